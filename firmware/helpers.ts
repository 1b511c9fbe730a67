/**
 * Helpers: code that works on its caller's registers, and keeps no calling convention. These are
 * clang's outlined sequences and the routines of -msave-restore. They are called through t0, or
 * jumped to at a routine's end.
 */

import { fallsThrough, type Instruction, isCall, T0, targetOf } from "./decode.js";
import { writtenBy } from "./extensions.js";
import type { Listing } from "./listing.js";
import { COMPUTED, execute, LINK, POINTER, UNSET, type Value } from "./values.js";

/** Is shown an instruction, and the registers before it. */
export type Observer = (address: number, instruction: Instruction, file: readonly Value[]) => void;

/** Longer code is not followed. */
const LONGEST_HELPER = 512;
/** ra, and the temporaries and arguments. */
const SCRATCH = [1, 5, 6, 7, 10, 11, 12, 13, 14, 15, 16, 17, 28, 29, 30, 31];

function isHelperReturn({ flow, rs1, rd }: Instruction): boolean {
  return flow === "indirect" && rs1 === T0 && rd === 0;
}

/**
 * Executes the code at `start` on `file`, for as long as it has only one path. Returns the address at
 * which it stopped.
 */
export function runStraight(listing: Listing, start: number, file: Value[], see: Observer): number {
  let address = start;
  for (let count = 0; count < LONGEST_HELPER; count++) {
    const instruction = listing.at(address);
    const isPlainJump = instruction?.flow === "jump" && instruction.rd === 0;
    if (!instruction || (instruction.flow !== "next" && !isPlainJump)) break;
    see(address, instruction, file);
    execute(address, instruction, file, listing.dialect);
    address = targetOf(address, instruction) ?? address + instruction.length;
  }
  return address;
}

/** The registers written on any path from `start` to a `jr t0`, or undefined if a path is lost. */
function writtenFrom(listing: Listing, start: number): Set<number> | undefined {
  const [reached, written] = [new Set([start]), new Set<number>()];
  for (const address of reached) {
    const instruction = listing.at(address);
    if (instruction && isHelperReturn(instruction)) continue;
    if (!instruction || instruction.flow === "indirect" || isCall(instruction)) return undefined;
    if (reached.size > LONGEST_HELPER) return undefined;
    for (const register of writtenBy(instruction, listing.dialect)) written.add(register);
    const target = targetOf(address, instruction);
    if (target !== undefined) reached.add(target);
    if (fallsThrough(instruction)) reached.add(address + instruction.length);
  }
  return written;
}

/** Changes `file` as a call through t0 does. `callee` is undefined if it is not known. */
export function callHelper(
  listing: Listing,
  callee: number | undefined,
  file: Value[],
  see: Observer,
): void {
  const rest = callee === undefined ? undefined : runStraight(listing, callee, file, see);
  const written = rest === undefined ? undefined : writtenFrom(listing, rest);
  for (const register of written ?? []) file[register] = COMPUTED;
  // Code that cannot be followed is taken to keep the saved registers, and its caller's link.
  for (const register of written ? [] : SCRATCH)
    if (file[register] !== LINK) file[register] = POINTER;
  file[T0] = UNSET;
}
