/** Has Yosys turn a block and its checker into two flat netlists of single-bit gates. */

import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { TextFile } from "../../base/text-file.js";
import { renderTemplate, template } from "../../generators/contract/templates.js";
import { inScratch } from "../../system/files.js";
import { run, TOOLS } from "../../system/tools.js";

/** A net's number, or the constant "0", "1", "x" or "z". */
export type Net = number | string;

export interface Cell {
  readonly type: string;
  readonly parameters: Readonly<Record<string, string>>;
  readonly connections: Readonly<Record<string, readonly Net[]>>;
}

interface NamedNets {
  readonly hide_name: number;
  readonly bits: readonly Net[];
  readonly attributes: { readonly init?: string };
}

/** A module in Yosys's JSON. */
export interface Netlist {
  readonly ports: Readonly<Record<string, { direction: string; bits: readonly Net[] }>>;
  readonly cells: Readonly<Record<string, Cell>>;
  readonly netnames: Readonly<Record<string, NamedNets>>;
}

export interface Sources {
  readonly top: string;
  readonly rtl: readonly TextFile[];
  readonly checkerModule: string;
  readonly checker: TextFile;
}

interface ScriptView {
  readonly tops: readonly { read: string; module: string }[];
}

const scriptTemplate = template<ScriptView>("sim/formal");

export function readNetlists(sources: Sources): Promise<[block: Netlist, checker: Netlist]> {
  const { top, rtl, checkerModule, checker } = sources;
  const tops = [
    { read: rtl.map(({ path }) => path).join(" "), module: top },
    { read: `-sv -formal -DCEDGEN_NO_BIND ${checker.path}`, module: checkerModule },
  ];
  const script = { path: "formal.ys", text: renderTemplate(scriptTemplate({ tops })) };
  return inScratch([...rtl, checker, script], async (cwd) => {
    await run(TOOLS.yosys.command, ["-q", "-s", script.path], { cwd });
    const read = async (module: string): Promise<Netlist> =>
      JSON.parse(await readFile(join(cwd, `${module}.json`), "utf8")).modules[module];
    return [await read(top), await read(checkerModule)];
  });
}
