/** Parameters that list a module's ports, macros or parameters. All of it ends up in Verilog. */

import type { z } from "zod";
import { InputError, quoted } from "../../../base/errors.js";
import { bitLength } from "../../../base/math/bits.js";
import { parseNumber } from "../../../base/numbers.js";
import { param } from "../../../base/params.js";
import { literal } from "../../contract/verilog.js";

type Scalar = string | number | bigint;
type Given = string | readonly string[] | Readonly<Record<string, Scalar | readonly string[]>>;
type List = z.ZodType<string, Given>;

const NAME = /[A-Za-z_]\w*/.source;
const PATTERN = /[\w*]{1,200}/.source;
const VALUE = /-?\d[\d_]*(?:\.\d+)?|\d*'[sS]?[bodhBODH][\da-fA-F_]+|"[\w./+-]*"/.source;

/** A mapping's entries are spelt with `sign` between key and value. */
function itemsIn(given: unknown, sign: string): string[] {
  if (Array.isArray(given)) return given.flatMap((item) => itemsIn(item, sign));
  if (typeof given === "object" && given !== null) {
    return Object.entries(given).flatMap(([key, value]) =>
      value === "" ? key : itemsIn(value, sign).map((item) => key + sign + item),
    );
  }
  const spelt = String(given)
    .replace(/\s+/g, " ")
    .replace(/ ?([:=]) ?/g, "$1");
  return spelt.split(/[ ,]/).filter(Boolean);
}

/** Verilog has no 0x. */
function inVerilog(item: string): string {
  return item.replace(/(?<==)0x[\da-f_]+$/i, (text) => {
    const value = parseNumber(text);
    return literal(Math.max(32, bitLength(value)), value);
  });
}

function listOf(takes: string, form: string, help: string, repeats?: true): List {
  const shape = new RegExp(`^(?:${form})$`);
  return param(
    { kind: "text", takes: `${takes},...`, help, ...(repeats && { repeats }) },
    (given) => {
      const items = itemsIn(given, takes.includes("=") ? "=" : ":").map(inVerilog);
      const odd = items.find((item) => !shape.test(item));
      if (odd !== undefined) throw new InputError(`${quoted(odd)} is not of the form ${takes}.`);
      return [...new Set(items)].join() || "none";
    },
  );
}

export function patterns(help: string): List {
  return listOf("OUTPUT", PATTERN, help);
}

export function pairs(takes: string, help: string): List {
  return listOf(takes, `none|${NAME}:${PATTERN}`, help);
}

export function macros(help: string): List {
  return listOf("NAME[=VALUE]", `${NAME}(?:=(?:${VALUE}|${NAME}(?:::${NAME})?))?`, help, true);
}

export function settings(help: string): List {
  return listOf("NAME=VALUE", `none|${NAME}=(?:${VALUE}|${NAME})`, help, true);
}

export function itemsOf(list: string | undefined): string[] {
  return list === undefined || list === "none" ? [] : list.split(",");
}

/** A name alone has the value 1. */
export function valuesOf(list: string | undefined): Record<string, string> {
  const values = new Map<string, string>();
  for (const [name, value = "1"] of itemsOf(list).map((item) => item.split("="))) {
    if (values.has(name)) throw new InputError(`${name} is given twice, with different values.`);
    values.set(name, value);
  }
  return Object.fromEntries(values);
}
