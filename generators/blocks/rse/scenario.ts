/** A random program that uses every module that is built, with its code and its memory. */

import { indices } from "../../../base/math/bits.js";
import type { Random } from "../../../base/math/random.js";
import { encodeCheck, UNITS, type Unit } from "./check.js";
import { type Copy, checkerMemory, HEADER_WORDS } from "./checker.js";
import { checkStep, MAILBOX, NOP, type Step, UNCHECKED_PC } from "./driver.js";
import type { RseParams } from "./params.js";

const [CODE, CHECKER, DESCRIPTORS, WRITERS, PAGES] = [
  0x80000010, 0x90000000, 0xa0000000, 0x1000, 0x40000000,
];

type Steps = Generator<Step, void>;

export class Scenario {
  readonly memory = new Map<number, number>();
  /** While this is set, no module is disabled and no task is changed, so a time-out can expire. */
  isCalm = true;
  private readonly code: Copy[] = [];
  /** The TEST that has a copy in the checker memory. */
  readonly testStep = { ...checkStep("icm", "test"), pc: CODE - 4 };
  private readonly pages: number;
  private free = DESCRIPTORS;

  constructor(
    private readonly params: RseParams,
    private readonly random: Random,
  ) {
    // The code is larger than the caches. Bit 7 is set in a 32-bit word, so that it is no CHECK.
    for (let address = CODE; this.code.length < Math.min(8 * params.cache, 2400); ) {
      const word = random.chance(0.5) ? (this.word() | 0x183) >>> 0 : this.word() & 0xfffd;
      this.code.push({ address, word });
      address += word % 4 === 3 ? 4 : 2;
    }
    const test = { address: this.testStep.pc, word: this.testStep.insn };
    this.store(
      CHECKER,
      checkerMemory([test, ...this.code.filter((_, i) => i < 40 || random.chance(0.3))]),
    );
    this.pages = params.pages + 3;
  }

  word(): number {
    return Number(this.random.mixedBits(32));
  }

  private store(address: number, words: readonly number[]): number {
    for (const [i, word] of words.entries()) this.memory.set(address + 4 * i, word >>> 0);
    return address;
  }

  private place(words: readonly number[]): number {
    this.free += 4 * words.length;
    return this.store(this.free - 4 * words.length, words);
  }

  /** A load or a store, in the tracked pages or just outside. */
  private access(random: Random, stores: number): Step["access"] {
    const page = random.below(random.chance(0.6) ? 3 : this.pages + 2) - 1;
    const { pageSize } = this.params;
    return {
      address: PAGES + page * pageSize + random.below(pageSize),
      stores: random.chance(stores),
    };
  }

  /** A mispredicted CHECK, access or wrong word at a checked address. It must have no effect. */
  wrongPath(random: Random): Step {
    const check = {
      module: random.below(8),
      operation: random.below(8),
      blocking: random.chance(0.5),
    };
    const step = {
      pc: random.pick(this.code).address,
      operand: random.below(random.pick([4, 2 ** 30])),
    };
    return random.chance(0.5)
      ? { ...step, insn: encodeCheck(check, 1) }
      : { ...step, insn: NOP, access: this.access(random, 0.5) };
  }

  private *run(start: number, length: number, flips: number): Steps {
    const { random } = this;
    for (const { address, word } of this.code.slice(start, start + length)) {
      const flip = random.chance(flips)
        ? 1 << random.pick([0, 1, 2, 12, 15, word % 4 === 3 ? 16 + random.below(15) : 4])
        : 0;
      yield {
        pc: address,
        insn: word,
        flip,
        access: random.chance(0.3) ? this.access(random, 0.15) : undefined,
      };
    }
  }

  /** Issues a CHECK. A passive engine cannot stall the core, so the program polls for the reply. */
  private *call(step: Step): Steps {
    const answer = Number(step.operand);
    if (this.params.passive) this.memory.delete(answer);
    yield step;
    for (let i = 0; this.params.passive && i < 200 && !this.memory.get(answer); i++)
      yield { pc: UNCHECKED_PC, insn: NOP };
  }

  private *icm(round: number): Steps {
    // A passive engine may skip a TEST that misses its caches, so it gets several.
    if (round < (this.params.passive ? 8 : 1) || this.random.chance(0.05)) yield this.testStep;
    yield* this.run(0, 12, 0);
  }

  private *ahbm(): Steps {
    const { random, params } = this;
    const id = (): number => 0x8001 * random.below(2) + 2 * random.below(params.tasks >> 1);
    if (!this.isCalm && random.chance(0.15))
      yield checkStep(
        "ahbm",
        random.pick(["watch", "watch", "forget"]),
        id() + random.pick([0, 0, 0, 0, 64, 1 << 16]),
      );
    if (!this.isCalm && random.chance(0.03))
      yield checkStep("ahbm", "limits", (random.below(60) << 16) | random.below(6));
    yield checkStep("ahbm", "beat", 0, false);
    if (random.chance(0.4)) yield checkStep("ahbm", "beat", id(), random.chance(0.2));
  }

  private *mlr(round: number): Steps {
    const { random } = this;
    if (round > 1 && random.chance(0.85)) return;
    const blocking = random.chance(0.5);
    if (round % 2 === 0) {
      yield* this.call(
        checkStep(
          "mlr",
          "randomise",
          this.place([0, ...indices(8).map(() => this.word())]),
          blocking,
        ),
      );
      return;
    }
    const size = (): number => (round > 1 ? random.pick([0, 1, 1, 2, 3, 3, 1 << 16]) : 2);
    const entry = (): number[] => [
      (this.word() & ~0xfff) | 0xe17,
      (this.word() << 20) | 0xe2e03,
      0x000e0367,
      NOP,
    ];
    const corrupted = (word: number): number =>
      round > 1 && random.chance(0.1) ? word ^ (1 << random.below(20)) : word;
    const [from, links] = [
      indices(3).map(() => this.word()),
      indices(3).flatMap(entry).map(corrupted),
    ].map((words) => this.place(words));
    const to = 0xb0000000 + 4 * random.below(2 ** 26);
    yield* this.call(
      checkStep("mlr", "relocate", this.place([0, from, to, size(), links, size()]), blocking),
    );
  }

  private *ddt(round: number): Steps {
    const { random, params } = this;
    const touch = (page: number, stores: boolean): Step => ({
      pc: UNCHECKED_PC,
      insn: NOP,
      access: { address: PAGES + page * params.pageSize, stores },
    });
    if (round < 2) yield touch(0, round === 0);
    if (round === 2) yield* indices(this.pages).map((page) => touch(page, false));
    yield checkStep(
      "ddt",
      "thread",
      round === 0 ? 1 : random.below(params.threads + Number(round > 20)),
      random.chance(0.5),
    );
    if (round > 5 && random.chance(0.05))
      yield checkStep("ddt", "forget", random.below(2 ** params.threads));
  }

  private *extension(): Steps {
    const { random, params } = this;
    if (!params.passive && random.chance(0.03)) yield checkStep("extension", "test");
    const check = {
      module: 5 + random.below(2),
      operation: 2 + random.below(6),
      blocking: random.chance(0.5),
    };
    yield { pc: UNCHECKED_PC, insn: encodeCheck(check, 3), operand: this.word() };
  }

  private *setUp(): Steps {
    const { units, interval, pageSize } = this.params;
    const [, start, end] = indices(3).map((i) => this.memory.get(CHECKER + 4 * i));
    yield* [
      checkStep("icm", "start", start),
      checkStep("icm", "end", end),
      checkStep("icm", "memory", CHECKER + 4 * HEADER_WORDS),
    ];
    yield checkStep("ahbm", "limits", (Math.ceil(200 / interval) << 16) | 1);
    yield* [
      checkStep("ddt", "start", PAGES),
      checkStep("ddt", "end", PAGES + this.pages * pageSize),
      checkStep("ddt", "table", WRITERS),
    ];
    yield checkStep(
      "frame",
      "enable",
      units.reduce((mask, unit) => mask | (1 << UNITS.indexOf(unit)), 0),
    );
    // A passive engine checks nothing while it flushes its caches.
    if (this.params.passive && units.includes("icm"))
      yield* this.run(0, Math.ceil(0.7 * this.params.cache), 0);
    // The second task never sends a heartbeat.
    yield* [
      checkStep("ahbm", "watch", 0),
      checkStep("ahbm", "watch", this.params.tasks > 1 ? 7 : 0),
    ];
  }

  /** A program that reaches a checked instruction which is wrong in every fetch. */
  *corruptedProgram(): Steps {
    const [{ address, word }] = this.code;
    yield* this.setUp();
    yield { pc: address, insn: word, flip: 1 << 12, isPermanent: true };
  }

  /** Jumps all over the code, which misses the caches, and then a loop that fits them. */
  *coldThenWarmProgram(): Steps {
    yield* this.setUp();
    for (let i = 0; i < 300; i++) yield* this.run(this.random.below(this.code.length), 1, 0);
    for (let i = 0; i < 20; i++) yield* this.run(0, 12, 0);
    yield* this.run(0, 1, 1);
  }

  /** An endless program. `flips` is the share of ordinary instructions whose first fetch is wrong. */
  *program(flips: number): Steps {
    const { random, params } = this;
    const units: readonly Unit[] = ["frame", ...params.units];
    yield* this.setUp();
    for (let round = 0; ; round++) {
      for (const unit of params.units) yield* this[unit as Exclude<Unit, "frame">](round);
      yield* this.run(
        random.below(random.chance(0.7) ? 60 : this.code.length),
        1 + random.below(12),
        flips,
      );
      if (round === 0 || random.chance(0.4))
        yield* this.call(checkStep(random.pick(units), "read", MAILBOX, random.chance(0.5)));
      if (this.isCalm || random.chance(0.95)) continue;
      const mask = this.word();
      yield checkStep("frame", "disable", mask);
      yield* this.run(0, 8, 0);
      if (params.cache < 64) yield checkStep("icm", "memory", CHECKER + 4 * HEADER_WORDS);
      yield checkStep("frame", "enable", mask);
    }
  }
}
