/**
 * A graph of AND and XOR gates in which equal gates are one node, and constants are folded. Two XOR
 * trees of the same terms are one node too, whatever their shapes: a solver would take hours to see
 * that two networks compute the same checksum.
 */

/** Twice a node's number, plus 1 if it is inverted. */
export type Literal = number;

export const FALSE: Literal = 0;
export const TRUE: Literal = 1;

export type Gate = readonly [operator: "and" | "xor", left: Literal, right: Literal];

export function not(literal: Literal): Literal {
  return literal ^ 1;
}

export function nodeOf(literal: Literal): number {
  return literal >> 1;
}

/** A longer sum counts as a single term in later ones. */
const MOST_TERMS = 2048;

/** The members of exactly one of two sorted lists. */
function symmetricDifference(a: readonly number[], b: readonly number[]): number[] {
  const result: number[] = [];
  let [i, j] = [0, 0];
  while (i < a.length && j < b.length) {
    if (a[i] === b[j]) [i, j] = [i + 1, j + 1];
    else result.push(a[i] < b[j] ? a[i++] : b[j++]);
  }
  return result.concat(a.slice(i), b.slice(j));
}

export class Logic {
  /** By node. Node 0 is the constant, and any other without a gate is a variable. */
  readonly gates: (Gate | undefined)[] = [undefined];
  private readonly known = new Map<string, Literal>();
  /** For an XOR gate, the nodes that it is the sum of, in order. */
  private readonly terms = new Map<number, readonly number[]>();

  variable(): Literal {
    return 2 * (this.gates.push(undefined) - 1);
  }

  and(a: Literal, b: Literal): Literal {
    if (a === FALSE || b === FALSE || a === not(b)) return FALSE;
    if (a === TRUE || a === b) return b;
    return b === TRUE ? a : this.gate(`${Math.min(a, b)}&${Math.max(a, b)}`, ["and", a, b]);
  }

  or(a: Literal, b: Literal): Literal {
    return not(this.and(not(a), not(b)));
  }

  xor(a: Literal, b: Literal): Literal {
    if (nodeOf(a) === nodeOf(b) || nodeOf(a) === 0 || nodeOf(b) === 0) return a ^ b;
    const [left, right] = [a, b].map(nodeOf).map((node) => this.terms.get(node) ?? [node]);
    const terms = symmetricDifference(left, right);
    const inversion = (a ^ b) & 1;
    if (terms.length < 2) return (2 * (terms[0] ?? 0)) ^ inversion;
    const sum = this.gate(terms.join(), ["xor", a & ~1, b & ~1]);
    if (terms.length <= MOST_TERMS) this.terms.set(nodeOf(sum), terms);
    return sum ^ inversion;
  }

  /** How many nodes an XOR gate is the sum of. It is 0 for any other node. */
  termCount(node: number): number {
    if (this.gates[node]?.[0] !== "xor") return 0;
    return this.terms.get(node)?.length ?? MOST_TERMS;
  }

  choose(select: Literal, ifHigh: Literal, ifLow: Literal): Literal {
    if (ifHigh === ifLow) return ifHigh;
    if (ifHigh === not(ifLow)) return this.xor(select, ifLow);
    return this.or(this.and(select, ifHigh), this.and(not(select), ifLow));
  }

  all(literals: readonly Literal[]): Literal {
    return literals.reduce((a, b) => this.and(a, b), TRUE);
  }

  any(literals: readonly Literal[]): Literal {
    return not(this.all(literals.map(not)));
  }

  /** The value of any literal, given the variables that are high. */
  evaluate(high: ReadonlySet<number>): (literal: Literal) => boolean {
    const values = [0];
    const bit = (literal: Literal): number => values[nodeOf(literal)] ^ (literal & 1);
    return (literal) => {
      for (let node = values.length; node <= nodeOf(literal); node++) {
        const gate = this.gates[node];
        if (!gate) values.push(Number(high.has(node)));
        else if (gate[0] === "and") values.push(bit(gate[1]) & bit(gate[2]));
        else values.push(bit(gate[1]) ^ bit(gate[2]));
      }
      return bit(literal) === 1;
    };
  }

  private gate(key: string, gate: Gate): Literal {
    const literal = this.known.get(key) ?? 2 * (this.gates.push(gate) - 1);
    this.known.set(key, literal);
    return literal;
  }
}

/** Computes `root` after all that it depends on, without recursion, since logic can be very deep. */
export function inDependencyOrder<Key>(
  root: Key,
  isDone: (key: Key) => boolean,
  needs: (key: Key) => readonly Key[],
  compute: (key: Key) => void,
  onLoop: (key: Key) => Error = () => new Error("The logic has a loop."),
): void {
  const stack = [root];
  const waiting = new Set<Key>();
  while (stack.length > 0) {
    const key = stack[stack.length - 1];
    const open = isDone(key) ? undefined : needs(key).filter((other) => !isDone(other));
    if (open?.length) {
      if (waiting.has(key)) throw onLoop(key);
      waiting.add(key);
      stack.push(...open);
    } else {
      if (open) compute(key);
      stack.pop();
    }
  }
}
