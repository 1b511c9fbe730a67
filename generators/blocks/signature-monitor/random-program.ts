/** Random instructions among HINTs that are mostly right, with traps, tasks and every alarm. */

import { indices } from "../../../base/math/bits.js";
import type { Random } from "../../../base/math/random.js";
import { NO_RETIREMENT, type Retirement } from "../../../firmware/retirement.js";
import {
  blockCheck,
  edgeJustifiers,
  justifier,
  KINDS,
  reference,
} from "../../../firmware/sign/encoding.js";
import { SignatureChecker } from "./model.js";
import { LONGEST_TRIED, MOST_CALLS, type SignatureParams } from "./params.js";
import { ECALL, MRET, RETIRQ, TAG_LOAD } from "./signers.js";
import { digestOf, trackerFor } from "./trackers.js";

export const NOP = 0x13;
const [C_EBREAK, BRANCH] = [0x9002, 0x63];

/** One word of each kind that the monitor tells apart, and the bits that decide its kind. */
const DECODED: readonly (readonly [word: number, decisive: number])[] = [
  [MRET, 0x03e0707f],
  [RETIRQ, 0xfe00007f],
  [ECALL, 0x13e0707f],
  [C_EBREAK, 0xffff],
  [TAG_LOAD, 0x7fff],
  [0x80003013, 0x80007fff], // sltiu x0
  [BRANCH, 0x7f],
  [0xc001, 0xe003], // c.beqz
  [0xe001, 0xe003], // c.bnez
];

type Cycles = Generator<Partial<Retirement> | undefined, void>;

export class RandomProgram {
  checker: SignatureChecker;

  constructor(
    private readonly params: SignatureParams,
    private readonly random: Random,
  ) {
    this.checker = new SignatureChecker(params);
  }

  word(): number {
    return Number(this.random.mixedBits(32));
  }

  private sometimesFlipped(value: number, bits: number): number {
    return this.random.chance(0.04) ? value ^ (1 << this.random.below(bits)) : value;
  }

  private reference(kind: number): Partial<Retirement> {
    const { scheme } = this.params;
    const bits = scheme === "derived" ? 12 : 8;
    const isIgnored = this.checker.current.isUnchecked || kind & KINDS.start;
    const value =
      (isIgnored ? this.word() : this.sometimesFlipped(this.checker.current.state, bits)) %
      2 ** bits;
    return { insn: reference(scheme, kind, value) };
  }

  private *block(most = 4): Cycles {
    const { random, params } = this;
    for (let count = random.below(most + 1); count > 0; count--) {
      const [insn, pc_rdata] = [
        random.pick([this.word(), this.word(), TAG_LOAD, BRANCH, 0xc001]),
        this.word(),
      ];
      yield {
        insn,
        pc_rdata,
        ...(random.chance(0.5) && { pc_wdata: (pc_rdata + (insn & 2) + 2) >>> 0 }),
      };
    }
    const [code, followed] = [
      this.checker.current.state & 255,
      (this.checker.current.state >> 8) & 255,
    ];
    const [merges, next] = [random.chance(0.5), random.below(256)];
    if (params.scheme === "derived") {
      yield {
        insn: justifier(
          this.sometimesFlipped(digestOf(this.checker.current.state), 5),
          random.below(4096),
        ),
      };
    } else {
      yield {
        insn: blockCheck(
          merges,
          this.sometimesFlipped(code ^ next ^ (merges ? followed : 0), 8),
          next,
        ),
      };
      yield { insn: edgeJustifiers(random.below(256), random.below(256)) };
    }
  }

  private *trap(depth: number): Cycles {
    const { random } = this;
    const faulting = { insn: random.pick([ECALL, this.word()]), pc_rdata: this.word() };
    const isException = random.chance(0.4);
    if (isException) yield { ...faulting, trap: 1 };
    const isVectored = random.chance(0.5);
    if (isVectored) yield { insn: 0x6f };
    yield this.reference(isVectored ? KINDS.vectored : KINDS.enter);
    yield* this.code(depth + 1);
    if (depth === 0 && random.chance(0.3))
      yield { ...this.reference(KINDS.task), rs1_rdata: random.below(3) };
    if (random.chance(0.95)) yield this.reference(KINDS.check);
    if (random.chance(0.5)) yield* this.lastJustifier(this.sometimesFlipped(0, 12));
    if (random.chance(0.1)) yield* this.shortTrap();
    const mret = { insn: MRET, pc_rdata: this.word() };
    if (random.chance(0.1)) {
      yield { ...mret, trap: 1 };
      yield* this.shortTrap();
    }
    yield mret;
    if (isException && random.chance(0.5)) yield faulting;
  }

  /** With derived signatures, the justifier that gives the signature which an mret expects. */
  private *lastJustifier(error = 0): Cycles {
    if (this.params.scheme !== "derived") return;
    const { state } = this.checker.current;
    const row = { ...NO_RETIREMENT, insn: justifier(digestOf(state), 0), pc_rdata: this.word() };
    const unadjusted = trackerFor(this.params)(state, row).state % 4096;
    yield { ...row, insn: justifier(digestOf(state), unadjusted ^ (MRET >>> 20) ^ error) };
  }

  private *shortTrap(): Cycles {
    yield this.reference(KINDS.enter);
    yield this.reference(KINDS.check);
    yield { insn: MRET };
  }

  /** A handler that is interrupted just before its mret, and one whose mret fails its check. */
  private *handlerEnds(): Cycles {
    yield this.reference(KINDS.start);
    yield this.reference(KINDS.enter);
    yield this.reference(KINDS.check);
    yield* this.lastJustifier();
    yield* this.shortTrap();
    yield { insn: MRET };
    yield this.reference(KINDS.check);
    yield this.reference(KINDS.enter);
    yield* this.lastJustifier(1);
    yield { insn: MRET };
  }

  private *code(depth: number): Cycles {
    const { random } = this;
    yield* this.block();
    if (depth < 3 && random.chance(0.4)) yield* this.trap(depth);
    if (depth < 3 && random.chance(0.3)) {
      yield this.reference(random.pick([KINDS.call, KINDS.call, KINDS.deeper, KINDS.leave]));
      yield* this.code(depth + 1);
      yield this.reference(KINDS.back);
    }
    yield* this.block();
    if (random.chance(0.5))
      yield this.reference(random.chance(0.05) ? random.below(32) : KINDS.check);
  }

  /** Exceeds one limit in each round: length, time-out, trap nesting, or calls in unsigned code. */
  private *exceedLimit(round: number): Cycles {
    const { maxLength, timeout, nesting } = this.params;
    const [make, count] = (
      [
        [() => ({ insn: NOP }), Math.min(maxLength, LONGEST_TRIED) + 1],
        [() => undefined, Math.min(timeout, LONGEST_TRIED) + 1],
        [() => this.reference(KINDS.enter), nesting + 1],
        [() => this.reference(KINDS.call), MOST_CALLS + 2],
      ] as const
    )[round % 4];
    for (let i = 0; i < count; i++) yield make();
  }

  /** Saves a context for task 0, and for the task of each bit of a task's number. */
  *visitTasks(): Cycles {
    const numbers = indices(Math.log2(this.params.tasks)).map((bit) => 2 ** bit);
    for (const rs1_rdata of [...numbers, 0]) yield { ...this.reference(KINDS.task), rs1_rdata };
  }

  /** Each decoded word, and each with one decisive bit flipped, between HINTs that show how it was taken. */
  *probes(): Cycles {
    const { random, params } = this;
    for (const [word, decisive] of DECODED) {
      const isEnvironment = word === ECALL || word === C_EBREAK;
      if (isEnvironment && params.exceptions === "any") continue;
      for (const flip of [
        0,
        ...indices(32)
          .map((bit) => decisive & (1 << bit))
          .filter(Boolean),
      ]) {
        const { state, isUnchecked } = this.checker.current;
        if (isUnchecked) yield this.reference(KINDS.start);
        if (params.scheme === "assigned") yield { insn: edgeJustifiers(state & 255, ~state & 255) };
        yield { insn: (word ^ flip) >>> 0, trap: Number(isEnvironment) };
        yield* params.scheme === "derived" && random.chance(0.5)
          ? [this.reference(KINDS.check)]
          : this.block(0);
      }
    }
  }

  /** Each word that is one flip from an mret comes between a handler's last check and its mret. */
  *nearMrets(): Cycles {
    for (const bit of indices(32).filter((one) => (DECODED[0][1] >>> one) & 1)) {
      for (const kind of [KINDS.start, KINDS.enter, KINDS.check]) yield this.reference(kind);
      yield* [{ insn: (MRET ^ (1 << bit)) >>> 0 }, { insn: MRET }];
    }
  }

  /** Commands that open no call, while the count of calls is full. */
  *fullOfCalls(): Cycles {
    yield this.reference(KINDS.start);
    for (let i = 0; i <= MOST_CALLS; i++) yield this.reference(KINDS.call);
    for (const kind of [
      KINDS.check,
      KINDS.leave,
      KINDS.back,
      KINDS.deeper,
      KINDS.start | KINDS.deeper,
    ])
      yield this.reference(kind);
    yield this.reference(KINDS.call | KINDS.back);
  }

  /** Every command, mret and exception in random order, so that each comes in every state. */
  *mixture(count: number): Cycles {
    const { random } = this;
    const kinds = [...Object.values(KINDS), KINDS.enter, KINDS.check, KINDS.check, KINDS.back];
    for (let i = 0; i < count; i++) {
      const kind = random.chance(0.15) ? random.below(32) : random.pick(kinds);
      const other = {
        insn: random.pick([MRET, MRET, RETIRQ, NOP, TAG_LOAD, BRANCH]),
        pc_rdata: random.below(8),
      };
      const trap = Number(random.chance(0.2));
      if (random.chance(0.1)) yield* this.block(1);
      else if (random.chance(0.35)) yield { ...other, trap };
      else
        yield { ...this.reference(kind), pc_rdata: other.pc_rdata, trap: trap & random.below(2) };
    }
  }

  *episode(round: number): Cycles {
    if (round % 4 === 0) yield* this.handlerEnds();
    for (let i = 0; i < 5; i++) {
      if (i % 2 === 0) yield this.reference(KINDS.start);
      yield* i === 4 ? this.exceedLimit(round) : this.code(0);
    }
    yield* [undefined, undefined];
  }
}
