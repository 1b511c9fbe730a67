/** Finds the cycles of a directed graph. */

interface Visit<T> {
  readonly node: T;
  readonly order: number;
  readonly next: readonly T[];
  followed: number;
  lowest: number;
  isOpen: boolean;
}

/**
 * The strongly connected components that can be reached from `roots` and have a cycle. This is
 * Tarjan's algorithm, with a stack of its own because logic can be deeper than the call stack.
 */
export function cyclesOf<T>(roots: Iterable<T>, nextOf: (node: T) => readonly T[]): T[][] {
  const visits = new Map<T, Visit<T>>();
  const path: Visit<T>[] = [];
  const open: Visit<T>[] = [];
  const cycles: T[][] = [];
  const enter = (node: T): void => {
    const order = visits.size;
    const visit = { node, order, next: nextOf(node), followed: 0, lowest: order, isOpen: true };
    visits.set(node, visit);
    path.push(visit);
    open.push(visit);
  };
  const leave = (visit: Visit<T>): void => {
    path.pop();
    const caller = path.at(-1);
    if (caller) caller.lowest = Math.min(caller.lowest, visit.lowest);
    if (visit.lowest < visit.order) return;
    const members = open.splice(open.lastIndexOf(visit));
    for (const member of members) member.isOpen = false;
    if (members.length > 1 || visit.next.includes(visit.node))
      cycles.push(members.map(({ node }) => node));
  };
  for (const root of roots) {
    if (!visits.has(root)) enter(root);
    for (let visit = path.at(-1); visit; visit = path.at(-1)) {
      if (visit.followed === visit.next.length) {
        leave(visit);
        continue;
      }
      const node = visit.next[visit.followed++];
      const known = visits.get(node);
      if (!known) enter(node);
      else if (known.isOpen) visit.lowest = Math.min(visit.lowest, known.order);
    }
  }
  return cycles;
}
