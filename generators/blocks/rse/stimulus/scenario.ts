/** One run from a reset: its code and memory, and the means for a program to wait for the engine. */

import { indices } from "../../../../base/math/bits.js";
import type { Random } from "../../../../base/math/random.js";
import { UNITS, type Unit } from "../check.js";
import { checkerMemory, HEADER_WORDS } from "../checker.js";
import type { RseParams } from "../params.js";
import { Driver, type Environment } from "./driver.js";
import { checkStep, NOP, REJECTED, rawCheck, type Step, type Steps } from "./steps.js";

const [CODE, CHECKER, DESCRIPTORS] = [0x83456c10, 0x9abcdee0, 0xa0000000];
export const [WRITERS, PAGES, REPLIES] = [0x1234, 0x45600000, 0xc0000000];
/** The code begins with this many instructions that all have a copy. */
export const HOT_CODE = 24;

export class Scenario implements Environment {
  readonly memory = new Map<number, number>();
  readonly driver: Driver;
  program: Iterator<Step | undefined> = [].values();
  wrongPath?: () => Step;
  isFullRate?: boolean;
  namesFreeTag?: boolean;
  answersLeft?: number;
  silentUntil?: number;
  hasBusErrors?: boolean;
  clear?: boolean;
  /** Ordinary instructions. Those at even positions among the first ones are compressed. */
  readonly code: Step[] = [];
  /** A TEST and a READ that have a copy in the checker memory. */
  readonly test: Step = { ...checkStep("icm", "test"), pc: CODE - 4, hasCopy: true };
  readonly checkedRead: Step = {
    ...checkStep("frame", "read", 0x104),
    pc: CODE - 8,
    hasCopy: true,
  };
  /** `slt s0, a0, s0`, with the flip that makes it a TEST. */
  readonly falseTest: Step = {
    ...this.test,
    pc: CODE - 12,
    insn: this.test.insn | 0x400,
    flip: 0x400,
  };
  /** The number of tracked pages. At first, thread n is the writer of page n. */
  readonly pages: number;
  private free = DESCRIPTORS;
  private replies = 0;
  /** For each watchdog interval, the checks that may have failed in it. */
  private readonly failures = new Map<number, number>();

  constructor(
    readonly params: RseParams,
    readonly random: Random,
  ) {
    // The code is larger than the caches. Bits 8:7 are set, so that no single flip makes a CHECK.
    for (let pc = CODE, i = 0; i < Math.min(8 * params.cache, 2400); i++) {
      const isCompressed = i < 4 ? i % 2 === 0 : random.chance(0.5);
      const insn = ((this.word() & ~3) | 0x180 | (isCompressed ? random.below(3) : 3)) >>> 0;
      this.code.push({ pc, insn, hasCopy: i < HOT_CODE || random.chance(0.6) });
      pc += isCompressed ? 2 : 4;
    }
    const copies = [this.falseTest, this.checkedRead, this.test, ...this.code]
      .filter(({ hasCopy }) => hasCopy)
      .map(({ pc, insn }) => ({ address: pc, word: insn % 4 === 3 ? insn : insn % 2 ** 16 }));
    this.store(CHECKER, checkerMemory(copies));
    this.pages = Math.max(params.pages, params.threads) + 3;
    this.store(
      WRITERS,
      indices(params.threads).map((thread) => thread + 1),
    );
    this.driver = new Driver(params, this, random);
  }

  has(unit: Unit): boolean {
    return this.params.units.includes(unit);
  }

  word(): number {
    return Number(this.random.mixedBits(32));
  }

  entropy(): number {
    return this.word();
  }

  private store(address: number, words: readonly number[]): number {
    for (const [i, word] of words.entries()) this.memory.set(address + 4 * i, word >>> 0);
    return address;
  }

  /** Puts words into free memory, and returns their address. */
  place(words: readonly number[]): number {
    this.free += 4 * words.length;
    return this.store(this.free - 4 * words.length, words);
  }

  /** The start and the end of the checked code. */
  get codeRange(): number[] {
    return [4, 8].map((offset) => this.memory.get(CHECKER + offset) ?? 0);
  }

  /** The index in the checker memory of the copy of an early instruction. */
  get earlyCopyIndex(): number {
    return ((this.memory.get(CHECKER + 4 * HEADER_WORDS) ?? 0) >>> 16) + 10;
  }

  /** The commands that tell the checker and the tracker where their tables are. */
  settings(): Step[] {
    const [start, end] = this.codeRange;
    return [
      checkStep("icm", "start", start),
      checkStep("icm", "end", end),
      checkStep("icm", "memory", CHECKER + 4 * HEADER_WORDS),
      checkStep("ddt", "start", PAGES),
      checkStep("ddt", "end", PAGES + this.pages * this.params.pageSize),
      checkStep("ddt", "table", WRITERS),
    ];
  }

  /** A READ to an address that no other has. */
  read(module: Unit | number, blocking = this.random.chance(0.5)): Step {
    const address = REPLIES + 2 ** 16 * this.random.below(2 ** 14) + 4 * (this.replies++ % 2 ** 14);
    const number = typeof module === "number" ? module : UNITS.indexOf(module);
    return rawCheck(number, 1, address, blocking);
  }

  /** A load or a store. Page 0 is the first tracked page. */
  touch(page: number, stores: boolean): Step {
    const { pageSize } = this.params;
    return {
      ...NOP,
      access: { address: PAGES + page * pageSize + this.random.below(pageSize), stores },
    };
  }

  /** An instruction that fails its check, if the engine has a module that can fail one. */
  corrupted(): Step {
    return this.has("icm") ? { ...this.code[0], flip: 1 << this.random.below(16) } : REJECTED;
  }

  *until(cycle: number): Steps {
    while (this.driver.cycle < cycle) yield;
  }

  *pause(cycles: number): Steps {
    yield* this.until(this.driver.cycle + cycles);
  }

  /** The watchdog interval that is running, counted from 0. */
  get interval(): number {
    return Math.floor(this.driver.cycle / this.params.watchdog);
  }

  /**
   * Waits until every instruction so far has left the engine. A passive engine shows that only by
   * answering a later READ.
   */
  *drain(): Steps {
    const { driver } = this;
    if (this.params.passive) {
      const fence = this.read("frame");
      yield fence;
      while (!this.memory.has(Number(fence.operand)) && !driver.outputs.safe_o) yield;
    }
    while (!driver.core.isEmpty) yield;
  }

  /** Runs steps that each fail once, unless that could be too many failures for this interval. */
  *failOnce(...steps: Step[]): Steps {
    yield* this.drain();
    yield* this.fail(...steps);
  }

  /** The same, directly behind the instructions that are in flight. */
  *fail(...steps: Step[]): Steps {
    const { failures } = this;
    const first = this.interval;
    if ((failures.get(first) ?? 0) + steps.length >= this.params.retries) return;
    yield* steps;
    yield* this.drain();
    for (let i = first; i <= this.interval; i++)
      failures.set(i, (failures.get(i) ?? 0) + steps.length);
  }
}
