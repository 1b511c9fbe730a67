/** A graph of what each bit of a value depends on, and Verilog's operators on it. */

import { indices, ones } from "../../base/math/bits.js";
import type { Variable } from "./hierarchy.js";
import { operate, type Ternary } from "./ternary.js";

export interface Gate {
  readonly inputs: Gate[];
  /** The inputs whose value can come out unchanged, as the data of a multiplexer does. */
  readonly passed: Gate[];
  /** Set if this is a bit of a variable, as other processes see it. Its inputs are its drivers. */
  readonly net?: { readonly variable: Variable; readonly bit: number };
  /** It may depend on fewer inputs than it has. */
  readonly isGuess?: boolean;
}

export type Bit = 0 | 1 | Gate;
/** The lowest bit first. The words of an array follow each other, from word 0. */
export type Value = readonly Bit[];

/** A bit that is not constant, and that depends on no net of interest. */
export const FREE: Gate = { inputs: [], passed: [] };

export function isDependent(bit: Bit | undefined): bit is Gate {
  return typeof bit === "object" && (bit.inputs.length > 0 || bit.net !== undefined);
}

export function gate(others: Value, data: readonly (Bit | undefined)[] = []): Gate {
  const passed = data.filter(isDependent);
  return { inputs: [...others.filter(isDependent), ...passed], passed };
}

export function filled(width: number, bit: Bit): Bit[] {
  return new Array<Bit>(width).fill(bit);
}

/** A value of which each bit may depend on all of `inputs`. */
export function guessed(inputs: Value, width: number): Value {
  return filled(width, { ...gate(inputs), isGuess: true });
}

export function ternaryOf(value: Value): Ternary {
  let [known, bits] = ["", ""];
  for (const bit of value) {
    known = (typeof bit === "number" ? "1" : "0") + known;
    bits = (bit === 1 ? "1" : "0") + bits;
  }
  return { known: BigInt(`0b0${known}`), bits: BigInt(`0b0${bits}`) };
}

/** The known bits of a ternary value, with `otherwise` for the rest. */
export function knownOr({ known, bits }: Ternary, otherwise: Value): Value {
  if (known === 0n) return otherwise;
  const [isKnown, isSet] = [known, bits].map((word) => word.toString(2));
  return otherwise.map((bit, i) => {
    if (isKnown[isKnown.length - 1 - i] !== "1") return bit;
    return isSet[isSet.length - 1 - i] === "1" ? 1 : 0;
  });
}

export function numberOf(value: Value): number | undefined {
  return value.every((bit) => typeof bit === "number") ? Number(ternaryOf(value).bits) : undefined;
}

/** Whether any bit is 1. */
export function anyOf(value: Value): Bit {
  return value.includes(1) ? 1 : value.reduce(or, 0);
}

export function choice(condition: Bit, yes: Bit, no: Bit): Bit {
  return yes === no && typeof yes === "number" ? yes : gate([condition], [yes, no]);
}

function not(a: Bit): Bit {
  if (typeof a !== "number") return gate([a]);
  return a ? 0 : 1;
}

function and(a: Bit, b: Bit): Bit {
  if (a === 0 || b === 1) return a;
  return b === 0 || a === 1 ? b : gate([], [a, b]);
}

function or(a: Bit, b: Bit): Bit {
  if (a === 1 || b === 0) return a;
  return b === 1 || a === 0 ? b : gate([], [a, b]);
}

function xor(a: Bit, b: Bit): Bit {
  if (typeof a === "number") return a ? not(b) : b;
  return typeof b === "number" ? xor(b, a) : gate([a, b]);
}

/** Each bit depends on the operands' bits at its own position and below, as in a sum. */
function rippled(operands: readonly Value[], width: number): Value {
  let carry: Bit = 0;
  return indices(width).map((i) => {
    carry = gate([carry, ...operands.map((operand) => operand[i] ?? 0)]);
    return carry;
  });
}

function shift(kind: string, value: Value, amount: Value, width: number): Value {
  const by = numberOf(amount);
  const isLeft = kind === "shiftl";
  const fill = kind === "shiftrs" ? value[value.length - 1] : 0;
  if (by !== undefined) return indices(width).map((i) => value[isLeft ? i - by : i + by] ?? fill);
  const operands = [isLeft ? value : [...value].reverse(), [gate(amount)]];
  const spread = rippled(operands, Math.max(width, value.length));
  return (isLeft ? spread : [...spread].reverse()).slice(0, width);
}

/** `{<< size {value}}` */
function streamed(value: Value, size: number): Value {
  const starts = indices(Math.ceil(value.length / size)).map((i) => i * size);
  return starts.reverse().flatMap((start) => value.slice(start, start + size));
}

/** The operators that move bits, or that work on each position by itself. */
function wired(kind: string, [a, b]: readonly Value[], width: number): Value | undefined {
  const each = (bitAt: (i: number) => Bit): Value => indices(width).map(bitAt);
  switch (kind) {
    case "not":
      return a.map(not);
    case "and":
    case "or":
    case "xor":
      return each((i) => ({ and, or, xor })[kind](a[i] ?? 0, b[i] ?? 0));
    case "bufif1":
      return each((i) => gate([a[i] ?? a[0]], [b[i]]));
    case "redor":
      return [anyOf(a)];
    case "lognot":
      return [not(anyOf(a))];
    case "logand":
      return [and(anyOf(a), anyOf(b))];
    case "logor":
      return [or(anyOf(a), anyOf(b))];
    case "concat":
      return [...b, ...a];
    case "replicate":
      return each((i) => a[i % a.length]);
    case "extend":
    case "ccast":
    case "signed":
    case "unsigned":
      return each((i) => a[i] ?? 0);
    case "extends":
      return each((i) => a[Math.min(i, a.length - 1)]);
    case "shiftl":
    case "shiftr":
    case "shiftrs":
      return shift(kind, a, b, width);
    case "streaml":
      return streamed(a, numberOf(b) || 1);
    default:
      return undefined;
  }
}

const RIPPLES = /^(add|sub|negate|muls?)$/;
const READS_ALL_BITS = /^(n?eq(case|wild)?|[lg]te?s?|red(and|xor)|(mod)?divs?|onehot0?|countones)$/;

/** The result of the operator that Verilator's tree calls `kind`. */
export function applied(kind: string, operands: readonly Value[], width: number): Value {
  const moved = operands.length > 0 ? wired(kind, operands, width) : undefined;
  if (moved?.length === width) return moved;
  const known = operands.map((value) => ({ value: ternaryOf(value), width: value.length }));
  const result = operate(kind, known, width);
  if (result.known === ones(width)) return knownOr(result, filled(width, FREE));
  if (RIPPLES.test(kind)) return rippled(operands, width);
  const all = operands.flat();
  return READS_ALL_BITS.test(kind) ? filled(width, gate(all)) : guessed(all, width);
}
