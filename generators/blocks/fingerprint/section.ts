/** Cuts one core's retirements into sections and intervals, and computes each interval's fingerprint. */

import type { Retirement } from "../../../firmware/retirement.js";
import type { Model } from "../../contract/model.js";
import { MRET, marker } from "./markers.js";
import { type FingerprintParams, NESTING_BITS } from "./params.js";

function beginsHandler({ intr, insn }: Retirement): boolean {
  return intr === 1 || insn === marker("handler");
}

export class Section {
  inside = false;
  /** The handlers that have begun and not returned. */
  nesting = 0;
  /** The instructions of this interval so far. */
  position = 0;

  constructor(
    private readonly params: FingerprintParams,
    private readonly sum: Model,
  ) {}

  isOutsideHandler(row?: Retirement): boolean {
    return row !== undefined && this.nesting === 0 && !beginsHandler(row);
  }

  counts(row?: Retirement): boolean {
    return this.inside && this.isOutsideHandler(row) && row?.trap === 0;
  }

  private wordOf(row: Retirement): bigint | undefined {
    const { addressBits, registerWrites, branchTargets } = this.params;
    const word = (tag: number, address: number, data: number): bigint =>
      ((BigInt(tag) << BigInt(addressBits)) + BigInt(address % 2 ** addressBits)) * 2n ** 32n +
      BigInt(data);
    if (row.mem_wmask !== 0) {
      let data = 0;
      for (const lane of [0, 1, 2, 3]) {
        if (row.mem_wmask & (1 << lane))
          data += ((row.mem_wdata >>> (8 * lane)) & 255) * 256 ** lane;
      }
      return word(row.mem_wmask, row.mem_addr, data);
    }
    const target = branchTargets ? row.pc_wdata : 0;
    if (registerWrites && row.rd_addr !== 0) return word(row.rd_addr, target, row.rd_wdata);
    return branchTargets ? word(0, target, 0) : undefined;
  }

  /** Returns the fingerprint, if this instruction ends an interval. A section's last has bit 0 inverted. */
  retire(row: Retirement): bigint | undefined {
    if (!this.inside && row.insn === marker("begin") && !row.trap) {
      [this.inside, this.nesting] = [true, 0];
      return undefined;
    }
    if (!this.isOutsideHandler(row)) {
      if (beginsHandler(row)) this.nesting++;
      if (row.insn === MRET && !row.trap) this.nesting--;
      this.nesting = Math.min(this.nesting, 2 ** NESTING_BITS - 1);
      return undefined;
    }
    if (!this.counts(row)) return undefined;
    const data_i = this.wordOf(row);
    if (data_i !== undefined) this.sum.tick({ valid_i: 1n, data_i });
    this.inside = row.insn !== marker("end");
    if (this.inside && ++this.position < this.params.interval) return undefined;
    this.position = 0;
    return this.sum.outputs({}).sum_o ^ BigInt(!this.inside);
  }
}
