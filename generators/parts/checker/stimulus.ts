/** Turns a checker's scenario into inputs for each clock. */

import type { Random } from "../../../base/math/random.js";
import { FIELDS, type FieldName, NO_RETIREMENT } from "../../../firmware/retirement.js";
import { advanceOf, type Drive, type Values } from "../../contract/model.js";
import { inputsFor } from "../../contract/retirement.js";
import type { Row } from "./random-core.js";

/** The inputs of one clock. By default the row retires, and nothing else happens. */
export interface Clock extends Row {
  /** The row is on the port while `rvfi_valid_i` is low. */
  readonly isVoid?: boolean;
  readonly raises?: "sleep" | "flush";
  readonly resets?: boolean;
}

/** Stands for `by` more of the events that a long counter counts, and takes no time. */
export interface Advance {
  readonly counter: string;
  readonly by: number;
}

/** A clock without a retirement. */
type Gap = "idle" | "sleep" | "flush" | "reset";

/** `clear_i` is high, so that every error reaches the outputs, except between these two steps. */
type AlarmMode = "hold alarm" | "clear alarm";

export type Step = Clock | Gap | AlarmMode | Advance;
export type Scenario = Iterable<Step>;

/** Longer than any checker's latency. */
const DRAIN_CLOCKS = 6;

export function idle(clocks: number): Step[] {
  return new Array(Math.max(0, clocks)).fill("idle");
}

function isClock(step: Step): step is Clock {
  return typeof step !== "string" && "insn" in step;
}

/** The same steps with gaps. Half of the gaps leave the latest retirement on the port. */
export function* withGaps(scenario: Scenario, random: Random, chance = 0.1): Scenario {
  for (const step of scenario) {
    yield step;
    if (isClock(step) && random.chance(chance))
      yield random.chance(0.5) ? { ...step, isVoid: true } : "idle";
  }
}

/**
 * An alarm is kept while another error follows, is cleared, and meets a reset in each stage on its
 * way. The last step of `raise` must raise an alarm, whatever came before.
 */
export function* alarmScenario(raise: () => Scenario): Scenario {
  yield* [...idle(DRAIN_CLOCKS), "hold alarm", ...raise(), ...raise(), ...idle(DRAIN_CLOCKS)];
  yield* ["clear alarm", "idle", "hold alarm", "idle", ...raise(), ...idle(DRAIN_CLOCKS)];
  yield* ["reset", "idle", "clear alarm"];
  const steps = [...raise()];
  yield* steps.map((step) =>
    step === steps.at(-1) && isClock(step) ? { ...step, resets: true } : step,
  );
  for (let delay = 0; delay < DRAIN_CLOCKS - 1; delay++)
    yield* [...idle(DRAIN_CLOCKS - delay), ...raise(), ...idle(delay), "reset"];
  yield* idle(DRAIN_CLOCKS);
}

/** Every other round has random clears. */
function* roundOf(scenario: Scenario, round: number, random: Random): Scenario {
  if (round % 2 === 0) yield* scenario;
  else
    for (const step of scenario) yield* [random.chance(0.2) ? "clear alarm" : "hold alarm", step];
  yield* [...idle(round % 2 === 0 ? DRAIN_CLOCKS : 0), "reset", "clear alarm"];
}

export function* checkerStimulus(
  scenario: () => Scenario,
  fields: readonly FieldName[],
  random: Random,
): Generator<Drive, void, Values> {
  let [clears, insn] = [true, 0];
  // A check is one clock behind the port, so its counter is advanced a clock after the step.
  let [advances, lateAdvances]: Record<string, bigint>[] = [{}, {}];

  function clockOf(gap: Gap): Clock {
    const noise = fields.map((name) => [name, Number(random.mixedBits(FIELDS[name]))]);
    return {
      ...{ ...NO_RETIREMENT, ...Object.fromEntries(noise), ...(random.chance(0.5) && { insn }) },
      ...{ isVoid: gap !== "reset", resets: gap === "reset" },
      raises: gap === "sleep" || gap === "flush" ? gap : undefined,
    };
  }

  function drive(clock: Clock, round: number): Drive {
    const { isVoid, raises, resets, fault, address } = clock;
    const inputs = {
      ...{ ...inputsFor(clock, fields), ...lateAdvances },
      ...{ rvfi_valid_i: BigInt(!isVoid), clear_i: BigInt(clears) },
      ...{ sleep_i: BigInt(raises === "sleep"), flush_i: BigInt(raises === "flush") },
    };
    const truth = { round, address, wrongField: fault?.field, wrongBits: fault?.bits, ...advances };
    [insn, lateAdvances, advances] = [clock.insn, advances, {}];
    return { inputs, reset: resets, truth };
  }

  for (let round = 0; ; round++) {
    for (const step of roundOf(scenario(), round, random)) {
      if (step === "hold alarm" || step === "clear alarm") clears = step === "clear alarm";
      else if (typeof step === "string") yield drive(clockOf(step), round);
      else if (isClock(step)) yield drive(step, round);
      else if (step.by > 0) advances[advanceOf(step.counter)] = BigInt(step.by);
    }
  }
}
