/** Runs Verilator to preprocess a design into one file, and to get its syntax tree. */

import { readFile, stat } from "node:fs/promises";
import { basename, extname, join } from "node:path";
import { execa } from "execa";
import { InputError, quoted, ToolError } from "../../../base/errors.js";
import { locate, readInput } from "../../../base/inputs.js";
import type { TextFile } from "../../../base/text-file.js";
import { inScratch, onFile } from "../../../system/files.js";
import { SIMULATORS } from "../../drivers/simulators.js";
import type { Sources } from "../target.js";
import { readJson, readXml, type Tree } from "./tree.js";

const LARGEST_SOURCE = 2 ** 28;
/** Verilator warns of --xml-only from this release on, and has since dropped it. */
const FIRST_WITH_JSON = 5.036;

const FLAGS = [
  ...["--no-timing", "--no-assert", "-Wno-fatal", "-Wno-lint", "-Wno-style", "-Wno-BLKANDNBLK"],
  ...["--x-assign", "0", "--x-initial", "0", "--no-MMD"],
];

/** A preprocessed design, which needs no other files. */
export interface Design {
  readonly files: readonly TextFile[];
  /** Verilator's arguments, for a run in a folder that holds the files. */
  readonly flags: readonly string[];
  /** The versions of Verilator and the C++ compiler. */
  readonly versions: readonly string[];
}

/** Verilator is known to work, so an error that it reports is an error in the design. */
export async function verilate(args: readonly string[], cwd: string): Promise<string> {
  const options = { cwd, reject: false, stdin: "ignore", maxBuffer: 2 * LARGEST_SOURCE } as const;
  const { failed, stdout, stderr, shortMessage } = await execa("verilator", args, options);
  if (!failed) return stdout;
  const lines = stderr.split("\n").filter((line) => !/See the manual|error description/.test(line));
  const first = lines.findIndex((line) => line.startsWith("%Error"));
  if (first < 0) throw new ToolError(`verilator failed:\n${stderr || shortMessage}`);
  throw new InputError(
    `The design does not compile:\n${lines.slice(first, first + 12).join("\n")}`,
  );
}

/**
 * Spells a path so that Verilator does not take it for a flag. Refuses one in which it would expand
 * an environment variable.
 */
function asOperand(path: string): string {
  if (/\$[\w({]/.test(path))
    throw new InputError(`Verilator cannot read ${quoted(path)}, because the path has a $.`);
  return /^[-+]/.test(path) ? `./${path}` : path;
}

/** A value that is not a number is passed as a string. */
function parameterFlag([name, value]: [string, string]): string {
  const isNumber = /^-?(\d[\d_]*(\.\d+)?|0x[\da-f]+|\d*'s?[bodh][\da-f_]+)$/i.test(value);
  const text = /^"(.*)"$/.exec(value)?.[1] ?? value;
  if (isNumber) return `-G${name}=${value}`;
  if (!/["\\\p{Cc}]/u.test(text)) return `-G${name}="${text}"`;
  throw new InputError(`The parameter ${name} cannot hold a quote, a backslash or a line break.`);
}

async function checkFolder(path: string): Promise<void> {
  const found = await onFile("read", path, () => stat(path));
  if (!found.isDirectory()) throw new InputError(`${path} is not a folder.`);
}

export async function preprocess(sources: Sources): Promise<Design> {
  const { folder, files, generated, top, defines, includes, parameters, verilatorFlags } = sources;
  const isVerilog = (path: string): boolean => !/\.(vlt|c|cc|cpp|h)$/.test(path);
  const texts = files.map((path) => readInput(locate(path, folder), LARGEST_SOURCE));
  await Promise.all(includes.map((path) => checkFolder(locate(path, folder))));
  const versions = await SIMULATORS.verilator.versions();
  const args = [
    ...["-E", "--relative-includes", "-Wno-fatal", ...verilatorFlags],
    ...includes.map((path) => `-I${asOperand(path)}`),
    ...Object.entries(defines).map(([name, value]) => `-D${name}=${value}`),
  ];
  const verilog = files.filter(isVerilog).map(asOperand);
  const text = verilog.length > 0 ? await verilate([...args, ...verilog], folder) : "";
  const others = files.flatMap((path, i) => {
    const name = extname(path) === ".h" ? basename(path) : `user${i}${extname(path)}`;
    return isVerilog(path) ? [] : { path: name, text: String(texts[i]) };
  });
  const all = [...others, ...generated, { path: "design.sv", text: `${text}\n` }];
  const operands = all.map(({ path }) => path).filter((path) => !path.endsWith(".h"));
  const settings = Object.entries(parameters).map(parameterFlag);
  const flags = [...FLAGS, "--top-module", top, ...settings, ...verilatorFlags, ...operands];
  return { files: all, flags, versions };
}

export function treeOf({ files, flags, versions }: Design): Promise<Tree> {
  const hasJson = Number(/\d+\.\d+/.exec(versions[0])?.[0]) >= FIRST_WITH_JSON;
  const mode = hasJson ? ["--json-only", "--json-only-output"] : ["--xml-only", "--xml-output"];
  return inScratch(files, async (folder) => {
    await verilate([...mode, "tree", ...flags], folder);
    return (hasJson ? readJson : readXml)(await readFile(join(folder, "tree"), "utf8"));
  });
}

/** The names of the design's DPI imports. The XML does not mark them. */
export function importsOf({ files }: Design): Set<string> {
  const declaration = /\bimport\s*"DPI[^;(]*?(\w+)\s*[(;]/g;
  return new Set(files.flatMap(({ text }) => [...text.matchAll(declaration)].map((m) => m[1])));
}
