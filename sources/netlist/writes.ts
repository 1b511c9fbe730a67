/** What a process has written so far, on one path through it or on several. */

import type { Variable } from "./hierarchy.js";
import { either, type Ternary, UNKNOWN } from "./ternary.js";

export interface Written {
  /** It is known only within `always`. */
  readonly value: Ternary;
  /** The bits that every path has written, and those that some path has. */
  readonly always: bigint;
  readonly sometimes: bigint;
  /** Assigned with <=, so that the process itself still reads the old value. */
  readonly delayed: boolean;
}

const NOTHING: Written = { value: UNKNOWN, always: 0n, sometimes: 0n, delayed: false };

export class Writes {
  /** By word. The key -1 stands for every word. A branch holds only what it changed. */
  readonly changes = new Map<Variable, Map<number, Written>>();

  constructor(private readonly before?: Writes) {}

  get(variable: Variable, word: number): Written {
    return this.changes.get(variable)?.get(word) ?? this.before?.get(variable, word) ?? NOTHING;
  }

  set(variable: Variable, word: number, written: Written): void {
    const words = this.changes.get(variable) ?? new Map();
    this.changes.set(variable, words.set(word, written));
  }

  /** The bits of a word that every path has written, alone or with its whole array. */
  always(variable: Variable, word: number): bigint {
    return this.get(variable, word).always | this.get(variable, -1).always;
  }

  /** Takes over what these branches did, of which exactly one ran. */
  merge(branches: readonly Writes[]): void {
    const merged: [Variable, number, Written][] = [];
    const seen = new Map<Variable, Set<number>>();
    for (const [variable, words] of branches.flatMap(({ changes }) => [...changes])) {
      const done = seen.get(variable) ?? new Set();
      seen.set(variable, done);
      for (const word of [...words.keys()].filter((key) => !done.has(key))) {
        done.add(word);
        const all = branches.map((branch) => branch.get(variable, word));
        merged.push([
          variable,
          word,
          {
            value: all.map(({ value }) => value).reduce(either),
            always: branches.reduce((bits, branch) => bits & branch.always(variable, word), -1n),
            sometimes: all.reduce((bits, { sometimes }) => bits | sometimes, 0n),
            delayed: all.some(({ delayed }) => delayed),
          },
        ]);
      }
    }
    for (const entry of merged) this.set(...entry);
  }
}
