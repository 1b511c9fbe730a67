/** Values of which only some bits are known, and Verilog's operators on them. */

import { ones } from "../../base/math/bits.js";

export interface Ternary {
  readonly known: bigint;
  /** 0 where it is not known. */
  readonly bits: bigint;
}

export const UNKNOWN: Ternary = { known: 0n, bits: 0n };

export function exactly(value: bigint | boolean, width = 1): Ternary {
  return { known: ones(width), bits: BigInt.asUintN(width, BigInt(value)) };
}

/** A constant as Verilator prints it. Its x and z bits are unknown. */
export function constant(text: string, width: number): Ternary {
  const [, radix, digits] = /^\??\d+\??'s?([hb])([\da-fxz]+)$/.exec(text) ?? [];
  if (!digits) return UNKNOWN;
  const number = (pattern: string): bigint => BigInt(`0${radix === "h" ? "x" : "b"}${pattern}`);
  const open = digits.replace(/./g, (digit) =>
    /[xz]/.test(digit) ? (radix === "h" ? "f" : "1") : "0",
  );
  return {
    known: ones(width) & ~number(open),
    bits: ones(width) & number(digits.replace(/[xz]/g, "0")),
  };
}

export function slice({ known, bits }: Ternary, lsb: number, width: number): Ternary {
  const cut = (word: bigint): bigint => (word >> BigInt(lsb)) & ones(width);
  return { known: cut(known), bits: cut(bits) };
}

export function shifted({ known, bits }: Ternary, by: number): Ternary {
  return { known: known << BigInt(by), bits: bits << BigInt(by) };
}

/** Two values that know different bits, as one. */
export function joined(a: Ternary, b: Ternary): Ternary {
  return { known: a.known | b.known, bits: a.bits | b.bits };
}

export function masked({ known, bits }: Ternary, mask: bigint): Ternary {
  return { known: known & mask, bits: bits & mask };
}

/** What is known of a value that is either of these. */
export function either(a: Ternary, b: Ternary): Ternary {
  return masked(a, b.known & ~(a.bits ^ b.bits));
}

export function truthOf({ known, bits }: Ternary, width: number): boolean | undefined {
  if (bits) return true;
  return width > 0 && known === ones(width) ? false : undefined;
}

/** Only the bits of `mask` are compared. */
export function areEqual(a: Ternary, b: Ternary, mask: bigint): boolean | undefined {
  const both = a.known & b.known & mask;
  if ((a.bits ^ b.bits) & both) return false;
  return both === mask ? true : undefined;
}

function fromTruth(truth: boolean | undefined): Ternary {
  return truth === undefined ? UNKNOWN : exactly(truth);
}

function not({ known, bits }: Ternary): Ternary {
  return { known, bits: known & ~bits };
}

function and(a: Ternary, b: Ternary): Ternary {
  const bits = a.bits & b.bits;
  return { known: bits | not(a).bits | not(b).bits, bits };
}

function or(a: Ternary, b: Ternary): Ternary {
  return not(and(not(a), not(b)));
}

const MOST_SHIFT = 2n ** 16n;

/** On operands that are wholly known. A kind that ends in "s" is the signed form of one of these. */
const ARITHMETIC: Readonly<Record<string, (a: bigint, b: bigint) => bigint | boolean | undefined>> =
  {
    ...{ add: (a, b) => a + b, sub: (a, b) => a - b, mul: (a, b) => a * b, negate: (a) => -a },
    ...{ div: (a, b) => (b ? a / b : undefined), moddiv: (a, b) => (b ? a % b : undefined) },
    ...{ lt: (a, b) => a < b, lte: (a, b) => a <= b, gt: (a, b) => a > b, gte: (a, b) => a >= b },
    shiftl: (a, b) => (b >= 0n && b < MOST_SHIFT ? a << b : 0n),
    shiftr: (a, b) => (b >= 0n ? a >> b : 0n),
    pow: (a, b) => (b >= 0n && b < 256n ? a ** b : undefined),
    extend: (a) => a,
  };

export interface Operand {
  readonly value: Ternary;
  readonly width: number;
}

function arithmetic(kind: string, operands: readonly Operand[], width: number): Ternary {
  const plain = kind.replace(/(?<=pow)(su|us|ss)$|s$/, "");
  const isKnown = operands.every((one) => one.width > 0 && one.value.known === ones(one.width));
  if (!isKnown || !Object.hasOwn(ARITHMETIC, plain)) return UNKNOWN;
  const [a, b] = operands.map(({ value: { bits }, width: size }) =>
    kind === plain ? bits : BigInt.asIntN(size, bits),
  );
  const result = ARITHMETIC[plain](a, b);
  return result === undefined ? UNKNOWN : exactly(result, width);
}

/** The result of the operator that Verilator's tree calls `kind`. It is unknown for any other. */
export function operate(kind: string, operands: readonly Operand[], width: number): Ternary {
  if (operands.length === 0) return UNKNOWN;
  const [{ value: a, width: size }, { value: b, width: other } = operands[0]] = operands;
  const [isA, isB] = [fromTruth(truthOf(a, size)), fromTruth(truthOf(b, other))];
  const equal = size > 0 ? fromTruth(areEqual(a, b, ones(size))) : UNKNOWN;
  switch (kind) {
    case "not":
      return not(a);
    case "and":
      return and(a, b);
    case "or":
      return or(a, b);
    case "xor":
      return masked({ known: a.known, bits: a.bits ^ b.bits }, a.known & b.known);
    case "redor":
      return isA;
    case "redand":
      return not(fromTruth(truthOf(not(a), size)));
    case "lognot":
      return not(isA);
    case "logand":
      return and(isA, isB);
    case "logor":
      return or(isA, isB);
    case "eq":
    case "eqcase":
      return equal;
    case "neq":
    case "neqcase":
      return not(equal);
    case "extend":
      return { known: a.known | (ones(width) & ~ones(size)), bits: a.bits };
    case "concat":
      return joined(shifted(a, other), b);
    case "replicate": {
      const copies = size > 0 ? ones(width) / ones(size) : 0n;
      return { known: a.known * copies, bits: a.bits * copies };
    }
    default:
      return arithmetic(kind, operands, width);
  }
}
