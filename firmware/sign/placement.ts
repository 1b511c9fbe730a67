/** Chooses the places of justifiers, by a spanning tree, and of references, by a latency bound. */

import { Partition } from "../../base/math/partition.js";
import { type Block, type Class, successorsOf } from "./blocks.js";

const SWEEPS = { blocks: 40, calls: 6 };
/** The chance that a branch is taken. */
const ODDS = { back: 0.85, forward: 0.4, fatal: 0.01 };

/**
 * Whether a reference at its head makes the block's signature independent of its incoming edges.
 */
function isFresh({ opening, entry }: Block): boolean {
  return opening === "start" || opening === "enter" || (opening === "back" && !entry);
}

/** It calls something that never returns. */
function isFatal(block?: Block): boolean {
  return (
    block?.transfer?.kind === "call" &&
    block.target !== undefined &&
    !block.next?.entry &&
    !block.next?.opening
  );
}

/** The block's successors within the routine, with the probability of each. */
function waysOut(block: Block): [Block, number][] {
  const { transfer, next, target, exit, routine } = block;
  const cases =
    transfer?.kind === "jump" ? (exit?.members ?? []).filter((one) => one.routine === routine) : [];
  if (cases.length > 0) return cases.map((one) => [one, 1 / cases.length]);
  if (transfer?.kind === "branch" && next && target) {
    const usual = target.head <= block.head ? ODDS.back : ODDS.forward;
    const taken = isFatal(target) ? ODDS.fatal : isFatal(next) ? 1 - ODDS.fatal : usual;
    return [
      [target, taken],
      [next, 1 - taken],
    ];
  }
  const only = transfer?.kind === "jump" ? target : isFatal(block) ? undefined : next;
  return only ? [[only, 1]] : [];
}

/** A guess at how often each block runs. */
function frequenciesOf(blocks: readonly Block[]): Map<Block, number> {
  const sources = new Map(blocks.map((block) => [block, [] as [Block, number][]]));
  for (const block of blocks) {
    for (const [to, odds] of waysOut(block))
      if (to.routine === block.routine) sources.get(to)?.push([block, odds]);
  }
  const local = new Map<Block, number>();
  for (let sweep = 0; sweep < SWEEPS.blocks; sweep++) {
    for (const [i, block] of blocks.entries()) {
      const isFirst = blocks[i - 1]?.routine !== block.routine;
      local.set(
        block,
        (sources.get(block) ?? []).reduce(
          (sum, [from, odds]) => sum + odds * (local.get(from) ?? 0),
          Number(isFirst),
        ),
      );
    }
  }
  let calls = new Map<Block["routine"], number>();
  const total = (block: Block): number => (local.get(block) ?? 0) * (calls.get(block.routine) ?? 1);
  for (let sweep = 0; sweep < SWEEPS.calls; sweep++) {
    const next: typeof calls = new Map();
    for (const block of blocks) {
      const callee = block.target?.routine;
      if (callee && callee !== block.routine)
        next.set(callee, (next.get(callee) ?? 0) + total(block));
    }
    calls = next;
  }
  return new Map(blocks.map((block) => [block, total(block)]));
}

/**
 * Wilken's placement. Blocks are the edges of a graph whose nodes are the places that must share a
 * signature. Those outside a spanning tree of the busiest blocks get a justifier.
 */
export function justified(blocks: readonly Block[]): Set<Block> {
  const ends = new Map(blocks.map((block) => [block, { members: [] } as Class]));
  const endOf = (block: Block): Class => ends.get(block) as Class;
  const nodes = new Partition<Block | Class>();
  for (const block of blocks) {
    const { exit, target, next, transfer } = block;
    const ways = [exit, target, transfer?.kind === "call" ? undefined : next];
    for (const to of ways) if (to) nodes.join(endOf(block), to);
    if (block.entry) nodes.join(block, block.entry);
  }
  const frequencies = frequenciesOf(blocks);
  const busiest = blocks.toSorted(
    (a, b) => Number(frequencies.get(b)) - Number(frequencies.get(a)),
  );
  return new Set(busiest.filter((block) => !isFresh(block) && !nodes.join(block, endOf(block))));
}

/** The blocks in topological order, after loops have been cut. */
function inOrder(
  blocks: readonly Block[],
  waysOf: (block: Block) => Block[],
): { order: Block[]; heads: Set<Block> } {
  const [order, heads, state] = [
    [] as Block[],
    new Set<Block>(),
    new Map<Block, "open" | "done">(),
  ];
  const frame = (block: Block): [Block, Block[]] => {
    state.set(block, "open");
    return [block, waysOf(block)];
  };
  for (const root of blocks) {
    const stack = state.has(root) ? [] : [frame(root)];
    for (let top = stack.at(-1); top; top = stack.at(-1)) {
      const next = top[1].pop();
      if (!next) {
        state.set(top[0], "done");
        order.push(top[0]);
        stack.pop();
      } else if (!state.has(next)) stack.push(frame(next));
      else if (state.get(next) === "open") heads.add(next);
    }
  }
  return { order: order.reverse(), heads };
}

/**
 * Adds references, so that no path has more than `latency` instructions between checks. `checks` tells
 * whether a block has one of its own at its head, and just before its transfer.
 */
export function boundLatency(
  blocks: readonly Block[],
  latency: number,
  checks: (block: Block) => readonly [head: boolean, tail: boolean],
): void {
  const isCut = (block: Block): boolean =>
    checks(block).includes(true) ||
    [block.opening, block.closing, ...block.items.map(({ kind }) => kind)].some(Boolean);
  // The distance after a block's last check does not depend on its incoming edges.
  const { order, heads } = inOrder(blocks, (block) =>
    successorsOf(block).filter((to) => !isCut(to)),
  );
  for (const block of heads) block.opening = "check";
  const arriving = new Map<Block, number>();
  const cross = (block: Block): number => {
    const [atHead, atTail] = checks(block);
    let run = atHead || block.opening ? 0 : (arriving.get(block) ?? 0);
    for (const [i, item] of block.items.entries()) {
      const isLast = block.transfer !== undefined && i === block.items.length - 1;
      if (isLast && (atTail || block.closing)) run = 0;
      if (run > 0 && run + item.size > latency) item.kind ??= "check";
      run = (item.kind ? 0 : run) + item.size;
    }
    return atTail && !block.transfer ? 0 : run;
  };
  // A new reference only shortens runs. The second pass covers the edges into the blocks where
  // loops were cut.
  const cut = new Set(order.filter(isCut));
  for (const block of [...cut, ...order.filter((one) => !cut.has(one)), ...cut]) {
    const run = cross(block);
    for (const to of successorsOf(block)) arriving.set(to, Math.max(run, arriving.get(to) ?? 0));
  }
}
