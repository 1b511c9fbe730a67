/**
 * A word of m blocks x[k] takes the sums to s' = s + Σ x[k] and t' = t + m·s' - Σ k·x[k]. Both
 * totals are formed before the loops, so there are two loops of one adder, however many lanes.
 */

import { bitLength, indices, setBits } from "../../../base/math/bits.js";
import { concatenation, extended, masked, zeros } from "../../contract/verilog.js";
import { firstByteLowest, ofByteCount } from "../../parts/compactor/bus.js";
import { Pipeline, type Signal } from "../../parts/pipeline.js";
import { type Addend, Adders } from "./adders.js";
import type { FletcherParams } from "./params.js";

const ADDERS_PER_STAGE = { none: Number.POSITIVE_INFINITY, partial: 2, full: 1 };

interface Word {
  readonly blocks: readonly Signal[];
  /** Bytes that complete the block which the previous word left open. */
  readonly tail?: Signal;
  /** With `keep_i`, m is this times 2^doublings. */
  readonly count?: { readonly signal: Signal; readonly doublings: number };
}

class Builder {
  readonly pipeline: Pipeline;
  private readonly adders: Adders;
  private readonly block: number;

  constructor(private readonly params: FletcherParams) {
    this.pipeline = new Pipeline(ADDERS_PER_STAGE[params.pipeline]);
    this.block = params.width / 2;
    this.adders = new Adders(this.pipeline, this.block);
  }

  private split(data: Signal, first = 0): Signal[] {
    return indices(data.width / this.block).map((i) => {
      const value = (name: string): string =>
        `${name}[${(i + 1) * this.block - 1}:${i * this.block}]`;
      const name = i < first ? "block_tail" : `block${i - first}`;
      return this.pipeline.wire(name, this.block, { operands: [data], value, cost: 0 });
    });
  }

  private inOrder(data: Signal): Signal {
    if (this.params.byteOrder === "little") return data;
    return this.pipeline.wire("ordered_data", data.width, {
      operands: [data],
      value: (name) => concatenation(firstByteLowest(this.params, name)),
      cost: 0,
      comment: "The word with its first byte lowest.",
    });
  }

  /** Lines a word's bytes up with the blocks, wherever in a block the previous word ended. */
  private align(data: Signal, bytes: Signal): Word {
    const { pipeline, block } = this;
    const width = Math.log2(block / 8);
    const place = pipeline.state("byte_offset", width, BigInt(block / 8 - 1), [data, bytes]);
    const [count, next] = pipeline.add({
      results: [
        ["block_count", bytes.width - width],
        ["byte_offset_d", width],
      ],
      operands: [place, bytes],
      value: (at, n) => `${extended(at, width, bytes.width)} + ${n}`,
      comment:
        "byte_offset_q is the position of the latest byte within its block. block_count is the number of blocks that start in this word.",
    });
    pipeline.update(place, next);
    const above = block > 8 ? `${zeros(block - 8)}, ` : "";
    const aligned = pipeline.wire("aligned_data", data.width + block, {
      operands: [data, place],
      value: (name, at) => `{${above}${name}, 8'b0} << {${at}, 3'b0}`,
      comment:
        "The word, shifted onto block boundaries. block_tail continues the previous word's last block.",
    });
    const [tail, ...blocks] = this.split(aligned, 1);
    return { tail, blocks, count: { signal: count, doublings: 0 } };
  }

  private word(): Word {
    const { pipeline, params } = this;
    const data = pipeline.input("data_i", params.dataWidth);
    if (!params.keep) return { blocks: this.split(this.inOrder(data)) };
    const keep = pipeline.input("keep_i", params.dataWidth / 8);
    const marked = pipeline.wire("kept_data", data.width, {
      operands: [data, keep],
      value: (name, marks) => masked(name, marks, keep.width),
    });
    const bytes = pipeline.wire("byte_count", bitLength(keep.width), {
      operands: [keep],
      value: (marks) => ofByteCount(params, marks, bitLength(keep.width), (kept) => kept),
      comment:
        "keep_i is a thermometer code, so each bit of the count is the parity of some of its bits.",
    });
    const kept = this.inOrder(marked);
    if (this.block > 8) return this.align(kept, bytes);
    return {
      blocks: this.split(kept),
      count: { signal: bytes, doublings: this.block < 8 ? 1 : 0 },
    };
  }

  /** Σ x[k] as a tree of pairs. The right halves at level j are the blocks whose k has bit j. */
  private totals(blocks: readonly Signal[]): { plain: Addend; weighted?: Addend } {
    const { adders } = this;
    let level: Addend[] = blocks.map((block) => ({ block }));
    const weighted: Addend[] = [];
    while (level.length > 1) {
      const below = level;
      const j = weighted.length;
      const comment = `Sums of ${2 << j} blocks (x_sum), and of the blocks whose index k has bit ${j} set (kx_sum).`;
      level = indices(Math.ceil(below.length / 2)).map((i) => {
        const [left, right] = below.slice(2 * i, 2 * i + 2);
        return right ? adders.add("x_sum", left, right, i === 0 ? comment : undefined) : left;
      });
      const rights = below.filter((_, i) => i % 2 === 1);
      weighted.push(adders.doubled("kx_sum", adders.total("kx_sum", rights), j));
    }
    return {
      plain: level[0],
      weighted: weighted.length > 0 ? adders.total("kx_sum", weighted) : undefined,
    };
  }

  /** A running sum of `addend`. Returns the sum that includes this word, with zero never as all ones. */
  private accumulate(stem: string, addend: Signal): Signal {
    const { pipeline, block } = this;
    if (this.params.pipeline === "none") {
      const sum = pipeline.state(stem, block, 0n, [addend]);
      const next = pipeline.wire(`${stem}_d`, block, {
        operands: [sum, addend],
        value: (q, x) => `${q} + ${x} + ${extended(`${q} >= ~${x}`, 1, block)}`,
        comment:
          "The end-around carry is also added when the sum is all ones, so that zero is always stored as 0.",
      });
      pipeline.update(sum, next);
      return next;
    }
    const loop = pipeline.state(`${stem}_loop`, block + 1, 1n << BigInt(block), [addend]);
    const [low, carry] = [`[${block - 1}:0]`, `[${block}]`];
    const next = pipeline.wire(`${stem}_loop_d`, block + 1, {
      operands: [loop, addend],
      value: (q, x) => `{1'b0, ${q}${low}} + {1'b0, ${x}} + {${zeros(block)}, ${q}${carry}}`,
      comment: `The end-around carry is registered, and added with the next word. The register with its carry holds ${stem} + 1, so that zero has only one encoding.`,
    });
    return pipeline.wire(stem, block, {
      operands: [pipeline.update(loop, next)],
      value: (q) => `${q}${low} - ${extended(`!${q}${carry}`, 1, block)}`,
    });
  }

  /** m·s, as the doublings of s that m's bits ask for. */
  private multiples(s: Signal, count: Word["count"]): Addend[] {
    const { adders, pipeline, block } = this;
    if (!count) {
      return setBits(BigInt(this.params.lanes)).map((j) =>
        adders.doubled("t_terms", { block: s }, j),
      );
    }
    return indices(count.signal.width).map((j) => ({
      block: pipeline.wire(`s_multiple${j}`, block, {
        operands: [count.signal, s],
        value: (m, name) =>
          `${count.signal.width > 1 ? `${m}[${j}]` : m} ? ` +
          `${adders.rotated(name, j + count.doublings)} : ${zeros(block)}`,
        comment:
          j === 0
            ? "The partial products of s and the number of blocks that start in this word."
            : undefined,
      }),
    }));
  }

  /** Returns the expression for `sum_o`. */
  build(): string {
    const { adders, pipeline } = this;
    const { blocks, tail, count } = this.word();
    const { plain, weighted } = this.totals(blocks);
    const tails = tail ? [{ block: tail }] : [];
    const a = adders.settle(
      "s_step",
      adders.total("x_sum", [plain, ...tails]),
      "What the word adds to s.",
    );
    const s = this.accumulate("s", a);
    const minusW =
      weighted && adders.settle("minus_kx_sum", weighted, "Minus the sum of k * x[k].", true);
    const terms = [...this.multiples(s, count), ...tails, ...(minusW ? [{ block: minusW }] : [])];
    const u = adders.settle("t_step", adders.total("t_terms", terms), "What the word adds to t.");
    const t = this.accumulate("t", u);
    if (this.params.pipeline === "none") return "{t_q, s_q}";
    const step = {
      operands: [t, s],
      value: (...names: string[]) => `{${names.join(", ")}}`,
      cost: 0,
    };
    pipeline.output([
      { name: "sum_q", init: 0n, value: pipeline.wire("sum_d", 2 * this.block, step) },
    ]);
    return "sum_q";
  }
}

export function fletcherDatapath(params: FletcherParams): { pipeline: Pipeline; sum: string } {
  const builder = new Builder(params);
  return { sum: builder.build(), pipeline: builder.pipeline };
}
