/** What a design, a driver or a build script relies on in one generated block. */

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { XMLParser } from "fast-xml-parser";
import { parse } from "yaml";
import { INPUTS } from "../fixtures.js";
import { headerFacts } from "./header.js";

const FILE_KEYS = ["elf", "hints", "rights", "fsm", "module"];

/** Binds a recorded configuration, whose files are in inputs/. */
export function instanceOf(api, block, params) {
  const located = Object.entries(params).map(([key, value]) => [
    key,
    FILE_KEYS.includes(key) ? join(INPUTS, value) : value,
  ]);
  return api.instantiate(block, Object.fromEntries(located));
}

/** Each element of this name, at any depth. */
function elements(node, name) {
  if (typeof node !== "object") return [];
  return Object.entries(node).flatMap(([key, child]) =>
    key === name ? child : elements(child, name),
  );
}

function parseXml(text) {
  return new XMLParser({ removeNSPrefix: true, parseTagValue: false }).parse(text);
}

/** The ports as the Verilog declares them, which is what a positional connection relies on. */
function declaredPorts(verilog) {
  const [header] = /^module\b.*?\);/ms.exec(verilog.replace(/\/\/.*/g, ""));
  const ports = header.matchAll(/\b(input|output)\b(?:\s+(?:wire|reg))?\s*(?:\[.*?\])?\s*(\w+)/g);
  return [...ports].map(([, direction, name]) => `${direction} ${name}`);
}

function registerFacts({ slave }) {
  return (slave?.registers ?? []).flatMap(({ name, offset, fields }) =>
    fields.map(
      ({ name: field, lsb, width, access, reset }) =>
        `register ${name} at ${offset}: ${field} [${lsb + width - 1}:${lsb}] ${access}, reset ${reset}`,
    ),
  );
}

function watchFacts({ watch }) {
  return [
    ...(watch?.causes ?? []).map(({ name }, i) => `cause ${name} = ${i + 1}`),
    ...(watch?.counters ?? []).map((name) => `counter ${name}`),
  ];
}

/** For SVD and IP-XACT, which name these elements alike. */
function xmlFacts(text) {
  const document = parseXml(text);
  const registers = elements(document, "register").flatMap((register) =>
    elements(register, "field").map(
      ({ name, bitOffset, bitWidth, access }) =>
        `${register.name} at ${register.addressOffset}: ${name} ${bitOffset}+${bitWidth} ${access}`,
    ),
  );
  return [...elements(document, "busInterface").map(({ name }) => `bus ${name}`), ...registers];
}

/** A core's version is the generator's, so it is left out. */
function coreFacts(text) {
  const { name, targets } = parse(text);
  return [`core ${name.replace(/:[^:]*$/, "")}`, ...Object.keys(targets).map((t) => `target ${t}`)];
}

function moduleFacts(verilog) {
  return verilog.match(/^module \w+/gm);
}

const READERS = {
  v: moduleFacts,
  h: headerFacts,
  c: headerFacts,
  S: headerFacts,
  svd: xmlFacts,
  xml: xmlFacts,
  core: coreFacts,
};

/** `exact` must stay as it is, and `facts` may grow. `generated` is what `generate` returned. */
export function blockFacts(instance, { folder, files }) {
  const { module } = instance;
  const read = (name) => readFileSync(join(folder, name), "utf8");
  const { ports, latency, parameters } = JSON.parse(read(`${module}.json`));
  const inFiles = files.flatMap((name) => {
    const reader = READERS[name.split(".").at(-1)];
    return (reader?.(read(name)) ?? []).map((fact) => `${name}: ${fact}`);
  });
  const facts = [
    ...Object.entries(parameters).map(([key, value]) => `parameter ${key} = ${value}`),
    ...files.map((name) => `file ${name}`),
    ...registerFacts(instance),
    ...watchFacts(instance),
    ...inFiles,
  ];
  const exact = {
    module,
    latency,
    ports: ports.map(({ name, direction, width }) => `${direction} ${name} ${width}`),
    declared: declaredPorts(read(`${module}.v`)),
  };
  return { exact, facts };
}
