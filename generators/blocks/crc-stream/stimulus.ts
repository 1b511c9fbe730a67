import { indices, ones } from "../../../base/math/bits.js";
import type { Random } from "../../../base/math/random.js";
import type { Cycle, Drive, Situations, Values } from "../../contract/model.js";
import { wordOfBytes } from "../../parts/compactor/model.js";
import { type Beat, beatsOf, busOf, trailerOf } from "./model.js";
import type { StreamParams } from "./params.js";

/** The chances, in each cycle, that the source has a gap and that the sink stalls. */
interface Pace {
  readonly gap: number;
  readonly stall: number;
}

const FULL_RATE = { gap: 0, stall: 0 };
const SLOW_SINK = { gap: 0, stall: 0.5 };

interface Offered extends Beat {
  /** Whether bits of its frame were inverted after the CRC was added. */
  readonly damaged: boolean;
}

type Cycles = Generator<Drive, void, Values>;

class Source {
  private readonly size: number;

  constructor(
    private readonly params: StreamParams,
    private readonly random: Random,
  ) {
    this.size = params.dataWidth / 8;
  }

  /** Inverts up to a CRC's length of bits that follow each other in the CRC's order. */
  private damage(bytes: number[]): void {
    const { params, random } = this;
    const span = Math.min(8 * bytes.length, random.pick([1, params.width, 2 + random.below(7)]));
    const first = random.below(8 * bytes.length - span + 1);
    for (const i of indices(span)) {
      if (i > 0 && i < span - 1 && random.mixedBits(1) === 0n) continue;
      const bit = (first + i) & 7;
      bytes[(first + i) >> 3] ^= 1 << (params.refin ? bit : 7 - bit);
    }
  }

  /** A frame of `length` bytes. For checking, it ends with its CRC if it has the room. */
  frame(length: number, damaged = false, emptyLast = false): Offered[] {
    const { params, random } = this;
    const bytes = indices(length).map(() => Number(random.mixedBits(8)));
    const payload = length - params.width / 8;
    if (params.mode === "check" && payload >= 0) {
      bytes.splice(payload, length, ...trailerOf(params, bytes.slice(0, payload)));
    }
    if (damaged) this.damage(bytes);
    const beats = beatsOf(params, bytes).map((beat) => ({ ...beat, damaged }));
    if (!emptyLast || length === 0 || length % this.size !== 0) return beats;
    return [...beats.map((beat) => ({ ...beat, last: false })), { bytes: [], last: true, damaged }];
  }

  /** Whatever should not matter is random: idle cycles, dropped lanes, tkeep before the end. */
  private offer(beat?: Beat): Values {
    const { params, random, size } = this;
    const { data, keep } = wordOfBytes(busOf(params), beat?.bytes ?? []);
    const unusedLanes = random.mixedBits(params.dataWidth) & ~ones(8 * (beat?.bytes.length ?? 0));
    return {
      s_axis_tvalid_i: BigInt(beat !== undefined),
      s_axis_tdata_i: data | unusedLanes,
      s_axis_tkeep_i: beat && (beat.last || random.chance(0.8)) ? keep : random.mixedBits(size),
      s_axis_tlast_i: beat ? BigInt(beat.last) : random.mixedBits(1),
    };
  }

  idle(ready: boolean, reset = false): Drive {
    return { inputs: { ...this.offer(), m_axis_tready_i: BigInt(ready) }, reset };
  }

  *send(beats: readonly Offered[], { gap, stall }: Pace): Cycles {
    const { random } = this;
    for (const beat of beats) {
      while (random.chance(gap)) yield this.idle(!random.chance(stall));
      const offer = this.offer(beat);
      for (let accepted = false; !accepted; ) {
        const outputs = yield {
          inputs: { ...offer, m_axis_tready_i: BigInt(!random.chance(stall)) },
          truth: { damaged: beat.damaged },
        };
        accepted = outputs.s_axis_tready_o === 1n;
      }
    }
  }

  /** Each situation once, so that no seed can miss it. */
  *directedOpening(): Cycles {
    const { size } = this;
    const long = size * (Math.ceil(this.params.width / 8 / size) + 1);
    for (const i of indices(size + 1))
      yield* this.send(this.frame(long + i, i === 1, i === 0), FULL_RATE);
    for (const length of [0, this.params.width / 8])
      yield* this.send(this.frame(length), FULL_RATE);
    const beats = this.frame(long + size);
    yield* this.send(beats.slice(0, -1), FULL_RATE);
    yield this.idle(false);
    yield* this.send(beats.slice(-1), FULL_RATE);
    for (const _ of indices(2)) yield this.idle(false);
    yield this.idle(false, true);
  }

  /**
   * Good and damaged frames whose lengths are near the CRC's or a beat's, where a frame ends before
   * the block has filled. Every second one meets a slow sink.
   */
  *shortFrames(): Cycles {
    const { size } = this;
    const trailer = this.params.width / 8;
    const lengths = indices(trailer + size + 2).filter((n) => n < trailer + 3 || n >= size - 1);
    for (const length of lengths) {
      for (const damaged of [false, true]) {
        const beats = this.frame(length, damaged);
        yield* this.send(beats, damaged === (length % 2 === 0) ? FULL_RATE : SLOW_SINK);
      }
    }
    for (const _ of indices(trailer + 2)) yield this.idle(true);
  }
}

export function* streamStimulus(params: StreamParams, random: Random): Cycles {
  const source = new Source(params, random);
  const [size, trailer] = [params.dataWidth / 8, params.width / 8];
  yield* source.directedOpening();
  yield* source.shortFrames();
  for (;;) {
    const pace = { gap: random.pick([0, 0, 0.2, 0.6]), stall: random.pick([0, 0, 0.2, 0.6]) };
    const lengths = indices(4).map(() =>
      random.chance(0.2)
        ? size * random.below(4)
        : random.below(trailer + size * random.pick([1, 2, 6]) + 1),
    );
    const beats = lengths.flatMap((length) =>
      source.frame(length, random.chance(0.3), random.chance(0.3)),
    );
    const resets = random.chance(0.1);
    yield* source.send(resets ? beats.slice(0, random.below(beats.length)) : beats, pace);
    if (resets) yield source.idle(random.chance(0.5), true);
    if (random.chance(0.2)) for (const _ of indices(trailer + 2)) yield source.idle(true);
  }
}

function accepts({ inputs, outputs, reset }: Cycle): boolean {
  return inputs.s_axis_tvalid_i === 1n && outputs.s_axis_tready_o === 1n && !reset;
}

function ends(cycle: Cycle): boolean {
  return accepts(cycle) && cycle.inputs.s_axis_tlast_i === 1n;
}

function stalls({ inputs, outputs }: Cycle): boolean {
  return outputs.m_axis_tvalid_o === 1n && inputs.m_axis_tready_i === 0n;
}

export function streamSituations({ dataWidth, mode }: StreamParams): Situations {
  const situations: Record<string, Situations[string]> = {
    "frames back to back": (now, before) => ends(before) && now.inputs.s_axis_tvalid_i === 1n,
    "a gap within a frame": (now, before) =>
      accepts(before) && !ends(before) && now.inputs.s_axis_tvalid_i === 0n,
    "back-pressure as a frame ends": (now, before) => ends(before) && stalls(now),
    "a reset with a beat waiting": (now, before) => stalls(before) && now.reset === true,
  };
  for (const count of indices(dataWidth / 8 + 1)) {
    situations[`a last beat that keeps ${count} of its bytes`] = (now) =>
      ends(now) && now.inputs.s_axis_tkeep_i === ones(count);
  }
  if (mode === "append") return situations;
  const leaves = ({ outputs }: Cycle, error: bigint): boolean =>
    outputs.m_axis_tlast_o === 1n && outputs.m_axis_tuser_o === error;
  return {
    ...situations,
    "a good frame": (now) => leaves(now, 0n),
    "a damaged frame": (now) => leaves(now, 1n) && now.outputs.m_axis_tkeep_o !== 0n,
    "a frame too short for a payload": (now) =>
      leaves(now, 1n) && now.outputs.m_axis_tkeep_o === 0n,
  };
}
