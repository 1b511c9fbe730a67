/** Rows per CPU second of `replay --sim model`, from a CSV file, for every block that can replay. */

import { join } from "node:path";
import { compile, readTrace, writeTrace } from "../index.js";
import { inScratch } from "../system/files.js";
import { against, type Row, show } from "./section.js";
import { measure } from "./speed.js";

const TARGET = 500_000;
const PROGRAM = "--elf sort.elf";

const SUBJECTS = [
  ...["consistency-checker", "execution-checker", "reuse-checker", "symptom-monitor"],
  ...[`access-checker ${PROGRAM}`, `flow-monitor ${PROGRAM}`, "signature-monitor"],
  ...[`core-guard ${PROGRAM}`, `core-guard ${PROGRAM} --checks all`],
];

/** A replay of this file's one row measures the start-up. */
function writeFirstRow(from: string, to: string): Promise<void> {
  return writeTrace(to, async (write) => {
    for await (const [row] of readTrace(from)) return write(row);
  });
}

export function benchReplaySpeed(): Promise<void> {
  return inScratch([], async (cwd) => {
    await compile(["sort"], join(cwd, "sort.elf"), { flags: ["-DCOUNT=1500"], sign: true });
    await measure(cwd, "run sort.elf --interrupts 500 --trace all.csv");
    await writeFirstRow(join(cwd, "all.csv"), join(cwd, "first.csv"));
    const rows: Row[] = [];
    for (const subject of SUBJECTS) {
      const command = `replay ${subject} --sim model --json --trace`;
      const start = await measure(cwd, `${command} first.csv`);
      const { cpuSeconds, stdout } = await measure(cwd, `${command} all.csv`);
      const { retired } = JSON.parse(stdout);
      const rate = retired / (cpuSeconds - start.cpuSeconds);
      const cell = against(String(Math.round(rate / 1000)), rate >= TARGET);
      rows.push([subject, retired, start.cpuSeconds.toFixed(1), cell]);
    }
    const head = ["block", "rows", "start-up: CPU seconds", "1,000 rows per CPU second"];
    show("cedgen replay --sim model", head, rows);
  });
}
