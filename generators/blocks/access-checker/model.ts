/** The model of the access check. It looks up the rights of each byte, and does not use the rules. */

import { RA, T0 } from "../../../firmware/decode.js";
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

/** The bytes of the addressed word that a mask marks. */
function marked(mask: number, address: number): number[] {
  const bytes: number[] = [];
  for (let i = 0; i < 4 - (address % 4); i++) if ((mask >> i) & 1) bytes.push(address + i);
  return bytes;
}

/** Some cores mark a whole word for a narrower load, so a load's bytes come from the instruction. */
function bytesRead({ row, instruction: { op, imm }, a = 0 }: Retired): number[] {
  const size = op.startsWith("l") ? SIZES[op] : undefined;
  if (size === undefined) return marked(row.mem_rmask, row.mem_addr);
  return marked(2 ** size - 1, row.mem_addr - (row.mem_addr % 4) + ((a + imm) & 3));
}

/** Every address from the first of `bytes` to the last. */
function spanned(bytes: readonly number[]): number[] {
  const all: number[] = [];
  for (let address = bytes[0]; address <= bytes[bytes.length - 1]; address++) all.push(address);
  return all;
}

export class AccessModel implements CheckModel {
  private readonly latest = new Map<Assertion, number>();

  constructor(private readonly rights: Rights) {}

  private holders(right: Right, address: number): Holders["code"] {
    const region = this.rights.regions.find((one) => one[right] && covers(one.extents, address));
    return region?.[right]?.code ?? [];
  }

  step({ retired }: CheckInput): string[] {
    if (!retired || retired.row.trap) return [];
    const {
      row,
      instruction: { op, flow, rd, rs1 },
      isKnown,
    } = retired;
    const denies = (right: Right, address: number): boolean =>
      !covers(this.holders(right, address), row.pc_rdata);
    const written = marked(row.mem_wmask, row.mem_addr);
    const returns = op === "jalr" && rd === 0 && (rs1 === RA || rs1 === T0);
    const jumps = isKnown && ["branch", "jump", "indirect"].includes(flow) && !returns;
    const found = raised({
      execute: this.holders("execute", row.pc_rdata).length === 0,
      entry:
        jumps &&
        this.holders("execute", row.pc_wdata).length > 0 &&
        denies("execute", row.pc_wdata),
      write: spanned(written).some((address) => denies("write", address)),
      read:
        written.length === 0 &&
        spanned(bytesRead(retired)).some((address) => denies("read", address)),
    });
    if (written.length > 0)
      for (const assertion of this.rights.assertions)
        found.push(...this.assertionErrors(assertion, retired, written));
    return found;
  }

  private assertionErrors(
    assertion: Assertion,
    { row }: Retired,
    written: readonly number[],
  ): string[] {
    const { address, size, signed, min, max, step, except } = assertion;
    const own = written.filter((byte) => byte >= address && byte < address + size);
    if (own.length === 0) return [];
    const before = this.latest.get(assertion);
    this.latest.delete(assertion);
    if (own.length < size || covers(except, row.pc_rdata)) return [];
    const bits = BigInt(row.mem_wdata) >> BigInt(8 * (address - row.mem_addr));
    const value = Number(signed ? BigInt.asIntN(8 * size, bits) : BigInt.asUintN(8 * size, bits));
    this.latest.set(assertion, value);
    return raised({
      range: value < (min ?? value) || value > (max ?? value),
      step: step !== undefined && Math.abs(value - (before ?? value)) > step,
    });
  }
}
