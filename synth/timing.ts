/** Places and routes on an iCE40 HX8K, to find the maximum clock frequency. */

import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { ToolError } from "../base/errors.js";
import type { TextFile } from "../base/text-file.js";
import type { Instance } from "../generators/contract/instance.js";
import { CLOCK } from "../generators/contract/ports.js";
import { renderTemplate, template } from "../generators/contract/templates.js";
import { tidy } from "../generators/contract/verilog.js";
import { run } from "../system/tools.js";

export const NEXTPNR_FLAGS = [
  "--hx8k",
  "--package",
  "ct256",
  "--freq",
  "200",
  "--timing-allow-fail",
];

interface HarnessView {
  readonly top: string;
  readonly module: string;
  readonly clock: string;
  readonly connections: readonly { name: string; net: string }[];
  readonly inputBits: number;
  readonly outputBits: number;
}

const harnessTemplate = template<HarnessView>("synth/harness");

/**
 * Registers every input and output, and shifts them through one pin each way, so that the device's
 * pin count is no limit.
 */
export function harnessFile(instance: Pick<Instance, "module" | "ports" | "wrapper">): TextFile {
  const clock = instance.wrapper?.clock ?? CLOCK;
  const used = { input: 0, output: 0 };
  const connections = instance.ports
    .filter(({ name }) => name !== clock)
    .map(({ name, direction, width }) => {
      const low = used[direction] + 1;
      used[direction] += width;
      return {
        name,
        net: `${direction === "input" ? "shifted" : "results"}[${used[direction]}:${low}]`,
      };
    });
  const view = { clock, connections, inputBits: used.input, outputBits: used.output };
  const [top, module] = [instance.module, `${instance.module}_harness`];
  return {
    path: `${module}.v`,
    text: tidy(renderTemplate(harnessTemplate({ top, module, ...view }))),
  };
}

/** The clock in MHz that one seed reaches with the folder's netlist.json. */
export async function placeAndRoute(
  cwd: string,
  seed: number,
  timeoutSeconds?: number,
): Promise<number> {
  const files = ["--json", "netlist.json", "--report", "report.json", "--quiet"];
  const args = [...NEXTPNR_FLAGS, ...files, "--seed", String(seed)];
  await run("nextpnr-ice40", args, { cwd, timeoutSeconds });
  const report: { fmax?: Record<string, { achieved: number }> } = JSON.parse(
    await readFile(join(cwd, "report.json"), "utf8"),
  );
  const [clock] = Object.values(report.fmax ?? {});
  if (!clock) throw new ToolError("nextpnr-ice40 reported no clock.");
  return Math.round(clock.achieved * 100) / 100;
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}
