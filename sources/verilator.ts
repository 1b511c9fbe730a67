/** Has Verilator elaborate a snapshot of a user's design. */

import { readFileSync } from "node:fs";
import { isAbsolute, join } from "node:path";
import { InputError, quoted, ToolError } from "../base/errors.js";
import {
  type Finished,
  inScratchBlocking,
  requireBlocking,
  runBlocking,
} from "../system/blocking.js";
import { TOOLS } from "../system/tools.js";
import { inUsersPaths, type Role, type Snapshot } from "./snapshot.js";
import { readJson } from "./tree/json.js";
import { type Keywords, keywordsIn } from "./tree/keywords.js";
import type { Node, ParsedTree } from "./tree/node.js";
import { Types } from "./tree/types.js";
import { readXml } from "./tree/xml.js";

/** Verilator warns of --xml-only from this release on, and has since dropped it. */
const FIRST_WITH_JSON = 5.036;
const MOST_LINES_SHOWN = 12;

const FLAGS = [
  ...["--no-timing", "--no-assert", "-Wno-fatal", "-Wno-lint", "-Wno-style", "-Wno-BLKANDNBLK"],
  ...["--x-assign", "0", "--x-initial", "0", "--no-MMD"],
];

export interface Tree {
  readonly modules: readonly Node[];
  readonly types: Types;
  readonly keywords: Keywords;
  /** The files that Verilator read, with their macros expanded and `line marks between them. */
  readonly preprocessed: string;
  /** Ports that are connected to a signal of another width, as in a wrapper that is out of date. */
  readonly warnings: readonly string[];
}

/** Verilator refused the design. `log` has the snapshot's names, and `message` the user's. */
export class CompileError extends InputError {
  constructor(
    message: string,
    readonly log: string,
  ) {
    super(message);
  }
}

/** A value that is not a number is a string. */
function parameterFlag([name, value]: [string, string]): string {
  const isNumber = /^-?(\d[\d_]*(\.\d+)?|0x[\da-f]+|\d*'s?[bodh][\da-f_]+)$/i.test(value);
  const text = /^"(.*)"$/.exec(value)?.[1] ?? value;
  if (isNumber) return `-G${name}=${value}`;
  if (!/["\\\p{Cc}]/u.test(text)) return `-G${name}="${text}"`;
  throw new InputError(`The parameter ${name} cannot hold a quote, a backslash or a line break.`);
}

export function pathsOf({ files }: Pick<Snapshot, "files">, ...roles: Role[]): string[] {
  return files.flatMap(({ path, role }) => (roles.includes(role) ? path : []));
}

function defineFlags({ defines }: Snapshot): string[] {
  return Object.entries(defines).map(([name, value]) => `-D${name}=${value}`);
}

/** The arguments that name the design to Verilator, in a folder that holds the snapshot's files. */
export function designArguments(snapshot: Snapshot): string[] {
  return [
    ...["--top-module", snapshot.top, ...Object.entries(snapshot.parameters).map(parameterFlag)],
    ...[...defineFlags(snapshot), ...snapshot.flags],
    ...pathsOf(snapshot, "other", "source").filter((path) => !path.endsWith(".h")),
    ...pathsOf(snapshot, "library file").flatMap((path) => ["-v", path]),
  ];
}

/** With the flags under which it was elaborated: no timing, no assertions, and 0 for X. */
export function verilatorArguments(snapshot: Snapshot): string[] {
  // A parameter that is an enum can be given only as its number.
  const enums = Object.keys(snapshot.parameters).length > 0 ? ["-Wno-ENUMVALUE"] : [];
  return [...FLAGS, ...enums, ...designArguments(snapshot)];
}

function adviceOn(log: string): string {
  if (/Cannot find include file/.test(log)) return "\nName its folder with --includes.";
  const isMissing = /Cannot find file containing|Import package not found|PKGNODECL/.test(log);
  return isMissing ? "\nName the file that defines it, or its folder with --library." : "";
}

/** Verilator is known to run, so what it refuses is the design. */
export function refusal(snapshot: Snapshot, log: string): Error {
  const noise = /See the manual|error description|Looked in|^ {8,}[\w/.-]+$/;
  const lines = log
    .replace(/^.*no search path.*\n(?: .*\n)*/gm, "")
    .split("\n")
    .filter((line) => !noise.test(line));
  const first = lines.findIndex((line) => line.startsWith("%Error"));
  if (first < 0) return new ToolError(`verilator failed:\n${log}`);
  const shown = lines.slice(first, first + MOST_LINES_SHOWN).join("\n");
  const isBug = /Internal Error|internal fault/.test(shown);
  const cause = isBug
    ? `${requireBlocking(TOOLS.verilator)} cannot compile the design. A newer one may`
    : "The design does not compile";
  return new CompileError(`${cause}:\n${inUsersPaths(snapshot, shown)}${adviceOn(shown)}`, log);
}

function verilate(snapshot: Snapshot, args: readonly string[], folder: string): Finished {
  const finished = runBlocking("verilator", args, folder);
  if (finished.failed) throw refusal(snapshot, finished.stderr);
  return finished;
}

/** Whether it is one of those that write XML. */
export function isOldVerilator(): boolean {
  return Number(/\d+\.\d+/.exec(requireBlocking(TOOLS.verilator))?.[0]) < FIRST_WITH_JSON;
}

function parse(snapshot: Snapshot, folder: string): ParsedTree & { log: string } {
  const read = (name: string): string => readFileSync(join(folder, name), "utf8");
  const args = [...verilatorArguments(snapshot), "-Wwarn-WIDTH"];
  if (isOldVerilator()) {
    const { stderr } = verilate(
      snapshot,
      ["--xml-only", "--xml-output", "tree.xml", ...args],
      folder,
    );
    return { ...readXml(read("tree.xml")), log: stderr };
  }
  const outputs = ["--json-only-output", "tree.json", "--json-only-meta-output", "meta.json"];
  // Without -O0, Verilator 5.042 drops each output that a plain assign drives.
  const { stderr } = verilate(snapshot, ["--json-only", ...outputs, ...args, "-O0"], folder);
  return { ...readJson(read("tree.json"), read("meta.json")), log: stderr };
}

/** A macro can build an absolute path, which leads out of the snapshot and so past the cache's key. */
function checkIncludes(preprocessed: string): void {
  const entered = [...preprocessed.matchAll(/^`line \d+ "(.*)" 1$/gm)].map(([, path]) => path);
  const outside = entered.find((path) => isAbsolute(path) && !/verilated_std/.test(path));
  if (outside === undefined) return;
  throw new InputError(
    `A macro builds the path of the included file ${quoted(outside)}. ` +
      "Include it by its name, and give its folder with --includes.",
  );
}

const PORT_WIDTH =
  /^%Warning-WIDTH\w*: (\S+:\d+):\d+: \w+ port connection '(.*?)' expects (\d+) bits.*? (?:VARREF|SEL).* generates (\d+)/gm;

function widthWarnings(snapshot: Snapshot, log: string): string[] {
  const found = [...log.matchAll(PORT_WIDTH)];
  if (found.length === 0) return [];
  const [, place, port, declared, connected] = found[0];
  const more = found.length > 1 ? ` ${found.length - 1} more ports differ too.` : "";
  return [
    `${inUsersPaths(snapshot, place)}: The port ${port} has ${declared} bits, and is connected to ` +
      `${connected}.${more} If a wrapper is older than its module, generate it again.`,
  ];
}

export function treeOf(snapshot: Snapshot): Tree {
  return inScratchBlocking(snapshot.files, (folder) => {
    const { netlist, files, log } = parse(snapshot, folder);
    const read = new Set([...files.values()].map((path) => path.replace(/^\.\//, "")));
    const paths = [
      ...pathsOf(snapshot, "source", "library file"),
      ...[...read].filter((path) => pathsOf(snapshot, "library").includes(path)),
    ];
    const flags = ["-E", "-Wno-fatal", ...defineFlags(snapshot), ...snapshot.flags];
    const preprocessed = verilate(snapshot, [...flags, ...paths], folder).stdout;
    if (snapshot.includesByMacro) checkIncludes(preprocessed);
    const keywords = keywordsIn(preprocessed, files, snapshot);
    return {
      ...{ keywords, preprocessed, types: new Types(netlist, keywords) },
      warnings: widthWarnings(snapshot, log),
      modules: netlist.children.filter(({ kind }) =>
        /^(module|iface|package|primitive)$/.test(kind),
      ),
    };
  });
}
