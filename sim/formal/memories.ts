/**
 * Finds the memories among a netlist's flip-flops and multiplexers, so that a read can be unrolled as
 * "the latest write to this address" and not as a choice among all words. Both give the same value,
 * so nothing is approximated. A memory that does not have the expected form stays as gates.
 */

import { FALSE, type Literal, type Logic, nodeOf, not, TRUE } from "./logic.js";

export interface Register {
  /** Any value, if absent. */
  readonly initial?: Literal;
  next(): Literal;
}

/** The flip-flops, by word and then by bit. */
type Words = readonly (readonly Literal[])[];

/** A memory with one write port, whose words all start alike. */
export interface Memory {
  /** By word: whether it is written in this step. */
  readonly enables: readonly Literal[];
  /** By bit. */
  readonly data: readonly Literal[];
  /** By bit. Any value in each word, if undefined. */
  readonly initial: readonly (Literal | undefined)[];
}

/** `literal` equals this bit of the word at `address`, whose lowest bit is first. */
export interface Read {
  readonly literal: Literal;
  readonly words: Words;
  readonly address: readonly Literal[];
  readonly bit: number;
}

/** A multiplexer that passes `held` unless `enable` is high. */
interface Write {
  readonly held: Literal;
  readonly enable: Literal;
  readonly data: Literal;
}

export class Memories {
  /** By node. */
  private readonly reads = new Map<number, Read>();
  /** By the multiplexer's output. */
  private readonly writes = new Map<Literal, Write>();
  private readonly found = new Map<Words, Memory | undefined>();

  constructor(
    private readonly logic: Logic,
    private readonly registers: ReadonlyMap<number, Register>,
  ) {}

  /** Each flip-flop is a read of a constant address. One cannot belong to two words. */
  add(words: Words): void {
    const nodes = words.flat().map(nodeOf);
    if (new Set(nodes).size < nodes.length || nodes.some((node) => this.reads.has(node))) return;
    const length = Math.ceil(Math.log2(words.length));
    for (const [index, word] of words.entries()) {
      const address = Array.from({ length }, (_, i) => ((index >> i) & 1 ? TRUE : FALSE));
      for (const [bit, literal] of word.entries())
        this.reads.set(nodeOf(literal), { literal, words, address, bit });
    }
  }

  /** As `Logic.choose`. A choice between two reads is a read at the chosen address. */
  choose(select: Literal, ifHigh: Literal, ifLow: Literal): Literal {
    const { logic, reads } = this;
    const literal = logic.choose(select, ifHigh, ifLow);
    const [high, low] = [ifHigh, ifLow].map((one) => reads.get(nodeOf(one)));
    if (low?.literal !== ifLow) return literal;
    this.writes.set(literal, { held: ifLow, enable: select, data: ifHigh });
    const isSameColumn =
      high?.literal === ifHigh && high.words === low.words && high.bit === low.bit;
    if (isSameColumn && nodeOf(literal) > nodeOf(select) && !reads.has(nodeOf(literal))) {
      const address = low.address.map((one, i) => logic.choose(select, high.address[i], one));
      reads.set(nodeOf(literal), { ...low, literal, address });
    }
    return literal;
  }

  /** The read that a node is, if its memory has the expected form. */
  readOf(node: number): (Read & { memory: Memory }) | undefined {
    const read = this.reads.get(node);
    if (!read) return undefined;
    if (!this.found.has(read.words)) this.found.set(read.words, this.memoryOf(read.words));
    const memory = this.found.get(read.words);
    return memory && { ...read, memory };
  }

  private memoryOf(words: Words): Memory | undefined {
    const enables: Literal[] = [];
    const data: Literal[] = [];
    const initial = words[0].map((literal) => this.registers.get(nodeOf(literal))?.initial);
    for (const [index, word] of words.entries()) {
      for (const [bit, literal] of word.entries()) {
        const register = this.registers.get(nodeOf(literal));
        const write = register && this.writes.get(register.next());
        if (write?.held !== literal || register?.initial !== initial[bit]) return undefined;
        enables[index] ??= write.enable;
        data[bit] ??= write.data;
        if (write.enable !== enables[index] || write.data !== data[bit]) return undefined;
      }
    }
    return { enables, data, initial };
  }
}

/** The word at one address. */
interface History {
  readonly address: readonly Literal[];
  /** By step: whether it is written. */
  readonly written: Literal[];
  /** By bit, and then by step. */
  readonly values: Literal[][];
}

/** A memory over the steps of a run. Only the words that are read get any gates. */
export class UnrolledMemory {
  /** By address. */
  private readonly histories = new Map<string, History>();

  /** `at` copies one of the machine's literals into `logic`. */
  constructor(
    private readonly memory: Memory,
    private readonly logic: Logic,
    private readonly at: (step: number, literal: Literal) => Literal,
    private readonly isPowerUp: boolean,
  ) {}

  read(step: number, address: readonly Literal[], bit: number): Literal {
    const { memory, logic, histories } = this;
    const history = histories.get(address.join()) ?? this.start(address);
    const { written } = history;
    const values = history.values[bit];
    for (let past = values.length - 1; past < step; past++) {
      written[past] ??= this.isWritten(past, address);
      values[past + 1] = logic.choose(written[past], this.at(past, memory.data[bit]), values[past]);
    }
    return values[step];
  }

  /** A word starts with any value, but with the same one wherever two addresses are equal. */
  private start(address: readonly Literal[]): History {
    const { memory, logic, histories } = this;
    const earlier = [...histories.values()].map(({ address: other, values }) => ({
      isSame: logic.all(address.map((one, i) => not(logic.xor(one, other[i])))),
      values,
    }));
    const values = memory.initial.map((initial, bit) => [
      (this.isPowerUp ? initial : undefined) ??
        earlier.reduce(
          (value, other) => logic.choose(other.isSame, other.values[bit][0], value),
          logic.variable(),
        ),
    ]);
    const history = { address, written: [], values };
    histories.set(address.join(), history);
    return history;
  }

  private isWritten(step: number, address: readonly Literal[]): Literal {
    const { memory, logic } = this;
    const among = (first: number, bits: number): Literal => {
      if (first >= memory.enables.length) return FALSE;
      if (bits === 0) return this.at(step, memory.enables[first]);
      const [low, high] = [first, first + 2 ** (bits - 1)].map((from) => among(from, bits - 1));
      return logic.choose(address[bits - 1], high, low);
    };
    return among(0, address.length);
  }
}
