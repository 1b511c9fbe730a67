/** Records a VHDL testbench with GHDL. */

import { readdirSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { InputError } from "../../../base/errors.js";
import type { TextFile } from "../../../base/text-file.js";
import { expand } from "../../../sources/lists.js";
import { inUsersPaths } from "../../../sources/snapshot.js";
import { languageOf, SourceFile } from "../../../sources/source-file.js";
import type { SourceSpec } from "../../../sources/spec.js";
import { filesFor, readLibrary } from "../../../sources/vhdl/library.js";
import { runBlocking } from "../../../system/blocking.js";
import { inScratch } from "../../../system/files.js";
import { TOOLS } from "../../../system/tools.js";
import type { Instance } from "./instance.js";
import { runConfined } from "./sandbox.js";
import { type Elaborated, RECORDING, type Recorder } from "./simulator.js";
import { bitsValue, OPAQUE, type ParameterValue, stringValue } from "./values.js";

const OPTIONS = ["-fsynopsys", "-fexplicit", "-frelaxed", "--mb-comments"];
const STANDARDS = ["08", "93c"];
const ELABORATION_SECONDS = 60;
const MOST_LINES_SHOWN = 8;

/** `text` is a generic's type and value, as in `integer := 8`. */
function parameterValue(text: string): ParameterValue {
  const [type, value = ""] = text.split(/ := (.*)/);
  const [, bits] = /^["']([01]+)["']$/.exec(value) ?? [];
  if (/^string\b/.test(type)) return stringValue(value.slice(1, -1));
  if (bits) return bitsValue(BigInt(`0b${bits}`), bits.length, false);
  // A number, a boolean or an enumeration's literal.
  return /^-?\w+$/.test(value) ? { text: value, readings: [value] } : OPAQUE;
}

/** Reads the indented list of the elaborated design that --dump-rti prints. */
function instancesIn(listing: string): Instance[] {
  const instances: Instance[] = [];
  const open: { depth: number; kind: string; name: string }[] = [];
  let ports: string[] = [];
  let parameters: Record<string, ParameterValue> = {};
  const lines = listing.matchAll(
    /^( *)ghdl_rtik_(\w+)[^:;\n]*(?::\d+)?[:;] ([^:\n]*)(?:: (.*))?$/gm,
  );
  for (const [, { length: depth }, kind, name, rest = ""] of lines) {
    while ((open.at(-1)?.depth ?? -1) >= depth) open.pop();
    const outer = open.at(-1);
    if (kind === "iterator" && outer?.kind === "generate_body")
      outer.name = `(${rest.split(" := ")[1]})`;
    if (kind === "port" && outer?.kind === "entity") ports.push(name);
    if (kind === "generic" && outer?.kind === "entity") parameters[name] = parameterValue(rest);
    if (kind === "entity") {
      const labels = open.filter((one) =>
        /^(instance|block|\w+_generate|generate_body)$/.test(one.kind),
      );
      const names = [instances[0]?.path ?? name, ...labels.map((one) => one.name)];
      [ports, parameters] = [[], {}];
      const path = names.filter(Boolean).join(".").replaceAll(".(", "(");
      instances.push({ path, module: name, ports, parameters });
    }
    open.push({ depth, kind, name: kind === "generate_body" ? "" : name });
  }
  return instances;
}

export function vhdlFilesOf(spec: SourceSpec): SourceFile[] {
  const set = expand(spec);
  const inLibraries = set.libraries.flatMap((folder) =>
    readdirSync(folder).map((name) => join(folder, name)),
  );
  const paths = [...set.files, ...set.libraryFiles, ...inLibraries];
  return paths.filter((path) => languageOf(path) === "vhdl").map((path) => new SourceFile(path));
}

function refusal(origins: Elaborated["origins"], log: readonly string[]): InputError {
  const lines = log.filter((line) => /^\S+:/.test(line) && !/warning:/.test(line));
  const shown = inUsersPaths({ origins }, lines.slice(0, MOST_LINES_SHOWN).join("\n"));
  return new InputError(
    `The testbench does not compile:\n${shown}\nIf it needs a vendor's library or Verilog, ` +
      "run it yourself, and give its waveform with the key file.",
  );
}

/** Returns the command that runs the design, or the errors. Paths are absolute, for `runConfined`. */
function compile(
  folder: string,
  files: readonly TextFile[],
  standard: string,
  top: string,
): { command: string[] } | { errors: string[] } {
  const flags = [`--std=${standard}`, `--workdir=${folder}`, ...OPTIONS];
  const steps = [
    ["-i", ...flags, ...files.map(({ path }) => join(folder, path))],
    ["-m", ...flags, top],
  ];
  for (const args of steps) {
    const { failed, stderr } = runBlocking(TOOLS.ghdl.command, args, folder);
    if (failed) return { errors: stderr.replaceAll(`${folder}/`, "").split("\n") };
  }
  return { command: [TOOLS.ghdl.command, "-r", ...flags, top] };
}

/** GHDL 2.0 names the bodies of a generate loop by its label alone. */
function waveOptions({ path, ports }: Instance): string {
  const scope = path.replace(/\(.*?\)/g, "").replaceAll(".", "/");
  return ["$ version 1.1", ...ports.map((port) => `/${scope}/${port}`), ""].join("\n");
}

export const ghdl: Recorder = {
  name: "ghdl",
  title: "GHDL",
  tools: [TOOLS.ghdl],
  failure: /:\((assertion|report) (error|failure)\)|^\S+:error:/,
  halt: /:\((?:assertion|report) failure\): (.*)/,
  async elaborate(spec, searched) {
    const top = String(spec.top).toLowerCase();
    const library = filesFor(readLibrary(vhdlFilesOf(spec)), top);
    const files = library.map(({ copy }) => copy);
    const origins = Object.fromEntries(library.map(({ copy, path }) => [copy.path, path]));
    const generics = Object.entries(spec.parameters ?? {}).map(
      ([name, text]) => `-g${name}=${text}`,
    );
    const { standard, instances } = await inScratch(files, async (folder) => {
      const logs: string[][] = [];
      for (const standard of STANDARDS) {
        const compiled = compile(folder, files, standard, top);
        if ("errors" in compiled) {
          logs.push(compiled.errors);
          continue;
        }
        // Elaboration runs the user's functions and opens their files, so it is confined too.
        const listing: string[] = [];
        const command = [...compiled.command, ...generics, "--dump-rti", "--stop-time=0ns"];
        const confinement = { folder, searched, seconds: ELABORATION_SECONDS };
        await runConfined(command, confinement, (line) => listing.push(line) > 0);
        const instances = instancesIn(listing.join("\n"));
        if (instances.length === 0) throw refusal(origins, listing);
        return { standard, instances };
      }
      throw refusal(origins, logs[0]);
    });
    return {
      ...{ files, origins, instances, options: [standard, ...OPTIONS, ...generics] },
      async build(folder, instance, until) {
        const compiled = compile(folder, files, standard, top);
        if ("errors" in compiled) throw refusal(origins, compiled.errors);
        const chosen = join(folder, "ports.opt");
        await writeFile(chosen, waveOptions(instance));
        return [
          ...[...compiled.command, ...generics, "--ieee-asserts=disable"],
          ...[`--vcd=${join(folder, RECORDING)}`, `--read-wave-opt=${chosen}`],
          ...(until === undefined ? [] : [`--stop-time=${until}fs`]),
        ];
      },
    };
  },
};
