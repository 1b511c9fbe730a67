/** How Yosys reads a user's design: with its own parser, or with `read_slang` for SystemVerilog. */

import { readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { InputError, ToolError, ToolTimeout } from "../../base/errors.js";
import type { TextFile } from "../../base/text-file.js";
import { renderTemplate, template } from "../../generators/contract/templates.js";
import { scan } from "../../sources/scan.js";
import { inUsersPaths, type Role, type Snapshot } from "../../sources/snapshot.js";
import type { Netlist } from "../netlist.js";
import { NETLIST, type Setup, type Subject, type Synthesized } from "../synthesis.js";
import { runScript, type Script, type Yosys } from "../yosys.js";
import { abilitiesOf, type Primitive } from "./abilities.js";
import { findMisread, undrivenWarnings } from "./misreads.js";
import { type Context, checkNoBlackBox, misreadRefusal, Refusal, refusalOf } from "./refusals.js";

/** The module that instantiates the user's top, to give it its parameters. */
const HOLDER = "cedgen_holder";
const PRELUDE = "0-holder.v";
const DEFINES = "0-defines.v";
const OVERRIDES = "0-parameters.f";
const LOG = "yosys.log";
const END_OF_READING = "The design has been read.";

interface Mode {
  readonly isSlang: boolean;
  /** For `read_slang`: modules are merged as they are read, so that a name may reach into another. */
  readonly isFlat: boolean;
  /** For `read_verilog`: `.v` files are SystemVerilog too. */
  readonly isAllSystemVerilog: boolean;
}

interface Listed {
  readonly path: string;
  readonly isSystemVerilog: boolean;
}

interface ReadingView extends Mode {
  readonly top: string;
  readonly holder: string;
  readonly prelude: string;
  readonly overrides: string;
  /** The line to print last. */
  readonly marker: string;
  readonly sources: readonly Listed[];
  readonly libraryFiles: readonly Listed[];
}

interface PreludeView {
  readonly top: string;
  readonly holder: string;
  readonly parameters: readonly { name: string; value: string }[];
  readonly primitives: readonly Primitive[];
}

const readingTemplate = template<ReadingView>("synth/read-design");
const preludeTemplate = template<PreludeView>("synth/prelude");

function listed(path: string): Listed {
  return { path, isSystemVerilog: /\.svh?$/i.test(path) };
}

function filesOf({ files }: Snapshot, ...roles: Role[]): TextFile[] {
  return files.filter(({ role }) => roles.includes(role));
}

/** A file's extension chooses the first mode. The others are tried if that fails. */
function modesFor(snapshot: Snapshot, hasSlang: boolean): Mode[] {
  const compiled = filesOf(snapshot, "source", "library", "library file").map((f) =>
    listed(f.path),
  );
  const own = { isSlang: false, isFlat: false, isAllSystemVerilog: false };
  const slang = { ...own, isSlang: true };
  const someNew = compiled.some(({ isSystemVerilog }) => isSystemVerilog);
  const someOld = compiled.some(({ isSystemVerilog }) => !isSystemVerilog);
  if (!hasSlang) return someOld ? [own, { ...own, isAllSystemVerilog: true }] : [own];
  // A flat reading ignores keep_hierarchy, and synthesis would then merge redundant copies.
  const keepsCopies = snapshot.files.some(({ text }) => text.includes("keep_hierarchy"));
  const flat = keepsCopies ? [] : [{ ...slang, isFlat: true }];
  if (!someNew) return [own, slang, ...flat];
  return [slang, ...flat];
}

function definesFile({ defines, flags }: Snapshot): TextFile {
  const kept = Object.entries(defines).filter(([name]) => !flags.includes(`-U${name}`));
  const lines = kept.map(([name, value]) => `\`undef ${name}\n\`define ${name} ${value}\n`);
  return {
    path: DEFINES,
    text: `// The macros that the design is compiled with.\n${lines.join("")}`,
  };
}

/** A flat reading would merge the top into the holder, so it takes the parameters as options. */
function overridesFile({ parameters }: Snapshot): TextFile {
  const escaped = (value: string): string => value.replace(/\W/g, "\\$&");
  const lines = Object.entries(parameters).map(([name, value]) => `-G ${name}=${escaped(value)}\n`);
  return { path: OVERRIDES, text: `${lines.join("")}\n` };
}

/** A primitive wins over a simulation model in a library folder, but not over a file that was named. */
function preludeFile(snapshot: Snapshot, all: readonly Primitive[]): TextFile {
  const words = new Set(snapshot.files.flatMap(({ text }) => text.match(/\b[A-Z]\w+/g) ?? []));
  const defined = filesOf(snapshot, "source").flatMap(({ text }) => [...scan(text).modules.keys()]);
  const primitives = all.filter(({ name }) => words.has(name) && !defined.includes(name));
  const parameters = Object.entries(snapshot.parameters).map(([name, value]) => ({ name, value }));
  const view = { top: snapshot.top, holder: HOLDER, parameters, primitives };
  return { path: PRELUDE, text: renderTemplate(preludeTemplate(view)) };
}

async function attempt(
  context: Context,
  mode: Mode,
  folder: string,
  script: Script,
): Promise<Synthesized | Refusal> {
  await rm(join(folder, LOG), { force: true });
  const failure = await runScript(context.yosys, folder, { ...script, log: LOG }).catch(
    (error: unknown) => {
      if (error instanceof ToolError && !(error instanceof ToolTimeout)) return error;
      throw error;
    },
  );
  const log = await readFile(join(folder, LOG), "utf8").catch(() => "");
  const [reading, synthesis] = log.split(`\n${END_OF_READING}\n`);
  const misread = mode.isSlang ? undefined : findMisread(reading, synthesis ?? "");
  if (misread) return misreadRefusal(context, misread);
  if (failure) {
    const refusal = synthesis === undefined ? refusalOf(context, reading) : undefined;
    if (refusal) return refusal;
    const [cause] = log.match(/^.*ERROR: .*/m) ?? [];
    throw new ToolError(
      inUsersPaths(context.snapshot, cause ? `yosys failed:\n${cause}` : failure.message),
    );
  }
  const netlist: Netlist = JSON.parse(await readFile(join(folder, NETLIST), "utf8"));
  checkNoBlackBox(context, netlist);
  const frontend = mode.isSlang ? "read_slang" : "read_verilog";
  return { netlist, frontend, warnings: undrivenWarnings(synthesis) };
}

/** A `.v` file that `read_slang` cannot parse is read again as Verilog-2005, in which `logic` is a name. */
async function attemptWithOldKeywords(
  context: Context,
  mode: Mode,
  folder: string,
  script: Script,
): Promise<Synthesized | Refusal> {
  const firstRefusals = new Map<TextFile, Refusal>();
  for (;;) {
    const result = await attempt(context, mode, folder, script);
    if (!(result instanceof Refusal) || !mode.isSlang) return result;
    const file = context.snapshot.files.find(
      ({ path }) => path === result.path && path.endsWith(".v"),
    );
    if (!file) return result;
    const path = join(folder, file.path);
    const first = firstRefusals.get(file);
    if (first) return writeFile(path, file.text).then(() => first);
    firstRefusals.set(file, result);
    await writeFile(path, `\`begin_keywords "1364-2005" ${file.text}\n\`end_keywords\n`);
  }
}

export async function userSubject(snapshot: Snapshot, setup: Setup): Promise<Subject> {
  const { top } = snapshot;
  const { hasSlang, refusesLatches, primitives } = await abilitiesOf(setup);
  const modes = modesFor(snapshot, hasSlang);
  const paths = (role: Role): string[] => filesOf(snapshot, role).map(({ path }) => path);
  const view = {
    ...{
      top,
      holder: HOLDER,
      prelude: PRELUDE,
      overrides: OVERRIDES,
      marker: END_OF_READING,
      libraryFiles: paths("library file").map(listed),
    },
    sources: [DEFINES, ...paths("source")].map(listed),
  };
  const hdl = snapshot.files.filter(({ role }) => role !== "other");
  const names = primitives.map(({ name }) => name);
  return {
    top,
    files: [
      ...hdl,
      preludeFile(snapshot, primitives),
      definesFile(snapshot),
      overridesFile(snapshot),
    ],
    options: refusesLatches ? ["-latches warn"] : [],
    readings: modes.map((mode) => renderTemplate(readingTemplate({ ...view, ...mode }))),
    async synthesize(yosys: Yosys, folder, scripts) {
      const context = { snapshot, yosys, hasSlang, device: setup.device, primitives: names };
      const refusals: Refusal[] = [];
      for (const [i, mode] of modes.entries()) {
        const result = await attemptWithOldKeywords(context, mode, folder, scripts[i]);
        if (!(result instanceof Refusal)) return result;
        refusals.push(result);
      }
      // Where the first mode did not know the language, the second says more.
      const [first, second = first] = refusals;
      throw new InputError((first.isOfLanguage ? second : first).message);
    },
  };
}
