/** The stimulus: episodes with a reset after each, and the situations that they must reach. */

import type { Random } from "../../../../base/math/random.js";
import { type Drive, type Situations, situationsOf, type Values } from "../../../contract/model.js";
import type { Unit } from "../check.js";
import type { RseParams } from "../params.js";
import { dropsTrappedHints } from "../passive-port.js";
import { needsOf, rsePorts } from "../ports.js";
import { hasHeartbeats, LEARNING_TICKS, steadyTick, timelineCycles } from "./ahbm.js";
import {
  afterFailure,
  episodesOf,
  firstStallInterval,
  hasIntervals,
  hasRetries,
  MIXED_CYCLES,
  stallIntervals,
} from "./episodes.js";
import { Scenario } from "./scenario.js";
import type { Steps } from "./steps.js";

export function* rseStimulus(params: RseParams, random: Random): Generator<Drive, void, Values> {
  const inputs = Object.fromEntries(
    rsePorts(params).flatMap(({ name, direction }) => (direction === "input" ? [[name, 0n]] : [])),
  );
  for (;;) {
    for (const episode of episodesOf(params)) {
      const scenario = new Scenario(params, random);
      scenario.program = (function* (): Steps {
        yield* episode(scenario);
        yield* afterFailure(scenario);
      })();
      yield* scenario.driver.run();
      yield { inputs, reset: true };
    }
  }
}

/** Enough for every episode once. The constants have a margin over the longest that were measured. */
export function rseCycles(params: RseParams): number {
  const { units, watchdog, threads, pages, depth, tasks, retries } = params;
  const has = (unit: Unit): number => Number(units.includes(unit));
  const missesOfMatrix = threads > pages ? 6 * threads ** 2 : 0;
  const directed =
    MIXED_CYCLES +
    600 +
    400 * has("mlr") +
    has("icm") * (500 + params.cache) +
    has("ddt") * (600 + 2 * threads ** 2 + 30 * threads + 20 * pages + missesOfMatrix);
  const waitsForIntervals = hasRetries(params) && hasIntervals(params);
  const work = Math.max(
    timelineCycles(params) + 50,
    waitsForIntervals ? (Math.ceil(directed / watchdog) + 2) * watchdog : directed,
  );
  const stall = hasIntervals(params)
    ? (firstStallInterval(params) + stallIntervals(params)) * watchdog
    : Number(hasHeartbeats(params)) * (LEARNING_TICKS * steadyTick(params) + 64);
  const short =
    1000 +
    10 * depth +
    has("icm") * 6 * params.cache +
    has("ahbm") * 6 * tasks +
    has("ddt") * 12 * threads +
    Number(hasRetries(params)) * 40 * retries;
  return work + stall + short;
}

export function rseSituations(params: RseParams): Situations {
  const { units, passive, pages } = params;
  const when = (condition: boolean, ...events: string[]): string[] => (condition ? events : []);
  const byUnit: Readonly<Record<string, readonly string[]>> = {
    icm: [
      ...["a copy matches", "a copy differs", "alarm: untested"],
      passive ? "a new instruction is looked up before a repeat" : "alarm: stuck",
    ],
    ahbm: [
      "alarm: command",
      ...when(hasHeartbeats(params), "a beat is sampled", "the longest time-out ends"),
      ...when(hasHeartbeats(params), "a learnt time-out ends"),
    ],
    mlr: ["a base moves", "a link is rewritten", "a header is refused"],
    ddt: [
      ...["a page is granted", "a thread depends on another", "alarm: command"],
      ...["a store is squashed as it begins to wait", "a squashed store's request is replaced"],
      ...when(pages <= 16, "a page is evicted"),
    ],
  };
  return situationsOf([
    ...["a READ is answered", "alarm: bus", "alarm: overflow"],
    ...when(dropsTrappedHints(params), "a displaced CHECK is left out"),
    ...when(!passive, "a CHECK is squashed", "a blocking CHECK holds commit"),
    ...when(
      needsOf(params).execute && !passive,
      "a squashed access reports as its tag is taken again",
    ),
    ...when(needsOf(params).code, "alarm: mismatch"),
    ...when(hasIntervals(params), "alarm: timeout"),
    ...when(hasRetries(params), "alarm: retries"),
    ...when(hasRetries(params) && hasIntervals(params) && !passive, "slow retries start safe mode"),
    ...units.flatMap((unit) => byUnit[unit] ?? []),
  ]);
}
