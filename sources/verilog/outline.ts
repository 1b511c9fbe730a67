/**
 * A module's parameters and ports, spelt so that another module can declare them: in Verilog-2005
 * if that can say the same, and otherwise in SystemVerilog.
 */

import { quoted } from "../../base/errors.js";
import type { Constant, Outline, Signal } from "../../generators/contract/user-module.js";
import {
  BUILT_IN,
  type Declaration,
  has,
  type Range,
  rangesOf,
  refuseMacro,
} from "./declarations.js";
import { isSystemVerilog, linesOf } from "./functions.js";
import { type Header, importsIn } from "./modules.js";
import {
  atColon,
  isName,
  nesting,
  next,
  refuse,
  spell,
  type Token,
  type Tokens,
} from "./tokens.js";

const LONGEST_CHAIN = 100;
const PLAIN_TOKEN = /^(\d|'[bodhs]|"|(?!::)[-+*/%&|^~!<>=?:,()[\]{}]+$)/i;
const PLAIN_CALL = /^\$(clog2|signed|unsigned|rtoi|itor|ceil|floor|pow|sqrt|ln|log10|exp)$/;
const TYPE_WORDS = [
  ...BUILT_IN,
  "type",
  "struct",
  "union",
  "enum",
  "packed",
  "inside",
  "shortreal",
];
const FILLS = ["'0", "'1"];

const RANGE_BITS = "lockstep_range_bits";
const RANGE_BITS_LINES = [
  "// The bits in a range, whichever way round the parameters turn it: [N-1:0] has two when N is 0.",
  `function integer ${RANGE_BITS}(input integer range_left, input integer range_right);`,
  `  ${RANGE_BITS} = 1 +`,
  "      (range_left > range_right ? range_left - range_right : range_right - range_left);",
  "endfunction",
];

/** What a port comes to under the parameters' defaults. */
export interface Measure {
  readonly width: number;
  /** How many unpacked dimensions it has. */
  readonly dimensions: number;
}

function checkName(what: string, declaration: Declaration): void {
  const { name } = declaration;
  if (!/^\w{1,80}$/.test(name))
    refuse(
      declaration,
      `The ${what} ${quoted(name)} has an escaped or overlong name, or a $, and cannot be wrapped.`,
    );
}

/** An older Verilator takes every struct as packed, so its typedef is looked at too. */
function isUnpackedStruct({ words }: Declaration, texts: readonly Tokens[]): boolean {
  const opensUnpacked = (tokens: Tokens, at: number): boolean =>
    /^(struct|union)$/.test(tokens[at]?.text) && tokens[at + 1]?.text === "{";
  const typedefs = texts.flatMap((tokens) =>
    tokens.flatMap(({ text }, at) => {
      const isIt =
        text === "typedef" && tokens[next(tokens, at, ";") - 1].text === words.at(-1)?.text;
      return isIt ? opensUnpacked(tokens, at + 1) : [];
    }),
  );
  return opensUnpacked(words, 0) || (typedefs.length > 0 && typedefs.every(Boolean));
}

/** `outside` is what the design has outside its modules. */
function checkPort(port: Declaration, body: Tokens, outside: Tokens): void {
  const { name, role, words, isTyped } = port;
  checkName("port", port);
  const isInterface =
    (!has(port, "{") && (has(port, ".") || has(port, "interface"))) ||
    (isTyped &&
      outside.some((t, i) => t.text === words[0].text && outside[i - 1]?.text === "interface"));
  if (isInterface)
    refuse(
      port,
      `The port ${quoted(name)} is an interface, ${quoted(spell(words))}, and cannot be wrapped. Bring its signals out as ports.`,
    );
  if (isTyped && isUnpackedStruct(port, [body, outside]))
    refuse(
      port,
      `The port ${name} is an unpacked struct, and cannot be wrapped. Give it a packed type.`,
    );
  const opaque = ["real", "string"].find((word) => !isTyped && has(port, word));
  if (opaque) refuse(port, `The port ${name} is a ${opaque}, and cannot be wrapped.`);
  if (role !== "input" && role !== "output")
    refuse(port, `The port ${name} is ${role || "inout"}. Split it into an input and an output.`);
}

/** Finds all that the parameters and the ports depend on, and whether it takes SystemVerilog. */
class Needs {
  readonly names = new Set<string>();
  /** The first thing that Verilog-2005 cannot say. */
  modern?: Token;
  private readonly chain: string[] = [];

  constructor(
    private readonly header: Header,
    /** Undefined if the design's packages are not known. */
    private readonly outerNames?: ReadonlySet<string>,
  ) {}

  add(declaration: Declaration): void {
    const { name, role, words, isTyped, ranges, unpacked, value = [] } = declaration;
    const isPort = this.header.ports.includes(declaration);
    if (this.chain.includes(name) || this.chain.length > LONGEST_CHAIN)
      refuse(declaration, `${quoted(name)} depends on itself, or on too long a chain.`);
    if (this.names.has(name)) return;
    if (!isPort) checkName("parameter", declaration);
    if (role === "parameter" && value.length === 0)
      refuse(declaration, `${name} has no default. Give it with --parameters.`);
    if (role !== "parameter" && [...words, ...value].some(({ text }) => text === "enum"))
      refuse(
        declaration,
        `The enum of ${quoted(name)} is declared inside the module, so a wrapper cannot name it. Move it to a package.`,
      );
    if (isTyped || unpacked.length > 0 || role === "typedef")
      this.modern ??= words[0] ?? unpacked[0]?.[0];
    this.chain.push(name);
    const isValueNeeded = !isPort && !FILLS.includes(spell(value));
    for (const part of [
      isTyped ? words : [],
      ...ranges.flat(),
      ...unpacked,
      isValueNeeded ? value : [],
    ])
      this.addExpression(part);
    this.chain.pop();
    this.names.add(name);
  }

  /** Returns whether the module declares the name at `at`. */
  private addName(tokens: Tokens, at: number): boolean {
    const { text } = tokens[at];
    if (text.startsWith("`")) refuseMacro(tokens[at]);
    if (/[\p{C}\ufffd]/u.test(text))
      refuse(tokens[at], `${quoted(text)} has a control character, and cannot be copied.`);
    if (/^(::|\.)$/.test(tokens[at - 1]?.text)) return false;
    const constant = this.header.constants.find(({ name }) => name === text);
    const routine = this.header.functions.get(text);
    if (constant) this.add(constant);
    if (routine && !this.names.has(text)) this.addFunction(text, routine);
    return Boolean(constant ?? routine);
  }

  /** A function's own variables may hide the module's names. What they hide is then copied in vain. */
  private addFunction(name: string, routine: Tokens): void {
    this.names.add(name);
    if (isSystemVerilog(routine) || this.header.imports.length > 0) this.modern ??= routine[0];
    for (const [at, { text }] of routine.entries()) {
      if (!this.chain.includes(text)) this.addName(routine, at);
    }
  }

  private addExpression(tokens: Tokens): void {
    let braces = 0;
    for (const [at, token] of tokens.entries()) {
      const { text } = token;
      if (text === "{" || text === "}") braces += nesting(token);
      if (this.addName(tokens, at) || PLAIN_TOKEN.test(text) || PLAIN_CALL.test(text)) continue;
      this.modern ??= token;
      // In braces, a name may be that of a struct's member.
      const isFree = braces === 0 && !/^(::|\.)$/.test(tokens[at - 1]?.text) && isName(token);
      const isKnown =
        TYPE_WORDS.includes(text) || this.header.ports.some(({ name }) => name === text);
      if (isFree && !isKnown && this.outerNames?.has(text) === false)
        refuse(
          token,
          `In ${quoted(spell(tokens))}, ${quoted(text)} is no parameter, type or function that a wrapper can declare or import.`,
        );
    }
  }
}

function bracketed(ranges: readonly Range[]): string {
  return ranges.map((range) => `[${range.map(spell).join(":")}]`).join("");
}

function suffixOf({ unpacked }: Declaration): string {
  return unpacked.length > 0 ? ` ${unpacked.map((inside) => `[${spell(inside)}]`).join("")}` : "";
}

function rangeSize(range: Range): string {
  const [left, right] = range.map(spell);
  const isFixed = /^\d{1,9}$/.test(left) && /^\d{1,9}$/.test(right);
  return isFixed
    ? String(Math.abs(Number(left) - Number(right)) + 1)
    : `${RANGE_BITS}(${left}, ${right})`;
}

function dimensionSize(inside: Tokens): string {
  const range = atColon(inside);
  if (range[1].length > 0) return rangeSize(range);
  return inside.length > 1 ? `(${spell(inside)})` : spell(inside);
}

/** Icarus 11 takes `$bits` of a signal as 0 in a parameter, so it is applied to types alone. */
function sizeOf(declaration: Declaration): string {
  const factors = [
    ...declaration.unpacked.map(dimensionSize),
    ...rangesOf(declaration).map(rangeSize),
    ...(declaration.isTyped ? [`$bits(${spell(declaration.words)})`] : []),
  ];
  const isFixed = factors.every((factor) => /^\d+$/.test(factor));
  return isFixed ? String(factors.reduce((all, one) => all * Number(one), 1)) : factors.join("*");
}

/** As a vector of Verilog-2005, which has one range at most. */
function plainShape(declaration: Declaration): string {
  const ranges = rangesOf(declaration);
  const range = ranges.length > 1 ? `[${sizeOf(declaration)}-1:0]` : bracketed(ranges);
  return [declaration.signed ? "signed" : "", range].filter(Boolean).join(" ");
}

function constantOf(declaration: Declaration, isModern: boolean): Constant {
  const { name, role, words, ranges, value = [], signed, fixedBits } = declaration;
  const common = { name, keyword: role as Constant["keyword"], isForwarded: role === "parameter" };
  if (isModern) {
    const shape = [spell(words), bracketed(ranges)].filter(Boolean).join(" ");
    const suffix = suffixOf(declaration) + (role === "typedef" ? "" : ` = ${spell(value)}`);
    return { ...common, shape, suffix };
  }
  const isVector = rangesOf(declaration).length > 0;
  const filled = ["0", isVector ? `{${sizeOf(declaration)}{1'b1}}` : "1'b1"];
  const suffix = ` = ${filled[FILLS.indexOf(spell(value))] ?? spell(value)}`;
  if (fixedBits === 32 && signed) return { ...common, suffix, shape: "integer" };
  if (has(declaration, "real")) return { ...common, suffix, shape: "real" };
  const isBit = !isVector && (has(declaration, "bit") || has(declaration, "logic"));
  return {
    ...common,
    suffix,
    shape: isBit ? `${signed ? "signed " : ""}[0:0]` : plainShape(declaration),
  };
}

function signalOf(port: Declaration, { width, dimensions }: Measure, isModern: boolean): Signal {
  const { name, role, words, isTyped, ranges, fixedBits, signed, unpacked } = port;
  const size = sizeOf(port);
  if (/^\d+$/.test(size) && Number(size) !== width)
    refuse(port, `The port ${name} gets its type apart from its direction. Declare both at once.`);
  const vector = width > 1 || rangesOf(port).length > 0;
  const common = { name, direction: role as Signal["direction"], width, vector, size };
  const array = dimensions > 0 ? { array: { dimensions, suffix: suffixOf(port) } } : {};
  // Arrays connect only if their elements have the same type.
  if (isTyped || (dimensions > 0 && (fixedBits || has(port, "bit")))) {
    const mayBeEnum = isTyped && ranges.length === 0 && !has(port, "{");
    const cast = mayBeEnum && dimensions === unpacked.length ? { cast: spell(words) } : {};
    return { ...common, ...array, ...cast, type: spell(words), shape: bracketed(ranges) };
  }
  const asWritten = `${signed ? "signed " : ""}${bracketed(rangesOf(port))}`.trim();
  return { ...common, ...array, shape: isModern ? asWritten : plainShape(port) };
}

export interface Surroundings {
  /** What stands before the module, outside all other modules. */
  readonly outside: Tokens;
  /** Refuses what only a tool can vouch for. Absent if a tool has read the design. */
  readonly doubt?: (token: Token) => never;
  measure(port: Declaration): Measure;
}

export function outlineOf(header: Header, { outside, doubt, measure }: Surroundings): Outline {
  for (const port of header.ports) checkPort(port, header.body, outside);
  const needs = new Needs(header, doubt ? undefined : new Set(outside.map(({ text }) => text)));
  for (const constant of header.constants) if (constant.role === "parameter") needs.add(constant);
  for (const port of header.ports) needs.add(port);
  const isModern = needs.modern !== undefined;
  const ports = header.ports.map((port) => signalOf(port, measure(port), isModern));
  if (needs.modern) doubt?.(needs.modern);
  const constants = header.constants
    .filter(({ name }) => needs.names.has(name))
    .map((constant) => constantOf(constant, isModern));
  const functions = [...header.functions]
    .filter(([name]) => needs.names.has(name))
    .map(([name, routine]) => ({ name, lines: linesOf(routine) }));
  const spelt = [
    ...ports.map(({ size }) => size),
    ...constants.flatMap((c) => [c.shape, c.suffix]),
  ];
  const countsBits = spelt.some((text) => text.includes(RANGE_BITS));
  // A wrapper that is wrapped in its turn has the function already.
  if (countsBits && !needs.names.has(RANGE_BITS))
    functions.push({ name: RANGE_BITS, lines: RANGE_BITS_LINES });
  return {
    ...{ isSystemVerilog: isModern, constants, functions, ports },
    imports: isModern ? header.imports : [],
    fileImports: isModern ? importsIn(outside) : [],
  };
}
