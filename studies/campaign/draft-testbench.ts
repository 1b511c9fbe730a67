/** Plans a draft from files that hold a design and its testbench. */

import { dirname, relative, resolve } from "node:path";
import { didYouMean, InputError, quoted } from "../../base/errors.js";
import { chooseInstance, type Instance, pathsOf } from "../../sim/waves/testbench/instance.js";
import { overridesFor } from "../../sim/waves/testbench/parameters.js";
import { locateRead } from "../../sim/waves/testbench/sandbox.js";
import { settingOf, surveyTestbench } from "../../sim/waves/testbench/survey.js";
import { withoutComments } from "../../sources/scan.js";
import type { SourceSpec } from "../../sources/spec.js";
import type { DraftPlan } from "./draft.js";
import type { SourcePool } from "./draft-files.js";

/** The names that testbenches usually give to the design's instance. */
export const USUAL_INSTANCE = /(^|[._])(dut|uut|duv)\d*(_\w+)?$/i;
const TESTBENCH_WORD = /^(tb|test|testbench)_|_?(tb|test|testbench)$/gi;
const LOAD = /\$readmemh\s*\(\s*"([^"]+)"\s*,\s*([\w.]+)\s*\)/g;

export interface Choice {
  /** The testbench's module. */
  readonly testbench: string;
  /** The design's module and instance, if the user names them. */
  readonly module?: string;
  readonly scope?: string;
}

function isWithin(inner: Instance, outer: Instance): boolean {
  return inner.path.startsWith(`${outer.path}.`);
}

/** The likeliest first. A name decides, then a file of its own, then the most source text. */
function ranked([top, ...instances]: readonly Instance[], pool: SourcePool): Instance[] {
  const subject = top.module.replace(TESTBENCH_WORD, "").toLowerCase();
  const sizes = new Map(instances.map(({ module }) => [module, 0]));
  for (const module of sizes.keys()) sizes.set(module, pool.sizeOf(module));
  const scored = instances.map((instance) => ({
    instance,
    scores: [
      Number(instance.ports.length > 0),
      Number(instance.module.toLowerCase() === subject),
      Number(pool.fileOf(instance.module) !== pool.fileOf(top.module)),
      Number(USUAL_INSTANCE.test(instance.path)),
      Number(sizes.get(instance.module)),
      -instance.path.split(".").length,
    ],
  }));
  scored.sort((a, b) => b.scores.map((score, i) => score - a.scores[i]).find(Boolean) ?? 0);
  return scored.map(({ instance }) => instance);
}

function chosenInstance(
  instances: readonly Instance[],
  pool: SourcePool,
  { testbench, module, scope }: Choice,
): Instance {
  const order = ranked(instances, pool);
  const fits = (one: Instance): boolean =>
    module === undefined || one.module.toLowerCase() === module.toLowerCase();
  if (scope === undefined) {
    const likeliest = order.find(fits);
    if (likeliest) return likeliest;
    throw new InputError(`The testbench ${testbench} has no instance of ${module ?? "a design"}.`);
  }
  for (const name of new Set(order.filter(fits).map((one) => one.module))) {
    try {
      return chooseInstance(instances, name, scope, pool.isVhdl(testbench));
    } catch (error) {
      if (!(error instanceof InputError) || module !== undefined) throw error;
    }
  }
  const paths = order.map(({ path }) => path);
  const hint = didYouMean(scope, paths) || ` It has ${pathsOf(order)}.`;
  throw new InputError(`The testbench has no instance ${quoted(scope)}.${hint}`);
}

/** The images that the testbench loads into the instance's memories, which no recording of ports holds. */
function imagesFor(
  instance: Instance,
  text: string,
  searched: readonly string[],
): DraftPlan["memories"] {
  const calls = withoutComments(text).matchAll(LOAD);
  const images = [...calls].flatMap(([, name, target]) => {
    const [top] = instance.path.split(".");
    const path = [target, `${top}.${target}`].find((one) => one.startsWith(`${instance.path}.`));
    const file = locateRead(name, searched);
    return path && file
      ? [[path.slice(instance.path.length + 1), relative(searched[0], file)]]
      : [];
  });
  return images.length > 0 ? Object.fromEntries(images) : undefined;
}

/** `spec.parameters` are the testbench's. */
export async function planFromTestbench(
  spec: SourceSpec,
  pool: SourcePool,
  choice: Choice,
): Promise<DraftPlan> {
  const { testbench: top } = choice;
  const own = pool.withoutOtherTestbenches(top);
  const testbench = { files: own.files, top, parameters: spec.parameters };
  const setting = settingOf({ ...own, files: [] }, testbench);
  const instances = await surveyTestbench(setting);
  const instance = chosenInstance(instances, pool, choice);
  const inner = instances.filter((one) => isWithin(one, instance));
  const parts = pool.split(
    top,
    [instance, ...inner].map(({ module }) => module),
  );
  const design = { ...parts.design, top: pool.spellingOf(instance.module) };
  const overrides = overridesFor(design, instance);
  const rivals = instances
    .slice(1)
    .filter((one) => one !== instance && one.ports.length > 0 && !inner.includes(one));
  const outermost = rivals.filter(
    (one) => !rivals.some((outer) => isWithin(one, outer) && !isWithin(instance, outer)),
  );
  const otherTestbenches = pool.testbenches.filter((name) => name !== top);
  const { path = ".", text = "" } = pool.fileOf(top) ?? {};
  const folder = dirname(path);
  const notes = [
    ...(outermost.length > 0 && choice.scope === undefined
      ? [`The testbench also has ${pathsOf(outermost)}. To choose the instance, give --scope.`]
      : []),
    ...(otherTestbenches.length > 0
      ? [
          `Other testbenches: ${otherTestbenches.slice(0, 5).join(", ")}. To choose one, give --top.`,
        ]
      : []),
    ...(resolve(folder) !== resolve(spec.folder ?? ".") && pool.readsFiles
      ? [`Files that the testbench reads are looked for beside this file, and then in ${folder}.`]
      : []),
  ];
  return {
    design: { ...design, parameters: Object.keys(overrides).length > 0 ? overrides : undefined },
    stimulus: {
      testbench: parts.testbench,
      top,
      scope: instance.path,
      parameters: spec.parameters,
    },
    memories: imagesFor(instance, text, [spec.folder ?? ".", folder]),
    notes,
  };
}
