/**
 * Lets a lasting fault hold its bits within one evaluation of the model.
 *
 * For most registers it is enough to put the bits back after the evaluation. But a transparent latch
 * would lose them at once, and a register that makes a clock, an asynchronous reset or a latch's
 * enable would send out a pulse that a stuck bit cannot. So in Verilator's C++, each write to one of
 * those is followed by a call of `dut::holder`.
 */

import { readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Variable } from "../../../sources/netlist/hierarchy.js";
import type { Netlist } from "../../../sources/netlist/netlist.js";
import { plainName } from "../../../sources/tree/node.js";
import { rootOf } from "./layout.js";

const HOLD = " if (dut::holder) dut::holder();";
/** A statement that starts with a member of the model, or with one of Verilator's routines. */
const STATEMENT = /^[ \t]*(?:((?:vlSelf|vlSymsp)(?:\w|\.|->)*)|VL_\w+\()[^;{}]*;$/gm;
const MEMBER = /(?:vlSelf|vlSymsp)(?:\w|\.|->)*/g;

export interface Holds {
  /** The variables' own names. One that matches too much is harmless. */
  readonly names: readonly string[];
  /** Whether an injection runs each block with a list of signals, as the latches among them need. */
  readonly wakesLatches: boolean;
}

export function holdsOf({ storage, latches, dependence }: Netlist): Holds {
  const sensitive = [dependence().triggering(), dependence().cone(latches)];
  const isHeld = (variable: Variable): boolean => sensitive.some((cone) => cone.has(variable));
  const names = storage.flatMap(({ variable }) => (isHeld(variable) ? rootOf(variable).name : []));
  // A block whose list is incomplete would give another result if it ran again.
  const wakesLatches = latches.size > 0 && !dependence().hasIncompleteList();
  return { names: [...new Set(names)].sort(), wakesLatches };
}

/** The C++ with the calls. */
export function withHolds(code: string, names: readonly string[]): string {
  const held = new Set(names.flatMap((name) => name.split(".").slice(-1)));
  const isHeld = (member: string): boolean =>
    plainName(member.replace(/__(PVT|SYM)__/g, ""))
      .split(/\.|->/)
      .some((part) => held.has(part));
  const changed = code.replace(STATEMENT, (statement, target?: string) => {
    const members = target ? [target] : (statement.match(MEMBER) ?? []);
    return members.some(isHeld) ? statement + HOLD : statement;
  });
  return changed === code ? code : changed.replace(/^#include .*\n/m, '$&#include "dut.h"\n');
}

/**
 * Edits the C++ in `folder`, and returns the macros for dut.cpp. `flags` are the user's for Verilator.
 * With --x-initial-edge, what wakes the latches would also give every clock an edge.
 */
export async function addHolds(
  folder: string,
  { names, wakesLatches }: Holds,
  flags: readonly string[],
): Promise<string[]> {
  if (names.length === 0) return [];
  for (const name of await readdir(folder)) {
    if (!name.endsWith(".cpp")) continue;
    const code = await readFile(join(folder, name), "latin1");
    const changed = withHolds(code, names);
    if (changed !== code) await writeFile(join(folder, name), changed, "latin1");
  }
  const root = await readFile(join(folder, "Vdut___024root.h"), "latin1");
  const canWake = root.includes("__VactDidInit;") && !flags.some((f) => /x-initial-edge/.test(f));
  return wakesLatches && canWake ? ["-DCEDGEN_WAKES_LATCHES"] : [];
}
