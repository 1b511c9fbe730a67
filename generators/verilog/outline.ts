/** A module's parameters and ports, spelt so that another module can declare them in Verilog-2005. */

import { didYouMean, InputError, quoted } from "../../base/errors.js";
import type { Port } from "../contract/ports.js";
import { type Declaration, type Range, refuseMacro } from "./declarations.js";
import { evaluate } from "./evaluate.js";
import type { Header } from "./modules.js";
import { isName, refuse, spell, type Token, type Tokens, tokenise } from "./tokens.js";

const WIDEST = 2 ** 16;
const LONGEST_CHAIN = 100;
const SYSTEM_FUNCTIONS = ["$clog2", "$signed", "$unsigned", "$rtoi", "$itor", "$ceil", "$floor"];

/** Its `width` is that under the parameters' defaults. */
export interface Signal extends Port {
  /** What stands before its name, as "signed [W-1:0]". */
  readonly shape: string;
  /** Its width as an expression, which may be a term of a sum. */
  readonly size: string;
}

export interface Constant {
  readonly name: string;
  readonly local: boolean;
  readonly shape: string;
  readonly value: string;
}

export interface Outline {
  /** Every parameter, and the localparams that they or the ports need. */
  readonly constants: readonly Constant[];
  readonly ports: readonly Signal[];
}

function operand(tokens: Tokens): string {
  const isTight = tokens.every(({ text }) => /^[\w$()*/]/.test(text));
  return isTight ? spell(tokens) : `(${spell(tokens)})`;
}

function checkDeclarable(what: string, declaration: Declaration): void {
  const { name, fault } = declaration;
  const odd = /^\w{1,80}$/.test(name) ? undefined : "has an escaped or overlong name, or a $";
  if (fault ?? odd)
    refuse(declaration, `The ${what} ${quoted(name)} ${fault ?? odd}, and cannot be wrapped.`);
}

class Outliner {
  private readonly declared: Map<string, Declaration>;
  private readonly spelt = new Map<string, Constant>();
  private readonly values = new Map<string, bigint>();
  private readonly chain: string[] = [];

  constructor(constants: readonly Declaration[]) {
    this.declared = new Map(constants.map((constant) => [constant.name, constant]));
  }

  /** Those that were asked for so far, in their order. */
  constants(): Constant[] {
    return [...this.declared.keys()].flatMap((name) => this.spelt.get(name) ?? []);
  }

  need(constant: Declaration): void {
    const { name, role, type, ranges, signed } = constant;
    if (this.spelt.has(name)) return;
    if (this.chain.includes(name) || this.chain.length > LONGEST_CHAIN)
      refuse(constant, `${quoted(name)} depends on itself, or on too long a chain.`);
    checkDeclarable("parameter", constant);
    const value =
      constant.value ?? refuse(constant, `${name} has no default. Give it with --parameters.`);
    this.chain.push(name);
    const { shape, size } = this.shapeOf(constant);
    const fills = { "'0": "0", "'1": ranges.length > 0 ? `{${size}{1'b1}}` : "1'b1" };
    const fill = Object.entries(fills).find(([text]) => text === spell(value))?.[1];
    if (!fill) this.check(value);
    this.chain.pop();
    const isBit = ranges.length === 0 && (type === "bit" || type === "logic");
    const named = type === "integer" || type === "real" ? type : undefined;
    this.spelt.set(name, {
      ...{ name, local: role === "localparam", value: fill ?? spell(value) },
      shape: named ?? (isBit ? `${signed ? "signed " : ""}[0:0]` : shape),
    });
  }

  /** Refuses what would mean nothing in another module. */
  private check(expression: Tokens): void {
    const macro = expression.find(({ text }) => text.startsWith("`"));
    if (macro) refuseMacro(macro);
    for (const token of expression) {
      const constant = this.declared.get(token.text);
      if (constant) this.need(constant);
      const isPlain = /^(\d|'[bodhs]|[-+*/%&|^~!<>=?:,()[\]{}]+$|"[^\p{C}\ufffd]*"$)/iu.test(
        token.text,
      );
      if (constant || (isPlain && token.text !== "::") || SYSTEM_FUNCTIONS.includes(token.text))
        continue;
      const kind = isName(token) ? "is no parameter of the module" : "is not plain Verilog-2005";
      refuse(
        token,
        `In ${quoted(spell(expression))}, ${quoted(token.text)} ${kind}. ` +
          "Packages, functions and casts cannot be wrapped; --parameters can replace a default.",
      );
    }
  }

  private valueOf({ text }: Token): bigint {
    const { value = [], ranges, signed } = this.declared.get(text) as Declaration;
    const known = this.values.get(text);
    if (known !== undefined) return known;
    const fill = ["'0", "'1"].indexOf(spell(value));
    const exact = fill < 0 ? this.evaluate(value) : BigInt(ranges.length > 0 ? -fill : fill);
    const cut = signed ? BigInt.asIntN : BigInt.asUintN;
    const result = ranges.length > 0 ? cut(this.widthOf(ranges), exact) : exact;
    this.values.set(text, result);
    return result;
  }

  private evaluate(expression: Tokens): bigint {
    return evaluate(expression, (name) => this.valueOf(name));
  }

  private spanOf([left, right]: Range): number {
    return Number(this.evaluate(left) - this.evaluate(right));
  }

  private widthOf(ranges: readonly Range[]): number {
    const width = ranges.reduce((all, range) => all * (Math.abs(this.spanOf(range)) + 1), 1);
    if (width > WIDEST) refuse(ranges[0][0][0], `This range is past the limit of ${WIDEST} bits.`);
    return width;
  }

  private sizeOf(range: Range): string {
    if (!range.flat().some(isName)) return String(this.widthOf([range]));
    const [high, low] =
      this.spanOf(range) < 0 || spell(range[0]) === "0" ? range.toReversed() : range;
    if (spell(low) !== "0") return `(${operand(high)} - ${operand(low)} + 1)`;
    const stem = high.slice(0, -2);
    const isCount = /^[\w$()*/+ -]*[\w)] ?- ?1$/.test(spell(high));
    return isCount ? operand(stem) : `(${operand(high)} + 1)`;
  }

  private shapeOf({ ranges, signed }: Declaration): Pick<Signal, "shape" | "size"> {
    for (const side of ranges.flat()) this.check(side);
    const sizes = ranges.map((range) => this.sizeOf(range));
    const factors = sizes.map((size) =>
      sizes.length > 1 && /^[^(].*\//.test(size) ? `(${size})` : size,
    );
    const size = factors.join("*") || "1";
    const range = ranges.length === 1 ? `[${ranges[0].map(spell).join(":")}]` : `[${size}-1:0]`;
    const words = [...(signed ? ["signed"] : []), ...(ranges.length > 0 ? [range] : [])];
    return { shape: words.join(" "), size };
  }

  signal(port: Declaration): Signal {
    const { name, role: direction, ranges, type } = port;
    checkDeclarable("port", port);
    if (type === "real") refuse(port, `The port ${name} is a real, and cannot be wrapped.`);
    if (direction !== "input" && direction !== "output")
      refuse(
        port,
        `The port ${name} is ${direction || "inout"}. Split it into an input and an output.`,
      );
    const spelling = this.shapeOf(port);
    return { name, direction, ...spelling, width: this.widthOf(ranges), vector: ranges.length > 0 };
  }
}

/** `defaults` replace those of the parameters that they name. */
export function outlineOf(header: Header, defaults: ReadonlyMap<string, string>): Outline {
  const names = header.constants.flatMap(({ name, role }) => (role === "parameter" ? name : []));
  for (const name of defaults.keys()) {
    if (!names.includes(name))
      throw new InputError(`--parameters: the module has no ${name}.${didYouMean(name, names)}`);
  }
  const constants = header.constants.map((constant) => {
    const given = defaults.get(constant.name);
    return given ? { ...constant, value: tokenise(given, "--parameters") } : constant;
  });
  const outliner = new Outliner(constants);
  for (const constant of constants) if (constant.role === "parameter") outliner.need(constant);
  const twice = header.ports.find((port, i, all) => all.findIndex((p) => p.name === port.name) < i);
  if (twice) refuse(twice, `The port ${quoted(twice.name)} is declared twice.`);
  const ports = header.ports.map((port) => outliner.signal(port));
  return { constants: outliner.constants(), ports };
}
