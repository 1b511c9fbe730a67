/** Finds the top module in a user's Verilog, with its ports, its clock and its reset. */

import { InputError } from "../base/errors.js";
import { type Port, resetOf } from "../generators/contract/ports.js";
import { clockingOf } from "../generators/verilog/clocking.js";
import { headerOf, instantiatedIn, type Module, modulesIn } from "../generators/verilog/modules.js";
import { outlineOf } from "../generators/verilog/outline.js";
import { Preprocessor } from "../generators/verilog/preprocess.js";
import { expandLists } from "./lists.js";

export interface TopModule {
  readonly name: string;
  readonly ports: readonly Port[];
  /** Absent if the source does not show beyond doubt which inputs these are. */
  readonly clocking?: {
    readonly clock: string;
    readonly resetPort: string;
    readonly activeLow: boolean;
  };
}

function findTop(files: readonly string[]): Module {
  const reader = new Preprocessor({ defines: new Map(), folders: ["."] });
  for (const file of expandLists(files, ".")) reader.read(file);
  const modules = modulesIn(reader.tokens);
  const used = modules.flatMap(({ tokens }) => instantiatedIn(tokens));
  // A library may hold more modules that nothing instantiates, so the first one is taken.
  const top = modules.find(({ name }) => !used.includes(name));
  if (top) return top;
  throw new InputError(`${files.join(", ")}: there is no top module.`);
}

function findClocking(ports: readonly Port[], { tokens }: Module): TopModule["clocking"] {
  try {
    const { clock, resetPort, reset } = clockingOf(ports, tokens, {}, () => {});
    return { clock, resetPort, activeLow: resetOf(reset).activeLow };
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

export function topModuleOf(files: readonly string[]): TopModule {
  const top = findTop(files);
  const { ports } = outlineOf(headerOf(top), new Map());
  return { name: top.name, ports, clocking: findClocking(ports, top) };
}
