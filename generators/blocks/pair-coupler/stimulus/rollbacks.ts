/** What a coupler with recovery is put through. */

import { indices } from "../../../../base/math/bits.js";
import type { Values } from "../../../contract/model.js";
import { WORDS } from "../params.js";
import { SIDES } from "../ports.js";
import type { Cycles } from "./cores.js";
import { CLEAR, CSR, type Routine, SET, type Step, WRITE } from "./program.js";
import { Scenarios } from "./scenarios.js";

/** A program's steps before and after a rollback, and whether the later ones need what it destroyed. */
type CsrUse = [before: Step[], routine: Routine, after: Step[], isLost: boolean];

export class Rollbacks extends Scenarios {
  /** One core retires `step` with a flip in one field, between these bits. */
  private wrongRecord(step: Step, field = "pc_wdata", from = 1, to = 32): Cycles {
    const wrong: Values = { ...step.record, [field]: this.flipped(step.record[field], from, to) };
    return this.wrongStep(step, { ...step, record: wrong });
  }

  private wrongStep(step: Step, wrong: Step): Cycles {
    this.pair.load([step], this.random.pick(SIDES), wrong);
    return this.pair.fail(this.program, "wrong result");
  }

  /** The fault, the recovery routine, and the step at which the program resumes. */
  *recover(fault: Cycles, resumed = this.program.plain(), routine?: Routine): Cycles {
    yield* fault;
    yield* this.run([...this.program.recoveryRoutine(routine), resumed, this.program.memory(true)]);
  }

  /** The cores roll back after an access has ended, and before its instruction is in the checkpoint. */
  *replays(): Cycles {
    const { program, pair } = this;
    for (const speed of [1, undefined]) {
      for (const step of [program.device(), program.memory(true)]) {
        pair.speed = speed;
        yield* this.recover(this.wrongRecord(step), step, speed ? "short" : "whole");
      }
    }
  }

  /** A flip in each field of a retirement that counts. */
  *wrongResults(): Cycles {
    const { program } = this;
    const cases: [Step, string, number, number][] = [
      [program.plain(), "rd_addr", 0, 5],
      [program.plain(undefined, { rd_addr: 7n }), "rd_wdata", 0, 32],
      [program.plain(), "trap", 0, 1],
      [program.plain(), "intr", 0, 1],
      [program.csr(SET, CSR.mepc, 0n), "insn", 5, 7],
      [program.csr(SET, CSR.mepc, 0n), "insn", 20, 32],
      ...[WRITE, SET, CLEAR].map((op): [Step, string, number, number] => [
        program.csr(op, CSR.mie, 0x80n),
        "rs1_rdata",
        0,
        32,
      ]),
      [program.exception(), "rs1_rdata", 0, 32],
    ];
    for (const [step, ...flip] of cases) yield* this.recover(this.wrongRecord(step, ...flip), step);
    const load = program.memory(false);
    this.pair.load([load], "trail", { record: load.record });
    yield* this.recover(this.pair.fail(program, "wrong result"), load);
  }

  /** The leader overruns while a transfer waits on the bus, so the rollback must wait for that. */
  *duringTransfers(): Cycles {
    const { program, pair, params } = this;
    for (const step of [program.memory(true), program.memory(false), program.device()]) {
      pair.load([step]);
      pair.readiness = 0;
      do yield* pair.cycle();
      while (!pair.outputs.bus_valid_o);
      yield* pair.wait(12);
      pair.cores.lead.steps = indices(params.depth + 2).map(() => program.plain());
      pair.cores.lead.ignoresStall = true;
      pair.fault = "ignored stall";
      while (!pair.outputs.core_reset_o) yield* pair.cycle();
      yield* pair.wait(3);
      pair.behaveRandomly();
      yield* this.recover(pair.fail(program, "ignored stall"), step);
    }
  }

  /** The routine is itself hit by a fault, and so is a program that has no checkpoint yet. */
  *earlyFaults(): Cycles {
    const { program, params } = this;
    yield* this.wrongRecord(program.plain());
    yield* this.run([program.window(WORDS.status), program.memory(true)]);
    if (params.retries === 1) return;
    const step = program.memory(true);
    for (const progress of [1, 3]) {
      yield* this.wrongRecord(step);
      yield* this.run(program.recoveryRoutine("repeats").slice(0, progress));
      yield* this.recover(this.wrongRecord(program.plain()), step);
    }
  }

  /** Each tracked change of the CSRs, and then the words of the window that show it. */
  *csrChanges(): Cycles {
    const { program, pair, params } = this;
    const shown = (step: Step, ...words: number[]): Step[] => [
      step,
      ...[WORDS.status, ...words].map((word) => program.window(word)),
    ];
    const value = this.random.mixedBits(32);
    const traps = (): Step[] => [program.ecall(), program.exception(), program.interrupted()];
    const writes = (csr: number, mask: bigint): Step[] =>
      (
        [
          [WRITE, mask],
          [CLEAR, 0n],
          [CLEAR, mask],
          [SET, 0n],
          [SET, mask],
          [WRITE, 0n],
        ] as const
      ).flatMap(([op, operand]) => shown(program.csr(op, csr, operand)));
    yield* this.run([
      ...shown(program.plain(), 0, WORDS.mepc, WORDS.mtvec, WORDS.mscratch),
      ...writes(CSR.mstatus, 0x1888n),
      ...writes(CSR.mie, 0x888n),
      ...[program.ecall(), program.mret(), program.csr(WRITE, CSR.mie, 8n)].flatMap((step) =>
        shown(program.lookalike(step)),
      ),
      ...(["mtvec", "mscratch", "mepc"] as const).flatMap((name) => [
        ...[program.csr(WRITE, CSR[name], value ^ 2n), program.window(WORDS[name])],
        ...shown(program.csr(WRITE, CSR[name], value), WORDS.mepc),
        ...[program.csr(SET, CSR[name], 0n), program.window(WORDS[name])],
      ]),
      ...[0x8n, 0x80n].flatMap((status) =>
        [...traps(), program.mret()].flatMap((step) => [
          program.csr(WRITE, CSR.mstatus, status),
          ...shown(step, status === 0x8n ? WORDS.mepc : WORDS.operand),
        ]),
      ),
      ...[
        ...[CSR.mepc, CSR.mcause, CSR.mtval, CSR.mscratch].map((csr) => program.csr(WRITE, csr)),
        ...[program.mret(), program.ecall(), program.interrupted(), program.csr(SET, CSR.mepc, 0n)],
      ].flatMap((step) => [program.exception(), program.interrupted(), ...shown(step)]),
    ]);
    for (let lines = 1n; lines < 1n << BigInt(params.interrupts); lines++) {
      pair.heldLines = lines;
      yield* this.run(indices(4).map(() => program.plain()));
      for (const enabled of [0x888n, 0x088n, 0x880n].slice(0, lines > 4n ? 3 : 1))
        yield* this.run([program.csr(WRITE, CSR.mie, enabled), ...shown(program.interrupted())]);
    }
    pair.behaveRandomly();
  }

  /** Each untracked change. The write to the window that covers it is answered with the status. */
  untrackedChanges(): Cycles {
    const { program } = this;
    const changes = [
      ...program.untrackedChanges(),
      ...[CSR.mstatus, CSR.mie].flatMap((csr) =>
        indices(32).map((bit) => [program.csr(SET, csr, 1n << BigInt(bit))]),
      ),
    ];
    return this.run(changes.flatMap((steps) => [...steps, program.window(WORDS.status, true)]));
  }

  *permanent(): Cycles {
    const { program, pair, params } = this;
    yield* this.run([program.plain()]);
    for (let i = 0; i < (params.retries ?? 0); i++) {
      yield* this.wrongRecord(program.plain());
      yield* this.run(program.recoveryRoutine());
    }
    const step = program.plain();
    pair.load([step], "trail", { record: { ...step.record, intr: 1n } });
    yield* pair.fail(program, "repeated faults");
  }

  /** The steps need state that the latest rollback lost. A store follows them, and must stay off the bus. */
  private *needLostState(steps: readonly Step[]): Cycles {
    const { pair, program } = this;
    [pair.fault, pair.usesLostState] = ["lost state", true];
    yield* this.run([...steps, program.memory(true)]);
  }

  private *useCsrs([before, routine, after, isLost]: CsrUse): Cycles {
    const { program, pair } = this;
    yield* this.run([program.plain(), ...before]);
    yield* this.wrongRecord(program.plain());
    const steps = program.recoveryRoutine(routine);
    if (routine === "fails to repeat") {
      pair.load(steps);
      yield* pair.fail(program, "no exception");
    }
    yield* this.run(routine === "fails to repeat" ? program.recoveryRoutine() : steps);
    yield* isLost ? this.needLostState(after) : this.run([...after, program.memory(true)]);
  }

  private *rollBackIncomplete(change: readonly Step[]): Cycles {
    const { program, pair } = this;
    yield* this.run([program.plain(), ...change]);
    const step = program.plain();
    pair.load([step], "trail", { record: { ...step.record, intr: 1n } });
    yield* pair.fail(program, "lost state");
    yield* this.needLostState(program.recoveryRoutine());
  }

  private *withoutRoutine(steps: readonly Step[]): Cycles {
    yield* this.run([this.program.plain()]);
    yield* this.wrongRecord(this.program.plain());
    yield* this.needLostState(steps);
  }

  /** Episodes in which a rollback destroys some state, which the program may or may not need. */
  losses(): (() => Cycles)[] {
    const { program, params } = this;
    const read = (csr: number, more?: Values): Step => program.csr(SET, csr, 0n, more);
    const [cause, value] = [read(CSR.mcause), read(CSR.mtval)];
    const exception = [program.exception(), program.interrupted()];
    const ecall = [program.ecall(), program.interrupted()];
    const uses: CsrUse[] = [
      [exception, "repeats", [cause, value], false],
      [exception, "short", [read(CSR.mepc), cause], true],
      [[], "short", [value], true],
      [ecall, "short", [cause, read(CSR.mhartid), read(CSR.minstret, { trap: 1n })], false],
      [[program.interrupted()], "short", [cause], false],
      [[], "short", [read(CSR.mcause, { intr: 1n }), value], false],
      [[], "short", [...exception, cause], false],
      [[...ecall, program.csr(WRITE, CSR.mtval)], "short", [cause], true],
      [[...ecall, program.csr(WRITE, CSR.mscratch), cause], "short", [cause], false],
      [[read(CSR.minstret), ...ecall], "short", [read(CSR.minstret)], true],
      [[read(CSR.mcause), ...ecall], "short", [read(CSR.cycle)], true],
    ];
    if (params.retries !== 1) uses.push([exception, "fails to repeat", [cause], true]);
    const status = program.window(WORDS.status);
    return [
      ...uses.map((use) => () => this.useCsrs(use)),
      () => this.rollBackIncomplete([program.csr(SET, CSR.mstatus, 0x2000n)]),
      () => this.rollBackIncomplete(this.random.pick(program.untrackedChanges())),
      () => this.withoutRoutine([]),
      () => this.withoutRoutine([program.device()]),
      () => this.withoutRoutine([status, program.window(WORDS.status, true)]),
    ];
  }
}
