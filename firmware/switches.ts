/** Tells a switch to another task's stack from a change to the size of a routine's own frame. */

import { fallsThrough, type Instruction, isCall, SP, targetOf } from "./decode.js";
import type { Listing } from "./listing.js";
import { isFixed, resultOf, STACK, type Value } from "./values.js";

/**
 * What an instruction is seen to do to sp, given the registers before it. `moves` adds a fixed amount,
 * and `restores` sets it from another register that points into the routine's own frame.
 */
export type StackUse = "moves" | "restores";

export function stackUseOf(
  address: number,
  instruction: Instruction,
  file: readonly Value[],
): StackUse | undefined {
  const { op, rd, rs1, rs2 } = instruction;
  if (rd !== SP || op === "lw") return undefined;
  if (rs1 === SP || rs2 === SP) return isFixed(file[rs1 === SP ? rs2 : rs1]) ? "moves" : undefined;
  return resultOf(address, instruction, file) === STACK ? "restores" : undefined;
}

/** Loading sp, or setting it from an argument, is how a task switch or an unwinding begins. */
function mayChangeStack({ op, rd, rs1, rs2 }: Instruction): boolean {
  const isArgument = (register: number): boolean => register >= 10 && register <= 17;
  if (rd !== SP) return false;
  return op === "lw" || ((op === "add" || op === "addi") && (isArgument(rs1) || isArgument(rs2)));
}

interface RoutineStack {
  readonly start: number;
  readonly bounded: boolean;
  readonly addresses: readonly number[];
  /** For its own instructions, and those of the helpers that it runs. */
  readonly stackUses: ReadonlyMap<number, StackUse>;
}

/**
 * The instructions that can run on another stack than their routine was entered with. A variable-length
 * array also sets sp from a register, but the routine restores sp before it returns.
 */
export function onAnotherStack(listing: Listing, routines: readonly RoutineStack[]): Set<number> {
  const starts = new Set(routines.filter(({ bounded }) => bounded).map(({ start }) => start));
  const explained = new Set(routines.flatMap(({ stackUses }) => [...stackUses.keys()]));
  const found = new Set<number>();
  for (const { addresses, stackUses } of routines) {
    const reached = new Set(
      addresses.filter((at) => mayChangeStack(listing.at(at) as Instruction) && !explained.has(at)),
    );
    for (const address of reached) {
      const instruction = listing.at(address);
      if (!instruction || stackUses.get(address) === "restores") continue;
      found.add(address);
      const [target, after] = [targetOf(address, instruction), address + instruction.length];
      if (target !== undefined && !isCall(instruction)) reached.add(target);
      if (fallsThrough(instruction) && !(isCall(instruction) && starts.has(after)))
        reached.add(after);
    }
  }
  return found;
}
