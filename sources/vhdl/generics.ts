/** Turns the values that a user gives for generics into GHDL options and Verilog parameters. */

import { didYouMean, quoted } from "../../base/errors.js";
import type { Declaration, Declarations } from "./declarations.js";
import { type Place, refusal } from "./netlist.js";
import { type Context, numberOf, type Shape, shapeOf } from "./shapes.js";

export interface Generic {
  /** As the user spelt it. */
  readonly name: string;
  readonly option: string;
  readonly verilog: string;
}

interface Numeral {
  readonly value: bigint;
  /** Of a sized Verilog literal. */
  readonly width?: number | undefined;
}

const RADIX: Readonly<Record<string, string>> = { b: "0b", o: "0o", d: "", h: "0x" };

function numeralOf(text: string): Numeral | undefined {
  const plain = text.toLowerCase().replaceAll("_", "");
  if (plain === "true" || plain === "false") return { value: plain === "true" ? 1n : 0n };
  const [, size, signed, radix = "", digits] = /^(\d*)'(s?)([bodh])(\w+)$/.exec(plain) ?? [];
  const number = digits === undefined ? plain : `${RADIX[radix]}${digits}`;
  if (!/^(-?\d+|0x[\da-f]+|0b[01]+|0o[0-7]+)$/.test(number)) return undefined;
  const value = BigInt(number);
  if (!size) return { value };
  const width = Number(size);
  if (value >> BigInt(width) !== 0n) return undefined;
  return { value: signed ? BigInt.asIntN(width, value) : value, width };
}

function verilogOf(text: string): string {
  const numeral = numeralOf(text);
  if (!numeral) return JSON.stringify(text.replace(/^"(.*)"$/, "$1"));
  if (text.includes("'")) return text;
  const { value } = numeral;
  if (BigInt.asIntN(32, value) === value) return `${value}`;
  const size = value < 0n ? -value : value;
  return `${value < 0n ? "-" : ""}${size.toString(2).length + 1}'sd${size}`;
}

/** The value as GHDL's `-g` takes it, or the reason why there is none. */
function vhdlOf(text: string, shape: Shape): string | { fault: string } {
  const unquoted = /^"(.*)"$/.exec(text)?.[1];
  const numeral = numeralOf(text);
  if (shape.base === "string")
    return (unquoted ?? text) || { fault: "GHDL cannot set an empty string" };
  if (shape.base === "integer")
    return numeral ? `${numeral.value}` : { fault: "it takes a whole number" };
  if (shape.base === "boolean" || shape.base === "std_logic" || shape.base === "bit") {
    const bit = /^'([01])'$/.exec(text)?.[1] ?? `${numeral?.value}`;
    if (bit !== "0" && bit !== "1") return { fault: "it takes 0, 1, true or false" };
    return shape.base === "boolean" ? `${bit === "1"}` : `'${bit}'`;
  }
  if (shape.base !== "array") return unquoted ?? `${numeral?.value ?? text}`;

  const width = shape.width ?? unquoted?.length ?? numeral?.width;
  if (width === undefined)
    return { fault: "its width is not plain from the source, so give a sized value such as 8'hFF" };
  if (unquoted?.length === width) return unquoted;
  const value = numeral?.value;
  if (value === undefined || value >= 1n << BigInt(width) || value < -(1n << BigInt(width - 1)))
    return { fault: `it takes a number of ${width} bits` };
  return BigInt.asUintN(width, value).toString(2).padStart(width, "0");
}

/** The context of a root entity, in which the values of its generics are known. */
export function rootContext(
  declarations: Declarations,
  scope: string,
  given: Readonly<Record<string, string>>,
): Context {
  const values = new Map<Declaration, number | undefined>();
  const context: Context = { declarations, scope, generic: (generic) => values.get(generic) };
  for (const generic of declarations.inScope(scope, "generic")) {
    const text = Object.entries(given).find(([name]) => name.toLowerCase() === generic.name.text);
    const numeral = text && numeralOf(text[1].trim());
    values.set(generic, text ? numeral && Number(numeral.value) : numberOf(generic.value, context));
  }
  return context;
}

export function genericsOf(
  context: Context,
  place: Place,
  given: Readonly<Record<string, string>>,
): Generic[] {
  const declared = context.declarations.inScope(context.scope, "generic");
  const seen = new Set<Declaration>();
  return Object.entries(given).map(([name, text]) => {
    const generic = declared.find((each) => each.name.text === name.toLowerCase());
    if (!generic) {
      const known = declared.map((each) => each.name.spelling);
      const hint = didYouMean(name, known);
      throw refusal(place, `${context.scope} has no generic ${quoted(name)}.${hint}`);
    }
    const here = { path: generic.path, line: generic.name.line };
    if (seen.has(generic)) throw refusal(here, `The generic ${name} is given twice.`);
    seen.add(generic);
    const value = vhdlOf(text.trim(), shapeOf(generic.type, context));
    if (typeof value !== "string")
      throw refusal(here, `The generic ${name} cannot be ${quoted(text)}: ${value.fault}.`);
    return { name, option: `-g${name}=${value}`, verilog: verilogOf(text.trim()) };
  });
}
