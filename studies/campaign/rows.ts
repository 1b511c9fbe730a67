/** A row for each fault, as results.csv has them. */

import type { Shape } from "../../sim/inject/rtl/tree.js";
import { csvLines } from "../report/csv.js";
import { modelName } from "./faults.js";
import { type Outcome, outcomeOf, type Result, timingOf } from "./outcome.js";
import { faultAt } from "./sample.js";
import type { Findings } from "./tally.js";

const ROWS_AT_ONCE = 4096;

export interface FaultRow {
  readonly fault: number;
  readonly cycle: number;
  readonly register: string;
  /** A memory's indices, as declared. */
  readonly word?: string;
  /** The bit's position, where 0 is the least significant. */
  readonly bit: number;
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
  ] as const),
];

function wordText({ dimensions }: Shape, word: number): string | undefined {
  let rest = word;
  const places = dimensions.toReversed().map(({ low, count }) => {
    const place = low + (rest % count);
    rest = Math.floor(rest / count);
    return place;
  });
  return places.reverse().join(" ") || undefined;
}

export function rowOf(
  findings: Omit<Findings, "result" | "count">,
  index: number,
  result: Result,
): FaultRow {
  const { space, victims, alarms, classified } = findings;
  const { cycle, victim, word, bit, model } = faultAt(space, index);
  const { variable, shape } = victims[victim];
  const known = (at: number): number | undefined => (at < 0 ? undefined : at);
  const raised = alarms.filter((_, i) => (result.alarms >>> i) & 1);
  const isDetected = result.alarmAt >= 0;
  return {
    fault: index,
    cycle,
    register: variable.path,
    word: wordText(shape, word),
    bit,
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
  };
}

export function* csvChunks(findings: Findings): Generator<string> {
  for (let first = 0; first < findings.count; first += ROWS_AT_ONCE) {
    const rows = Array.from({ length: Math.min(ROWS_AT_ONCE, findings.count - first) }, (_, i) =>
      rowOf(findings, first + i, findings.result(first + i)),
    );
    yield csvLines(rows, COLUMNS, first === 0);
  }
}
