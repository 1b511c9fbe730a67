/** The stimulus: episodes that each run from a reset, most of them to an alarm. */

import { indices } from "../../../../base/math/bits.js";
import type { Random } from "../../../../base/math/random.js";
import { type Situations, situationsOf } from "../../../contract/model.js";
import { type CouplerParams, isPaced, LONGEST_TESTED_TIMEOUT } from "../params.js";
import { causesOf, SIDES } from "../ports.js";
import type { Cycles } from "./cores.js";
import { Rollbacks } from "./rollbacks.js";
import { REQUEST_PARTS, Scenarios } from "./scenarios.js";

type Episode = () => Cycles;

function waitsForTimeout({ timeout }: CouplerParams): boolean {
  return timeout <= LONGEST_TESTED_TIMEOUT;
}

function inTurn(...parts: Episode[]): Episode {
  return function* () {
    for (const part of parts) yield* part();
  };
}

function noisyEpisodes(play: Scenarios): Episode[] {
  return [
    ...indices(10).map(() => () => play.noise(1, 3)),
    ...indices(10).map(() =>
      inTurn(
        () => play.faultFree(3),
        () => play.noise(0.08, 20),
      ),
    ),
  ];
}

function detectingEpisodes(play: Scenarios): Episode[] {
  const { params } = play;
  const [first, second] = (waitsForTimeout(params) ? SIDES : []).map(
    (side) => () => play.hang(side),
  );
  return [
    inTurn(
      () => play.opening(),
      () => play.faultFree(40),
      () => play.busError(),
    ),
    ...REQUEST_PARTS.map((part) => () => play.wrongAccess(part)),
    ...(isPaced(params) ? SIDES : []).map((side) => () => play.ignoredStall(side)),
    ...(first ? [first] : []),
    inTurn(
      () => play.bursts(),
      () => play.faultFree(200),
    ),
    ...noisyEpisodes(play),
    ...(second ? [second, () => play.slowBus()] : []),
  ];
}

function recoveringEpisodes(play: Rollbacks): Episode[] {
  const hangs = (waitsForTimeout(play.params) ? SIDES : []).map(
    (side) => () => play.recover(play.hang(side)),
  );
  return [
    inTurn(
      () => play.opening(),
      () => play.replays(),
      () => play.recover(play.wrongAccess("addr")),
      ...SIDES.map((side) => () => play.recover(play.ignoredStall(side))),
      () => play.busError(),
    ),
    () => play.permanent(),
    ...play.losses(),
    inTurn(
      () => play.earlyFaults(),
      ...hangs.slice(0, 1),
      () => play.wrongResults(),
      () => play.duringTransfers(),
    ),
    inTurn(
      () => play.csrChanges(),
      () => play.untrackedChanges(),
    ),
    inTurn(
      () => play.bursts(),
      ...REQUEST_PARTS.map((part) =>
        inTurn(
          () => play.faultFree(25),
          () => play.recover(play.wrongAccess(part)),
        ),
      ),
    ),
    ...noisyEpisodes(play),
    inTurn(...hangs.slice(1)),
  ];
}

export function* couplerStimulus(params: CouplerParams, random: Random): Cycles {
  const play = params.recovery ? new Rollbacks(params, random) : new Scenarios(params, random);
  for (;;) {
    const episodes = play instanceof Rollbacks ? recoveringEpisodes(play) : detectingEpisodes(play);
    for (const episode of episodes) {
      yield* episode();
      yield* play.pair.reset();
    }
  }
}

/** Enough for every episode once. */
export function couplerCycles(params: CouplerParams): number {
  const { depth, timeout, recovery, retries = 0 } = params;
  const waited = waitsForTimeout(params) ? (recovery ? 2 : 3) * timeout : 0;
  return waited + (recovery ? 6000 + 40 * depth + 60 * retries : 1500 + 25 * depth);
}

export function couplerSituations(params: CouplerParams): Situations {
  const rollbacks = [
    ...["access", "pace", "timeout", "retirements differ", "the recovery routine ends"],
    ...["an access is not repeated", "an exception is repeated"],
    ...(params.retries === 1 ? [] : ["an exception does not repeat"]),
  ];
  const all = [
    ...["a store reaches the bus", "I/O is done once", "a load is shared"],
    ...(params.interrupts
      ? ["the interrupt lines change", "the interrupt lines change in sleep"]
      : []),
    ...(params.recovery ? rollbacks : []),
    // No input flips a bit of the coupler's own state.
    ...causesOf(params).filter((cause) => cause !== "shadow"),
  ];
  return situationsOf(all.filter((name) => name !== "timeout" || waitsForTimeout(params)));
}
