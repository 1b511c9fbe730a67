/** Where `break`, `continue`, `return` and `disable` lead. */

import type { Node } from "../tree/node.js";

/** A block that a jump can leave. */
export interface JumpBlock {
  /** How many loops lie around it. */
  readonly loops: number;
}

/**
 * The blocks at whose end a jump may land, out of those around it, the outermost first. The XML does
 * not name the block, but the length of the jump's place in the source tells its keyword. A
 * `disable` may leave any of them.
 */
export function landingsOf<T extends JumpBlock>(
  jump: Node,
  around: readonly T[],
  loops: number,
): readonly T[] {
  const [, , first, , last] = (jump.attributes.loc ?? "").split(/[,:]/).map(Number);
  const byLength: Readonly<Record<number, T | undefined>> = {
    ["break".length]: around.filter((block) => block.loops === loops - 1).at(-1),
    ["return".length]: around[0],
    ["continue".length]: around.find((block) => block.loops === loops),
  };
  const block = byLength[last - first];
  return block ? [block] : around;
}
