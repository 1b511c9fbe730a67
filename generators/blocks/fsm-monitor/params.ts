import { InputError } from "../../../base/errors.js";
import type { Warn } from "../../contract/block.js";
import { type Escapes, findEscapes } from "./escapes.js";
import { type Machine, readMachine } from "./machine.js";
import type { Given, Options } from "./options.js";
import { type Plan, planMonitor } from "./plan.js";

export interface FsmParams extends Options {
  readonly graph: Machine;
  readonly plan: Plan;
  readonly coverage: Escapes;
}

function checkOptions({ watch, selfLoops, split }: Options): void {
  if (selfLoops === "ignore" && watch !== "state") {
    throw new InputError(`--self-loops ignore is for --watch state only, not ${watch}.`);
  }
  if (split === "all" && watch === "event") {
    throw new InputError("--split all splits states, which --watch event does not see.");
  }
}

function checkSuited({ bare, inputs, states }: Machine, { watch, machine, fsm }: Options): void {
  if (bare && machine) {
    throw new InputError(
      `--machine needs to know the input for each transition. ${fsm} has no inputs.`,
    );
  }
  if (inputs === 0 && watch !== "state") {
    throw new InputError(`--watch ${watch} needs events or inputs, and ${fsm} has none.`);
  }
  if (states.every(({ next }) => next.length === 0)) {
    throw new InputError(`${fsm}: No transition leaves the reset state.`);
  }
}

function warnOfWeakness({ plan, coverage, watch }: FsmParams, warn: Warn): void {
  if (watch === "both" && plan.events.length > 1 && new Set(plan.eventValues).size === 1) {
    warn(
      "The transitions force one value on all events, so the monitor cannot tell a wrong event from the right one.",
    );
  }
  if (coverage.escaping === coverage.illegal && (watch === "event" || coverage.illegal > 0)) {
    const way = watch === "event" ? "--watch state" : "--split all";
    warn(`This monitor catches no illegal transition, only unused codes. Try ${way}.`);
  }
}

export function resolve(given: Given, warn: Warn): FsmParams {
  // Split states usually cost a machine more logic than solved codes save its monitor.
  const options = { ...given, encoding: given.encoding ?? (given.machine ? "binary" : "solved") };
  checkOptions(options);
  const graph = readMachine(options.fsm, options.unlisted === "stay", warn);
  checkSuited(graph, options);
  const seesCodes = options.machine || options.watch !== "event";
  if (!given.encoding && seesCodes && graph.states.some(({ code }) => code)) {
    warn(
      `The file's codes are replaced by ${options.encoding} ones. To keep them: --encoding keep.`,
    );
  }
  const plan = planMonitor(graph, options);
  const params = { ...options, graph, plan, coverage: findEscapes(graph, plan, options) };
  warnOfWeakness(params, warn);
  return params;
}
