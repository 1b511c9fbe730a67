/** The cores and the bus master that the stimulus drives. */

import { bitAt, indices } from "../../../base/math/bits.js";
import type { Random } from "../../../base/math/random.js";
import { FIELDS } from "../../../firmware/retirement.js";
import type { Drive, Values } from "../../contract/model.js";
import { portOf } from "../../contract/retirement.js";
import { quirksOf } from "../../parts/cores/quirks.js";
import type { Master } from "../../registers/buses/bus.js";
import { BUSES } from "../../registers/buses/index.js";
import type { Request } from "../../registers/register-file.js";
import { MRET, marker, RETIRQ } from "./markers.js";
import { allowsRepeats, type FingerprintParams, fieldsFor, watchesTraps } from "./params.js";
import { mark, microOp, noise, rowOf, type Step } from "./programs.js";

export type Cycles = Generator<Drive, void, Values>;

export const [CONTROL, STATUS, IRQ_ENABLE] = [0, 4, 8];

interface Core {
  /** The steps that it has yet to retire, in reverse order. */
  steps: Step[];
  /** The chance that it retires in a cycle. */
  retireChance: number;
  obeysStall: boolean;
  slipped: number;
  /** What it retired last, and how many returns from handlers it has retired. */
  latest?: Step;
  returns: number;
}

export class Cluster {
  readonly cores: Core[];
  /** The cycles so far. */
  now = 0;
  /** For the oracle: how the cores' results differ until the next restart, if by more than a bit. */
  difference?: "many bits" | "collision";
  private readonly master: Master;

  constructor(
    readonly params: FingerprintParams,
    readonly random: Random,
  ) {
    this.cores = indices(params.cores).map(() => ({
      steps: [],
      retireChance: 1,
      obeysStall: true,
      slipped: 0,
      returns: 0,
    }));
    this.master = BUSES[params.bus].master(params.addressWidth, random, () => false);
  }

  private next(core: Core, stalled: boolean): Step | undefined {
    if (!stalled) core.slipped = 0;
    const held = stalled && core.obeysStall && core.slipped >= this.params.slip;
    if (held || !this.random.chance(core.retireChance)) return undefined;
    core.slipped += Number(stalled);
    const step = this.reported(core);
    core.latest = step ?? core.latest;
    return step;
  }

  /** The next step as a core with these quirks reports it, or one that such a core puts before it. */
  private reported(core: Core): Step | undefined {
    const { params, random } = this;
    const { steps, latest } = core;
    const next = steps.at(-1);
    if (!next) return undefined;
    const isEntry = next.intr === 1 || next.insn === marker("handler");
    const followsTrap = latest?.trap === 1 && watchesTraps(params);
    // A handler follows every trap. Where the program has none, it is a single mret.
    if (followsTrap && !isEntry) return mark(random, "mret");
    // An interrupt may stop a cm.push or a cm.pop, in this core alone.
    if (next.intr && !latest?.trap && allowsRepeats(params) && random.chance(0.5))
      return microOp(random);
    steps.pop();
    const usesRetirq = next.insn === MRET && quirksOf(params).has("retirq") && core.returns++ % 2;
    return {
      ...next,
      ...(usesRetirq && { insn: RETIRQ }),
      ...(followsTrap && { intr: random.below(2) }),
    };
  }

  private retirements(steps: readonly (Step | undefined)[]): Values {
    const rows = steps.map((step) => rowOf(this.random, step ?? noise(this.random)));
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
    this.now++;
    return {
      inputs: { ...pins, rvfi_valid_i: 0n },
      truth: { difference: this.difference },
      react: ({ stall_o = 0n }) =>
        this.retirements(this.cores.map((core, c) => this.next(core, bitAt(stall_o, c)))),
    };
  }

  /** The cores run, and the bus is idle. */
  *idle(cycles: number): Cycles {
    for (const _ of indices(cycles)) yield this.cycle();
  }

  /** No input changes, so that a simulator gets through a long wait quickly. */
  *pause(cycles: number): Cycles {
    const inputs = { ...this.master.idle(), ...this.retirements(this.cores.map(() => undefined)) };
    for (const _ of indices(cycles)) yield { inputs };
    this.now += cycles;
  }

  *access(address: number, data?: bigint, strobes = 15n): Cycles {
    const request: Request = { address, write: data === undefined ? data : { data, strobes } };
    const transfer = this.master.transfer(request);
    let step = transfer.next({});
    while (!step.done) step = transfer.next(yield this.cycle(step.value));
  }

  /** Reads STATUS again and again, for at least this many cycles. */
  *poll(cycles: number): Cycles {
    for (const end = this.now + cycles; this.now < end; ) yield* this.access(STATUS);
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

  /** Runs until every core that is not stopped has retired all its steps, or for `limit` cycles. */
  *finish(polling = 0, limit = Number.POSITIVE_INFINITY): Cycles {
    const end = this.now + limit;
    while (this.cores.some(({ steps, retireChance }) => steps.length > 0 && retireChance > 0)) {
      if (this.now >= end) return;
      yield* this.random.chance(polling) ? this.access(STATUS) : this.idle(1);
    }
    yield* this.idle(3);
  }

  /** Each core runs its steps at full speed, whatever its stall says. */
  *rush(stepsOf: (core: number) => readonly Step[], polling = 0): Cycles {
    this.load(stepsOf);
    for (const core of this.cores) core.obeysStall = false;
    yield* this.finish(polling);
  }

  *restart(): Cycles {
    yield* this.access(STATUS);
    this.load(() => []);
    yield* this.access(CONTROL, 1n);
    for (const core of this.cores) core.latest = undefined;
    this.difference = undefined;
  }

  *reset(): Cycles {
    yield { ...this.cycle(), reset: true };
    for (const core of this.cores) core.latest = undefined;
    this.load(() => []);
    this.difference = undefined;
  }
}
