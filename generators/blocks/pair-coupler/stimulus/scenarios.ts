/** What every coupler is put through: traffic without faults, and each fault in a core or on the bus. */

import { indices } from "../../../../base/math/bits.js";
import type { Random } from "../../../../base/math/random.js";
import { type CouplerParams, isPaced } from "../params.js";
import { SIDES, type Side } from "../ports.js";
import { type Cycles, Pair } from "./cores.js";
import { Program, type Step } from "./program.js";

/** The parts of a request in which the cores can differ. A number is a byte of the data. */
export const REQUEST_PARTS = ["addr", "wstrb", 0, 1, 2, 3, "device"] as const;

export class Scenarios {
  readonly program: Program;
  readonly pair: Pair;

  constructor(
    readonly params: CouplerParams,
    readonly random: Random,
  ) {
    [this.program, this.pair] = [new Program(params, random), new Pair(params, random)];
  }

  *run(steps: readonly Step[]): Cycles {
    this.pair.load(steps);
    yield* this.pair.finish();
  }

  private several(count: number, step: () => Step): Step[] {
    return indices(count).map(step);
  }

  faultFree(count: number): Cycles {
    return this.run(this.several(count, () => this.program.any()));
  }

  flipped(value: bigint, from: number, to: number): bigint {
    return value ^ (1n << BigInt(from + this.random.below(to - from)));
  }

  /** The leader runs as far ahead as it may, and the trailer then catches up. */
  private *runAhead(steps: readonly Step[]): Cycles {
    const { pair, params } = this;
    pair.load(steps);
    pair.cores.trail.isStopped = true;
    yield* pair.wait(Math.min(params.timeout - 8, 2 * steps.length + 4));
    pair.cores.trail.isStopped = false;
    yield* pair.finish();
  }

  /** Each kind of access, a full queue, and changes of the interrupt lines in sleep and at work. */
  *opening(): Cycles {
    const { program, pair, params } = this;
    const stores = this.several(params.depth + 1, () => program.memory(true));
    yield* this.runAhead([...stores, program.memory(false)]);
    yield* this.run([program.device(), program.device()]);
    if (params.interrupts === 0) return;
    pair.heldLines = 0n;
    yield* this.run(this.several(params.depth + 8, () => program.plain()));
    pair.load([program.sleep()]);
    yield* pair.wait(8);
    pair.heldLines = 1n;
    yield* pair.finish();
    pair.heldLines = undefined;
  }

  /** Runs of the same kind of instruction, which random steps seldom give. */
  *bursts(): Cycles {
    const { program, params } = this;
    for (const writes of [true, false]) {
      const loads = this.several(params.depth + 1, () => program.memory(false));
      yield* this.runAhead([program.memory(writes), ...loads]);
    }
    yield* this.runAhead(this.several(params.depth + 2, () => program.plain()));
    yield* this.run(this.several(6, () => program.device()));
    if (params.interrupts) yield* this.run(this.several(6, () => program.sleep()));
  }

  wrongAccess(part: (typeof REQUEST_PARTS)[number]): Cycles {
    const { program, random, pair } = this;
    const step = part === "device" ? program.device() : program.memory(true);
    const { addr = 0n, wstrb = 0n, wdata = 0n } = step.request ?? {};
    const right = {
      addr,
      wdata,
      wstrb: typeof part === "number" ? wstrb | (1n << BigInt(part)) : wstrb,
    };
    const change =
      typeof part === "number"
        ? { wdata: this.flipped(wdata, 8 * part, 8 * part + 8) }
        : part === "wstrb"
          ? { wstrb: this.flipped(wstrb, 0, 4) }
          : { addr: this.flipped(addr, 0, 32) };
    const wrong = { ...step, request: { ...right, ...change } };
    pair.load([program.plain(), { ...step, request: right }], random.pick(SIDES), wrong);
    return pair.fail(program, "wrong access");
  }

  /** Whether the leader can run past the queue's depth before the time-out. */
  get leaderCanOverrun(): boolean {
    return this.params.timeout > 4 * this.params.depth;
  }

  ignoredStall(side: Side): Cycles {
    const { pair, program, params } = this;
    const [fast, slow] = side === "lead" && this.leaderCanOverrun ? SIDES : SIDES.toReversed();
    [pair.cores[fast].ignoresStall, pair.cores[slow].isStopped] = [true, true];
    pair.load(this.several(params.depth + 1, () => program.plain()));
    return pair.fail(program, "ignored stall");
  }

  /**
   * One core stops, and the other waits for it, asleep if it can. The time-out counts from a slow
   * load if the trailer stops, and from the trailer's last progress if the leader does.
   */
  *hang(stopped: Side): Cycles {
    const { pair, program, params } = this;
    const { lead, trail } = pair.cores;
    const last = params.interrupts ? program.sleep() : program.memory(true);
    [pair.heldLines, pair.speed] = [0n, 1];
    yield* this.run(this.several(3, () => program.plain()));
    if (stopped === "trail") {
      [trail.isStopped, pair.readiness] = [true, 0];
      pair.load([program.memory(true, 0), program.memory(false, 4), last]);
      yield* pair.wait(5);
    } else {
      pair.load([program.memory(true)]);
      trail.steps.push(last);
      while (lead.steps.length > 0) yield* pair.cycle();
      [lead.isStopped, trail.ignoresStall] = [true, isPaced(params)];
    }
    pair.readiness = 1;
    yield* pair.fail(program, "hang", false);
    pair.behaveRandomly();
  }

  /** The bus takes longer over a store than the time-out, which must not count. */
  *slowBus(): Cycles {
    const { pair, program, params } = this;
    pair.load([program.memory(true)]);
    pair.readiness = 0;
    yield* pair.wait(params.timeout + 12);
    pair.behaveRandomly();
    yield* pair.finish();
  }

  /** The stores that are queued behind the one that fails must stay off the bus. */
  busError(): Cycles {
    this.pair.fault = "bus error";
    return this.runAhead(this.several(4, () => this.program.memory(true)));
  }

  /** Traffic in which each input has a random value with this chance, so that no protocol holds. */
  *noise(chance: number, cycles: number): Cycles {
    const { pair, program } = this;
    [pair.fault, pair.noise] = ["noise", chance];
    for (let i = 0; i < cycles; i++) {
      if (pair.cores.lead.steps.length < 2) pair.load([program.any()]);
      yield* pair.cycle();
    }
  }
}
