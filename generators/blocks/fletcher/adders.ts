/**
 * Adders modulo 2^B - 1 in which no carry chain is longer than a block. A carry out is worth 1, so
 * it goes to a later adder's carry in. Carries for which no carry in is free are counted separately.
 */

import { bitLength, indices } from "../../../base/math/bits.js";
import { bitsOf, concatenation, extended, zeros } from "../../contract/verilog.js";
import type { Pipeline, Signal } from "../../parts/pipeline.js";

/** A count of carries, and its largest possible value. */
interface Count {
  readonly signal: Signal;
  readonly maximum: number;
}

/** A partial sum, whose value is `block + carry + count`. */
export interface Addend {
  readonly block: Signal;
  readonly carry?: Signal;
  readonly count?: Count;
}

function readiness({ block }: Addend): number {
  return 1000 * block.stage + block.steps;
}

export class Adders {
  private readonly used = new Map<string, number>();

  constructor(
    private readonly pipeline: Pipeline,
    private readonly width: number,
  ) {}

  private name(stem: string): string {
    const index = this.used.get(stem) ?? 0;
    this.used.set(stem, index + 1);
    return `${stem}${index}`;
  }

  /** `operands` added in `width` bits. */
  private sumOf(operands: readonly Signal[], width: number): (...names: string[]) => string {
    return (...names) => names.map((n, i) => extended(n, operands[i].width, width)).join(" + ");
  }

  private addBlocks(stem: string, operands: Signal[], comment?: string): Addend {
    const name = this.name(stem);
    const [carry, block] = this.pipeline.add({
      results: [
        [`${name}_carry`, 1],
        [name, this.width],
      ],
      operands,
      value: this.sumOf(operands, this.width + 1),
      comment,
    });
    return { block, carry };
  }

  /** Adds at maximum two counts and a carry. */
  private addCounts(stem: string, given: (Count | undefined)[], carry?: Signal): Count | undefined {
    const counts = [...given, carry && { signal: carry, maximum: 1 }].filter(
      (c) => c !== undefined,
    );
    if (counts.length < 2) return counts[0];
    const maximum = counts.reduce((sum, count) => sum + count.maximum, 0);
    const operands = counts.map(({ signal }) => signal);
    const value = this.sumOf(operands, bitLength(maximum));
    const name = this.name(`${stem}_carries`);
    return { maximum, signal: this.pipeline.wire(name, bitLength(maximum), { operands, value }) };
  }

  add(stem: string, a: Addend, b: Addend, comment?: string): Addend {
    const [carryIn, spare] = [a.carry, b.carry].filter((carry) => carry !== undefined);
    const sum = this.addBlocks(stem, [a.block, b.block, ...(carryIn ? [carryIn] : [])], comment);
    return { ...sum, count: this.addCounts(stem, [a.count, b.count], spare) };
  }

  /** Adds them all, starting with those that are ready earliest. */
  total(stem: string, addends: readonly Addend[]): Addend {
    const queue = [...addends];
    while (queue.length > 1) {
      const [a, b] = queue.sort((x, y) => readiness(x) - readiness(y)).splice(0, 2);
      queue.push(this.add(stem, a, b));
    }
    return queue[0];
  }

  /** Doubling modulo 2^B - 1 is a rotation. */
  rotated(name: string, doublings: number): string {
    const bits = bitsOf(name, this.width);
    const kept = this.width - (doublings % this.width);
    return kept === this.width
      ? name
      : concatenation([...bits.slice(kept), ...bits.slice(0, kept)]);
  }

  doubled(stem: string, addend: Addend, doublings: number): Addend {
    if (doublings === 0) return addend;
    const wiring = (signal: Signal, width: number, value: (name: string) => string): Signal =>
      this.pipeline.rewire(`${signal.stem}_x${2 ** doublings}`, width, signal, value);
    const block = wiring(addend.block, this.width, (name) => this.rotated(name, doublings));
    const count = this.addCounts(stem, [addend.count], addend.carry);
    if (!count) return { block };
    const maximum = count.maximum * 2 ** doublings;
    const signal = wiring(
      count.signal,
      bitLength(maximum),
      (name) => `{${name}, ${zeros(doublings)}}`,
    );
    return { block, count: { signal, maximum } };
  }

  /** A count cut into blocks. Modulo 2^B - 1, its value is their sum. */
  private blocksOf({ signal }: Count): Signal[] {
    if (signal.width <= this.width) return [signal];
    return indices(Math.ceil(signal.width / this.width)).map((i) => {
      const [low, end] = [i * this.width, Math.min(signal.width, (i + 1) * this.width)];
      const value = (name: string): string => `${name}[${end - 1}:${low}]`;
      const step = { operands: [signal], value, cost: 0 };
      return this.pipeline.wire(`${signal.stem}_${i}`, end - low, step);
    });
  }

  /** The addend, or its negative, as one block, in which all ones also means zero. */
  settle(name: string, addend: Addend, comment: string, negated = false): Signal {
    let { block, carry } = addend;
    for (const part of addend.count ? this.blocksOf(addend.count) : []) {
      ({ block, carry } = this.addBlocks(`${name}_part`, [block, part, ...(carry ? [carry] : [])]));
    }
    if (!carry && !negated) return block;
    // The carry is never set when the block is all ones, so this cannot carry again.
    const operands = carry ? [block, carry] : [block];
    const sum = this.sumOf(operands, this.width);
    const value = (...names: string[]): string => (negated ? `~(${sum(...names)})` : sum(...names));
    return this.pipeline.wire(name, this.width, { operands, value, comment });
  }
}
