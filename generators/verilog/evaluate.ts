/** The value of a constant expression in whole numbers, as a port's range has them. */

import { quoted } from "../../base/errors.js";
import { bitLength } from "../../base/math/bits.js";
import { isName, refuse, spell, type Token, type Tokens } from "./tokens.js";

const LONGEST = 1000;
const MOST_BITS = 4096;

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

const PREFIXES = new Map<string, (a: bigint) => bigint>([
  ["+", (a) => a],
  ["-", (a) => -a],
  ["!", (a) => BigInt(a === 0n)],
  ["|", (a) => BigInt(a !== 0n)],
  ["$clog2", (a) => BigInt(bitLength(a - 1n))],
]);

const RADIXES: Readonly<Record<string, string>> = { b: "0b", o: "0o", d: "", h: "0x" };

function literalOf(text: string): bigint | undefined {
  if (text.startsWith('"')) return BigInt(`0x0${Buffer.from(text.slice(1, -1)).toString("hex")}`);
  const bare = text.toLowerCase().replace(/[_ ]/g, "");
  const [, size, radix = "d", digits] = /^(?:(\d{0,4})'s?([bodh]))?(\w+)$/.exec(bare) ?? [];
  const plain = RADIXES[radix] + digits;
  if (!/^(\d+|0b[01]+|0o[0-7]+|0x[\da-f]+)$/.test(plain)) return undefined;
  return size ? BigInt.asUintN(Number(size), BigInt(plain)) : BigInt(plain);
}

/** Undefined stands for a value that has no meaning, which is harmless in a branch not taken. */
type Value = bigint | undefined;

class Evaluation {
  private at = 0;

  constructor(
    private readonly tokens: Tokens,
    private readonly lookUp: (name: Token) => bigint,
  ) {}

  whole(): bigint {
    const value = this.tokens.length > LONGEST ? undefined : this.conditional();
    return value !== undefined && this.at === this.tokens.length ? value : this.fail();
  }

  private fail(): never {
    const text = quoted(spell(this.tokens));
    return refuse(this.tokens[0], `Cannot work out ${text}, on which a port's width depends.`);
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
    return condition ? first : second;
  }

  private binary(level: number): Value {
    if (level === LEVELS.length) return this.primary();
    let value = this.binary(level + 1);
    for (;;) {
      const found = Object.entries(LEVELS[level]).find(([sign]) => this.takes(sign));
      if (!found) return value;
      const other = this.binary(level + 1);
      const result =
        value === undefined || other === undefined ? undefined : found[1](value, other);
      value = typeof result === "boolean" ? BigInt(result) : result;
      if (value && bitLength(value < 0n ? -value : value) > MOST_BITS) this.fail();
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
export function evaluate(tokens: Tokens, lookUp: (name: Token) => bigint): bigint {
  return new Evaluation(tokens, lookUp).whole();
}
