/** The stimulus: episodes that run without faults, then inject some, and end in an alarm. */

import { indices, setBits } from "../../../base/math/bits.js";
import type { Random } from "../../../base/math/random.js";
import { type Situations, situationsOf } from "../../contract/model.js";
import { type Cycles, Pair } from "./cores.js";
import { type CouplerParams, isPaced, WORDS } from "./params.js";
import { causesOf, SIDES } from "./ports.js";
import { Program, type Step } from "./program.js";

const FAULT_FREE_STEPS = 40;
/** The stimulus does not wait for a time-out that is longer than this. */
const LONGEST_TIMEOUT = 2000;

class Scenarios {
  private readonly program: Program;
  private pair: Pair;

  constructor(
    private readonly params: CouplerParams,
    private readonly random: Random,
  ) {
    [this.program, this.pair] = [new Program(params, random), new Pair(params, random)];
  }

  private *run(steps: readonly Step[]): Cycles {
    this.pair.load(steps);
    yield* this.pair.finish();
  }

  private runFaultFree(count = FAULT_FREE_STEPS): Cycles {
    return this.run(indices(count).map(() => this.program.any()));
  }

  private flipped(value: bigint, from: number, to: number): bigint {
    return value ^ (1n << BigInt(from + this.random.below(to - from)));
  }

  private wrongAccess(): Cycles {
    const { program, random, pair } = this;
    const step = random.chance(0.7) ? program.memory(true) : program.device();
    const { addr = 0n, wstrb = 0n, wdata = 0n } = step.request ?? {};
    const lanes = setBits(wstrb).map((lane) => ({
      wdata: this.flipped(wdata, 8 * lane, 8 * lane + 8),
    }));
    const changes = [{ addr: this.flipped(addr, 0, 32) }, { wstrb: this.flipped(wstrb, 0, 4) }];
    const request = { addr, wstrb, wdata, ...random.pick([...changes, ...lanes]) };
    pair.load([program.any(), step], random.pick(SIDES), { ...step, request });
    return pair.fail(program);
  }

  private wrongRecord(step: Step): Cycles {
    const { random, pair } = this;
    const record = { ...step.record, rd_addr: BigInt(1 + random.below(31)) };
    const spans = {
      pc_wdata: [1, 32],
      rd_addr: [0, 5],
      rd_wdata: [0, 32],
      trap: [0, 1],
      intr: [0, 1],
    };
    const [field, [from, to]] = random.pick(Object.entries(spans));
    const wrong = { ...record, [field]: this.flipped((record as Step["record"])[field], from, to) };
    pair.load([{ ...step, record }], random.pick(SIDES), { ...step, record: wrong });
    return pair.fail(this.program);
  }

  private ignoredStall(): Cycles {
    const { pair, program, random, params } = this;
    // Past a deep queue, the leader would meet a short time-out first.
    const leads = random.chance(0.5) && params.timeout > 4 * params.depth;
    const [fast, slow] = leads ? SIDES : SIDES.toReversed();
    [pair.cores[fast].ignoresStall, pair.cores[slow].isStopped] = [true, true];
    pair.load(indices(params.depth + 1).map(() => program.plain()));
    return pair.fail(program);
  }

  private *hang(): Cycles {
    this.pair.cores[this.random.pick(SIDES)].isStopped = true;
    this.pair.load([this.program.memory(true)]);
    yield* this.pair.fail(this.program);
  }

  private busError(): Cycles {
    this.pair.failsStores = true;
    return this.run([this.program.memory(true)]);
  }

  private *recover(fault: Cycles, again: readonly Step[] = []): Cycles {
    yield* fault;
    yield* this.run([...this.program.recoveryRoutine(), ...again]);
  }

  private *transients(round: number): Cycles {
    const { program } = this;
    for (const step of [program.device(), program.memory(true), program.plain()]) {
      yield* this.recover(this.wrongRecord(step), [step]);
      yield* this.runFaultFree(10);
    }
    yield* this.run([...program.untrackedCsrChange(round), program.window(WORDS.status, true)]);
    yield* this.recover(this.wrongAccess(), [program.memory(true)]);
    yield* this.recover(this.ignoredStall(), [program.plain()]);
    if (this.params.timeout <= LONGEST_TIMEOUT) yield* this.recover(this.hang());
    yield* this.busError();
  }

  private *permanent(): Cycles {
    while (!this.pair.outputs.error_o) yield* this.recover(this.wrongRecord(this.program.plain()));
  }

  private *lostState(way: number, round: number): Cycles {
    const { program } = this;
    const [before, after] = program.lostCsrRead(round);
    yield* this.run(way === 0 ? program.untrackedCsrChange(round) : [before]);
    yield* this.wrongRecord(program.plain());
    const givesUp = [program.window(WORDS.status), program.window(WORDS.status, true)];
    const noRoutine = [program.memory(true)];
    yield* this.run(
      [[], [...program.recoveryRoutine(), after, program.memory(true)], givesUp, noRoutine][way],
    );
  }

  private endings(round: number): (() => Cycles)[] {
    const { params } = this;
    if (params.recovery) {
      const losses = indices(4).map((way) => () => this.lostState(way, round));
      return [() => this.transients(round), () => this.permanent(), ...losses];
    }
    return [
      ...[() => this.wrongAccess(), () => this.busError()],
      ...(isPaced(params) ? [() => this.ignoredStall()] : []),
      ...(params.timeout <= LONGEST_TIMEOUT ? [() => this.hang()] : []),
    ];
  }

  /** Reaches two situations that random steps might not: a full queue, and sleep. */
  private *fillQueueAndSleep(): Cycles {
    const { program, pair, params } = this;
    const { trail } = pair.cores;
    pair.load([...indices(params.depth).map(() => program.memory(true)), program.memory(false)]);
    trail.isStopped = true;
    for (let i = 0; i < Math.min(params.timeout - 8, 4 * params.depth + 8); i++)
      yield* pair.cycle();
    trail.isStopped = false;
    yield* this.run([program.device()]);
    const sleepSteps = indices(params.interrupts ? 12 : 0).map(() => program.plain());
    yield* this.run(sleepSteps.map((step) => ({ ...step, sleeps: true })));
  }

  *episodes(): Cycles {
    yield* this.fillQueueAndSleep();
    for (let round = this.random.below(6); ; round++) {
      for (const ending of this.endings(round)) {
        yield* this.runFaultFree();
        yield* ending();
        yield* this.pair.reset();
        this.pair = new Pair(this.params, this.random);
      }
    }
  }
}

export function couplerStimulus(params: CouplerParams, random: Random): Cycles {
  return new Scenarios(params, random).episodes();
}

export function couplerCycles({ depth, timeout, recovery, retries = 0 }: CouplerParams): number {
  const waited = timeout <= LONGEST_TIMEOUT ? timeout : 0;
  return 1500 + 20 * depth + waited + (recovery ? 3500 + 200 * retries : 0);
}

export function couplerSituations(params: CouplerParams): Situations {
  const rollbacks = [
    "access",
    "pace",
    "timeout",
    "retirements differ",
    "the recovery routine ends",
  ];
  const all = [
    ...["a store reaches the bus", "I/O is done once", "a load is shared"],
    ...(params.interrupts
      ? ["the interrupt lines change", "the interrupt lines change in sleep"]
      : []),
    ...(params.recovery ? [...rollbacks, "an access is not repeated"] : []),
    // No input flips a bit of the checkpoint.
    ...causesOf(params).filter((cause) => cause !== "shadow"),
  ];
  return situationsOf(
    all.filter((name) => name !== "timeout" || params.timeout <= LONGEST_TIMEOUT),
  );
}
