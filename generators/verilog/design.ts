/** A user's module, and the files that a tool needs to build it. */

import { dirname } from "node:path";
import { didYouMean, InputError, quoted } from "../../base/errors.js";
import type { TextFile } from "../../base/text-file.js";
import type { Sources } from "../contract/block.js";
import { findSource, readSource } from "./files.js";
import { instantiatedIn, type Module, modulesIn } from "./modules.js";
import { Preprocessor, type Setting } from "./preprocess.js";

const MOST_FILES = 1000;

export interface UserModule extends Module {
  readonly timescale?: string;
  /** The modules that its file defines or instantiates. */
  readonly neighbours: readonly string[];
}

export function readModule(path: string, top: string | undefined, setting: Setting): UserModule {
  const { tokens, timescales } = new Preprocessor(setting).read(path);
  const modules = modulesIn(tokens);
  const names = modules.map(({ name }) => name);
  const found = top ? modules.find(({ name }) => name === top) : modules[0];
  const shown = names.slice(0, 20).map(quoted).join(", ");
  if (names.length === 0) throw new InputError(`${path} has no Verilog module.`);
  if (!top && names.length > 1)
    throw new InputError(`${path} has the modules ${shown}. Choose one with --top.`);
  if (!found) {
    const hint = didYouMean(
      String(top),
      names.filter((name) => /^\w+$/.test(name)),
    );
    throw new InputError(`--top ${quoted(String(top))} is not among ${shown}.${hint}`);
  }
  if (!/^\w{1,80}$/.test(found.name))
    throw new InputError(
      `The module ${quoted(found.name)} has an escaped or overlong name, or a $.`,
    );
  const neighbours = [...names, ...instantiatedIn(tokens)];
  return { ...found, timescale: timescales.get(found.start), neighbours };
}

/** The file, and NAME.v or NAME.sv for each module below, under plain names in one folder. */
export function sourcesOf(path: string, setting: Setting): Omit<Sources, "snapshot"> {
  const [paths, included] = [[path], [] as string[]];
  const defined = new Set<string>();
  const textOf = (file: string): string =>
    readSource(file).replace(/`include\s*"([^"\n]*)"/g, (whole, name: string) => {
      const found = findSource([name], [dirname(file), ...setting.folders]);
      if (!found) return whole;
      if (!included.includes(found)) included.push(found);
      return `\`include "include-${included.indexOf(found)}.vh"`;
    });

  const defines = [...setting.defines].map(([name, value]) => `\`define ${name} ${value}\n`);
  const modules = [{ path: "user-defines.v", text: defines.join("") }];
  const reader = new Preprocessor(setting);
  for (const file of paths) {
    const before = reader.tokens.length;
    const tokens = reader.read(file).tokens.slice(before);
    for (const { name } of modulesIn(tokens)) defined.add(name);
    for (const name of instantiatedIn(tokens).filter((one) => !defined.has(one))) {
      const found = findSource([`${name}.v`, `${name}.sv`], setting.folders);
      if (found && !paths.includes(found) && paths.length < MOST_FILES) paths.push(found);
    }
    const isSystemVerilog = file.endsWith(".sv") || tokens.some(({ text }) => text === "logic");
    const path = `user-${modules.length}.${isSystemVerilog ? "sv" : "v"}`;
    modules.push({ path, text: textOf(file) });
  }
  const includes: TextFile[] = [];
  for (const file of included)
    includes.push({ path: `include-${includes.length}.vh`, text: textOf(file) });
  return { modules, includes };
}
