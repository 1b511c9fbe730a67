/** A campaign's settings as text, to be shown and to be compared. */

import type { Mapping } from "../../base/document.js";
import { type Faults, modelName } from "./faults.js";

export interface Setting {
  readonly name: string;
  /** Empty if it is not set, and undefined if the results do not record it. */
  readonly value: string | undefined;
  /** Whether it is a part of the question that the campaign asks, and not of the design. */
  readonly isQuestion: boolean;
}

/** The parts of results.json that hold settings. Version 0.1.0 has no provenance. */
export interface Configured {
  readonly top: string;
  readonly faults: Faults;
  readonly deadline?: number;
  readonly maxSilent?: number;
  readonly minCoverage?: number;
  readonly provenance?: object;
}

/** The name of each key of the provenance, and whether it is a part of the question. */
const RECORDED: readonly (readonly [name: string, path: string, isQuestion: boolean])[] = [
  ["parameters", "parameters", false],
  ["defines", "defines", false],
  ["Verilator's flags", "verilatorFlags", false],
  ["clocks", "clocks", true],
  ["resets", "resets", true],
  ["inputs", "stimulus.inputs", true],
  ["clocks of inputs", "stimulus.inputClocks", true],
  ["replayed instance", "stimulus.replay.scope", false],
  ["replay from", "stimulus.replay.from", false],
  ["replay to", "stimulus.replay.to", false],
  ["hash of the replayed inputs", "stimulus.replay.inputsSha256", true],
  ["outputs that matched the recording", "stimulus.replay.compared", false],
  ["outputs recorded as X or Z", "stimulus.replay.unknown", false],
  ["inputs that change before the edge", "stimulus.replay.beforeEdge", false],
  ["testbench", "stimulus.testbench", false],
  ["host system", "stimulus.host", true],
  ["longest run", "stimulus.cycles", true],
  ["compared outputs", "compared.outputs", true],
  ["clocks of outputs", "compared.outputClocks", true],
  ["valid", "compared.valid", true],
  ["done", "compared.done", true],
  ["retirement", "compared.retirement", false],
  ["alarms", "alarms", false],
  ["grace", "grace", false],
  ["FIT per megabit", "fitPerMegabit", false],
];

function isMapping(value: unknown): value is Mapping {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Such as "rst_n (active: low, cycles: 4)". Keys are sorted, since their order means nothing. */
function textOf(value: unknown): string {
  if (Array.isArray(value)) return value.map(textOf).join(", ");
  if (!isMapping(value)) return String(value ?? "");
  const isSignal = typeof value.port === "string";
  const pairs = Object.entries(value)
    .filter(
      ([key, one]) =>
        one !== undefined &&
        !(Array.isArray(one) && one.length === 0) &&
        !(isSignal && key === "port"),
    )
    .map(([key, one]) => (one === "" ? key : `${key}: ${textOf(one)}`))
    .sort();
  if (!isSignal) return pairs.join(", ");
  return pairs.length > 0 ? `${value.port} (${pairs.join(", ")})` : String(value.port);
}

export function shareText(share?: number): string {
  return share === undefined ? "" : `${Number((100 * share).toPrecision(10))}%`;
}

function amountText(amount: Faults["amount"]): string {
  if ("count" in amount) return String(amount.count);
  return "margin" in amount ? `until the margin is ${shareText(amount.margin)}` : "all";
}

export function settingsOf(results: Configured): Setting[] {
  const { top, faults, deadline, maxSilent, minCoverage, provenance } = results;
  const setting = (name: string, value: unknown, isQuestion: boolean): Setting => ({
    ...{ name, isQuestion },
    value: textOf(value),
  });
  const recorded = RECORDED.map(([name, path, isQuestion]) => {
    if (!provenance) return { name, value: undefined, isQuestion };
    const found = path
      .split(".")
      .reduce((outer: unknown, key) => (isMapping(outer) ? outer[key] : undefined), provenance);
    const isSet = Array.isArray(found) && /outputs|alarms/.test(path);
    return setting(name, isSet ? found.map(textOf).sort() : found, isQuestion);
  });
  const { from, to } = faults.window;
  return [
    ...[setting("top", top, false), ...recorded],
    setting("fault models", faults.models.map(modelName).sort(), true),
    setting("bits in each fault", faults.bits, true),
    setting("common cause", faults.commonCause, true),
    setting("scope", faults.scope.toSorted(), true),
    setting("exclude", faults.exclude.toSorted(), true),
    setting("window", `${from} to ${to ?? "the end"}`, true),
    setting("deadline", deadline, true),
    setting("faults", amountText(faults.amount), false),
    setting("sampling", faults.sampling ?? "uniform", false),
    setting("seed", faults.seed, false),
    setting("confidence", shareText(faults.confidence), false),
    setting("maxSilent", shareText(maxSilent), false),
    setting("minCoverage", shareText(minCoverage), false),
  ];
}
