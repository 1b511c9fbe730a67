/** What a command is, and how its flags become checked values. */

import type { Argv, Options } from "yargs";
import { didYouMean, InputError, quoted } from "../base/errors.js";
import { hex } from "../base/math/bits.js";
import { flagOf, type ParamInfo, toggle } from "../base/params.js";

export interface Report {
  /** Printed with --json. */
  readonly document: unknown;
  /** Printed without --json. */
  readonly text: string;
  /** The exit status, if not 0. */
  readonly status?: number;
}

/** The command line as yargs parsed it. */
export type Parsed = Readonly<Record<string, unknown>> & {
  readonly _: readonly (string | number)[];
};

export type Print = (report: Report) => void;

/** Declares a command's own arguments. Only the module of the command that runs is loaded. */
export type Declare = (cli: Argv, print: Print, words: readonly string[]) => Argv;

export const forceParam = toggle(
  "Overwrite files that cedgen did not generate, or that were edited",
).default(false);

export function note(message: string): void {
  process.stderr.write(`cedgen: ${message.replaceAll("\n", "\n        ")}\n`);
}

export function defaultText({ default: value }: ParamInfo): string | undefined {
  if (value === undefined || value === false) return undefined;
  return typeof value === "bigint" ? hex(value) : String(value);
}

export function declareFlags(cli: Argv, infos: readonly ParamInfo[], group: string): Argv {
  const entries = infos.map((info): [string, Options] => [
    flagOf(info.key),
    {
      group,
      describe: info.takes ? `${info.help} [${info.takes}]` : info.help,
      defaultDescription: defaultText(info),
      // Without a type, yargs keeps a value as text and prints no misleading type in the help.
      ...(info.kind === "switch" ? { type: "boolean" } : { nargs: 1 }),
    },
  ]);
  return cli.options(Object.fromEntries(entries));
}

/** The values of the flags `infos`, by key. Unless it `repeats`, a flag has only one value. */
export function valuesOf(parsed: Parsed, infos: readonly ParamInfo[]): Record<string, unknown> {
  const given = infos.filter(({ key }) => parsed[flagOf(key)] !== undefined);
  const entries = given.map(({ key, kind, repeats }) => {
    const values = new Set([parsed[flagOf(key)]].flat());
    if (values.size > 1 && !repeats)
      throw new InputError(`--${flagOf(key)} is given twice, with different values.`);
    if (values.has(false) && kind !== "switch")
      throw new InputError(`--${flagOf(key)} needs a value.`);
    return [key, repeats ? [...values] : [...values][0]];
  });
  return Object.fromEntries(entries);
}

/** Refuses the flags that yargs would ignore or misread. */
export function checkFlags(words: readonly string[], infos: readonly ParamInfo[]): void {
  const known = [...infos.map(({ key }) => flagOf(key)), "json", "help", "version"];
  const end = words.includes("--") ? words.indexOf("--") : words.length;
  for (const word of words.slice(0, end).filter((text) => /^-[^\d]/.test(text))) {
    const [, flag, value] = /^-{1,2}([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
    if (!word.startsWith("--") || !known.includes(flag.replace(/^no-/, ""))) {
      throw new InputError(
        `Unknown flag ${quoted(word.split("=")[0])}.${didYouMean(flag, known, "--")}`,
      );
    }
    const isSwitch =
      flag === "json" || infos.some((i) => flagOf(i.key) === flag && i.kind === "switch");
    if (isSwitch && value !== undefined && value !== "true" && value !== "false") {
      throw new InputError(`--${flag} takes true or false, not ${quoted(value)}.`);
    }
  }
}

/** The positional arguments that follow the command's own `skipped` words. */
export function operandsOf(parsed: Parsed, skipped: number, most: number): string[] {
  const operands = parsed._.slice(skipped).map(String);
  if (operands.length <= most) return operands;
  throw new InputError(`Unexpected argument ${quoted(operands[most])}.`);
}

/** The operands before `--`, and the words after it, which are for another program. */
export function passedOn(
  parsed: Parsed,
  words: readonly string[],
  most: number,
): [operands: string[], passed: string[]] {
  const passed = words.includes("--") ? words.slice(words.indexOf("--") + 1) : [];
  const own = parsed._.slice(0, parsed._.length - passed.length);
  return [operandsOf({ _: own }, 1, most), passed];
}

/** Formats rows as aligned columns. Columns of numbers are right-aligned. */
export function table(rows: readonly (readonly (string | number)[])[]): string {
  const columns = rows[0].map((_, i) => ({
    width: Math.max(...rows.map((row) => String(row[i]).length)),
    numeric: rows.some((row) => typeof row[i] === "number"),
  }));
  const pad = (cell: string | number, i: number): string =>
    columns[i].numeric
      ? String(cell).padStart(columns[i].width)
      : String(cell).padEnd(columns[i].width);
  return rows.map((row) => row.map(pad).join("  ").trimEnd()).join("\n");
}
