/**
 * The title of a test in which these clauses of a datasheet's "Misses" line come true. Write a
 * figure as N, and give plain strings: misses.test.ts finds them in the source.
 */
export function missing(block, ...clauses) {
  return `${block} misses ${clauses.join("; ")}`;
}
