/** Turns a checker's scenes into clocks, with gaps, clears and resets between them. */

import type { Random } from "../../../base/math/random.js";
import {
  FIELDS,
  type FieldName,
  NO_RETIREMENT,
  type Retirement,
} from "../../../firmware/retirement.js";
import type { Drive, Values } from "../../contract/model.js";
import { inputsFor } from "../../contract/retirement.js";

/** A retirement, or a clock without one. */
export type Scene = Iterable<Retirement | "idle" | "sleep" | "flush">;

/** Longer than any checker's latency. */
const SETTLING = 6;

export function* checkerStimulus(
  scene: () => Scene,
  fields: readonly FieldName[],
  random: Random,
): Generator<Drive, void, Values> {
  function drive(step: Retirement | string, clears: boolean): Drive {
    const noise = (): Retirement => ({
      ...NO_RETIREMENT,
      ...Object.fromEntries(fields.map((name) => [name, Number(random.bits(FIELDS[name]))])),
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
    // While clear_i stays high, every finding shows.
    const clears = (): boolean => round % 4 !== 1 || random.chance(0.2);
    const gaps = round % 2 === 0 ? 0 : 0.3;
    for (const step of scene()) {
      yield drive(step, clears());
      if (typeof step !== "string" && random.chance(gaps)) yield drive("idle", clears());
    }
    for (let i = round % 2 === 0 ? SETTLING : 0; i > 0; i--) yield drive("idle", clears());
    yield { ...drive("idle", false), reset: true };
  }
}
