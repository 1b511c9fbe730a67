/** Random programs, signed runs and probes in turn, with pauses, clears and resets. */

import type { Random } from "../../../base/math/random.js";
import { NO_RETIREMENT, type Retirement } from "../../../firmware/retirement.js";
import {
  type Drive,
  type Situations,
  situationsOf,
  type Truth,
  type Values,
} from "../../contract/model.js";
import { inputsFor } from "../../contract/retirement.js";
import { quirksOf } from "../../parts/cores/quirks.js";
import { SignatureChecker } from "./model.js";
import { fieldsFor, LATENCY, LONGEST_TRIED, type SignatureParams } from "./params.js";
import { NOP, RandomProgram } from "./random-program.js";
import { SignedRuns } from "./signed-runs.js";

type Cycles = Generator<Drive, void, Values>;
type Part = Partial<Retirement>;

class SignatureStimulus {
  private readonly program: RandomProgram;
  private clearChance = 0.3;
  private pauseChance = 0.2;

  constructor(
    private readonly params: SignatureParams,
    private readonly random: Random,
  ) {
    this.program = new RandomProgram(params, random);
  }

  /** Fields that `part` leaves out are noise. It is on the port, but does not retire, if `isValid` is false. */
  private drive(part: Part, isValid: boolean, isAsleep = false): Drive {
    const { program, random } = this;
    const fields = fieldsFor(this.params);
    const noise = Object.fromEntries(fields.map((name) => [name, program.word()]));
    const row = { ...NO_RETIREMENT, ...noise, trap: isValid ? 0 : random.below(2), ...part };
    program.checker.step(isValid ? row : undefined);
    const inputs = {
      rvfi_valid_i: BigInt(isValid),
      sleep_i: BigInt(isAsleep),
      clear_i: BigInt(random.chance(this.clearChance)),
    };
    return { inputs: { ...inputsFor(row, fields), ...inputs } };
  }

  /** In the pause after it, the port may go on showing the instruction. */
  private *retire(part: Part, mayPause: boolean, truth?: Truth): Cycles {
    const { random } = this;
    yield { ...this.drive(part, true), truth };
    while (mayPause && random.chance(this.pauseChance)) {
      const isAsleep = truth !== undefined || random.chance(0.5);
      yield this.drive(random.chance(0.6) ? part : {}, false, isAsleep);
    }
  }

  /** No mret reads an entry that was never written, since a simulator's random start may have filled it. */
  private *play(parts: Iterable<Part | undefined>, pausesAfterMret = true): Cycles {
    for (const part of parts) {
      const isMret = this.program.checker.resumes({ ...NO_RETIREMENT, ...part });
      if (isMret && !this.program.checker.hasSavedContext) yield* this.retire({ insn: NOP }, true);
      else if (part) yield* this.retire(part, pausesAfterMret || !isMret);
      else yield this.drive({}, false);
    }
  }

  private *reset(): Cycles {
    yield { ...this.drive({}, this.random.chance(0.5)), reset: true };
    this.program.checker = new SignatureChecker(this.params, this.program.checker.contexts);
  }

  private *signedRuns(): Cycles {
    for (const steps of new SignedRuns(this.params, this.random).all()) {
      yield* this.reset();
      for (const { row, ...truth } of steps) yield* this.retire(row, truth.role !== "mret", truth);
      for (let i = 0; i <= LATENCY; i++) yield this.drive({}, false, true);
    }
  }

  *run(): Cycles {
    const { program } = this;
    yield* this.play(program.visitTasks());
    for (;;) {
      [this.clearChance, this.pauseChance] = [0.3, 0.2];
      for (let round = 0; round < 4; round++) yield* this.play(program.episode(round), round > 0);
      this.pauseChance = 0.1;
      yield* this.signedRuns();
      // With clear_i high, every alarm shows for one cycle, and none hides a later one.
      this.clearChance = 1;
      for (const parts of [program.probes(), program.nearMrets(), program.fullOfCalls()])
        yield* this.play(parts);
      this.pauseChance = 0.2;
      for (let i = 0; i < 12; i++) {
        yield* this.play(program.mixture(70));
        yield* this.reset();
      }
    }
  }
}

export function signatureStimulus(params: SignatureParams, random: Random): Cycles {
  return new SignatureStimulus(params, random).run();
}

/** One turn of each kind of stimulus. */
export function signatureCycles({ maxLength, timeout, nesting }: SignatureParams): number {
  return (
    4400 + 5 * Math.min(maxLength, LONGEST_TRIED) + Math.min(timeout, LONGEST_TRIED) + 12 * nesting
  );
}

export function signatureSituations(params: SignatureParams): Situations {
  const { maxLength, timeout, nesting, exceptions, tags } = params;
  const events = [
    ...["a check passes", "a handler's check passes", "unsigned code returns"],
    ...["an mret's check passes", "an mret's check fails"],
    ...["alarm: signature", "alarm: depth"],
    ...(nesting > 1 ? ["a nested trap returns", "two mrets in a row"] : []),
    ...(maxLength <= LONGEST_TRIED ? ["alarm: length"] : []),
    ...(timeout > 0 && timeout <= LONGEST_TRIED ? ["alarm: timeout"] : []),
    ...(exceptions === "ecall" ? ["alarm: trap"] : ["a trapped HINT is ignored"]),
    ...(tags && exceptions === "any" ? ["a trapped tag load is ignored"] : []),
    ...(quirksOf(params).has("retirq") ? ["retirq returns"] : []),
  ];
  return situationsOf(events);
}
