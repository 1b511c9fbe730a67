/** The cycle model common to all compactors. Each block supplies its own `Checksum`. */

import { InputError } from "../../../base/errors.js";
import type { Model, Values } from "../../contract/model.js";
import type { Bus } from "./bus.js";

/** A sum over one message. */
export interface Checksum {
  /** Takes a word. Without `keep_i`, `keep` is undefined. */
  absorb(data: bigint, keep?: bigint): void;
  outputs(): Values;
}

/** The kept bytes of a word, in the order of the message. */
export function bytesOfWord({ dataWidth, byteOrder }: Bus, data: bigint, keep = -1n): number[] {
  const lanes: { byte: number; kept: boolean }[] = [];
  for (let lane = 0n; lane < dataWidth / 8; lane++) {
    lanes.push({ byte: Number((data >> (8n * lane)) & 0xffn), kept: ((keep >> lane) & 1n) === 1n });
  }
  if (byteOrder === "big") lanes.reverse();
  const bytes = lanes.filter(({ kept }) => kept).map(({ byte }) => byte);
  if (lanes.slice(bytes.length).some(({ kept }) => kept)) {
    throw new InputError(`keep_i 0b${keep.toString(2)} is not contiguous from the first byte.`);
  }
  return bytes;
}

/** The word that carries `bytes`. Lanes past them are zero, and not kept. */
export function wordOfBytes(bus: Bus, bytes: ArrayLike<number>): { data: bigint; keep: bigint } {
  let [data, keep] = [0n, 0n];
  for (let i = 0; i < bytes.length; i++) {
    const lane = BigInt(bus.byteOrder === "big" ? bus.dataWidth / 8 - 1 - i : i);
    data |= BigInt(bytes[i]) << (8n * lane);
    keep |= 1n << lane;
  }
  return { data, keep };
}

export class CompactorModel implements Model {
  private checksum: Checksum;
  private ended = false;
  /** Outputs on their way to the ports, the oldest first. */
  private readonly inFlight: Values[];

  constructor(
    private readonly start: () => Checksum,
    latency = 1,
  ) {
    this.checksum = start();
    this.inFlight = new Array<Values>(latency).fill(this.checksum.outputs());
  }

  outputs(): Values {
    return this.inFlight[0];
  }

  /** In a pipeline, the next output still appears, because a reset takes a clock to show. */
  reset(): void {
    const next = this.inFlight.slice(1, 2);
    this.tick({ clear_i: 1n });
    this.inFlight.fill(this.checksum.outputs()).splice(0, next.length, ...next);
  }

  tick({ clear_i, valid_i, data_i, keep_i, last_i }: Values): void {
    if (clear_i || (valid_i && this.ended)) {
      this.checksum = this.start();
      this.ended = false;
    }
    if (valid_i && !clear_i) {
      this.checksum.absorb(data_i, keep_i);
      this.ended = last_i === 1n;
    }
    this.inFlight.shift();
    this.inFlight.push(this.checksum.outputs());
  }
}
