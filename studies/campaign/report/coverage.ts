/** The report's section on diagnostic coverage. */

import { table } from "../../report/page.js";
import type { Section } from "../../report/sections.js";
import { counted, percent } from "../../report/wording.js";
import { type Coverage, coverageText, EFFECTS, type Effect } from "../coverage.js";
import type { CampaignResults } from "../results.js";
import type { Part } from "../tally.js";

const MEANINGS: Readonly<Record<Effect, string>> = {
  safe: "No harm",
  latent: "No harm yet and no alarm, but still in the state at the end",
  detected: "Dangerous, with an alarm in time",
  late: "Dangerous, with an alarm after the deadline",
  undetected: "Dangerous, with no alarm",
};
const HEAD = ["Dangerous", "Detected in time", "Coverage", "Lower bound"];

function cellsOf({ dangerous, detected, value, lower }: Coverage): unknown[] {
  return [dangerous, detected, ...(value === null ? ["", ""] : [percent(value), percent(lower)])];
}

/** The estimated number of bits whose faults are dangerous and missed. */
function missedBits({ bits, injections, coverage: { dangerous, detected } }: Part): number {
  return injections && (bits * (dangerous - detected)) / injections;
}

/** The parts that had a dangerous fault, those that add the most misses first. */
function partTable(what: string, parts: readonly Part[]): string {
  const rows = parts
    .filter(({ coverage }) => coverage.dangerous > 0)
    .sort((a, b) => missedBits(b) - missedBits(a))
    .map(({ name, injections, coverage }) => [name, injections, ...cellsOf(coverage)]);
  return table([what, "Faults", ...HEAD], rows);
}

export function coverageSection(results: CampaignResults): Section {
  const { coverage, deadline, effects, faults, alarms, instances, registers } = results;
  const inTime =
    deadline === undefined
      ? "No deadline was set, so any alarm of the run is in time."
      : `An alarm is in time if it comes within the deadline of ${counted(deadline, "cycle")} after the failure.`;
  const effectRows = EFFECTS.map((effect) => [effect, effects[effect], MEANINGS[effect]]);
  const alarmRows = alarms.map((alarm) => [alarm.name, ...cellsOf(alarm.coverage)]);
  return {
    heading: "Coverage",
    items: [
      { text: coverageText(coverage, faults.confidence, deadline) },
      {
        text: `A fault is dangerous if, with the alarms ignored, an output is wrong or missing or the run hangs. ${inTime}`,
      },
      { table: table(["Effect", "Faults", "Meaning"], effectRows) },
      { caption: "By the alarm that rose first", table: table(["Alarm", ...HEAD], alarmRows) },
      { caption: "By instance, the most misses first", table: partTable("Instance", instances) },
      { caption: "By register, the most misses first", table: partTable("Register", registers) },
    ],
  };
}
