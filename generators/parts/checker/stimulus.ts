/** Turns a checker's scenario into inputs for each clock, with gaps, clears and resets between them. */

import type { Random } from "../../../base/math/random.js";
import {
  FIELDS,
  type FieldName,
  NO_RETIREMENT,
  type Retirement,
} from "../../../firmware/retirement.js";
import type { Drive, Values } from "../../contract/model.js";
import { inputsFor } from "../../contract/retirement.js";

/** Each step is a retirement, or a clock without one. */
export type Scenario = Iterable<Retirement | "idle" | "sleep" | "flush">;

/** Longer than any checker's latency. */
const DRAIN_CLOCKS = 6;

export function* checkerStimulus(
  scenario: () => Scenario,
  fields: readonly FieldName[],
  random: Random,
): Generator<Drive, void, Values> {
  function drive(step: Retirement | string, clears: boolean): Drive {
    const noise = (): Retirement => ({
      ...NO_RETIREMENT,
      ...Object.fromEntries(fields.map((name) => [name, Number(random.mixedBits(FIELDS[name]))])),
    });
    const isIdle = typeof step === "string";
    return {
      inputs: {
        ...inputsFor(isIdle ? noise() : step, fields),
        ...{ rvfi_valid_i: BigInt(!isIdle), clear_i: BigInt(clears) },
        ...{ sleep_i: BigInt(step === "sleep"), flush_i: BigInt(step === "flush") },
      },
    };
  }
  for (let round = 0; ; round++) {
    // While clear_i stays high, every error reaches the outputs.
    const clears = (): boolean => round % 4 !== 1 || random.chance(0.2);
    const gaps = round % 2 === 0 ? 0 : 0.3;
    for (const step of scenario()) {
      yield drive(step, clears());
      if (typeof step !== "string" && random.chance(gaps)) yield drive("idle", clears());
    }
    for (let i = round % 2 === 0 ? DRAIN_CLOCKS : 0; i > 0; i--) yield drive("idle", clears());
    yield { ...drive("idle", false), reset: true };
  }
}
