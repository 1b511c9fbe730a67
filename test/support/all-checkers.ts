/** Every checker at once, for the tests and the benchmark of false alarms. */

import { join } from "node:path";
import {
  type CompileOptions,
  compile,
  type HostRun,
  type Instance,
  instantiate,
  type RunOptions,
  runProgram,
} from "../../index.js";
import { inScratch } from "../../system/files.js";

/** These two know the program. One workload traps on purpose, in functions of these names. */
export function forProgram(elf: string, mayTrap?: string): Instance[] {
  return [instantiate("symptom-monitor", { elf, mayTrap }), instantiate("access-checker", { elf })];
}

export const FOR_ANY = [
  instantiate("consistency-checker", {}),
  instantiate("execution-checker", {}),
  instantiate("execution-checker", { multiplier: "serial", intr: true }, "serial"),
  instantiate("reuse-checker", { statistics: true }),
];

/** A workload beside every checker. */
export function silentRun(name: string, build: CompileOptions, run: RunOptions): Promise<HostRun> {
  return inScratch([], async (folder) => {
    const elf = join(folder, "program.elf");
    await compile([name], elf, build);
    const trapping = build.optimise === "0" ? "raise_exceptions" : "main";
    const attach = [...FOR_ANY, ...forProgram(elf, name === "interrupts" ? trapping : undefined)];
    return runProgram(elf, { ...run, attach });
  });
}
