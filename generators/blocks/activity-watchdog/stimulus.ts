/** A tour of every way to pass and to fail, and then the same scenes with random slips. */

import type { Random } from "../../../base/math/random.js";
import type { Drive, Situations, Stimulus, Values } from "../../contract/model.js";
import type { WatchdogParams } from "./params.js";
import { COMMANDS, type Command } from "./ports.js";

/** The most cycles that `verify` takes. */
const LONGEST_TOUR = 500_000;
/** Around each scene: the arming, a command that it ignores, UNSEVER, and two to see the end. */
const FRAMING = 5;
/** The least cycles in which a reference at half the clock answers a test. */
const ROUND_TRIP = 12;

/** `other` is activity or none, as between tests. */
type Event = Command | "activity" | "idle" | "other" | "rearm";
type Run = readonly [event: Event, cycles: number];

const EVENTS: readonly Event[] = [...COMMANDS, "activity", "idle", "rearm"];

interface Scene {
  /** What the model notes in it. */
  readonly shows: readonly string[];
  readonly runs: readonly Run[];
  /** By default it gives just the edges that answer each test, which suits any time-out. */
  readonly reference?: "stopped" | "fast";
}

function lengthOf({ runs }: Scene): number {
  return runs.reduce((sum, [, cycles]) => sum + cycles, FRAMING);
}

function scenesOf({ expected, period, window, timeout }: WatchdogParams): Scene[] {
  const one = (event: Event): Run => [event, 1];
  const begun = (count: number): Run[] => [one("start"), ["activity", count]];
  const test = [...begun(expected), one("done")];
  const testedUntil = (cycle: number): Run[] => [...test, ["other", cycle - expected - 2]];
  const twice = [...testedUntil(period), ...test];
  const expiry = expected + 2 * timeout + ROUND_TRIP + 2;
  const scenes: (Scene | false)[] = [
    { shows: ["unarmed"], runs: [one("unsever")] },
    { shows: ["order"], runs: [one("done")] },
    { shows: ["rearmed"], runs: [one("done"), one("rearm")] },
    { shows: ["passed"], runs: [...test, one("start")] },
    { shows: ["early"], runs: [...begun(expected - 1), one("done")] },
    { shows: ["overrun"], runs: begun(expected + 1) },
    { shows: ["missing"], runs: [["other", window]] },
    { shows: ["unfinished"], runs: [...begun(expected), ["idle", window - expected - 1]] },
    {
      shows: ["passed in the window's last cycle", "outside"],
      runs: [["other", window - expected - 2], ...test, one("start")],
    },
    expiry < period + window && {
      shows: ["timeout"],
      runs: testedUntil(expiry),
      reference: "fast",
    },
    period >= ROUND_TRIP && { shows: ["passed again"], runs: twice },
    { shows: ["reference"], runs: twice, reference: "stopped" },
  ];
  return scenes.filter((scene) => scene !== false);
}

/** The scenes that fit. The first always does. */
function tourOf(params: WatchdogParams): Scene[] {
  let left = LONGEST_TOUR;
  return scenesOf(params).filter((scene) => {
    if (lengthOf(scene) > left) return false;
    left -= lengthOf(scene);
    return true;
  });
}

export function tourCycles(params: WatchdogParams): number {
  return tourOf(params).reduce((sum, scene) => sum + lengthOf(scene), 0);
}

export function watchdogSituations(params: WatchdogParams): Situations {
  const names = tourOf(params).flatMap(({ shows }) => shows);
  return Object.fromEntries(names.map((name) => [name, ({ notes }) => !!notes?.includes(name)]));
}

/** All that is no command comes as close to one as it can. */
function retirementFor(event: Event, base: bigint, random: Random): Values {
  const slot = COMMANDS.indexOf(event as Command);
  let address = base + BigInt(4 * (slot < 0 ? random.below(3) : slot) + random.below(4));
  let mask = BigInt(1 + random.below(15));
  if (event === "activity") {
    const miss = random.below(4);
    if (miss === 0) mask = 0n;
    else if (miss === 1) address |= 12n;
    else address ^= 1n << BigInt(4 + random.below(28));
  }
  const valid = slot >= 0 || event === "activity";
  return { rvfi_valid_i: BigInt(valid), rvfi_mem_addr_i: address, rvfi_mem_wmask_i: mask };
}

function pinsFor(event: Event, slips: number, random: Random): Values {
  const pins = COMMANDS.map((name) => [
    `${name}_i`,
    BigInt(event === name || random.chance(slips)),
  ]);
  const beside = COMMANDS.includes(event as Command) && random.chance(0.5);
  return { ...Object.fromEntries(pins), activity_i: BigInt(event === "activity" || beside) };
}

class Player {
  private high = false;
  /** Edges that the reference may still give. */
  private edges = 0;

  constructor(
    private readonly params: WatchdogParams,
    private readonly random: Random,
  ) {}

  /** With `loosely`, events slip and the reference has a random pace. */
  *play(scene: Scene, loosely: boolean): Generator<Drive> {
    const { random } = this;
    const slips = loosely ? 0.5 / lengthOf(scene) : 0;
    const pace = loosely ? random.pick([1, 1, 0.5, 0.2]) : 1;
    const reference = loosely && random.chance(0.5) ? "fast" : scene.reference;
    const reset = random.chance(0.3);
    yield { ...this.drive(reset ? "idle" : "rearm", 0, pace), reset };
    if (!loosely || random.chance(0.5)) yield this.drive(random.pick(["start", "done"]), 0, pace);
    this.edges = reference === "fast" ? Number.POSITIVE_INFINITY : 0;
    const runs: Run[] = [["unsever", 1], ...scene.runs, ["other", 2]];
    for (const [event, cycles] of runs) {
      for (let i = 0; i < cycles; i++) {
        while (random.chance(slips)) yield this.drive(random.pick(EVENTS), slips, pace);
        yield this.drive(event, slips, pace);
      }
      if (event === "done" && !reference) this.edges = 4;
    }
  }

  private drive(given: Event, slips: number, pace: number): Drive {
    const { random } = this;
    const { address } = this.params;
    const event = given === "other" ? random.pick<Event>(["activity", "idle"]) : given;
    if (random.chance(pace)) this.high = !this.high && this.edges-- > 0;
    const source =
      address === undefined ? pinsFor(event, slips, random) : retirementFor(event, address, random);
    return {
      inputs: { ref_clk_i: BigInt(this.high), rearm_i: BigInt(event === "rearm"), ...source },
    };
  }
}

export function* watchdogStimulus(params: WatchdogParams, random: Random): Stimulus {
  const player = new Player(params, random);
  const tour = tourOf(params);
  for (const scene of tour) yield* player.play(scene, false);
  for (;;) yield* player.play(random.pick(tour), true);
}
