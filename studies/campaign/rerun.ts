/** Runs one fault of a campaign again, from reset, with waveforms. */

import { existsSync } from "node:fs";
import { copyFile } from "node:fs/promises";
import { join } from "node:path";
import { addressText } from "../../firmware/image.js";
import { checkWaveformReplaceable, type ForceOption } from "../../project/replace.js";
import type { Fault, Verdict } from "../../sim/inject/protocol.js";
import { Engine } from "../../sim/inject/rtl/engine.js";
import { checkWritable, inScratch, onFile, replaceFile } from "../../system/files.js";
import { withLocks } from "../../system/lock.js";
import { checkOrigin } from "../report/publish.js";
import type { Campaign } from "./file.js";
import { originOf } from "./origin.js";
import { resultOf } from "./outcome.js";
import { type FaultRow, rowOf } from "./rows.js";
import { faultAt } from "./sample.js";
import { scoped, setUp } from "./setup.js";

/** Cycles shown before the fault, and after the last thing that it caused. */
const MARGIN = 200;

export interface Rerun extends FaultRow {
  /** With a retirement port: the last correct instruction, and the one after it. */
  readonly rightPc?: string;
  readonly wrongPc?: string;
  /** The waveform files: first the faulty run, then the same cycles of the fault-free run. */
  readonly waveforms: readonly string[];
}

async function verdictOn(engine: Engine, fault: Fault): Promise<Verdict> {
  const verdicts: Verdict[] = [];
  await engine.judge([fault], (more) => verdicts.push(...more)).finally(() => engine.close());
  return verdicts[0];
}

function waveformPath(out: string, index: number, suffix: string): string {
  return join(out, `fault-${index}${suffix}.vcd`);
}

async function recordFault(campaign: Campaign, index: number, out: string): Promise<Rerun> {
  const design = await scoped(campaign);
  return inScratch([], async (folder) => {
    const setup = await setUp(campaign, design, { folder, shortcuts: false, waves: true, runs: 3 });
    await checkWritable(out);
    const [{ bench }, fault] = [setup, faultAt(setup.space, index)];
    const verdict = await verdictOn(new Engine(bench), fault);
    const last = Math.max(fault.cycle, verdict.alarmAt, verdict.wrongAt, verdict.divergedAt);
    const [temporary, waveforms] = [join(folder, "waves.vcd"), [] as string[]];
    for (const [name, span] of [
      ["", fault.span],
      ["-free", 0],
    ] as const) {
      const engine = new Engine(bench, [temporary, fault.cycle - MARGIN, last + MARGIN]);
      await verdictOn(engine, { ...fault, span });
      const path = waveformPath(out, index, name);
      await onFile("write", path, () => replaceFile(path, (to) => copyFile(temporary, to)));
      waveforms.push(path);
    }
    const [rightPc, wrongPc] =
      verdict.divergedAt < 0 ? [] : [verdict.fromPc, verdict.pc].map(addressText);
    return { ...rowOf(setup, index, resultOf(verdict)), rightPc, wrongPc, waveforms };
  });
}

/** `index` is the fault's number in results.csv. The waveforms go to the folder `out`. */
export async function rerunFault(
  campaign: Campaign,
  index: number,
  out: string,
  options: ForceOption = {},
): Promise<Rerun> {
  const paths = ["", "-free"].map((suffix) => waveformPath(out, index, suffix));
  return withLocks("inject --fault", [{ folder: out, parts: [`fault-${index}`] }], async () => {
    for (const path of paths) checkWaveformReplaceable(path, options);
    if (!options.force && paths.some((path) => existsSync(path)))
      await checkOrigin(out, originOf(campaign, out));
    return recordFault(campaign, index, out);
  });
}
