/** Fingerprint designs that the tests and the benchmark share. */

import { join } from "node:path";
import { inPackage } from "../../base/package.js";
import type { TextFile } from "../../base/text-file.js";
import { declared } from "../../generators/contract/verilog.js";
import { compile, type Instance, instantiate, readDesign, render } from "../../index.js";

export const FOLDER = inPackage("examples/light-lockstep/");

/** The block under a top module `tied`, which gives all its cores the same retirements. */
export function tied(instance: Instance): TextFile[] {
  const cores = Number(instance.parameters.cores);
  const shared = (name: string): boolean => name.startsWith("rvfi_");
  const ports = instance.ports.map((port) => {
    const width = shared(port.name) ? port.width / cores : port.width;
    return `${port.direction} wire ${declared({ ...port, width }).range}${port.name}`;
  });
  const wires = instance.ports.map(
    ({ name }) => `.${name}(${shared(name) ? `{${cores}{${name}}}` : name})`,
  );
  const text = `module tied (${ports});\n  ${instance.module} u (${wires});\nendmodule\n`;
  return [{ path: "tied.v", text }, ...render(instance)];
}

/** Compiles `sensor`, `uncopied` or a workload for the example's blocks, or others of their names. */
export async function compileLocked(
  program: string,
  elf: string,
  blocks: readonly Instance[],
): Promise<string> {
  const own = { sensor: [], uncopied: ["-DUNCOPIED"] }[program];
  const sources = own ? [join(FOLDER, "sensor.c")] : [join(FOLDER, "whole.c"), program];
  await compile(sources, elf, { attach: () => blocks, flags: own ?? ["-Wl,--wrap=main"] });
  return elf;
}

export function lightLockstep(): Promise<Instance[]> {
  return readDesign(join(FOLDER, "design.yaml"));
}

/** Short intervals, so that deep queues fill and shallow ones lie within the stagger. */
export function crowded(depth: number, name: string, cores = 2): Instance {
  const sum = { width: 16, effort: "low" } as const;
  const params = { ...sum, cores, depth, interval: 8, slip: 1, slack: 2000 };
  return instantiate("fingerprint", params, name);
}
