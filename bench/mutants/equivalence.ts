/**
 * Proves that a mutant has the outputs of its original, for all inputs and all time, with Yosys and
 * ABC. Both start with all bits 0 and in reset, and the reset can come again in any state.
 */

import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { TextFile } from "../../base/text-file.js";
import type { Instance } from "../../generators/contract/instance.js";
import type { Port } from "../../generators/contract/ports.js";
import { declared, masked } from "../../generators/contract/verilog.js";
import { inScratch } from "../../system/files.js";
import { runLimited } from "./limited.js";
import { MEMORY_PAIR, withoutMemories } from "./memories.js";

/** ABC's commands, each with its CPU seconds: a short search for a difference, and then the proof. */
const ATTEMPTS = [
  ["bmc3 -F 40", 1],
  ["&get; &scorr; &put; dprove", 8],
] as const;

export type Comparison = "equivalent" | "undecided" | `differs in cycle ${number}`;

/** As in the testbench, an output counts only where its valid and keep signals give it a meaning. */
function differs({ name, width, qualifier }: Port): string {
  const difference = `(gold_${name} ^ mutant_${name})`;
  if (!qualifier) return `|${difference}`;
  const { valid, keep } = qualifier;
  return `(gold_${valid} && |(${keep ? masked(difference, `gold_${keep}`, width / 8) : difference}))`;
}

function miter({ ports, reset }: Instance): string {
  const inputs = ports.filter(({ direction }) => direction === "input");
  const outputs = ports.filter(({ direction }) => direction === "output");
  const level = reset.activeLow ? `${reset.port} && started` : `${reset.port} || !started`;
  const copy = (side: string): string[] => [
    ...outputs.map((port) => `wire ${declared(port).range}${side}_${port.name};`),
    `${side} u_${side} (${[
      ...inputs.map(({ name }) => `.${name}(${name === reset.port ? level : name})`),
      ...outputs.map(({ name }) => `.${name}(${side}_${name})`),
    ].join(", ")});`,
  ];
  return [
    `module miter (${inputs.map((port) => `input ${declared(port).range}${port.name}`).join(", ")}, output differs);`,
    `reg started = 1'b0; always @(posedge ${ports[0].name}) started <= 1'b1;`,
    ...["gold", "mutant"].flatMap(copy),
    `assign differs = started && (${outputs.map(differs).join(" || ")});`,
    "endmodule",
  ].join("\n");
}

/** Writes the flat miter to whole.json. */
function miterScript({ module }: Instance): string {
  const read = (side: string): string =>
    `read_verilog ${side}.v; hierarchy -top ${module}; setattr -mod -unset keep_hierarchy; ` +
    `setattr -unset keep_hierarchy; setattr -unset keep; proc; flatten; rename ${module} ${side}; ` +
    `hierarchy -top ${side}; design -stash ${side}`;
  return [
    ...["gold", "mutant"].map(read),
    ...["gold", "mutant"].map((side) => `design -copy-from ${side} ${side}`),
    "read_verilog miter.v; hierarchy -top miter; proc; flatten; memory_collect",
    "hierarchy -top miter -purge_lib; write_json whole.json",
  ].join("\n");
}

function gatesScript({ interfaces }: Instance, netlist: string): string {
  return [
    `read_json ${netlist}; read_verilog pair.v; hierarchy -top miter; flatten; memory_map`,
    // An undefined value is a free input, so the proof cannot depend on it.
    "setundef -undriven -anyseq; opt_clean; zinit -all",
    interfaces.secondClock ? "clk2fflogic" : "async2sync; dffunmap",
    "techmap; opt_clean; dffunmap; aigmap; setundef -zero; opt_clean; write_aiger -zinit miter.aig",
  ].join("\n");
}

/** Whether Yosys ended in time. */
async function runYosys(script: string, cwd: string): Promise<boolean> {
  const command = ["yosys", "-q", "-p", script.replaceAll("\n", "; ")];
  const { failed, log } = await runLimited(command, cwd, 20);
  if (/ERROR/.test(log)) throw new Error(log);
  return !failed;
}

async function decide(instance: Instance, netlist: string, cwd: string): Promise<Comparison> {
  if (!(await runYosys(gatesScript(instance, netlist), cwd))) return "undecided";
  for (const [commands, seconds] of ATTEMPTS) {
    const command = ["yosys-abc", "-c", `read miter.aig; strash; ${commands}`];
    const { log } = await runLimited(command, cwd, seconds);
    if (/Networks are equivalent|^UNSATISFIABLE/m.test(log)) return "equivalent";
    const frame = /asserted in frame (\d+)/.exec(log);
    if (frame) return `differs in cycle ${Number(frame[1])}`;
  }
  return "undecided";
}

export function compare(
  instance: Instance,
  gold: readonly TextFile[],
  mutant: readonly TextFile[],
): Promise<Comparison> {
  const joined = (files: readonly TextFile[]): string => files.map(({ text }) => text).join("\n");
  const files = [
    { path: "gold.v", text: joined(gold) },
    { path: "mutant.v", text: joined(mutant) },
    { path: "miter.v", text: miter(instance) },
    { path: "pair.v", text: MEMORY_PAIR },
  ];
  return inScratch<Comparison>(files, async (cwd) => {
    if (!(await runYosys(miterScript(instance), cwd))) return "undecided";
    const cut = withoutMemories(await readFile(join(cwd, "whole.json"), "utf8"));
    if (cut) await writeFile(join(cwd, "cut.json"), cut);
    // Without its memories a miter has more runs, so only its proof counts, and not a difference.
    if (cut && (await decide(instance, "cut.json", cwd)) === "equivalent") return "equivalent";
    return decide(instance, "whole.json", cwd);
  });
}
