/** Cuts one core's retirements into sections and intervals, and computes each interval's fingerprint. */

import { decode, RA, SP } from "../../../firmware/decode.js";
import type { Retirement } from "../../../firmware/retirement.js";
import type { Model } from "../../contract/model.js";
import { PortNormaliser } from "../../parts/cores/normaliser.js";
import { quirksOf } from "../../parts/cores/quirks.js";
import { marker, RETIRQ } from "./markers.js";
import {
  type FingerprintParams,
  NESTING_BITS,
  skipsLookalikes,
  skipsMicroOps,
  watchesTraps,
} from "./params.js";

/** The situations that only a core with some quirk has. */
export const QUIRK_EVENTS = {
  afterTrap: "a handler that only the trap before it shows",
  retirq: "a handler that ends in retirq",
  microOp: "a micro-operation that does not count",
};

/** Whether it has the form of an access by cm.push or cm.pop. */
function looksLikeMicroOp({ insn }: Retirement): boolean {
  const { op, length, rd, rs1, imm } = decode(insn);
  if (length !== 4 || rs1 !== SP) return false;
  const isSaved = rd === RA || rd === 8 || rd === 9 || (rd >= 18 && rd <= 27);
  return (op === "sw" && imm < 0) || (op === "lw" && isSaved);
}

export class Section {
  inside = false;
  /** The handlers that have begun and not returned. */
  nesting = 0;
  /** The instructions of this interval so far. */
  position = 0;
  /** The one of `QUIRK_EVENTS` that the latest instruction was. */
  event?: string;
  private isAfterTrap = false;
  private readonly port: PortNormaliser;
  private readonly watchesTraps: boolean;
  private readonly skipsMicroOps: boolean;

  constructor(
    private readonly params: FingerprintParams,
    private readonly sum: Model,
  ) {
    this.port = new PortNormaliser(quirksOf(params));
    this.watchesTraps = watchesTraps(params);
    this.skipsMicroOps = skipsMicroOps(params);
  }

  private beginsHandler({ intr, insn }: Retirement): boolean {
    return intr === 1 || insn === marker("handler") || this.isAfterTrap;
  }

  private isInHandler(row: Retirement): boolean {
    return this.nesting > 0 || this.beginsHandler(row);
  }

  /** An interrupt makes the core repeat a Zcmp instruction's micro-operations, so only the last counts. */
  private isPartial(row: Retirement): boolean {
    if (!this.skipsMicroOps) return false;
    this.port.accept(row);
    return this.port.microOpFollows;
  }

  private mayRepeat(row: Retirement): boolean {
    return skipsLookalikes(this.params) && looksLikeMicroOp(row);
  }

  isOutsideHandler(row?: Retirement): boolean {
    return row !== undefined && !this.isInHandler(row) && !this.isPartial(row);
  }

  counts(row?: Retirement): boolean {
    return this.inside && this.isOutsideHandler(row) && row?.trap === 0 && !this.mayRepeat(row);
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
    this.event = undefined;
    const fingerprint = this.advance(row);
    this.isAfterTrap = row.trap === 1 && this.watchesTraps;
    return fingerprint;
  }

  private stepInHandler(row: Retirement): void {
    this.port.accept(row);
    const leaves = this.port.leavesHandler && !row.trap;
    if (leaves && row.insn === RETIRQ) this.event = QUIRK_EVENTS.retirq;
    if (this.isAfterTrap && !row.intr) this.event = QUIRK_EVENTS.afterTrap;
    const depth = this.nesting + Number(this.beginsHandler(row)) - Number(leaves);
    this.nesting = Math.min(depth, 2 ** NESTING_BITS - 1);
  }

  private advance(row: Retirement): bigint | undefined {
    if (!this.inside && row.insn === marker("begin") && !row.trap) {
      [this.inside, this.nesting] = [true, 0];
      return undefined;
    }
    if (this.isInHandler(row)) {
      this.stepInHandler(row);
      return undefined;
    }
    if (this.inside && (this.isPartial(row) || this.mayRepeat(row)))
      this.event = QUIRK_EVENTS.microOp;
    if (!this.counts(row)) return undefined;
    const data_i = this.wordOf(row);
    if (data_i !== undefined) this.sum.tick({ valid_i: 1n, data_i });
    this.inside = row.insn !== marker("end");
    if (this.inside && ++this.position < this.params.interval) return undefined;
    this.position = 0;
    return this.sum.outputs({}).sum_o ^ BigInt(!this.inside);
  }
}
