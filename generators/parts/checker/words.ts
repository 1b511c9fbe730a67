/** Instruction words that cover every encoding, its corner cases and its illegal neighbours. */

import { indices } from "../../../base/math/bits.js";
import type { Random } from "../../../base/math/random.js";
import { ENCODINGS, type Encoding, type Field, formOf, type Kind } from "./encodings.js";

const OPCODE = 0x7f;
/** The bits above rs1, and funct3, of sra, sub, mul, mret, wfi and csrrw to mtvec. */
const LOOKALIKES = [0x40005000, 0x40000000, 0x02000000, 0x30200000, 0x10500000, 0x30501000];

function encodingNamed(name: string): Encoding {
  const encoding = ENCODINGS.find((one) => one.name === name);
  if (!encoding) throw new Error(`There is no encoding "${name}".`);
  return encoding;
}

export function namesOf(...kinds: Kind[]): string[] {
  return ENCODINGS.filter(({ kind }) => kinds.includes(kind)).map(({ name }) => name);
}

/** Whether the word has this encoding, its operands differ, and no register field names x0. */
function isOrdinary(word: number, { name, fields }: Encoding): boolean {
  const form = formOf(word);
  const namesX0 = (["rd", "rs1", "rs2"] as const).some((field) => fields[field] && !form?.[field]);
  return form?.name === name && !namesX0 && (form.rs1 === undefined || form.rs1 !== form.rs2);
}

/** Two ordinary words that differ in every bit of every field, and above a compressed instruction. */
export function oppositeWords(name: string, random: Random): [number, number] {
  const encoding = encodingNamed(name);
  for (;;) {
    const word = (Number(random.mixedBits(32)) & ~encoding.fixed) | encoding.match;
    const pair: [number, number] = [word >>> 0, (word ^ ~encoding.fixed) >>> 0];
    if (pair.every((one) => isOrdinary(one, encoding))) return pair;
  }
}

/** An ordinary word, except that the fields in `zero` are 0 and those in `ones` all ones. */
export function wordOf(
  name: string,
  random: Random,
  { zero = [], ones = [] }: { zero?: readonly Field[]; ones?: readonly Field[] } = {},
): number {
  const { fields } = encodingNamed(name);
  const bitsOf = (list: readonly Field[]): number =>
    list.reduce((bits, field) => bits | fields[field], 0);
  return ((oppositeWords(name, random)[0] & ~bitsOf(zero)) | bitsOf(ones)) >>> 0;
}

/** The illegal words that differ from one of this encoding in one of the bits `among`. */
export function neighboursOf(name: string, random: Random, among = -1): number[] {
  const { fixed } = encodingNamed(name);
  return indices(32)
    .filter((bit) => ((fixed & among) >>> bit) & 1)
    .map((bit) => (wordOf(name, random) ^ (1 << bit)) >>> 0)
    .filter((word) => !formOf(word));
}

/** Each field at 0, which is where encodings are reserved or change their meaning. */
function cornersOf({ name, kind, bits, fields }: Encoding, random: Random): number[] {
  const isDirect = kind === "branch" || kind === "jal";
  const candidates: Field[] = bits === 16 ? ["rd", "rs1", "rs2", "imm"] : ["rd"];
  const distinct = candidates.filter(
    (field) => fields[field] !== 0 && (field !== "rs1" || fields.rs1 !== fields.rd),
  );
  const words = distinct.map((field) => wordOf(name, random, { zero: [field] }));
  if (bits === 16 || isDirect)
    words.push(wordOf(name, random, { zero: ["rd", "rs1", "rs2", "imm"] }));
  if (isDirect) words.push(...oppositeWords(name, random).map((word) => (word & ~fields.rd) >>> 0));
  return words;
}

function isFirstOfOpcode({ match }: Encoding, index: number): boolean {
  return ENCODINGS.findIndex((one) => (one.match & OPCODE) === (match & OPCODE)) === index;
}

/** Words whose constant has the bits that select another instruction. */
function lookalikesOf({ name, fields }: Encoding, random: Random): number[] {
  if (fields.imm >>> 31 === 0) return [];
  const plain = (): number => wordOf(name, random, { zero: ["imm"] });
  return LOOKALIKES.map((bits) => (plain() | (bits & fields.imm)) >>> 0);
}

export interface WordSet {
  /** Two words of each encoding. */
  readonly ordinary: readonly (readonly [number, number])[];
  /** The legal words with a field at 0, or with a constant that looks like another instruction. */
  readonly corners: readonly number[];
  /** The words that are illegal because of one bit, or because a field is 0. */
  readonly illegal: readonly number[];
}

export function everyEncoding(random: Random): WordSet {
  const corners = ENCODINGS.flatMap((encoding, i) => [
    ...cornersOf(encoding, random),
    ...(isFirstOfOpcode(encoding, i) ? lookalikesOf(encoding, random) : []),
  ]);
  const neighbours = ENCODINGS.flatMap((encoding, i) => {
    // The instructions of one opcode have the same neighbours in the opcode's bits.
    const { name, bits, fixed } = encoding;
    const repeatsOpcode = bits === 32 && fixed !== -1 && !isFirstOfOpcode(encoding, i);
    return neighboursOf(name, random, repeatsOpcode ? ~OPCODE : -1);
  });
  return {
    ordinary: ENCODINGS.map(({ name }) => oppositeWords(name, random)),
    corners: corners.filter((word) => formOf(word)),
    illegal: [...corners.filter((word) => !formOf(word)), ...neighbours],
  };
}

export function allWords({ ordinary, corners, illegal }: WordSet): number[] {
  return [...ordinary.flat(), ...corners, ...illegal];
}
