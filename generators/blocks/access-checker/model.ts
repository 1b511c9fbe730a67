/** The model of the access check. It looks up the rights of each byte, and does not use the rules. */

import { RA, T0 } from "../../../firmware/decode.js";
import type { Extent } from "../../../firmware/image.js";
import { covers } from "../../../firmware/places.js";
import { SIZES } from "../../../firmware/semantics.js";
import {
  type CheckInput,
  type CheckModel,
  type Retired,
  raised,
} from "../../parts/checker/check.js";
import type { Assertion } from "./assertions.js";
import type { Holders, Right, Rights } from "./rights.js";

/** The bytes that a mask marks, if its bit 0 stands for `address`. */
function marked(mask: number, address: number): number[] {
  const bytes: number[] = [];
  for (let i = 0; mask >> i !== 0; i++) if ((mask >> i) & 1) bytes.push(address + i);
  return bytes;
}

/** The address that bit 0 of the masks and the data stands for. */
function baseOf({ row, laneOffset }: Retired): number {
  return row.mem_addr - (row.mem_addr % 4) + laneOffset;
}

/** If the core marks a whole word for a narrower load, its bytes come from the instruction. */
function bytesRead(retired: Retired): number[] {
  const { row, instruction, isKnown, port, rmaskMayBeWide, laneOffset, a = 0 } = retired;
  const { op, imm } = instruction;
  const size = isKnown && rmaskMayBeWide && op.startsWith("l") ? SIZES[op] : undefined;
  if (size === undefined) return marked(port.readMask, baseOf(retired));
  const word = row.mem_addr - (row.mem_addr % 4);
  // A core that reports a word's address stays in that word.
  const bytes = marked((1 << size) - 1, word + ((a + imm) & 3));
  return laneOffset === 0 ? bytes.filter((byte) => byte < word + 4) : bytes;
}

/** Every address from the first of `bytes`, or the end of its word if that is lower, to the last. */
function spanned(bytes: readonly number[], { mem_addr }: Retired["row"]): number[] {
  const all: number[] = [];
  const first = Math.min(bytes[0], (mem_addr | 3) >>> 0);
  for (let address = first; address <= bytes[bytes.length - 1]; address++) all.push(address >>> 0);
  return all;
}

interface Grant {
  readonly extents: readonly Extent[];
  readonly code: Holders["code"];
}

export class AccessModel implements CheckModel {
  private readonly latest = new Map<Assertion, number>();

  /** For each right, the regions that grant it, and to which code. */
  private readonly grants: Readonly<Record<Right, readonly Grant[]>>;

  constructor(private readonly rights: Rights) {
    const grantsOf = (right: Right): Grant[] =>
      rights.regions.flatMap(({ extents, [right]: holders }) =>
        holders ? { extents, code: holders.code } : [],
      );
    this.grants = {
      read: grantsOf("read"),
      write: grantsOf("write"),
      execute: grantsOf("execute"),
    };
  }

  private holders(right: Right, address: number): Holders["code"] {
    for (const { extents, code } of this.grants[right]) if (covers(extents, address)) return code;
    return [];
  }

  step({ retired }: CheckInput): readonly string[] {
    if (!retired || retired.row.trap) return [];
    const {
      row,
      instruction: { op, flow, rd, rs1 },
      isKnown,
    } = retired;
    const returns = op === "jalr" && rd === 0 && (rs1 === RA || rs1 === T0);
    const jumps = isKnown && (flow === "branch" || flow === "jump" || flow === "indirect");
    const callers = jumps && !returns ? this.holders("execute", row.pc_wdata) : undefined;
    const found = raised({
      execute: this.holders("execute", row.pc_rdata).length === 0,
      entry: callers && callers.length > 0 && !covers(callers, row.pc_rdata),
    });
    if (row.mem_wmask === 0 && retired.port.readMask === 0 && !op.startsWith("l")) return found;
    const errors = this.dataErrors(retired);
    return errors.length > 0 ? [...found, ...errors] : found;
  }

  private denies(right: Right, addresses: readonly number[], pc: number): boolean {
    return addresses.some((address) => !covers(this.holders(right, address), pc));
  }

  private dataErrors(retired: Retired): readonly string[] {
    const { row } = retired;
    const written = marked(row.mem_wmask, baseOf(retired));
    const read = bytesRead(retired);
    const touched = spanned(written.length > 0 ? written : read, row);
    let found = raised({
      write: written.length > 0 && this.denies("write", touched, row.pc_rdata),
      read: read.length > 0 && this.denies("read", touched, row.pc_rdata),
    });
    if (written.length > 0)
      for (const assertion of this.rights.assertions)
        found = [...found, ...this.assertionErrors(assertion, retired, written)];
    return found;
  }

  private assertionErrors(
    assertion: Assertion,
    retired: Retired,
    written: readonly number[],
  ): readonly string[] {
    const { address, size, signed, min, max, step, except } = assertion;
    const { row } = retired;
    const own = written.filter((byte) => (byte - address) >>> 0 < size);
    if (own.length === 0) return [];
    const before = this.latest.get(assertion);
    this.latest.delete(assertion);
    if (own.length < size || covers(except, row.pc_rdata)) return [];
    const bits = BigInt(row.mem_wdata) >> BigInt(8 * ((address - baseOf(retired)) & 3));
    const value = Number(signed ? BigInt.asIntN(8 * size, bits) : BigInt.asUintN(8 * size, bits));
    this.latest.set(assertion, value);
    return raised({
      range: value < (min ?? value) || value > (max ?? value),
      step: step !== undefined && Math.abs(value - (before ?? value)) > step,
    });
  }
}
