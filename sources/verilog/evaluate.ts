/**
 * The value of a constant expression, as a port's range has them. It counts in whole numbers, and
 * gives up wherever Verilog's rules of width and sign could lead to another value.
 */

import { quoted } from "../../base/errors.js";
import { bitLength } from "../../base/math/bits.js";
import { isName, spell, type Token, type Tokens, unsure } from "./tokens.js";

const LONGEST = 1000;
const MOST_BITS = 4096;
const INTEGER_BITS = 32;

export interface Sized {
  readonly value: bigint;
  readonly bits: number;
}

type Operator = (a: bigint, b: bigint) => bigint | boolean | undefined;

const isSmall = (a: bigint): boolean => a >= 0n && a <= MOST_BITS;
const left: Operator = (a, b) => (isSmall(b) ? a << b : undefined);
const right: Operator = (a, b) => (isSmall(b) ? a >> b : undefined);

/** The loosest first. */
const LEVELS: readonly Readonly<Record<string, Operator>>[] = [
  { "||": (a, b) => a !== 0n || b !== 0n },
  { "&&": (a, b) => a !== 0n && b !== 0n },
  { "|": (a, b) => a | b },
  { "^": (a, b) => a ^ b },
  { "&": (a, b) => a & b },
  { "==": (a, b) => a === b, "!=": (a, b) => a !== b },
  { "<": (a, b) => a < b, "<=": (a, b) => a <= b, ">": (a, b) => a > b, ">=": (a, b) => a >= b },
  { "<<": left, "<<<": left, ">>": right, ">>>": right },
  { "+": (a, b) => a + b, "-": (a, b) => a - b },
  {
    "*": (a, b) => a * b,
    "/": (a, b) => (b ? a / b : undefined),
    "%": (a, b) => (b ? a % b : undefined),
  },
  { "**": (a, b) => (isSmall(b) ? a ** b : undefined) },
];

/** Those whose result has the width of their left operand. */
const LEFT_SIZED = ["<<", "<<<", ">>", ">>>", "**"];
/** Those that give the same bits whether a negative operand is taken as signed or not. */
const SIGN_BLIND = ["+", "-", "*"];

/** Undefined stands for a value that is not known, which is harmless in a branch not taken. */
type Value = Sized | undefined;

/** Unknown if it overflows. */
function fitted(value: bigint | boolean | undefined, bits: number): Value {
  if (typeof value === "boolean") return { value: BigInt(value), bits: 1 };
  if (value === undefined) return undefined;
  const cut = bits === INTEGER_BITS ? BigInt.asIntN : BigInt.asUintN;
  return cut(bits, value) === value ? { value, bits } : undefined;
}

function combined(sign: string, operator: Operator, a: Value, b: Value): Value {
  if (!a || !b || ((a.value < 0n || b.value < 0n) && !SIGN_BLIND.includes(sign))) return undefined;
  const bits = LEFT_SIZED.includes(sign) ? a.bits : Math.max(a.bits, b.bits);
  return fitted(operator(a.value, b.value), bits);
}

const PREFIXES = new Map<string, (a: Sized) => Value>([
  ["+", (a) => a],
  ["-", ({ value, bits }) => fitted(-value, bits)],
  ["!", ({ value }) => fitted(value === 0n, 1)],
  ["|", ({ value }) => fitted(value !== 0n, 1)],
  [
    "$clog2",
    ({ value }) =>
      fitted(value < 0n ? undefined : BigInt(value && bitLength(value - 1n)), INTEGER_BITS),
  ],
]);

const RADIXES: Readonly<Record<string, string>> = { b: "0b", o: "0o", d: "", h: "0x" };

function literalOf(text: string): Value {
  if (text.startsWith('"')) {
    const bytes = Buffer.from(text.slice(1, -1));
    const value = BigInt(`0x0${bytes.toString("hex")}`);
    return text.includes("\\") ? undefined : { value, bits: 8 * bytes.length };
  }
  const bare = text.toLowerCase().replace(/[_ ]/g, "");
  const [, size, signed, radix = "d", digits] =
    /^(?:(\d{0,4})'(s?)([bodh]))?(\w+)$/.exec(bare) ?? [];
  const plain = RADIXES[radix] + digits;
  if (!/^(\d+|0b[01]+|0o[0-7]+|0x[\da-f]+)$/.test(plain)) return undefined;
  if (!size) return fitted(BigInt(plain), INTEGER_BITS);
  const bits = Number(size);
  return { value: (signed ? BigInt.asIntN : BigInt.asUintN)(bits, BigInt(plain)), bits };
}

class Evaluation {
  private at = 0;

  constructor(
    private readonly tokens: Tokens,
    private readonly lookUp: (name: Token) => Value,
  ) {}

  whole(): Sized {
    const value = this.tokens.length > LONGEST ? undefined : this.conditional();
    return value !== undefined && this.at === this.tokens.length ? value : this.fail();
  }

  private fail(): never {
    const text = quoted(spell(this.tokens));
    return unsure(this.tokens[0], `Cannot work out ${text}, on which a port's width depends.`);
  }

  private takes(text: string): boolean {
    if (this.tokens[this.at]?.text !== text) return false;
    this.at++;
    return true;
  }

  private conditional(): Value {
    const condition = this.binary(0);
    if (!this.takes("?")) return condition;
    const first = this.conditional();
    const second = this.takes(":") ? this.conditional() : this.fail();
    if (condition === undefined) return undefined;
    const taken = condition.value ? first : second;
    return taken && { ...taken, bits: Math.max(first?.bits ?? 0, second?.bits ?? 0) };
  }

  private binary(level: number): Value {
    if (level === LEVELS.length) return this.primary();
    let value = this.binary(level + 1);
    for (;;) {
      const found = Object.entries(LEVELS[level]).find(([sign]) => this.takes(sign));
      if (!found) return value;
      value = combined(...found, value, this.binary(level + 1));
    }
  }

  private primary(): Value {
    const token = this.tokens[this.at++] ?? this.fail();
    const prefix = PREFIXES.get(token.text);
    if (prefix) {
      const operand = this.primary();
      return operand === undefined ? undefined : prefix(operand);
    }
    if (isName(token)) return this.lookUp(token);
    if (token.text !== "(") return literalOf(token.text) ?? this.fail();
    const value = this.conditional();
    return this.takes(")") ? value : this.fail();
  }
}

/** `tokens` are not empty. */
export function evaluate(tokens: Tokens, lookUp: (name: Token) => Value): Sized {
  return new Evaluation(tokens, lookUp).whole();
}
