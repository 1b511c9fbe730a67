/** The stimulus: cores that run critical sections, and the software that sets up their monitor. */

import { indices } from "../../../base/math/bits.js";
import type { Random } from "../../../base/math/random.js";
import type { Drive, Values } from "../../contract/model.js";
import type { Master } from "../../registers/buses/bus.js";
import { BUSES } from "../../registers/buses/index.js";
import type { Request } from "../../registers/register-file.js";
import type { StaggerParams } from "./params.js";
import { staggerRegisters } from "./registers.js";

type Cycles = Generator<Drive, void, Values>;

/** The stimulus does not wait for a time-out that is longer than this. */
export const LONGEST_TRIED_TIMEOUT = 600;

const [ENABLE, SOFT_RESET] = [1n << 30n, 1n << 31n];

class Core {
  /** The chance that a lane retires. */
  retireChance = 1;
  obeysStall = true;
  inside = false;
  /** Instructions until it next writes its flag. */
  remaining = 0;
  private slipped = 0;

  constructor(private readonly params: StaggerParams) {}

  retire(stalled: boolean, random: Random): bigint {
    if (!stalled) this.slipped = 0;
    let lanes = 0n;
    for (const lane of indices(this.params.lanes)) {
      if (
        !random.chance(this.retireChance) ||
        (stalled && this.obeysStall && this.slipped >= this.params.slip)
      )
        continue;
      lanes |= 1n << BigInt(lane);
      this.slipped += Number(stalled);
      this.remaining--;
    }
    return lanes;
  }
}

export class Soc {
  private readonly cores: Core[];
  private readonly master: Master;
  private readonly offsets: Map<string, number>;
  private isBusAtFullSpeed = false;

  constructor(
    private readonly params: StaggerParams,
    private readonly random: Random,
  ) {
    this.cores = indices(params.cores).map(() => new Core(params));
    this.master = BUSES[params.bus].master(
      params.addressWidth,
      random,
      () => this.isBusAtFullSpeed,
    );
    this.offsets = new Map(
      staggerRegisters(params).registers.map(({ name, offset }) => [name, offset]),
    );
  }

  private cycle(pins: Values): Drive {
    const retire = ({ stall_o }: Values): bigint =>
      this.cores.reduce((sum, core, c) => {
        const lanes = core.retire(((stall_o >> BigInt(c)) & 1n) === 1n, this.random);
        return sum | (lanes << BigInt(c * this.params.lanes));
      }, 0n);
    return {
      inputs: { ...pins, retire_i: 0n },
      react: (outputs) => ({ retire_i: retire(outputs) }),
    };
  }

  private *idle(cycles: number): Cycles {
    for (const _ of indices(cycles)) yield this.cycle(this.master.idle());
  }

  private *access(request: Request): Cycles {
    const transfer = this.master.transfer(request);
    for (let step = transfer.next({}); !step.done; )
      step = transfer.next(yield this.cycle(step.value));
  }

  private *write(name: string, data: bigint): Cycles {
    const address = this.offsets.get(name);
    if (address !== undefined) yield* this.access({ address, write: { data, strobes: 15n } });
  }

  private *flag(core: number, inside: boolean): Cycles {
    this.cores[core].inside = inside;
    yield* this.write(`critical${core}`, BigInt(inside));
  }

  private *configure(minimum: number, maximum: number, links = -1n): Cycles {
    yield* this.write("config", 0n);
    yield* this.write("links", links & 0x7fn);
    const reset = this.random.chance(0.3) ? SOFT_RESET : 0n;
    yield* this.write("config", reset | ENABLE | BigInt(maximum * 2 ** 15 + minimum));
    for (const core of this.cores)
      Object.assign(core, { inside: false, retireChance: 1, obeysStall: true });
  }

  /** A register access of any kind: unmapped, unaligned, read-only, with any strobes. */
  private *randomAccess(): Cycles {
    const { random } = this;
    const mapped = random.pick([...this.offsets.values()]);
    const wide = mapped + 2 ** (this.params.addressWidth - 1);
    const address = random.pick([
      mapped,
      mapped,
      mapped,
      mapped + random.below(4),
      0xfc,
      wide % 2 ** this.params.addressWidth,
    ]);
    const write = { data: random.mixedBits(32), strobes: random.mixedBits(4) };
    yield* this.access({ address, write: random.chance(0.5) ? write : undefined });
    yield* this.idle(random.pick([0, 0, 1]));
  }

  private *readAll(): Cycles {
    for (const address of [...this.offsets.values(), 0xfc]) yield* this.access({ address });
  }

  /** Every core runs the same `sections` sections, each at a pace of its own. */
  *work(sections: number, minimum: number, maximum: number, links = -1n): Cycles {
    const { random, cores } = this;
    yield* this.configure(minimum, maximum, links);
    const lengths = indices(sections).map(() =>
      random.below(3 * (minimum || this.params.minimum) + 40),
    );
    const writes = cores.map(() => 0);
    for (const core of cores)
      Object.assign(core, { retireChance: random.pick([0.3, 0.7, 1]), remaining: random.below(8) });
    while (writes.some((count) => count < 2 * sections)) {
      const due = indices(cores.length).filter(
        (c) => cores[c].remaining <= 0 && writes[c] < 2 * sections,
      );
      if (due.length === 0) {
        yield* random.chance(0.1)
          ? this.access({ address: random.pick([...this.offsets.values()]) })
          : this.idle(1);
        continue;
      }
      const c = random.pick(due);
      yield* this.flag(c, !cores[c].inside);
      cores[c].remaining = cores[c].inside ? lengths[writes[c] >> 1] : random.pick([0, 0, 4, 30]);
      writes[c]++;
    }
  }

  /** The last core leads, and is held at a maximum that is too close; then all but one re-enter. */
  private *reenterTogether(): Cycles {
    const { cores, lanes, slip } = this.params;
    yield* this.configure(4, 2);
    for (const core of this.cores) core.retireChance = 0;
    for (const c of indices(cores).reverse()) yield* this.flag(c, true);
    for (const core of this.cores.slice(-1)) core.retireChance = 1;
    yield* this.idle(lanes + slip + 8);
    for (const c of indices(cores).slice(1))
      for (const inside of [false, true]) yield* this.flag(c, inside);
    yield* this.flag(0, false);
    yield* this.idle(cores);
  }

  /** Reaches each situation once, so that no seed can miss it. */
  private *directedScenarios(): Cycles {
    const { slip, entryTimeout, cores } = this.params;
    this.isBusAtFullSpeed = true;
    yield* this.write("irq_enable", 7n);
    yield* this.reenterTogether();
    yield* this.configure(30_000, 0, -3n);
    for (const c of [0, 1, cores - 1]) yield* this.flag(c, true);
    this.cores[1].obeysStall = false;
    yield* this.idle(slip + 3);
    yield* this.write("status", 7n);
    yield* this.write("links", 0n);
    yield* this.configure(0, 25);
    yield* this.flag(0, true);
    this.isBusAtFullSpeed = false;
    const end = Math.min(entryTimeout, LONGEST_TRIED_TIMEOUT);
    const reads = this.readAll();
    let spent = 0;
    for (let step = reads.next({}); !step.done; spent++) step = reads.next(yield step.value);
    yield* this.idle(Math.max(0, end - spent) + 3);
    yield* this.write("status", 1n);
    for (const _ of indices(70)) yield* this.randomAccess();
  }

  *run(): Cycles {
    const { random } = this;
    yield* this.directedScenarios();
    for (;;) {
      const minimum = random.pick([0, 1, 5, 12]);
      const maximum = random.pick([0, 1, minimum + 1, 30, 60]);
      yield* this.work(
        1 + random.below(3),
        minimum,
        maximum,
        random.chance(0.5) ? -1n : random.mixedBits(7),
      );
      yield* this.readAll();
      for (const _ of indices(random.below(20))) yield* this.randomAccess();
      if (random.chance(0.1)) yield { ...this.cycle(this.master.idle()), reset: true };
    }
  }
}
