/** Signs one stretch of code as it is made up, with the arithmetic of `cedgen sign`. A trap never touches its state. */

import type { Random } from "../../../base/math/random.js";
import type { Retirement } from "../../../firmware/retirement.js";
import {
  blockCheck,
  edgeJustifiers,
  justifier,
  KINDS,
  reference,
} from "../../../firmware/sign/encoding.js";
import { shareOf, timesX } from "../../../firmware/sign/solve.js";
import { quirksOf } from "../../parts/cores/quirks.js";
import type { SignatureParams } from "./params.js";

export const [MRET, RETIRQ, ECALL, TAG_LOAD] = [0x30200073, 0x0400000b, 0x73, 0xffc52003];
const BRANCH = 0x63;

/** What the program's author meant an instruction to be. A check compares the whole signature. An interrupt took the place of a displaced one. */
export type Role = "plain" | "justifier" | "check" | "start" | "mret" | "vector" | "displaced";

export interface Signed {
  readonly row: Partial<Retirement> & Pick<Retirement, "insn" | "pc_rdata">;
  readonly role: Role;
}

export abstract class Signer {
  protected pc: number;
  protected value = 0;

  constructor(
    protected readonly params: SignatureParams,
    protected readonly random: Random,
  ) {
    this.pc = 2 * Number(random.mixedBits(30));
  }

  protected place(role: Role, insn: number, more: Partial<Retirement> = {}): Signed {
    const pc_rdata = this.pc;
    this.pc += insn % 4 === 3 ? 4 : 2;
    return { role, row: { insn, pc_rdata, pc_wdata: this.pc, ...more } };
  }

  protected draw(bits: number): number {
    return Number(this.random.mixedBits(bits));
  }

  /** An instruction that returns from a handler on this core. */
  protected returnWord(): number {
    return quirksOf(this.params).has("retirq") && this.random.chance(0.4) ? RETIRQ : MRET;
  }

  /** By default `lui` or `c.li`, which no single flip turns into a HINT or an mret. */
  plain(insn?: number): Signed {
    const [full, compressed] = [(this.draw(25) << 7) | 0x37, (this.draw(11) << 2) | 0x4001];
    return this.place("plain", insn ?? this.random.pick([full, compressed]) >>> 0);
  }

  /** The value is ignored, and so is arbitrary, if the reference starts checking or lies in unsigned code. */
  abstract reference(kind: number, isIgnored?: boolean): Signed;
  /** What ends a basic block, and begins the next. */
  abstract edge(): Signed[];
  /** The HINTs before an mret, and the mret. */
  abstract handlerEnd(): Signed[];
  /** Instructions whose last has an error that the scheme promises to catch. */
  abstract wrong(): Signed[];
}

function roleOf(kind: number): Role {
  return kind & KINDS.start ? "start" : "check";
}

export function flipped(
  signed: Signed,
  field: "insn" | "pc_rdata" | "mem_rdata",
  bit: number,
): Signed {
  return {
    ...signed,
    row: { ...signed.row, [field]: ((signed.row[field] ?? 0) ^ (1 << bit)) >>> 0 },
  };
}

class DerivedSigner extends Signer {
  protected override place(role: Role, insn: number, more: Partial<Retirement> = {}): Signed {
    const before = role === "check" || role === "start" ? 0 : timesX(this.value);
    this.value = before ^ shareOf(this.pc, insn) ^ ((more.mem_rdata ?? 0) & 0xfff);
    return super.place(role, insn, more);
  }

  private tagLoad(): Signed {
    return this.place("plain", TAG_LOAD, { mem_rdata: this.draw(32) });
  }

  private justifier(constant: number): number {
    return justifier((this.value ^ (this.value >> 5) ^ (this.value >> 10)) & 31, constant);
  }

  reference(kind: number, isIgnored = false): Signed {
    const value = isIgnored || kind & KINDS.start ? this.draw(12) : this.value;
    return this.place(roleOf(kind), reference("derived", kind, value));
  }

  edge(): Signed[] {
    const tagged = this.params.tags ? [this.tagLoad()] : [];
    const last = this.place("justifier", this.justifier(this.draw(12)));
    this.pc = 2 * this.draw(30);
    return [...tagged, last];
  }

  handlerEnd(): Signed[] {
    const [check, word] = [this.reference(KINDS.check), this.returnWord()];
    const unadjusted = timesX(this.value) ^ shareOf(this.pc, this.justifier(0));
    const last = this.place("justifier", this.justifier(unadjusted ^ (word >>> 20)));
    return [check, last, this.place("mret", word)];
  }

  /** The first instruction keeps the wrong one from being taken for the retry of an exception. */
  wrong(): Signed[] {
    const { random } = this;
    const first = this.plain();
    if (this.params.tags && random.chance(0.3))
      return [first, flipped(this.tagLoad(), "mem_rdata", random.below(12))];
    const right = this.plain();
    if (random.chance(0.5)) return [first, flipped(right, "pc_rdata", random.below(32))];
    return [first, flipped(right, "insn", 2 + random.below(right.row.insn % 4 === 3 ? 30 : 14))];
  }
}

class AssignedSigner extends Signer {
  reference(kind: number, isIgnored = false): Signed {
    if (isIgnored || kind & KINDS.start) this.value = this.draw(8);
    return this.place(roleOf(kind), reference("assigned", kind, this.value));
  }

  edge(): Signed[] {
    const { random } = this;
    const [justifiers, code] = [[this.draw(8), this.draw(8)], this.draw(8)];
    const [isTaken, merges] = [random.chance(0.5), random.chance(0.5)];
    const first = this.place("justifier", edgeJustifiers(justifiers[0], justifiers[1]));
    const target = this.pc + (isTaken ? 6 + 2 * this.draw(10) : 4);
    const branch = this.place("plain", BRANCH, { pc_wdata: target });
    const step = this.value ^ code ^ (merges ? justifiers[Number(isTaken)] : 0);
    [this.pc, this.value] = [target, code];
    return [first, branch, this.place("check", blockCheck(merges, step, code))];
  }

  handlerEnd(): Signed[] {
    return [this.reference(KINDS.check), this.place("mret", this.returnWord())];
  }

  /** A jump into the middle of a block that has another code. */
  wrong(): Signed[] {
    this.value ^= 1 + this.random.below(255);
    return [this.plain()];
  }
}

export function signerFor(params: SignatureParams, random: Random): Signer {
  return new (params.scheme === "derived" ? DerivedSigner : AssignedSigner)(params, random);
}
