/** The stimulus: cores that run the same sections, each at its own speed, with and without faults. */

import { bitAt, indices } from "../../../base/math/bits.js";
import type { Random } from "../../../base/math/random.js";
import { FIELDS } from "../../../firmware/retirement.js";
import type { Drive, Values } from "../../contract/model.js";
import { portOf } from "../../contract/retirement.js";
import type { Master } from "../../registers/buses/bus.js";
import { BUSES } from "../../registers/buses/index.js";
import type { Request } from "../../registers/register-file.js";
import { type FingerprintParams, fieldsFor } from "./params.js";
import { handler, interrupted, rowOf, type Step, section, store } from "./programs.js";

type Cycles = Generator<Drive, void, Values>;

const [CONTROL, STATUS, IRQ_ENABLE] = [0, 4, 8];
/** A time-out or an overflow that takes more cycles than this is not waited for. */
const LONGEST_TRIED = 10_000;
/** The empty sections that a core can gain on another within the shortest time-out. */
const LEAD_STEP = 3;
/** The cycles from a comparison until the stimulus has a core stalled again. */
const STALL_DELAY = 8;

/** The cycles that the slow situations take; 0 for one that the stimulus does not try. */
export function waitsOf(params: FingerprintParams): { timeout: number; overflow: number } {
  const { timeout, depth, slack } = params;
  const overflow = 2 * (depth + slack + 2);
  return {
    timeout: timeout <= LONGEST_TRIED ? timeout : 0,
    overflow: overflow <= LONGEST_TRIED && overflow + 4 < timeout ? overflow : 0,
  };
}

/** Whether a stall can last until its release, before the core that is behind times out. */
export function reachesRelease({ stall, patience, timeout }: FingerprintParams): boolean {
  return stall && patience + STALL_DELAY <= timeout;
}

/** Enough cycles for the directed scenarios at the start of the stimulus. */
export function cyclesFor(params: FingerprintParams): number {
  const { interval, depth, slip, patience } = params;
  const { timeout, overflow } = waitsOf(params);
  const skippedEnd = 60 + (overflow || timeout) + 8 * depth;
  return 600 + timeout + overflow + skippedEnd + interval + 2 * patience + 16 * (depth + slip);
}

interface Core {
  /** The steps that it has yet to retire, in reverse order. */
  steps: Step[];
  /** The chance that it retires in a cycle. */
  retireChance: number;
  obeysStall: boolean;
  slipped: number;
}

export class Cluster {
  private readonly cores: Core[];
  private readonly master: Master;

  constructor(
    private readonly params: FingerprintParams,
    private readonly random: Random,
  ) {
    this.cores = indices(params.cores).map(() => ({
      steps: [],
      retireChance: 1,
      obeysStall: true,
      slipped: 0,
    }));
    this.master = BUSES[params.bus].master(params.addressWidth, random, () => false);
  }

  private next(core: Core, stalled: boolean): Step | undefined {
    if (!stalled) core.slipped = 0;
    const held = stalled && core.obeysStall && core.slipped >= this.params.slip;
    if (held || !this.random.chance(core.retireChance)) return undefined;
    core.slipped += Number(stalled);
    return core.steps.pop();
  }

  private retirements(steps: readonly (Step | undefined)[]): Values {
    const rows = steps.map((step) => rowOf(this.random, step ?? {}));
    const joined = (bits: number, values: readonly number[]): bigint =>
      values.reduceRight((sum, value) => (sum << BigInt(bits)) | BigInt(value), 0n);
    const fields = fieldsFor(this.params).map((name) => {
      const values = rows.map((row) => row[name]);
      return [portOf(name), joined(FIELDS[name], values)];
    });
    const valid = steps.map((step) => Number(step !== undefined));
    return { rvfi_valid_i: joined(1, valid), ...Object.fromEntries(fields) };
  }

  private cycle(pins = this.master.idle()): Drive {
    return {
      inputs: { ...pins, rvfi_valid_i: 0n },
      react: ({ stall_o = 0n }) =>
        this.retirements(this.cores.map((core, c) => this.next(core, bitAt(stall_o, c)))),
    };
  }

  private *idle(cycles: number): Cycles {
    for (const _ of indices(cycles)) yield this.cycle();
  }

  *access(address: number, data?: bigint, strobes = 15n): Cycles {
    const request: Request = { address, write: data === undefined ? data : { data, strobes } };
    const transfer = this.master.transfer(request);
    let step = transfer.next({});
    while (!step.done) step = transfer.next(yield this.cycle(step.value));
  }

  /** Gives each core its steps, and by default lets it retire in every cycle. */
  load(stepsOf: (core: number) => readonly Step[], retireChances: readonly number[] = []): void {
    for (const [c, core] of this.cores.entries()) {
      Object.assign(core, {
        steps: stepsOf(c).toReversed(),
        retireChance: retireChances[c] ?? 1,
        obeysStall: true,
      });
    }
  }

  /** Runs until every core that is not stopped has retired all its steps. */
  *finish(polling = 0): Cycles {
    while (this.cores.some(({ steps, retireChance }) => steps.length > 0 && retireChance > 0)) {
      yield* this.random.chance(polling) ? this.access(STATUS) : this.idle(1);
    }
    yield* this.idle(3);
  }

  private *restart(): Cycles {
    yield* this.access(STATUS);
    this.load(() => []);
    yield* this.access(CONTROL, 1n);
  }

  /** A section in which core c's first store is wrong by `errors[c]`. */
  private *differ(errors: readonly number[]): Cycles {
    const first = { ...store(this.random), mem_wmask: 15 };
    const [begin, , ...rest] = section(this.random, 2, [first]);
    this.load((c) => [begin, { ...first, mem_wdata: errors[c] ?? 0 }, ...rest]);
    yield* this.finish();
  }

  private emptySections(count: number): Step[] {
    return indices(count).flatMap(() => section(this.random, 0));
  }

  /** Core c runs `countOf(c)` copies of a section, whatever its stall says. */
  private *repeat(steps: readonly Step[], countOf: (core: number) => number): Cycles {
    this.load((c) => indices(countOf(c)).flatMap(() => steps));
    for (const core of this.cores) core.obeysStall = false;
    yield* this.finish();
  }

  /** Fills the leaders' queues. The other cores advance just enough to restart the shortest time-out. */
  private *getAhead(steps: readonly Step[], leads: (core: number) => boolean): Cycles {
    for (let room = this.params.depth; room > 0; room -= LEAD_STEP) {
      yield* this.repeat(steps, (c) => 1 + (leads(c) ? Math.min(room, LEAD_STEP) : 0));
    }
    yield* this.repeat(steps, () => 1);
  }

  /** Core 0 is blocked while the others go past their full queues, and again while they are stalled. */
  private *fillQueues(): Cycles {
    const { depth, slack, stall, patience } = this.params;
    const empty = section(this.random, 0);
    const beyond = Math.min(3, slack) + 1;
    yield* this.getAhead(empty, (c) => c > 0);
    yield* this.repeat(empty, (c) => (c > 0 ? beyond : 0));
    yield* this.repeat(empty, (c) => (c > 0 ? 0 : depth + beyond));
    if (!stall) return;
    yield* this.restart();
    yield* this.getAhead(empty, (c) => c > 0);
    yield* this.repeat(empty, (c) => (c > 0 ? 1 : 0));
    yield* this.idle(patience + 2);
    yield* this.repeat(empty, (c) => (c > 0 ? 0 : depth + 1));
  }

  /** Core 0 runs on, and the others end on an interval that the flush skips. */
  private *skipEnd(): Cycles {
    const { timeout, overflow } = waitsOf(this.params);
    const empty = section(this.random, 0);
    yield* this.getAhead(empty, (c) => c === 0);
    yield* this.repeat(empty, (c) => (c === 0 ? 2 : 0));
    yield* this.repeat(empty, (c) => (c === 0 ? 0 : 2));
    yield* this.idle(this.params.depth);
    yield* this.access(STATUS);
    if (overflow) yield* this.repeat(empty, (c) => (c === 0 ? overflow / 2 : 0));
    else yield* this.idle(timeout + 8);
  }

  /** Reaches each situation once, so that no seed can miss it. */
  private *directedScenarios(): Cycles {
    const { random, params } = this;
    const { timeout, overflow } = waitsOf(params);
    yield* this.access(IRQ_ENABLE, 7n);
    const [begin, ...rest] = section(random, params.interval + 1);
    this.load((c) => [begin, ...(c === 0 ? handler(random, 2) : []), ...rest]);
    yield* this.finish();
    yield* this.restart();
    yield* this.fillQueues();
    yield* this.restart();
    yield* this.skipEnd();
    yield* this.restart();
    yield* this.differ([0, 1, 2]);
    yield* this.restart();
    yield* this.differ([0, 1, 0]);
    yield* this.access(STATUS, 15n);
    yield* this.differ([]);
    yield* this.restart();
    const program = this.emptySections(overflow / 2);
    this.load(() => program, [1, 0]);
    for (const core of this.cores) core.obeysStall = false;
    yield* this.finish();
    yield* this.restart();
    for (const _ of indices(30)) yield* this.randomAccess();
    this.load(() => section(random, 0), [1, 0]);
    yield* this.idle(timeout + 8);
    yield* this.restart();
  }

  /** A register access of any kind: unmapped, unaligned, read-only, with any strobes. */
  private *randomAccess(): Cycles {
    const { random } = this;
    const address = random.pick([CONTROL, STATUS, IRQ_ENABLE, random.below(16), 0x84]);
    yield* this.access(
      address,
      random.chance(0.5) ? random.mixedBits(32) : undefined,
      random.mixedBits(4),
    );
    yield* this.idle(random.pick([0, 0, 1]));
  }

  /** Sections one after another. With `faults`, a core may drop an instruction or get one wrong. */
  *work(sections: number, faults = false): Cycles {
    const { random, params } = this;
    const long = Math.min(200, params.interval * (params.depth + 3));
    const programs = indices(sections).map(() =>
      section(random, random.below(random.pick([3, long]))),
    );
    const own = (): Step[] =>
      programs.flatMap(([begin, ...rest]) => [
        ...indices(random.below(3)).map(() => store(random)),
        begin,
        ...interrupted(random, rest, 0.05),
      ]);
    this.load(
      own,
      this.cores.map(() => random.pick([0.3, 0.7, 1])),
    );
    for (const core of faults ? this.cores : []) {
      if (random.chance(0.1)) core.retireChance = 0;
      if (random.chance(0.2)) core.obeysStall = false;
      if (random.chance(0.2)) core.steps.splice(random.below(core.steps.length), 1);
      if (random.chance(0.2)) core.steps[random.below(core.steps.length)] = store(random);
    }
    yield* this.finish(0.1);
  }

  *run(): Cycles {
    const { random } = this;
    yield* this.directedScenarios();
    for (;;) {
      yield* this.work(1 + random.below(5), random.chance(0.5));
      for (const _ of indices(random.below(4))) yield* this.randomAccess();
      yield* this.restart();
      if (random.chance(0.1)) yield { ...this.cycle(), reset: true };
    }
  }
}
