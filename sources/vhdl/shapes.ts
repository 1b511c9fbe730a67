/** Works out from a declaration how GHDL lays out its bits, as far as the source says it plainly. */

import { type Declaration, type Declarations, objectsAt } from "./declarations.js";
import { indexOutsideBrackets, type Token, upTo } from "./tokens.js";

export interface Bounds {
  readonly left: number | undefined;
  readonly right: number | undefined;
  readonly ascending: boolean;
}

export interface Shape {
  /** The predefined type that it comes from, or "enumeration", "array" or "record". */
  readonly base?: string | undefined;
  readonly width?: number | undefined;
  /** Of an array. */
  readonly bounds?: Bounds | undefined;
  readonly element?: Shape;
  /** Of a record, lowest bits first. */
  readonly fields?: readonly { readonly name: string; readonly shape: Shape }[];
  /** The value of a scalar that is declared with none, if that is not 'U'. */
  readonly start?: number | undefined;
}

export interface Context {
  readonly declarations: Declarations;
  readonly scope: string;
  /** The values of the scope's generics, where they are known. */
  readonly generic?: (declaration: Declaration) => number | undefined;
  readonly depth?: number;
}

const DEEPEST = 20;
const LOGIC: Shape = { base: "std_logic", width: 1 };
const BIT: Shape = { base: "bit", width: 1, start: 0 };
const VECTOR: Shape = { base: "array", element: LOGIC };
const PREDEFINED = new Map<string, Shape>([
  ["std_logic", LOGIC],
  ["std_ulogic", LOGIC],
  ["bit", BIT],
  ["boolean", { base: "boolean", width: 1, start: 0 }],
  ["integer", { base: "integer", width: 32, start: -(2 ** 31) }],
  ["natural", { base: "integer", width: 31, start: 0 }],
  ["positive", { base: "integer", width: 31, start: 1 }],
  ["std_logic_vector", VECTOR],
  ["std_ulogic_vector", VECTOR],
  ["unsigned", VECTOR],
  ["signed", VECTOR],
  ["bit_vector", { base: "array", element: BIT }],
  ["string", { base: "string" }],
]);

function inside(context: Context, { scope }: Declaration): Context | undefined {
  const depth = (context.depth ?? 0) + 1;
  return depth > DEEPEST ? undefined : { ...context, scope, depth };
}

function namedNumber(name: string, context: Context): number | undefined {
  if (/^\d[\d_]*$/.test(name)) return Number(name.replaceAll("_", ""));
  const found = context.declarations.find(name, context.scope);
  const inner = found && inside(context, found);
  if (found?.kind === "generic") return context.generic?.(found);
  return inner && found?.kind === "constant" ? numberOf(found.value, inner) : undefined;
}

/** The value of an expression of integers, constants, brackets and + - * / **. */
export function numberOf(tokens: readonly Token[], context: Context): number | undefined {
  let next = 0;
  const take = (text: string): boolean => tokens[next]?.text === text && ++next > 0;
  const primary = (): number => {
    if (!take("(")) return namedNumber(tokens[next++]?.text ?? "", context) ?? Number.NaN;
    const value = sum();
    return take(")") ? value : Number.NaN;
  };
  const power = (): number => {
    const base = primary();
    return take("**") ? base ** primary() : base;
  };
  const product = (): number => {
    for (let value = power(); ; ) {
      if (take("*")) value *= power();
      else if (take("/")) value = Math.trunc(value / power());
      else return value;
    }
  };
  const sum = (): number => {
    for (let value = take("-") ? -product() : product(); ; ) {
      if (take("+")) value += product();
      else if (take("-")) value -= product();
      else return value;
    }
  };
  const value = sum();
  return next === tokens.length && Number.isSafeInteger(value) ? value : undefined;
}

export function boundsOf(tokens: readonly Token[], context: Context): Bounds | undefined {
  const range = tokens[1]?.text === "range" ? tokens.slice(2) : tokens;
  const middle = indexOutsideBrackets(range, ["to", "downto"]);
  if (middle === range.length || upTo(range, [","]).length < range.length) return undefined;
  return {
    left: numberOf(range.slice(0, middle), context),
    right: numberOf(range.slice(middle + 1), context),
    ascending: range[middle]?.text === "to",
  };
}

/** Both ends of a range of `length` elements. One end is enough to give the other. */
export function endsOf(bounds: Bounds | undefined, length: number): [number, number] | undefined {
  if (!bounds) return undefined;
  const span = bounds.ascending ? length - 1 : 1 - length;
  const left = bounds.left ?? (bounds.right ?? Number.NaN) - span;
  return left + span === (bounds.right ?? left + span) ? [left, left + span] : undefined;
}

function arrayShape(element: Shape, bounds: Bounds | undefined): Shape {
  const span = (bounds?.left ?? Number.NaN) - (bounds?.right ?? Number.NaN);
  const length = Math.max(0, (bounds?.ascending ? -span : span) + 1);
  const width = length * (element.width ?? Number.NaN);
  return { base: "array", element, bounds, width: Number.isNaN(width) ? undefined : width };
}

function bitsFor(largest: number): number {
  return largest <= 0 ? 0 : largest.toString(2).length;
}

function integerShape(bounds: Bounds | undefined): Shape {
  const { left, right } = bounds ?? {};
  if (left === undefined || right === undefined) return { base: "integer", start: left };
  const [low, high] = [Math.min(left, right), Math.max(left, right)];
  const width = low < 0 ? 1 + Math.max(bitsFor(-low - 1), bitsFor(high)) : bitsFor(high);
  return { base: "integer", width, start: left };
}

function recordShape(tokens: readonly Token[], context: Context): Shape {
  const fields = tokens
    .flatMap(({ text }, index) => (text === ":" ? objectsAt(tokens, index) : []))
    .map(({ name, type }) => ({ name: name.spelling, shape: shapeOf(type, context) }));
  const width = fields.reduce((sum, { shape }) => sum + (shape.width ?? Number.NaN), 0);
  return { base: "record", fields, width: Number.isNaN(width) ? undefined : width };
}

function namedShape(name: string, context: Context): Shape {
  const found = context.declarations.find(name, context.scope);
  const inner = found?.kind === "type" && inside(context, found);
  return inner ? shapeOf(found.type, inner) : (PREDEFINED.get(name) ?? {});
}

export function shapeOf(tokens: readonly Token[], context: Context): Shape {
  const [first = "", second] = tokens.slice(0, 2).map(({ text }) => text);
  if (second === ".") return shapeOf(tokens.slice(2), context);
  if (first === "record") return recordShape(tokens, context);
  if (first === "range") return integerShape(boundsOf(tokens.slice(1), context));
  if (first === "(") {
    const width = bitsFor(tokens.filter(({ text }) => text === ",").length);
    return { base: "enumeration", width, start: 0 };
  }
  const index = upTo(tokens, [], 2);
  if (first === "array")
    return arrayShape(shapeOf(tokens.slice(index.length + 4), context), boundsOf(index, context));
  const named = namedShape(first, context);
  if (second === undefined || named.base === "string") return named;
  if (second === "range" && named.base === "integer")
    return integerShape(boundsOf(tokens, context));
  if (second === "(" && named.element) return arrayShape(named.element, boundsOf(index, context));
  return {};
}

/** A part of an object. Its shape is empty if it is not a whole field or element. */
export interface Part {
  readonly suffixes: readonly (string | number)[];
  readonly shape: Shape;
}

/** Names `width` bits at `offset` of an object of `total` bits, by field, index or bit numbers. */
export function partOf(shape: Shape, total: number, offset: number, width: number): Part {
  if (width === total) return { suffixes: [], shape };
  const within = (name: string | number, inner: Shape, size: number, from: number): Part => {
    const part = partOf(inner, size, offset - from, width);
    return { ...part, suffixes: [name, ...part.suffixes] };
  };

  // The width of one field may be unknown, since the total then gives it.
  const fields = shape.fields ?? [];
  const unknown = fields.filter((field) => field.shape.width === undefined).length;
  const rest = fields.reduce((sum, field) => sum - (field.shape.width ?? 0), total);
  if (unknown === 1 || (unknown === 0 && rest === 0)) {
    let from = 0;
    for (const field of fields) {
      const size = field.shape.width ?? rest;
      if (offset >= from && offset + width <= from + size)
        return within(field.name, field.shape, size, from);
      from += size;
    }
  }

  const { element, bounds } = shape;
  const length = Math.abs((bounds?.left ?? Number.NaN) - (bounds?.right ?? Number.NaN)) + 1;
  const size = element?.width ?? total / length;
  const ends = endsOf(bounds, total / size);
  if (element && ends && Number.isInteger(size)) {
    const indexAt = (bit: number): number =>
      ends[1] + (bounds?.ascending ? -1 : 1) * Math.floor(bit / size);
    const [left, right] = [indexAt(offset + width - 1), indexAt(offset)];
    if (left === right) return within(left, element, size, offset - (offset % size));
    if (offset % size === 0 && width % size === 0) {
      const slice = arrayShape(element, { left, right, ascending: left < right });
      return { suffixes: [left, right], shape: slice };
    }
  }
  const suffixes = width === 1 ? ["bit", offset] : ["bits", offset + width - 1, offset];
  return { suffixes, shape: {} };
}

/** The bits that an object declared with no value starts at, with x for 'U' and for the unknown. */
export function startOf(shape: Shape, width: number): string {
  if (shape.start !== undefined && width > 0)
    return BigInt.asUintN(width, BigInt(shape.start)).toString(2).padStart(width, "0");
  const size = shape.element?.width;
  if (shape.element && size && width % size === 0)
    return startOf(shape.element, size).repeat(width / size);
  if (!shape.fields || shape.width !== width) return "x".repeat(width);
  return shape.fields.reduce((low, { shape: field }) => startOf(field, field.width ?? 0) + low, "");
}
