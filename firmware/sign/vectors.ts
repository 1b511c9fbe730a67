/** Ties a linked program's trap entries to its signed handlers. */

import { targetOf } from "../decode.js";
import type { FlowGraph } from "../graph.js";
import { KINDS } from "./encoding.js";
import type { Linked } from "./linked.js";

/** The most bytes that the linker leaves after a table of vectors. */
const PADDING = 256;
const MOST_JUMPS = 4;
const JAL_REACH = 2 ** 20;

/** `jal x0` with this offset. */
function jumpBy(offset: number): number {
  const bits = (high: number, low: number): number => (offset >> low) & (2 ** (high - low + 1) - 1);
  const imm = (bits(20, 20) << 19) | (bits(10, 1) << 9) | (bits(11, 11) << 8) | bits(19, 12);
  return ((imm << 12) | 0x6f) >>> 0;
}

/** The entry, and each address that unsigned jumps lead to from there. */
function chainFrom({ code }: Linked, graph: FlowGraph, entry: number): number[] {
  const chain = [entry];
  for (let at = entry; chain.length <= MOST_JUMPS && !code.has(at); chain.push(at)) {
    const instruction = graph.at(at);
    if (instruction?.flow !== "jump" || instruction.rd !== 0) break;
    at = targetOf(at, instruction) as number;
  }
  return chain;
}

/** The monitor allows one jump before a handler, so a slot that needs more goes straight there. */
function shorten(linked: Linked, graph: FlowGraph, slot: number, handler: number): void {
  if (graph.at(slot)?.length !== 4 || Math.abs(handler - slot) >= JAL_REACH)
    throw linked.fault(slot, "reaches its trap handler by several jumps. Make it one.");
  linked.write(slot, jumpBy(handler - slot));
}

function isHandler(linked: Linked, address: number): boolean {
  return ((linked.kindAt(address) ?? 0) & KINDS.enter) === KINDS.enter;
}

/** The ends of the chains from the jumps that stand in one run with this one. */
function targetsAround(linked: Linked, graph: FlowGraph, entry: number): number[] {
  const isJump = (address: number): boolean => graph.at(address)?.flow === "jump";
  let slot = entry;
  while (isJump(slot - 4)) slot -= 4;
  const targets: number[] = [];
  for (; isJump(slot); slot += 4) targets.push(...chainFrom(linked, graph, slot).slice(-1));
  return targets;
}

/**
 * Where mtvec is never written, the entries are guesses: every label of a routine that has an mret,
 * and every jump in a run. Of those, signed code is no entry, and nor is a jump whose run leads to no
 * signed handler. A table ends with the jump for the reset.
 */
function isUnlikely(linked: Linked, graph: FlowGraph, chain: readonly number[]): boolean {
  const [entry] = chain;
  if (!graph.hasFixedVectors) return false;
  if (chain.length === 1) return linked.code.has(entry);
  const isLast = graph.at(entry + 4)?.flow !== "jump";
  const isTable = targetsAround(linked, graph, entry).some((to) => isHandler(linked, to));
  return isLast || !isTable || chain.includes(linked.image.elf.entry);
}

/** Marks the handlers that a vector jumps to. Returns a warning for each entry that has none. */
export function markVectored(linked: Linked, graph: FlowGraph): string[] {
  const { image, code } = linked;
  const warnings: string[] = [];
  let slot = Number.NEGATIVE_INFINITY;
  for (const entry of [...graph.traps].sort((a, b) => a - b)) {
    const chain = chainFrom(linked, graph, entry);
    const [handler, jumps] = [chain[chain.length - 1], chain.length - 1];
    // The analysis cannot tell where a table of vectors ends.
    const isPastTable = jumps === 0 && entry - slot <= PADDING;
    if (jumps > 0 || isPastTable) slot = entry;
    if (isPastTable) continue;
    if (!isHandler(linked, handler)) {
      if (!isUnlikely(linked, graph, chain))
        warnings.push(
          `${image.describe(handler)} may be a trap handler, and is not signed as one. Sign it, and name it in --handlers.`,
        );
    } else if (jumps > 0) {
      if (graph.traps.has(handler) && !graph.hasFixedVectors)
        throw linked.fault(
          handler,
          "is a trap entry, and a vector table jumps to it too. Use only one of the two.",
        );
      if (jumps > 1) shorten(linked, graph, entry, handler);
      linked.write(handler, (Number(code.get(handler)?.word) | (KINDS.vectored << 15)) >>> 0);
    }
  }
  return warnings;
}
