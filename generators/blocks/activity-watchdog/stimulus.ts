/** One scenario for each way to pass and to fail, and then the same scenarios with random extra events. */

import type { Random } from "../../../base/math/random.js";
import type { Drive, Situations, Stimulus, Values } from "../../contract/model.js";
import type { WatchdogParams } from "./params.js";
import { COMMANDS, type Command } from "./ports.js";

/** The most cycles that `verify` spends on the directed scenarios. */
const MAX_DIRECTED_CYCLES = 500_000;
/** The cycles around each scenario: arming, an ignored command, UNSEVER, and two at the end. */
const OVERHEAD_CYCLES = 5;
/** The fewest cycles in which the timer echoes a test, with ref_clk_i at half of clk_i. */
const ROUND_TRIP = 12;

/** `other` is randomly activity or idle, as between tests. */
type Event = Command | "activity" | "idle" | "other" | "rearm";
type Run = readonly [event: Event, cycles: number];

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

function scenariosOf({ expected, period, window, timeout }: WatchdogParams): Scenario[] {
  const one = (event: Event): Run => [event, 1];
  const begun = (count: number): Run[] => [one("start"), ["activity", count]];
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

/** The scenarios that fit in the limit of cycles. The first always fits. */
function directedScenarios(params: WatchdogParams): Scenario[] {
  let left = MAX_DIRECTED_CYCLES;
  return scenariosOf(params).filter((scenario) => {
    if (lengthOf(scenario) > left) return false;
    left -= lengthOf(scenario);
    return true;
  });
}

export function directedCycles(params: WatchdogParams): number {
  return directedScenarios(params).reduce((sum, scenario) => sum + lengthOf(scenario), 0);
}

export function watchdogSituations(params: WatchdogParams): Situations {
  const names = directedScenarios(params).flatMap(({ situations }) => situations);
  return Object.fromEntries(names.map((name) => [name, ({ notes }) => !!notes?.includes(name)]));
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

function pinsFor(event: Event, strayChance: number, random: Random): Values {
  const pins = COMMANDS.map((name) => [
    `${name}_i`,
    BigInt(event === name || random.chance(strayChance)),
  ]);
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
    for (const [event, cycles] of runs) {
      for (let i = 0; i < cycles; i++) {
        while (random.chance(strayChance))
          yield this.drive(random.pick(EVENTS), strayChance, toggleChance);
        yield this.drive(event, strayChance, toggleChance);
      }
      if (event === "done" && !reference) this.edges = 4;
      if (event === "done" && reference === "timeout") this.edges = this.params.timeout;
    }
  }

  private drive(given: Event, strayChance: number, toggleChance: number): Drive {
    const { random } = this;
    const { address } = this.params;
    const event = given === "other" ? random.pick<Event>(["activity", "idle"]) : given;
    if (random.chance(toggleChance))
      this.referenceIsHigh = !this.referenceIsHigh && this.edges-- > 0;
    const source =
      address === undefined
        ? pinsFor(event, strayChance, random)
        : retirementFor(event, address, random);
    return {
      inputs: {
        ref_clk_i: BigInt(this.referenceIsHigh),
        rearm_i: BigInt(event === "rearm"),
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
