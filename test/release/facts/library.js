/** What a program sees of the library at run time. */

import { join } from "node:path";
import { INPUTS } from "../fixtures.js";
import { instanceOf } from "./block.js";
import { keyFacts, takesFacts, valueFacts } from "./data.js";

/** What only templates read, optional prose, and the keys of tables whose contents vary. */
const PRIVATE_MEMBERS =
  /\.(view|template|driver|shape|size|comment|summary|description)\b|\b(situations|inner|parameters)\./;

function exportFacts(api) {
  const { CATALOGUE, LOCKSTEP_ALARM, LOCKSTEP_ENABLE } = api;
  const models = (CATALOGUE ?? []).map(({ name, aliases, ...numbers }) => [name, numbers]);
  return [
    ...Object.entries(api).map(([name, value]) => `${name}: ${typeof value}`),
    ...valueFacts({ LOCKSTEP_ALARM, LOCKSTEP_ENABLE, CATALOGUE: Object.fromEntries(models) }),
  ];
}

function parameterFacts(api) {
  return api
    .listBlocks()
    .flatMap(({ name: block, parameters, presets }) => [
      ...parameters.flatMap(({ key, kind, takes, default: usual }) =>
        [
          `is ${kind}`,
          ...takesFacts(takes),
          ...(usual === undefined ? [] : [`is ${usual} by default`]),
        ].map((fact) => `${block} ${key} ${fact}`),
      ),
      ...presets.flatMap(({ name, aliases }) =>
        [name, ...aliases].map((alias) => `${block} preset ${alias} is ${name}`),
      ),
    ]);
}

function memberFacts(api, blocks) {
  const instances = Object.entries(blocks).flatMap(([block, configurations]) =>
    Object.values(configurations).map(({ params }) => instanceOf(api, block, params)),
  );
  const facts = instances.flatMap((instance) =>
    keyFacts(instance)
      .filter((fact) => !PRIVATE_MEMBERS.test(fact))
      .map((fact) => `${instance.block} ${fact}`),
  );
  return [...new Set(facts)];
}

async function designFacts(api, path) {
  const instances = await api.readDesign(path);
  return instances.map(({ block, module, parameters }) => ({ block, module, parameters }));
}

function machineFacts(api, params) {
  const { checks, escapes, ...analysis } = api.analyseFsm({
    ...params,
    fsm: join(INPUTS, params.fsm),
  });
  return { ...analysis, checks: checks.length };
}

/** What the library reads from each kind of user's file. */
async function fileFacts(api, blocks) {
  const at = (name) => join(INPUTS, name);
  const read = {
    "hints.yaml": api.analyseProgram(at("firmware.elf"), at("hints.yaml")),
  };
  for (const name of ["design.yaml", "design.json"]) read[name] = await designFacts(api, at(name));
  for (const name of ["study.yaml", "study-keys.yaml"]) read[name] = await api.readStudy(at(name));
  for (const name of ["campaign-keys.yaml", "campaign-host.yaml"]) {
    read[name] = await api.readCampaign(at(name));
  }
  for (const [label, { params }] of Object.entries(blocks["fsm-monitor"])) {
    const { reset, ...own } = params;
    read[`${params.fsm} (${label})`] = machineFacts(api, own);
  }
  return valueFacts(read);
}

/** Each takes the library and the recorded blocks, and gives a list of facts. */
export const LIBRARY_FACTS = {
  "exported values": exportFacts,
  "blocks' parameters, defaults, choices and presets": parameterFacts,
  "members of Instance": memberFacts,
  "contents of design, study, campaign, hints and state-machine files": fileFacts,
};
