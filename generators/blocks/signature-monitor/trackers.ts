/** Models of the derived and the assigned signature, one retirement at a time. */

import { decode } from "../../../firmware/decode.js";
import type { Retirement } from "../../../firmware/retirement.js";
import { isHint, KINDS, kindOf, POLY, SIGNATURE_BITS } from "../../../firmware/sign/encoding.js";
import { PortNormaliser } from "../../parts/cores/normaliser.js";
import { quirksOf } from "../../parts/cores/quirks.js";
import type { SignatureParams } from "./params.js";

export interface Step {
  /** The state after the instruction, which is what a trap saves. */
  readonly state: number;
  readonly differs: boolean;
  /** Whether every bit was compared. */
  readonly isFull: boolean;
}

export type Tracker = (state: number, row: Retirement) => Step;

function field(word: number, low: number, width: number): number {
  return ((word >>> low) & (-1 >>> (32 - width))) >>> 0;
}

/** x * state + data, modulo x^width + poly. */
export function misrStep(state: number, data: number, width = SIGNATURE_BITS, poly = POLY): number {
  return (field(2 * state, 0, width) ^ (field(state, width - 1, 1) ? poly : 0) ^ data) >>> 0;
}

/** XORs bit i of the word into bit (i + `rotation`) modulo `width`. */
function folded(word: number, width: number, rotation = 0): number {
  let sum = 0;
  for (let low = 0; low < 32; low += width) sum ^= field(word, low, width);
  return field((sum << rotation) | (sum >> (width - rotation)), 0, width);
}

export function digestOf(state: number): number {
  return folded(field(state, 0, SIGNATURE_BITS), 5);
}

/** Whether the instruction is `lw x0`, which loads a type tag. */
export function loadsTag(insn: number): boolean {
  const { op, rd, length } = decode(insn);
  return op === "lw" && rd === 0 && length === 4;
}

/** Whether the word is a reference that compares the signature, as one that starts checking does not. */
function compares(scheme: SignatureParams["scheme"], word: number): boolean {
  const kind = kindOf(scheme, word);
  return kind !== undefined && !(kind & KINDS.start);
}

/** What a derived state says of the latest instruction. An exception adds bits 2:1 of its PC. */
const LATEST = { other: 0, reference: 1, exception: 4 };

/** The state is the signature, and above it a value of `LATEST`. */
function derived(tags: boolean, port: PortNormaliser): Tracker {
  return (state, row) => {
    port.accept(row);
    const word = port.insn;
    const [signature, pcLow] = [field(state, 0, SIGNATURE_BITS), field(row.pc_rdata, 1, 2)];
    const isReference = kindOf("derived", word) !== undefined;
    const tag = tags && loadsTag(word) ? row.mem_rdata : 0;
    const data = folded(word, 12, 4) ^ folded(row.pc_rdata, 12) ^ field(tag, 0, 12);
    const expected = field(word, 20, 12) ^ field(word, 15, 1);
    const latest = state >> SIGNATURE_BITS;
    const isRetry = !isReference && latest === LATEST.exception + pcLow;
    const next = isRetry ? signature : misrStep(isReference ? 0 : signature, data);
    if (port.leavesHandler && !row.trap) {
      const isExempt = isRetry || latest === LATEST.reference;
      return { state, differs: signature !== expected && !isExempt, isFull: false };
    }
    const retired = compares("derived", word) ? LATEST.reference : LATEST.other;
    return {
      state: next + ((row.trap ? LATEST.exception + pcLow : retired) << SIGNATURE_BITS),
      differs: isReference
        ? signature !== expected
        : isHint(word) && digestOf(state) !== field(word, 15, 5),
      isFull: isReference,
    };
  };
}

/** The state is three bytes: the block's code, the justifier of the exit that is followed, and that of a taken branch. A bit above them allows an mret. */
function assigned(port: PortNormaliser): Tracker {
  return (state, row) => {
    port.accept(row);
    const { word, length, flow } = decode(row.insn);
    let [code, followed, taken] = [field(state, 0, 8), field(state, 8, 8), field(state, 16, 8)];
    const [first, second] = [field(word, 15, 8), field(word, 23, 8)];
    let found: number | undefined;
    if (kindOf("assigned", word) !== undefined) {
      [found, code] = [code, second];
    } else if (isHint(word) && field(word, 12, 1)) {
      [followed, taken] = [first, second];
    } else if (isHint(word)) {
      found = code ^ first ^ (field(word, 31, 1) ? followed : 0);
      [code, followed, taken] = [second, 0, 0];
    } else if (
      flow === "branch" &&
      !row.trap &&
      (row.pc_wdata ^ (row.pc_rdata + length)) & 0x1ffe
    ) {
      followed = taken;
    }
    const isFull = found !== undefined;
    const mayResume = port.leavesHandler ? field(state, 24, 1) : Number(compares("assigned", word));
    return {
      state: code + (followed << 8) + (taken << 16) + (mayResume << 24),
      differs: port.leavesHandler && !row.trap ? !mayResume : isFull && found !== second,
      isFull,
    };
  };
}

export function trackerFor(params: SignatureParams): Tracker {
  const port = new PortNormaliser(quirksOf(params));
  return params.scheme === "derived" ? derived(params.tags, port) : assigned(port);
}
