/** A row for each fault, as results.csv has them. */

import { instantOf } from "../../sim/inject/timing.js";
import { bitName } from "../../sources/tree/bit-names.js";
import { csvLines } from "../report/csv.js";
import { type Effect, effectOf } from "./coverage.js";
import { modelName } from "./faults.js";
import { type Outcome, outcomeOf, type Result, timingOf } from "./outcome.js";
import { faultAt } from "./sample.js";
import type { Findings } from "./tally.js";

const ROWS_AT_ONCE = 4096;

export interface FaultRow {
  readonly fault: number;
  readonly cycle: number;
  readonly register: string;
  /** The indices of a memory or a packed array, as declared. */
  readonly word?: string;
  /** As declared. In a packed struct, from 0 at the lowest. */
  readonly bit: number;
  /** The bit as the HDL would name it. */
  readonly signal: string;
  readonly model: string;
  readonly outcome: Outcome;
  readonly detected?: string;
  readonly alarm?: string;
  readonly alarmValue?: number | string;
  readonly alarmCycle?: number;
  readonly wrongCycle?: number;
  readonly ending?: string;
  readonly class?: string;
  readonly classCycle?: number;
  /** No alarm came, and the fault is still in the state when the run ends. */
  readonly latent: boolean;
  /** The cycle in which the fault-free run gave the first output, or `done`, that this run lacks. */
  readonly missingCycle?: number;
  /** How the fault counts for diagnostic coverage. */
  readonly effect: Effect;
  /** The time from the start of its cycle at which the fault strikes, if that can vary. */
  readonly instant?: number;
}

const COLUMNS: readonly (keyof FaultRow)[] = [
  ...(["fault", "cycle", "register", "word", "bit", "model", "outcome", "detected"] as const),
  ...([
    "alarm",
    "alarmValue",
    "alarmCycle",
    "wrongCycle",
    "ending",
    "class",
    "classCycle",
    "signal",
    "latent",
    "missingCycle",
    "effect",
    "instant",
  ] as const),
];

export function rowOf(
  findings: Omit<Findings, "result" | "count">,
  index: number,
  result: Result,
): FaultRow {
  const { space, victims, alarms, classified } = findings;
  const { cycle, slot = 0, victim, word, bit, model } = faultAt(space, index);
  const { variable, shape } = victims[victim];
  const name = bitName(shape, word, bit);
  const known = (at: number): number | undefined => (at < 0 ? undefined : at);
  const raised = alarms.filter((_, i) => (result.alarms >>> i) & 1);
  const isDetected = result.alarmAt >= 0;
  return {
    fault: index,
    cycle,
    register: variable.path,
    word: name.word.join(" ") || undefined,
    bit: name.bit,
    signal: variable.path + name.select,
    model: modelName(space.models[model]),
    outcome: outcomeOf(result),
    detected: isDetected ? timingOf(result) : undefined,
    alarm: isDetected ? raised.map(({ port }) => port).join(" ") : undefined,
    alarmValue: isDetected ? (raised[0].causes?.[result.value - 1] ?? result.value) : undefined,
    alarmCycle: known(result.alarmAt),
    wrongCycle: known(result.wrongAt),
    ending: result.ending === "none" ? undefined : result.ending,
    class: classified ? result.errorClass : undefined,
    classCycle: known(result.divergedAt),
    latent: result.latent,
    missingCycle: known(result.missingAt),
    effect: effectOf(result, findings.deadline),
    instant: space.slots && instantOf(space.slots, slot),
  };
}

export function* csvChunks(findings: Findings): Generator<string> {
  for (let first = 0; first < findings.count; first += ROWS_AT_ONCE) {
    const rows = Array.from({ length: Math.min(ROWS_AT_ONCE, findings.count - first) }, (_, i) =>
      rowOf(findings, first + i, findings.result(first + i)),
    );
    // As text, a negative index would be escaped like a formula.
    const numbered = rows.map((row) =>
      /^-\d+$/.test(row.word ?? "") ? { ...row, word: Number(row.word) } : row,
    );
    yield csvLines(numbered, COLUMNS, first === 0);
  }
}
