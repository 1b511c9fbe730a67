/** What the stimulus drives: cores that run critical sections, and software that sets up their monitor. */

import { indices } from "../../../base/math/bits.js";
import type { Random } from "../../../base/math/random.js";
import type { Drive, Values } from "../../contract/model.js";
import type { Master } from "../../registers/buses/bus.js";
import { BUSES } from "../../registers/buses/index.js";
import type { Request } from "../../registers/register-file.js";
import type { StaggerParams } from "./params.js";
import { staggerRegisters } from "./registers.js";

export type Cycles = Generator<Drive, void, Values>;

export const [ENABLE, SOFT_RESET] = [1n << 30n, 1n << 31n];

class Core {
  /** The chance that a lane retires. */
  retireChance = 1;
  obeysStall = true;
  /** Whether it uses its first lane alone. */
  isScalar = false;
  inside = false;
  /** Instructions until it next writes its flag. */
  remaining = 0;
  private slipped = 0;

  constructor(private readonly params: StaggerParams) {}

  retire(stalled: boolean, random: Random): bigint {
    if (!stalled) this.slipped = 0;
    let lanes = 0n;
    for (const lane of indices(this.isScalar ? 1 : this.params.lanes)) {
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
  readonly cores: readonly Core[];
  readonly offsets: ReadonlyMap<string, number>;
  isBusAtFullSpeed = false;
  /** The cycles so far, and the one at which `work` breaks off. */
  elapsed = 0;
  deadline = Number.POSITIVE_INFINITY;
  private readonly master: Master;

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
    this.elapsed++;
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

  *idle(cycles: number): Cycles {
    for (const _ of indices(cycles)) yield this.cycle(this.master.idle());
  }

  *reset(): Cycles {
    yield { ...this.cycle(this.master.idle()), reset: true };
  }

  private *access(request: Request): Cycles {
    const transfer = this.master.transfer(request);
    for (let step = transfer.next({}); !step.done; )
      step = transfer.next(yield this.cycle(step.value));
  }

  *write(name: string, data: bigint, strobes = 15n): Cycles {
    const address = this.offsets.get(name);
    if (address !== undefined) yield* this.access({ address, write: { data, strobes } });
  }

  *read(name: string): Cycles {
    const address = this.offsets.get(name);
    if (address !== undefined) yield* this.access({ address });
  }

  *flag(core: number, inside: boolean): Cycles {
    this.cores[core].inside = inside;
    yield* this.write(`critical${core}`, BigInt(inside));
  }

  *configure(minimum: number, maximum: number, links = -1n): Cycles {
    yield* this.write("config", 0n);
    yield* this.write("links", links & 0x7fn);
    const reset = this.random.chance(0.3) ? SOFT_RESET : 0n;
    yield* this.write("config", reset | ENABLE | BigInt(maximum * 2 ** 15 + minimum));
    for (const core of this.cores)
      Object.assign(core, { inside: false, retireChance: 1, obeysStall: true, isScalar: false });
  }

  /** A register access of any kind: unmapped, unaligned, read-only, with any strobes. */
  *randomAccess(): Cycles {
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

  *readAll(): Cycles {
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
    while (writes.some((count) => count < 2 * sections) && this.elapsed < this.deadline) {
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
}
