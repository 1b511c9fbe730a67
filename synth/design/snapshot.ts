/** A snapshot as synthesis needs it: with its memory files, and its parameters spelt as Verilog. */

import { didYouMean, InputError, quoted } from "../../base/errors.js";
import type { TextFile } from "../../base/text-file.js";
import { withMemoryFiles } from "../../sources/memory-files.js";
import { type Snapshot, type SnapshotFile, snapshotOf } from "../../sources/snapshot.js";
import { readSourceKeys, type SourceSpec } from "../../sources/spec.js";

const NUMBER = /^-?(\d[\d_]*(\.\d+)?(e[+-]?\d+)?|\d*'s?[bodh][\da-fxz_]+|'[01])$/i;
const PACKAGE_CONSTANT = /^[a-z_]\w*::[a-z_]\w*$/i;
const LARGEST_INTEGER = 2n ** 31n - 1n;

/** A number with no size has only 32 bits. */
function sized(value: bigint): string {
  return value > LARGEST_INTEGER ? `${value.toString(2).length}'d${value}` : String(value);
}

/**
 * Verilog takes a string for a number without complaint, so `false` would count as true. A word with
 * no quotes is therefore a string only if the parameter's default is one.
 */
function literalOf(name: string, value: string, code: string): string {
  if (/^(0x[\da-f]+|\d+)$/i.test(value)) return sized(BigInt(value));
  if (NUMBER.test(value) || PACKAGE_CONSTANT.test(value)) return value;
  const isQuoted = /^".*"$/.test(value);
  const text = isQuoted ? value.slice(1, -1) : value;
  const takesString = new RegExp(`\\b${name.replaceAll("$", "\\$")}\\s*=\\s*"`).test(code);
  if (!isQuoted && !takesString) {
    throw new InputError(
      `The parameter ${name} cannot be ${quoted(value)}. Give a number, a "string" in quotes, or PACKAGE::NAME.`,
    );
  }
  if (!/["\\\p{Cc}]/u.test(text)) return `"${text}"`;
  throw new InputError(`The parameter ${name} cannot hold a quote, a backslash or a line break.`);
}

/** Yosys makes the exact check. This one is quick, so that a sweep can refuse a slip at once. */
function checkNamed(name: string, top: string, code: string): void {
  if (code.split(/[^\w$]+/).includes(name)) return;
  const known = [...code.matchAll(/\bparameter\b[^=;]*?(\w+)\s*=/g)].map(([, found]) => found);
  throw new InputError(`${top} has no parameter ${quoted(name)}.${didYouMean(name, known)}`);
}

/** A macro can build an absolute path, which leads out of the snapshot and so past the cache's key. */
function checkIncludes({ includesByMacro, files, defines }: Snapshot): void {
  if (!includesByMacro) return;
  const macros = files.flatMap(({ text }) => [
    ...text.matchAll(/`define\s+\w+(?:\(.*?\))?\s+(\S+)/g),
  ]);
  const values = [...Object.values(defines), ...macros.map(([, value]) => value)];
  const absolute = values.find((value) => /^(`")?\/\w/.test(value));
  if (absolute === undefined) return;
  throw new InputError(
    `A macro may build the path of an included file from ${quoted(absolute)}. ` +
      "Include it by its name, and give its folder with --includes.",
  );
}

/** A program in JavaScript may give numbers where the keys take text. */
function asText(values: SourceSpec["parameters"]): unknown {
  if (typeof values !== "object" || Array.isArray(values)) return values;
  return Object.fromEntries(Object.entries(values).map(([name, value]) => [name, String(value)]));
}

/** `modules` are more names to look for in the libraries. */
export function snapshotToSize(given: SourceSpec, modules: readonly string[] = []): Snapshot {
  const { folder = "." } = given;
  const values = { defines: asText(given.defines), parameters: asText(given.parameters) };
  const snapshot = snapshotOf(
    { folder, files: [], ...readSourceKeys({ ...given, ...values }) },
    { modules },
  );
  checkIncludes(snapshot);
  const code = snapshot.files.map(({ text }) => text).join("\n");
  const parameters = Object.entries(snapshot.parameters).map(([name, value]) => {
    checkNamed(name, snapshot.top, code);
    return [name, literalOf(name, value, code)];
  });
  return withMemoryFiles({ ...snapshot, parameters: Object.fromEntries(parameters) }, folder);
}

/** The wrapper `top`, whose files are `rtl`, around the design `inner`. It sets the parameters itself. */
export function wrapperToSize(
  top: string,
  rtl: readonly TextFile[],
  inner: Snapshot,
  folder: string,
): Snapshot {
  checkIncludes(inner);
  const own = rtl.map(
    (file): SnapshotFile => ({ ...file, role: file.path.endsWith(".vh") ? "include" : "source" }),
  );
  const others = inner.files.filter(({ path }) => !rtl.some((file) => file.path === path));
  return withMemoryFiles({ ...inner, top, parameters: {}, files: [...others, ...own] }, folder);
}
