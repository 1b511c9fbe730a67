/** Runs of a correctly signed program from reset, some with one error. They use nothing of the model, and tell the oracle what they did. */

import { indices } from "../../../base/math/bits.js";
import type { Random } from "../../../base/math/random.js";
import { KINDS } from "../../../firmware/sign/encoding.js";
import { LONGEST_TRIED, MOST_CALLS, type SignatureParams } from "./params.js";
import { ECALL, flipped, type Signed, type Signer, signerFor } from "./signers.js";

export interface Step extends Signed {
  /** The trap handlers that are running, with one that this instruction starts. */
  readonly depth?: number;
  /** For an instruction inside unsigned code: the calls that are open there after it. */
  readonly unsignedCalls?: number;
  readonly isWrong?: boolean;
}

type Steps = Generator<Step, void>;

const VECTOR_JUMP = 0x6f;

function* markedWrong(steps: readonly Signed[]): Steps {
  for (const [i, step] of steps.entries()) yield { ...step, isWrong: i === steps.length - 1 };
}

export class SignedRuns {
  constructor(
    private readonly params: SignatureParams,
    private readonly random: Random,
  ) {}

  private signer(): Signer {
    return signerFor(this.params, this.random);
  }

  /** A call to `length` unsigned instructions, after which callbacks open this many calls. */
  private *unsigned(signer: Signer, calls: number, length = 1): Steps {
    const inside = (step: Signed, unsignedCalls: number): Step => ({ ...step, unsignedCalls });
    yield signer.reference(KINDS.call);
    for (let i = 0; i < length; i++) yield inside(signer.plain(), 0);
    for (const i of indices(calls))
      yield inside(signer.reference(this.random.pick([KINDS.call, KINDS.deeper]), true), i + 1);
    if (calls > 0) yield inside(signer.reference(KINDS.check, true), calls);
    for (const i of indices(calls + 1))
      yield inside(signer.reference(KINDS.back, true), calls - i - 1);
  }

  /** An instruction that raises an exception, and that the handler retries or skips. */
  private *exception(signer: Signer): Steps {
    const step = signer.plain(this.params.exceptions === "ecall" ? ECALL : undefined);
    yield { ...step, row: { ...step.row, trap: 1 } };
    if (this.random.chance(0.5)) yield step;
  }

  private *block(signer: Signer, mayTrap: boolean): Steps {
    const { random } = this;
    for (let count = random.below(3); count > 0; count--) yield signer.plain();
    if (mayTrap && random.chance(0.2)) yield* this.exception(signer);
    if (random.chance(0.15)) yield* this.unsigned(signer, random.below(3));
    yield* random.chance(0.7) ? signer.edge() : [signer.reference(KINDS.check)];
  }

  /** A whole handler, which may itself be interrupted after its first HINT. */
  private *handler(
    depth: number,
    chance: number,
    body?: (signer: Signer) => Iterable<Step>,
  ): Steps {
    const signer = this.signer();
    const isVectored = this.random.chance(0.3);
    if (isVectored) yield { role: "vector", row: { insn: VECTOR_JUMP, pc_rdata: 0 } };
    yield { ...signer.reference(isVectored ? KINDS.vectored : KINDS.enter), depth };
    const steps = body?.(signer) ?? [
      ...this.block(signer, depth < this.params.nesting),
      ...signer.handlerEnd(),
    ];
    yield* this.interrupted(steps, depth, chance);
  }

  /** Puts a handler after each exception, and with this chance before any other instruction. */
  private *interrupted(steps: Iterable<Step>, depth: number, chance: number): Steps {
    const mayTrap = depth < this.params.nesting;
    for (const step of steps) {
      if (mayTrap && this.random.chance(chance)) yield* this.handler(depth + 1, chance / 3);
      yield { depth, ...step };
      const raisesException = step.row.trap && step.role !== "displaced";
      if (raisesException && step.depth === undefined) yield* this.handler(depth + 1, 0);
    }
  }

  /** Each step is first reported as a trap, with arbitrary results, and runs after the handler. */
  private *displaced(steps: readonly Step[]): Steps {
    for (const step of steps) {
      const [pc_wdata, mem_rdata] = [0, 1].map(() => Number(this.random.mixedBits(32)));
      yield { role: "displaced", row: { ...step.row, trap: 1, pc_wdata, mem_rdata } };
      yield* this.handler(1, 0, (signer) => signer.handlerEnd());
      yield step;
    }
  }

  private *main(body: (signer: Signer) => Iterable<Step>, chance = 0): Steps {
    const signer = this.signer();
    yield { ...signer.plain(), unsignedCalls: 0 };
    yield signer.reference(KINDS.start);
    yield* this.interrupted(body(signer), 0, chance);
    yield signer.reference(KINDS.check);
  }

  /** Handlers that are each interrupted just before their mret, so that all the mrets come in a row. */
  private *nest(depth: number, deepest: number): Steps {
    const signer = this.signer();
    yield { ...signer.reference(KINDS.enter), depth };
    const end = signer.handlerEnd().map((step) => ({ ...step, depth }));
    yield* end.slice(0, -1);
    if (depth < deepest) yield* this.nest(depth + 1, deepest);
    yield* end.slice(-1);
  }

  /** Task 0, and a task for each bit of a task's number, each suspended in the middle of its code and then resumed. */
  private *tasks(): Steps {
    const numbers = [0, ...indices(Math.log2(this.params.tasks)).map((bit) => 2 ** bit)];
    const halves = numbers.map(() => {
      const signer = this.signer();
      const steps = [
        signer.reference(KINDS.start),
        signer.plain(),
        ...this.block(signer, false),
        signer.reference(KINDS.check),
      ];
      const cut = 1 + this.random.below(steps.length - 1);
      return [steps.slice(0, cut), steps.slice(cut)];
    });
    for (const half of [0, 1]) {
      for (const [i, steps] of halves.entries()) {
        yield* steps[half];
        if (half === 1 && i === numbers.length - 1) return;
        const rs1_rdata = numbers[(i + 1) % numbers.length];
        yield* this.handler(1, 0, (signer) => {
          const select = signer.reference(KINDS.task);
          return [{ ...select, row: { ...select.row, rs1_rdata } }, ...signer.handlerEnd()];
        });
      }
    }
  }

  /** The handler's last HINT is corrupted, so that it writes a register. */
  private spoiledEnd(signer: Signer): Step[] {
    const steps: Step[] = [signer.plain(), ...signer.handlerEnd()];
    const spoiled = flipped(steps[steps.length - 2], "insn", 7 + this.random.below(5));
    return steps.with(-2, { ...spoiled, role: "plain", isWrong: true });
  }

  /** Each limit is reached, and then passed. */
  private *limits(): Generator<Steps> {
    const { maxLength, nesting } = this.params;
    for (const excess of [0, 1]) {
      yield this.main(() => this.nest(1, nesting + excess));
      yield this.main((signer) =>
        this.unsigned(signer, MOST_CALLS + excess, excess ? 1 : Math.min(maxLength, LONGEST_TRIED)),
      );
      if (maxLength <= LONGEST_TRIED)
        yield this.main((signer) => [
          ...this.handler(1, 0),
          ...indices(maxLength - 1 + excess).map(() => signer.plain()),
        ]);
    }
  }

  *all(): Generator<Steps> {
    const blocks =
      (count: number) =>
      (signer: Signer): Step[] =>
        indices(count).flatMap(() => [...this.block(signer, true)]);
    yield this.main((signer) => [...markedWrong(signer.wrong()), ...signer.edge()], 0.2);
    yield this.main(() =>
      this.handler(1, 0, (signer) => [...markedWrong(signer.wrong()), ...signer.handlerEnd()]),
    );
    yield this.main(() => this.handler(1, 0, (signer) => this.spoiledEnd(signer)));
    if (this.params.exceptions === "ecall") {
      yield this.main((signer) => {
        const step = signer.plain();
        return [{ ...step, row: { ...step.row, trap: 1 } }];
      });
    } else {
      const edges = (signer: Signer): Step[] => indices(4).flatMap(() => signer.edge());
      yield this.main((signer) =>
        this.displaced([signer.plain(), ...this.unsigned(signer, 1), ...edges(signer)]),
      );
    }
    yield this.main(blocks(16), 0.1);
    yield this.tasks();
    yield* this.limits();
  }
}
