/** The model of the access check. It looks up the rights of each byte, and does not use the rules. */

import { RA, T0 } from "../../../firmware/decode.js";
import type { Extent } from "../../../firmware/image.js";
import { covers } from "../../../firmware/places.js";
import { isStore, sizeOf } from "../../../firmware/semantics.js";
import {
  type CheckInput,
  type CheckModel,
  joined,
  noteIf,
  type Retired,
} from "../../parts/checker/check.js";
import type { Assertion } from "./assertions.js";
import type { Holders, Right, Rights } from "./rights.js";

/** The address that bit 0 of the masks and the data stands for. */
function baseOf({ row, laneOffset }: Retired): number {
  return ((row.mem_addr & ~3) >>> 0) + laneOffset;
}

/** The bytes that a mask marks, if its bit 0 stands for `address`. */
function marked(mask: number, address: number): number[] {
  return [0, 1, 2, 3].filter((i) => (mask >> i) & 1).map((i) => address + i);
}

/**
 * Bit i is set if byte i from the start of the addressed word is read. If the core marks a whole word
 * for a narrower load, the bytes come from the instruction.
 */
function bytesRead(retired: Retired): number {
  const { instruction, isKnown, port, rmaskMayBeWide, laneOffset, a = 0 } = retired;
  const { op, imm } = instruction;
  const size = isKnown && rmaskMayBeWide && !isStore(op) ? sizeOf(op) : undefined;
  if (size === undefined) return port.readMask << laneOffset;
  const bytes = ((1 << size) - 1) << ((a + imm) & 3);
  // A core that reports a word's address stays in that word.
  return laneOffset === 0 ? bytes & 15 : bytes;
}

interface Grant {
  readonly extents: readonly Extent[];
  readonly code: Holders["code"];
}

const NOBODY: Holders["code"] = [];

function holdersOf(grants: readonly Grant[], address: number): Holders["code"] {
  for (const { extents, code } of grants) if (covers(extents, address)) return code;
  return NOBODY;
}

/** Looks at every byte from the first of `bytes`, or the end of its word if that is lower, to the last. */
function denies(grants: readonly Grant[], bytes: number, row: Retired["row"]): boolean {
  let first = 0;
  while (first < 3 && ((bytes >> first) & 1) === 0) first++;
  for (let byte = first; bytes >> byte !== 0; byte++)
    if (!covers(holdersOf(grants, ((row.mem_addr & ~3) + byte) >>> 0), row.pc_rdata)) return true;
  return false;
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

  step({ retired }: CheckInput): readonly string[] {
    if (!retired || retired.row.trap) return [];
    const { row, instruction, isKnown, laneOffset } = retired;
    const { op, flow, rd, rs1 } = instruction;
    const { grants } = this;
    const returns = op === "jalr" && rd === 0 && (rs1 === RA || rs1 === T0);
    const jumps = isKnown && (flow === "branch" || flow === "jump" || flow === "indirect");
    const callers = jumps && !returns ? holdersOf(grants.execute, row.pc_wdata) : NOBODY;
    const written = row.mem_wmask << laneOffset;
    const read = bytesRead(retired);
    const found = joined(
      noteIf("execute", holdersOf(grants.execute, row.pc_rdata).length === 0),
      noteIf("entry", callers.length > 0 && !covers(callers, row.pc_rdata)),
      noteIf("write", written !== 0 && denies(grants.write, written, row)),
      noteIf("read", read !== 0 && denies(grants.read, written || read, row)),
    );
    const { assertions } = this.rights;
    if (written === 0 || assertions.length === 0) return found;
    const bytes = marked(row.mem_wmask, baseOf(retired));
    return [...found, ...assertions.flatMap((one) => this.assertionErrors(one, retired, bytes))];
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
    return joined(
      noteIf("range", value < (min ?? value) || value > (max ?? value)),
      noteIf("step", step !== undefined && Math.abs(value - (before ?? value)) > step),
    );
  }
}
