/** Random instructions among HINTs that are mostly right, with traps, tasks and every alarm. */

import type { Random } from "../../../base/math/random.js";
import { NO_RETIREMENT, type Retirement } from "../../../firmware/retirement.js";
import {
  blockCheck,
  edgeJustifiers,
  justifier,
  KINDS,
  reference,
} from "../../../firmware/sign/encoding.js";
import { type Drive, type Situations, situationsOf, type Values } from "../../contract/model.js";
import { inputsFor } from "../../contract/retirement.js";
import { SignatureChecker } from "./model.js";
import { fieldsFor, MOST_CALLS, type SignatureParams } from "./params.js";
import { digestOf, trackerFor } from "./trackers.js";

const [MRET, ECALL, TAG_LOAD, NOP] = [0x30200073, 0x73, 0xffc52003, 0x13];
/** A longer --max-length or --timeout cannot be reached in a run of the default length. */
const [LONGEST_RUN, LONGEST_WAIT] = [512, 512];

type Cycles = Generator<Partial<Retirement> | undefined, void>;

class RandomProgram {
  checker: SignatureChecker;

  constructor(
    private readonly params: SignatureParams,
    private readonly random: Random,
  ) {
    this.checker = new SignatureChecker(params);
  }

  word(): number {
    // The random generator is linear, as a signature is. The product keeps its words from cancelling.
    return Math.imul(this.random.next(), this.random.next() | 1) >>> 0;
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

  private *block(): Cycles {
    const { random, params } = this;
    for (let count = random.below(5); count > 0; count--) {
      const [insn, pc_rdata] = [
        random.pick([this.word(), this.word(), TAG_LOAD, 0x63, 0xc001]),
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
        [() => ({ insn: NOP }), Math.min(maxLength, LONGEST_RUN) + 1],
        [() => undefined, Math.min(timeout, LONGEST_WAIT) + 1],
        [() => this.reference(KINDS.enter), nesting + 1],
        [() => this.reference(KINDS.call), MOST_CALLS + 2],
      ] as const
    )[round % 4];
    for (let i = 0; i < count; i++) yield make();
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

export function* signatureStimulus(
  params: SignatureParams,
  random: Random,
): Generator<Drive, void, Values> {
  const [program, fields] = [new RandomProgram(params, random), fieldsFor(params)];
  const noise = (): Retirement => ({
    ...NO_RETIREMENT,
    ...Object.fromEntries(fields.map((name) => [name, name === "trap" ? 0 : program.word()])),
  });
  const drive = (row?: Retirement, isAsleep = false): Drive => {
    program.checker.step(row);
    const inputs = {
      ...inputsFor(row ?? noise(), fields),
      rvfi_valid_i: BigInt(row !== undefined),
    };
    return {
      inputs: { ...inputs, sleep_i: BigInt(isAsleep), clear_i: BigInt(random.chance(0.3)) },
    };
  };
  for (let round = 0; ; round++) {
    for (const part of program.episode(round)) {
      yield drive(part && { ...noise(), ...part });
      const mayPause = part && (round > 0 || part.insn !== MRET);
      while (mayPause && random.chance(0.2)) yield drive(undefined, random.chance(0.5));
    }
    if (round % 3 < 2) continue;
    yield { ...drive(), reset: true };
    program.checker = new SignatureChecker(params, program.checker.contexts);
  }
}

export function signatureSituations({
  maxLength,
  timeout,
  nesting,
  exceptions,
}: SignatureParams): Situations {
  const events = [
    ...["a check passes", "a handler's check passes", "unsigned code returns"],
    ...["an mret's check passes", "an mret's check fails"],
    ...["alarm: signature", "alarm: depth"],
    ...(nesting > 1 ? ["a nested trap returns", "two mrets in a row"] : []),
    ...(maxLength <= LONGEST_RUN ? ["alarm: length"] : []),
    ...(timeout > 0 && timeout <= LONGEST_WAIT ? ["alarm: timeout"] : []),
    ...(exceptions === "ecall" ? ["alarm: trap"] : []),
  ];
  return situationsOf(events);
}
