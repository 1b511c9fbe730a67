import { join } from "node:path";
import { InputError } from "../base/errors.js";
import type { TextFile } from "../base/text-file.js";
import type { Instance } from "../generators/contract/instance.js";
import { render } from "../generators/contract/render.js";
import { packageFiles } from "../generators/export/index.js";
import { withLocks } from "../system/lock.js";
import { checkDistinct } from "./design.js";
import { carryOut, checkPlan, type Output, type Plan, planOutput, removeOutput } from "./output.js";

export interface GenerateOptions {
  /** One instance's folder, by default rtl-out/MODULE. For a list, the parent of their folders. */
  readonly out?: string;
  /** Overwrite files that cedgen did not generate, or that were edited since. */
  readonly force?: boolean;
  /** For one instance, the vendor:library:name:version in its FuseSoC core file. */
  readonly coreName?: string;
}

export interface Generated {
  readonly module: string;
  readonly folder: string;
  /** Names within the folder. */
  readonly files: readonly string[];
  readonly removed: readonly string[];
}

/** One block, or the blocks of a design. */
export type Design = Instance | readonly Instance[];

export function instancesOf(design: Design): readonly Instance[] {
  return "module" in design ? [design] : design;
}

export interface Placed {
  readonly instance: Instance;
  readonly rtl: readonly TextFile[];
  readonly plan: Plan;
}

/** Where an instance's testbench goes, given the folder of its RTL. */
export function testbenchPlace({ module }: Instance, folder: string): Omit<Output, "files"> {
  return { folder: join(folder, "tb"), manifest: `${module}_tb.json`, facts: { module } };
}

export function folderOf(design: Design, module: string, out?: string): string {
  return "module" in design && out !== undefined ? out : join(out ?? "rtl-out", module);
}

/** Locks each module in its folder, with its testbench. Other modules may be written beside it. */
export function withDesignLocked<Result>(
  command: string,
  design: Design,
  { out }: GenerateOptions,
  work: (confirm: () => void) => Promise<Result>,
): Promise<Result> {
  const modules = instancesOf(design).map(({ module }) => module);
  checkDistinct(modules);
  const claims = modules.map((name) => ({ folder: folderOf(design, name, out), parts: [name] }));
  return withLocks(command, claims, work);
}

/** Renders every block and compares it with its folder. Writes nothing. */
export async function planDesign(
  design: Design,
  { out, coreName }: GenerateOptions,
): Promise<Placed[]> {
  const placed: Placed[] = [];
  for (const instance of instancesOf(design)) {
    const { block, module, parameters, latency } = instance;
    const folder = folderOf(design, module, out);
    const rtl = render(instance);
    const ports = instance.ports.map(({ name, direction, width }) => ({ name, direction, width }));
    const facts = { block, module, parameters, ports, latency };
    const output = {
      folder,
      manifest: `${module}.json`,
      facts,
      files: [...rtl, ...packageFiles(instance, rtl, coreName)],
    };
    placed.push({ instance, rtl, plan: await planOutput(output) });
  }
  const modules = placed.flatMap(({ rtl }) => rtl.map(({ path }) => path.replace(/\.s?v$/, "")));
  checkDistinct(modules);
  for (const { wrapper } of instancesOf(design)) {
    const clash = modules.find((name) => wrapper?.taken.includes(name));
    if (clash)
      throw new InputError(
        `${clash} is a module of your own design too. Give that block another name.`,
      );
  }
  return placed;
}

async function writeDesign(
  design: Design,
  options: GenerateOptions,
  confirm: () => void,
): Promise<Generated[]> {
  const placed = await planDesign(design, options);
  confirm();
  if (!options.force) for (const { plan } of placed) checkPlan(plan);
  for (const { instance, plan } of placed) {
    await carryOut(plan);
    if (plan.current.length === plan.output.files.length) continue;
    const { folder, manifest } = testbenchPlace(instance, plan.output.folder);
    await removeOutput(folder, manifest);
  }
  return placed.map(({ instance, plan: { output, stale } }) => ({
    module: instance.module,
    folder: output.folder,
    files: [...output.files.map(({ path }) => path), output.manifest],
    removed: stale,
  }));
}

/** Writes each block's RTL, packaging and manifest. If any file is in the way, writes none. */
export async function generate(
  design: Design,
  options: GenerateOptions = {},
): Promise<Generated[]> {
  return withDesignLocked("generate", design, options, (confirm) =>
    writeDesign(design, options, confirm),
  );
}
