/** Finds the RISC-V Formal Interface (RVFI) ports of a design by their signals' standard names. */

import type { Netlist } from "./netlist.js";

/** Each group of RVFI signals in the design, as the key `retirement` names it, the outermost first. */
export function retirementPorts({ variables, top }: Netlist): string[] {
  const depthOf = (pattern: string): number => pattern.split(".").length;
  return [...variables.keys()]
    .filter((path) => /rvfi.pc_rdata[^.]*$/.test(path))
    .map((path) => path.replace(/pc_rdata(?=[^.]*$)/, "*"))
    .filter((pattern) => ["valid", "insn"].every((f) => variables.has(pattern.replace("*", f))))
    .map((pattern) => pattern.slice(top.length + 1))
    .sort((a, b) => depthOf(a) - depthOf(b));
}
