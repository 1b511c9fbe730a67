/**
 * The fastest CRC. Data enters the transformed basis, and the sum leaves it, through networks that
 * are outside the loop and so can have a register after every LUT. The loop is one LUT a bit.
 */

import { bitLength, indices, ones } from "../../../base/math/bits.js";
import { extended, literal, masked, zeros } from "../../contract/verilog.js";
import { laneOf, takesWord } from "../../parts/compactor/bus.js";
import { Pipeline, type Signal } from "../../parts/pipeline.js";
import { fanInOf } from "../../parts/xor-module.js";
import { XorStages } from "../../parts/xor-stages.js";
import { dataColumns, initialSum, matchingSum, reorder } from "./algebra.js";
import type { CrcParams } from "./params.js";
import { Transform } from "./transform.js";

function slice(name: string, width: number, low: number, length: number): string {
  if (length === width) return name;
  return length === 1 ? `${name}[${low}]` : `${name}[${low + length - 1}:${low}]`;
}

/** A held value in the transformed basis. The register is this times x^shift. */
interface Held {
  readonly signal: Signal;
  readonly shift: number;
}

export class PipelinedCrc {
  readonly pipeline: Pipeline;
  readonly networks: XorStages;
  /** Whether words of several bytes may be short, which needs the byte counter. */
  readonly hasShortWords: boolean;
  /** The stage that has the feedback loop. */
  loopStage = 0;
  private readonly transform: Transform;
  private readonly width: number;
  private readonly last?: Signal;

  constructor(private readonly params: CrcParams) {
    this.hasShortWords = params.keep && params.dataWidth > 8;
    // On a one-byte bus an empty word is simply skipped, unless it can carry last_i.
    const plain = !this.hasShortWords && !(params.keep && params.last);
    this.pipeline = new Pipeline(1, plain ? takesWord(params) : "valid_i");
    this.networks = new XorStages(this.pipeline, params);
    this.transform = new Transform(params, params.dataWidth);
    this.width = params.width;
    this.last = params.last ? this.pipeline.input("last_i", 1) : undefined;
    this.finish(plain ? this.wholeWords() : this.anyByteCount());
  }

  /** `name` times x^dataWidth: every chain shifts once. */
  private advanced(name: string): string {
    let low = 0;
    const parts = this.transform.chains.map(({ length, taps }) => {
      const top = slice(name, this.width, low + length - 1, 1);
      const shifted = `{${slice(name, this.width, low, length - 1)}, 1'b0}`;
      low += length;
      return length === 1
        ? top
        : `${shifted} ^ (${top} ? ${literal(length, taps)} : ${zeros(length)})`;
    });
    return parts.length === 1 ? parts[0] : `{${parts.reverse().join(", ")}}`;
  }

  private initial(shift: number): bigint {
    return this.transform.into([this.params.init], shift)[0];
  }

  private share(data: Signal, shift: number): Signal {
    const columns = this.transform.into(dataColumns(this.params), shift);
    const purpose = "A word's share: what it adds to the state, in the transformed basis.";
    return this.networks.apply("share", purpose, data, { height: this.width, columns });
  }

  /** Takes the state to (state + share)·x^dataWidth. Returns state + share, which is held after last_i. */
  private addThenAdvance(share: Signal, heldShift: number, enable?: Signal): Signal {
    const { pipeline, width } = this;
    const state = pipeline.state("state", width, this.initial(0), [share], {
      restart: this.last,
      enable,
    });
    this.loopStage = state.stage;
    const total = pipeline.wire("total", width, {
      operands: [state, share],
      value: (y, u) => `${y} ^ ${u}`,
      comment: "The feedback loop. In this basis a word is one LFSR shift, so each bit is one LUT.",
    });
    const next = { operands: [total], value: (name: string) => this.advanced(name), cost: 0 };
    pipeline.update(state, pipeline.wire("state_d", width, next));
    return pipeline.hold("latest", this.initial(-heldShift), total);
  }

  private wholeWords(): Held {
    const { pipeline, width } = this;
    const { dataWidth } = this.params;
    const data = pipeline.input("data_i", dataWidth);
    if (this.last) {
      return {
        signal: this.addThenAdvance(this.share(data, -dataWidth), dataWidth),
        shift: dataWidth,
      };
    }
    const share = this.share(data, 0);
    const state = pipeline.state("state", width, this.initial(0), [share]);
    this.loopStage = state.stage;
    const next = pipeline.wire("state_d", width, {
      operands: [state, share],
      value: (y, u) => `${this.advanced(y)} ^ ${u}`,
      comment: "The feedback loop. In this basis a word is one LFSR shift, so each bit is one LUT.",
    });
    return { signal: pipeline.update(state, next), shift: 0 };
  }

  /** Bytes are counted off into whole words: how far into one they are, and whether it is full. */
  private countBytes(keep: Signal): { before?: Signal; after?: Signal; full: Signal } {
    const { pipeline, params } = this;
    const bytes = keep.width;
    if (bytes === 1) return { full: keep };
    const columns: bigint[] = [];
    for (const i of indices(bytes)) columns[laneOf(params, i)] = BigInt(i ^ (i + 1));
    const purpose =
      "The number of bytes kept. keep_i is a thermometer code, so XOR gates can count it.";
    const count = this.networks.apply("count", purpose, keep, {
      height: bitLength(bytes),
      columns,
    });
    const width = bitLength(bytes - 1);
    const before = pipeline.state("place", width, 0n, [count], { restart: this.last });
    const [full, after] = pipeline.add({
      results: [
        ["full", 1],
        ["place_d", width],
      ],
      operands: [before, count],
      value(place, n) {
        const sum = `{1'b0, ${place}} + ${extended(n, count.width, width + 1)}`;
        if (count.width > width) return sum;
        const [size, gap] = [bytes, 2 ** width - bytes].map((value) => literal(width + 1, value));
        return `${sum} + (${sum} >= ${size} ? ${gap} : ${zeros(width + 1)})`;
      },
      comment:
        "place_q is the number of bytes in the open word. full is set when this input completes it.",
    });
    pipeline.update(before, after);
    return { before, after, full };
  }

  /** `value` times x^(8·direction·count), a power of two at a time. */
  private shiftedByBytes(
    stem: string,
    value: Signal,
    count: Signal | undefined,
    direction: 1 | -1,
  ): Signal {
    const { pipeline, transform, width } = this;
    if (!count) return value;
    return indices(count.width).reduce((from, j) => {
      const shift = direction * (8 << j);
      const matrix = { height: width, columns: transform.into(transform.basis, shift) };
      const product = this.networks.apply(
        `${stem}${8 << j}`,
        `Multiplies by x^${shift}, in the transformed basis.`,
        from,
        matrix,
      );
      const bit = {
        operands: [count],
        value: (name: string) => slice(name, count.width, j, 1),
        cost: 0,
      };
      return pipeline.wire(`${stem}_step${j}`, width, {
        operands: [pipeline.wire(`${stem}_bit${j}`, 1, bit), product, from],
        value: (chosen, yes, no) => `${chosen} ? ${yes} : ${no}`,
      });
    }, value);
  }

  /**
   * The loop only ever advances by a whole word. The shares of the open word are shiftedByBytes to their
   * place and gathered before it, and the sum is shiftedByBytes to the end of the last byte after it.
   */
  private anyByteCount(): Held {
    const { pipeline, params, width } = this;
    const { dataWidth } = params;
    const keep = pipeline.input("keep_i", dataWidth / 8);
    const kept = pipeline.wire("kept", dataWidth, {
      operands: [pipeline.input("data_i", dataWidth), keep],
      value: (data, marks) => masked(data, marks, keep.width),
    });
    const { before, after, full } = this.countBytes(keep);
    const share = this.shiftedByBytes("back", this.share(kept, -dataWidth), before, -1);
    const value = (...names: string[]): string => names.join(" || ");
    const closes = this.last
      ? pipeline.wire("closes", 1, { operands: [full, this.last], value })
      : full;
    const closed = pipeline.state("closed", 1, 0n, [share, closes]);
    const open = pipeline.state("open", width, 0n, [share, closes]);
    pipeline.update(closed, closes);
    const gathered = pipeline.wire("open_d", width, {
      operands: [closed, open, share],
      value: (fresh, sum, more) => `(${fresh} ? ${zeros(width)} : ${sum}) ^ ${more}`,
      comment:
        "The sum of the shares of the open word so far. It restarts after the word has closed.",
    });
    const latest = this.addThenAdvance(pipeline.update(open, gathered), 0, full);
    const turned = pipeline.wire("turned", width, {
      operands: [pipeline.hold("was_full", 0n, full), latest],
      value: (wasFull, name) => `${wasFull} ? ${this.advanced(name)} : ${name}`,
    });
    return {
      signal: this.shiftedByBytes("ahead", turned, after && pipeline.hold("reach", 0n, after), 1),
      shift: 0,
    };
  }

  /** Whether `signal` equals `constant`, a LUT at a time. */
  private equals(signal: Signal, constant: bigint, level = 0): Signal {
    const size = fanInOf(this.params);
    const groups = indices(Math.ceil(signal.width / size)).reverse();
    const compare = (name: string, i: number): string => {
      const length = Math.min(size, signal.width - i * size);
      const part = (constant >> BigInt(i * size)) & ones(length);
      return `${slice(name, signal.width, i * size, length)} == ${literal(length, part)}`;
    };
    const result = this.pipeline.wire(`match${level}`, groups.length, {
      operands: [signal],
      value: (name) => `{${groups.map((i) => compare(name, i)).join(", ")}}`,
      comment:
        level === 0
          ? "Compares the state with the residue in the transformed basis, one LUT per stage."
          : undefined,
    });
    return result.width === 1 ? result : this.equals(result, ones(result.width), level + 1);
  }

  private finish({ signal, shift }: Held): void {
    const { params, transform } = this;
    const columns = transform
      .shifted(transform.basis, shift)
      .map((column) => reorder(params, column));
    const purpose =
      "Maps the state back from the transformed basis, and applies reflection and the final XOR.";
    const matrix = { height: this.width, columns };
    const sum = this.networks.apply("finished", purpose, signal, matrix, params.xorout);
    const results = [{ name: "sum_q", init: initialSum(params), value: sum }];
    if (params.match) {
      const [residue] = transform.into(
        [reorder(params, matchingSum(params) ^ params.xorout)],
        -shift,
      );
      const init = BigInt(initialSum(params) === matchingSum(params));
      results.push({ name: "match_q", init, value: this.equals(signal, residue) });
    }
    this.pipeline.output(results);
  }
}

const built = new WeakMap<CrcParams, PipelinedCrc>();

export function pipelinedCrc(params: CrcParams): PipelinedCrc {
  const crc = built.get(params) ?? new PipelinedCrc(params);
  built.set(params, crc);
  return crc;
}
