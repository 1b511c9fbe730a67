/** The golden models of both modes. A frame is a list of bytes, and output beats wait in a queue. */

import { indices } from "../../../base/math/bits.js";
import type { Model, Values } from "../../contract/model.js";
import type { Bus } from "../../parts/compactor/bus.js";
import { bytesOfWord, wordOfBytes } from "../../parts/compactor/model.js";
import { bitsOfBytes, finish, shiftIn } from "../crc/model.js";
import type { StreamParams } from "./params.js";

export interface Beat {
  readonly bytes: readonly number[];
  readonly last: boolean;
  readonly error?: boolean;
}

export function busOf({ dataWidth }: StreamParams): Bus {
  return { dataWidth, byteOrder: "little", keep: true };
}

/** The CRC of a payload, in the order in which it is sent. */
export function trailerOf(crc: StreamParams, payload: readonly number[]): number[] {
  const sum = finish(crc, shiftIn(crc, crc.init, bitsOfBytes(crc, payload)));
  const bytes = indices(crc.width / 8).map((i) => Number((sum >> BigInt(8 * i)) & 0xffn));
  return crc.refout ? bytes : bytes.reverse();
}

/** The beats that end a frame with `bytes`: an empty one if there are none. */
export function beatsOf(
  { dataWidth }: StreamParams,
  bytes: readonly number[],
  error = false,
): Beat[] {
  const size = dataWidth / 8;
  const count = Math.max(1, Math.ceil(bytes.length / size));
  return indices(count).map((i) => {
    const last = i === count - 1;
    return { bytes: bytes.slice(i * size, (i + 1) * size), last, error: last && error };
  });
}

abstract class StreamModel implements Model {
  protected frame: number[] = [];
  /** The first is on the output; undefined is a cycle with nothing there. */
  protected readonly queue: (Beat | undefined)[] = [];

  constructor(protected readonly params: StreamParams) {}

  protected abstract ready(taken: boolean): boolean;

  /** `frame` has just gained the beat `bytes`. */
  protected abstract accept(bytes: readonly number[], last: boolean): void;

  outputs(inputs: Values): Values {
    const [beat] = this.queue;
    const { data, keep } = wordOfBytes(busOf(this.params), beat?.bytes ?? []);
    return {
      s_axis_tready_o: BigInt(this.ready(inputs.m_axis_tready_i === 1n)),
      m_axis_tvalid_o: BigInt(beat !== undefined),
      m_axis_tdata_o: data,
      m_axis_tkeep_o: keep,
      m_axis_tlast_o: BigInt(beat?.last ?? false),
      ...(this.params.mode === "check" && { m_axis_tuser_o: BigInt(beat?.error ?? false) }),
    };
  }

  tick(inputs: Values): void {
    const taken = inputs.m_axis_tready_i === 1n;
    const accepted = inputs.s_axis_tvalid_i === 1n && this.ready(taken);
    if (taken || !this.queue[0]) this.queue.shift();
    if (!accepted) return;
    const last = inputs.s_axis_tlast_i === 1n;
    const keep = last ? inputs.s_axis_tkeep_i : undefined;
    const bytes = bytesOfWord(busOf(this.params), inputs.s_axis_tdata_i, keep);
    this.frame.push(...bytes);
    this.accept(bytes, last);
    if (last) this.frame = [];
  }
}

export class AppendModel extends StreamModel {
  protected ready(taken: boolean): boolean {
    return this.queue.length <= (taken ? 1 : 0);
  }

  protected accept(bytes: readonly number[], last: boolean): void {
    if (!last) this.queue.push({ bytes, last });
    else
      this.queue.push(...beatsOf(this.params, [...bytes, ...trailerOf(this.params, this.frame)]));
  }
}

/** A beat leaves once enough others have followed it to hold the whole CRC. */
export class CheckModel extends StreamModel {
  private beats = 0;

  protected ready(taken: boolean): boolean {
    return taken || !this.queue[0];
  }

  protected accept(_: readonly number[], last: boolean): void {
    const { params, frame, queue } = this;
    const size = params.dataWidth / 8;
    const leaving = this.beats - Math.ceil(params.width / params.dataWidth);
    const from = Math.max(0, leaving) * size;
    this.beats = last ? 0 : this.beats + 1;
    if (!last) {
      if (leaving >= 0) queue.push({ bytes: frame.slice(from, from + size), last });
      return;
    }
    const payload = frame.slice(0, Math.max(0, frame.length - params.width / 8));
    const error = String(frame.slice(payload.length)) !== String(trailerOf(params, payload));
    // A frame that has sent nothing yet needs a cycle more.
    if (leaving < 0 && queue.length === 0) queue.push(undefined);
    queue.push(...beatsOf(params, payload.slice(from), error));
  }
}
