/** The widths of a plain Verilog module's ports under its parameters' defaults, worked out with no tool. */

import { quoted } from "../../base/errors.js";
import { type Declaration, has, type Range, rangesOf, refuseMacro } from "./declarations.js";
import { evaluate, type Sized } from "./evaluate.js";
import type { Header } from "./modules.js";
import { refuse, spell, type Token, type Tokens, unsure } from "./tokens.js";

const WIDEST = 2 ** 16;
const LONGEST_CHAIN = 100;

export class Widths {
  private readonly values = new Map<string, Sized>();
  private readonly chain: string[] = [];

  constructor(private readonly constants: Header["constants"]) {}

  private valueOf({ text }: Token): Sized | undefined {
    const constant = this.constants.find(({ name }) => name === text);
    if (!constant || this.values.has(text)) return this.values.get(text);
    if (constant.isTyped || has(constant, "real")) return undefined;
    if (this.chain.includes(text) || this.chain.length > LONGEST_CHAIN)
      refuse(constant, `${quoted(text)} depends on itself, or on too long a chain.`);
    const value =
      constant.value ?? refuse(constant, `${text} has no default. Give it with --parameters.`);
    this.chain.push(text);
    const fill = ["'0", "'1"].indexOf(spell(value));
    const exact = fill < 0 ? this.evaluate(value) : { value: BigInt(-fill), bits: 1 };
    const isSized = rangesOf(constant).length > 0 || has(constant, "bit") || has(constant, "logic");
    const bits = isSized ? this.ofRanges(rangesOf(constant)) : exact.bits;
    this.chain.pop();
    const cut = constant.signed ? BigInt.asIntN : BigInt.asUintN;
    const isCut = isSized || constant.signed || fill >= 0;
    const result = { value: isCut ? cut(bits, exact.value) : exact.value, bits };
    this.values.set(text, result);
    return result;
  }

  private evaluate(expression: Tokens): Sized {
    const macro = expression.find(({ text }) => text.startsWith("`"));
    return macro ? refuseMacro(macro) : evaluate(expression, (name) => this.valueOf(name));
  }

  ofRanges(ranges: readonly Range[]): number {
    const spans = ranges.map(
      ([left, right]) => this.evaluate(left).value - this.evaluate(right).value,
    );
    const width = spans.reduce((all, span) => all * (Math.abs(Number(span)) + 1), 1);
    if (width > WIDEST) refuse(ranges[0][0][0], `This range is past the limit of ${WIDEST} bits.`);
    return width;
  }

  of(port: Declaration): number {
    const name = quoted(port.name);
    if (port.isTyped) unsure(port, `The port ${name} has the type ${quoted(spell(port.words))}.`);
    if (port.unpacked.length > 0) unsure(port, `The port ${name} is an unpacked array.`);
    return this.ofRanges(rangesOf(port));
  }
}
