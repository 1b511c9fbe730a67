/** A scenario for each way to pass and to fail, then corner cases, then all of them with random extra events. */

import { indices } from "../../../base/math/bits.js";
import type { Random } from "../../../base/math/random.js";
import {
  type Drive,
  type Situations,
  type Stimulus,
  situationsOf,
  type Values,
} from "../../contract/model.js";
import type { WatchdogParams } from "./params.js";
import { COMMANDS, type Command } from "./ports.js";

/** A situation is required only if its scenario fits in this many cycles. */
const MAX_REQUIRED_CYCLES = 500_000;
/** The most cycles that `verify` spends on all scenarios. */
const MAX_DIRECTED_CYCLES = 2_000_000;
/** The cycles around each scenario: arming, an ignored command, UNSEVER, and two at the end. */
const OVERHEAD_CYCLES = 5;
/** The fewest cycles in which the timer echoes a test, with ref_clk_i at half of clk_i. */
const ROUND_TRIP = 12;
/** The cycles around a time-out in each of which another alarm is tried. */
const RACE_CYCLES = 7;

/** `other` is randomly activity or idle, as between tests. */
type Event = Command | "activity" | "idle" | "other" | "rearm";
/** `also` happens in the same cycles, if the ports allow it. */
type Run = readonly [event: Event, cycles: number, also?: Event];

const EVENTS: readonly Event[] = [...COMMANDS, "activity", "idle", "rearm"];

interface Scenario {
  /** The situations that the scenario must reach. */
  readonly situations: readonly string[];
  readonly runs: readonly Run[];
  /**
   * By default, ref_clk_i has only the edges that echo each test, so no time-out can expire. With
   * `timeout` it has as many after each test as the timer allows.
   */
  readonly reference?: "stopped" | "fast" | "timeout";
}

function lengthOf({ runs }: Scenario): number {
  return runs.reduce((sum, [, cycles]) => sum + cycles, OVERHEAD_CYCLES);
}

function one(event: Event): Run {
  return [event, 1];
}

function begun(count: number): Run[] {
  return [one("start"), ["activity", count]];
}

function scenariosOf({ expected, period, window, timeout }: WatchdogParams): Scenario[] {
  const test = [...begun(expected), one("done")];
  const testedUntil = (cycle: number): Run[] => [...test, ["other", cycle - expected - 2]];
  const twice = [...testedUntil(period), ...test];
  const expiry = expected + 2 * timeout + ROUND_TRIP + 2;
  // A second test that is this late leaves room for a whole time-out of ref_clk_i since the first.
  const delay = Math.max(0, 2 * timeout + 2 - period);
  const scenarios: (Scenario | false)[] = [
    { situations: ["unarmed"], runs: [one("unsever")] },
    { situations: ["order"], runs: [one("done")] },
    { situations: ["rearmed"], runs: [one("done"), one("rearm")] },
    { situations: ["passed"], runs: [...test, one("start")] },
    { situations: ["early"], runs: [...begun(expected - 1), one("done")] },
    { situations: ["overrun"], runs: begun(expected + 1) },
    { situations: ["missing"], runs: [["other", window]] },
    { situations: ["unfinished"], runs: [...begun(expected), ["idle", window - expected - 1]] },
    {
      situations: ["passed in the window's last cycle", "outside"],
      runs: [["other", window - expected - 2], ...test, one("start")],
    },
    expiry < period + window && {
      situations: ["timeout"],
      runs: testedUntil(expiry),
      reference: "fast",
    },
    delay <= window - expected - 2 && period >= ROUND_TRIP
      ? {
          situations: ["passed again", "passed just before the time-out"],
          runs: [...testedUntil(period + delay), ...test, ["other", ROUND_TRIP]],
          reference: "timeout",
        }
      : period >= ROUND_TRIP && { situations: ["passed again"], runs: twice },
    { situations: ["reference"], runs: twice, reference: "stopped" },
  ];
  return scenarios.filter((scenario) => scenario !== false);
}

/** Events that coincide, repeat or come at a boundary. No situation is named after them. */
function cornersOf({ expected, period, window, timeout }: WatchdogParams): Scenario[] {
  const test = [...begun(expected), one("done")];
  const together = (a: Event, b: Event): Run[][] => [[[a, 1, b]], [one("start"), [a, 1, b]]];
  const lists: Run[][] = [
    [["start", 2]],
    [...test, one("done")],
    [...begun(expected), ["done", 1, "start"]],
    [...begun(expected), ["done", 1, "rearm"], one("unsever")],
    [one("start"), one("rearm"), one("unsever"), ...test],
    [one("unsever"), one("unsever"), ...test],
    ...together("start", "done"),
    ...together("unsever", "done"),
    ...together("unsever", "rearm"),
    [one("rearm"), ["unsever", 1, "rearm"]],
    [one("rearm"), ["unsever", 1, "start"], ...test],
    [["other", window - 1], one("start")],
    [...test, ["other", window - expected - 2], one("done")],
  ];
  // With an edge in every second cycle, the timer expires about this long after UNSEVER or DONE.
  const expiry = 2 * timeout + 3;
  const opening = expiry + RACE_CYCLES < window ? [] : test;
  // A second UNSEVER raises another alarm, shortly before or after the time-out.
  const races = indices(expiry + RACE_CYCLES < period ? RACE_CYCLES : 0).map(
    (offset): Scenario => ({
      situations: [],
      runs: [...opening, ["other", expiry - 3 + offset], one("unsever"), ["other", RACE_CYCLES]],
      reference: "fast",
    }),
  );
  return [...lists.map((runs) => ({ situations: [], runs })), ...races];
}

/** The scenarios that fit in a number of cycles, taken in order. */
function fitting(scenarios: readonly Scenario[], cycles: number): Scenario[] {
  let left = cycles;
  return scenarios.filter((scenario) => {
    if (lengthOf(scenario) > left) return false;
    left -= lengthOf(scenario);
    return true;
  });
}

/** Those with required situations come first. */
function directedScenarios(params: WatchdogParams): Scenario[] {
  const all = scenariosOf(params);
  const required = fitting(all, MAX_REQUIRED_CYCLES);
  const others = [...all.filter((scenario) => !required.includes(scenario)), ...cornersOf(params)];
  return fitting([...required, ...others], MAX_DIRECTED_CYCLES);
}

export function directedCycles(params: WatchdogParams): number {
  return directedScenarios(params).reduce((sum, scenario) => sum + lengthOf(scenario), 0);
}

export function watchdogSituations(params: WatchdogParams): Situations {
  const required = fitting(scenariosOf(params), MAX_REQUIRED_CYCLES);
  return situationsOf(required.flatMap(({ situations }) => situations));
}

/** A retirement that is not a command differs from one in a single way, to test the decoder. */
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

function pinsFor(events: readonly Event[], strayChance: number, random: Random): Values {
  const pins = COMMANDS.map((name) => [
    `${name}_i`,
    BigInt(events.includes(name) || random.chance(strayChance)),
  ]);
  const [event] = events;
  const withCommand = COMMANDS.includes(event as Command) && random.chance(0.5);
  return { ...Object.fromEntries(pins), activity_i: BigInt(event === "activity" || withCommand) };
}

class Player {
  private referenceIsHigh = false;
  /** The rising edges that ref_clk_i may still have. */
  private edges = 0;

  constructor(
    private readonly params: WatchdogParams,
    private readonly random: Random,
  ) {}

  /** With `randomised`, random events are inserted, and ref_clk_i has a random rate. */
  *play(scenario: Scenario, randomised: boolean): Generator<Drive> {
    const { random } = this;
    const strayChance = randomised ? 0.5 / lengthOf(scenario) : 0;
    const toggleChance = randomised ? random.pick([1, 1, 0.5, 0.2]) : 1;
    const reference = randomised && random.chance(0.5) ? "fast" : scenario.reference;
    const reset = random.chance(0.3);
    yield { ...this.drive(reset ? "idle" : "rearm", 0, toggleChance), reset };
    if (!randomised || random.chance(0.5))
      yield this.drive(random.pick(["start", "done"]), 0, toggleChance);
    this.edges = reference === "fast" ? Number.POSITIVE_INFINITY : 0;
    const runs: Run[] = [["unsever", 1], ...scenario.runs, ["other", 2]];
    for (const [event, cycles, also] of runs) {
      for (let i = 0; i < cycles; i++) {
        while (random.chance(strayChance))
          yield this.drive(random.pick(EVENTS), strayChance, toggleChance);
        yield this.drive(event, strayChance, toggleChance, also);
      }
      if (event === "done" && !reference) this.edges = 4;
      if (event === "done" && reference === "timeout") this.edges = this.params.timeout;
    }
  }

  private drive(
    given: Event,
    strayChance: number,
    toggleChance: number,
    also: Event = "idle",
  ): Drive {
    const { random } = this;
    const { address } = this.params;
    const event = given === "other" ? random.pick<Event>(["activity", "idle"]) : given;
    if (random.chance(toggleChance))
      this.referenceIsHigh = !this.referenceIsHigh && this.edges-- > 0;
    const source =
      address === undefined
        ? pinsFor([event, also], strayChance, random)
        : retirementFor(event, address, random);
    return {
      inputs: {
        ref_clk_i: BigInt(this.referenceIsHigh),
        rearm_i: BigInt(event === "rearm" || also === "rearm"),
        ...source,
      },
    };
  }
}

export function* watchdogStimulus(params: WatchdogParams, random: Random): Stimulus {
  const player = new Player(params, random);
  const directed = directedScenarios(params);
  for (const scenario of directed) yield* player.play(scenario, false);
  for (;;) yield* player.play(random.pick(directed), true);
}
