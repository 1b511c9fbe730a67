/** The program as the monitor sees it: blocks of bounded length, and classes of indirect targets. */

import type { Instruction } from "../../../firmware/decode.js";
import type { BasicBlock, FlowGraph } from "../../../firmware/graph.js";

export interface CheckedBlock extends BasicBlock {
  /** The address of its last instruction. */
  readonly last: number;
  /** The address after its last instruction. */
  readonly end: number;
}

export function endOf({ instructions }: CheckedBlock): Instruction {
  return instructions[instructions.length - 1];
}

/**
 * Cuts the basic blocks to `maxLength`. A trap entry becomes a block of one instruction, so that
 * the hardware can tell its address from every other.
 */
export function checkedBlocks({ blocks, traps }: FlowGraph, maxLength: number): CheckedBlock[] {
  const checked: CheckedBlock[] = [];
  for (const block of blocks) {
    for (let [start, first] = [block.start, 0]; first < block.instructions.length; ) {
      const instructions = block.instructions.slice(
        first,
        first + (traps.has(start) ? 1 : maxLength),
      );
      const end = instructions.reduce((address, { length }) => address + length, start);
      checked.push({
        start,
        instructions,
        last: end - instructions[instructions.length - 1].length,
        end,
      });
      [start, first] = [end, first + instructions.length];
    }
  }
  return checked;
}

/** Indirect jumps that share a target are in one class, together with all of their targets. */
export interface Classes {
  readonly count: number;
  readonly ofJump: ReadonlyMap<number, number>;
  readonly ofTarget: ReadonlyMap<number, number>;
}

export function classesOf({ exits, pointers }: FlowGraph): Classes {
  const parents = new Map<number, number>();
  function rootOf(address: number): number {
    let at = address;
    for (
      let parent = parents.get(at);
      parent !== undefined && parent !== at;
      parent = parents.get(at)
    ) {
      const above = parents.get(parent) ?? parent;
      parents.set(at, above);
      at = above;
    }
    return at;
  }
  function merge(members: readonly number[]): void {
    const root = rootOf(members[0]);
    for (const member of members) parents.set(rootOf(member), root);
  }

  // A dummy address in the class of all function pointers. Jumps with no known target join it too.
  const anyPointer = -1;
  merge([anyPointer, ...pointers]);
  const jumps = [...exits].flatMap(([address, exit]) => {
    if (exit.kind !== "listed") return [];
    const members =
      exit.pointers || exit.targets.length === 0 ? [anyPointer, ...exit.targets] : exit.targets;
    merge(members);
    return { address, member: members[0] };
  });
  const numbers = new Map<number, number>();
  const numberOf = (member: number): number => {
    const root = rootOf(member);
    if (!numbers.has(root)) numbers.set(root, numbers.size);
    return numbers.get(root) as number;
  };
  const ofJump = new Map(jumps.map(({ address, member }) => [address, numberOf(member)]));
  const count = numbers.size;
  const targets = [...parents.keys()].filter((address) => address !== anyPointer);
  return { count, ofJump, ofTarget: new Map(targets.map((target) => [target, numberOf(target)])) };
}
