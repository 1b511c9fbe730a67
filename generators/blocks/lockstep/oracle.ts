/**
 * What the checker is for. The oracle numbers each copy's steps from that copy's own reset, and sets
 * the outputs of equal steps side by side.
 */

import { bitAt, indices, ones } from "../../../base/math/bits.js";
import type { Values } from "../../contract/model.js";
import type { Judge, Oracle, PortCycle } from "../../contract/oracle.js";
import type { Shape } from "./params.js";

type Claim =
  "quiet" | "alarm" | "follow" | "named" | "voted" | "checked" | "released" | "once" | "tested";

/** From the datasheet: the only enable that turns checking off, and the only alarm that is none. */
const [OFF, QUIET] = [0b1001n, 0b1001n];
const COPIES = ["main", "shadow", "third"];

function claimsFor({ delay, copies, widths, handshakes }: Shape): Oracle<Claim>["claims"] {
  const [votes, holds] = [copies === 3, widths.held > 0];
  const only = (condition: boolean, claim: string): string | undefined =>
    condition ? claim : undefined;
  return {
    quiet: "There is no alarm while the copies agree, or while checking is off.",
    alarm:
      "A difference between the copies raises the alarm at the next clock, and only a reset ends it.",
    follow: only(
      delay > 0,
      "Each delayed copy leaves reset late by the delay, and gets the main copy's inputs in the same order.",
    ),
    named: only(
      votes,
      "faulty_o names exactly the copies that have been alone with a value of a bit.",
    ),
    voted: only(
      votes && widths.direct > 0,
      "Each bit of voted_o has the value of at least two copies.",
    ),
    checked: only(
      holds,
      "A held bit is 1 only if two copies made it 1, and never once the copies cannot be trusted.",
    ),
    released: only(
      holds,
      votes
        ? "The held outputs are the majority's, unless they must be blocked."
        : "The held outputs are the copies', for as long as those agree.",
    ),
    once: only(
      handshakes.length > 0,
      "The system and the main copy see each transfer of a handshake once.",
    ),
    tested:
      "tested_o rises when the self-test has run for as many clocks as there are compared bits.",
  };
}

/** The bits in which `words[copy]` differs from all the others. */
function aloneIn(words: readonly bigint[], copy: number): bigint {
  return words.reduce(
    (bits, word, other) => (other === copy ? bits : bits & (word ^ words[copy])),
    -1n,
  );
}

/** What the oracle has seen since the latest reset. */
class Run {
  /** The ports at each step of the main copy. */
  readonly steps: Values[] = [];
  /** The copies that have been alone with a value, while checking was on. */
  readonly wrong = new Set<number>();
  /** The clocks of self-test that must have counted, and those that may have. */
  tested = { least: 0, most: 0 };
  /** Whether the self-test has met a real difference, which it may hide or add to. */
  isAmbiguous = false;
  /** For each handshake, the main copy's step at its latest transfer. */
  readonly transfers = new Map<number, number>();
}

export class LockstepOracle implements Oracle<Claim> {
  readonly claims: Oracle<Claim>["claims"];
  private run = new Run();

  constructor(private readonly shape: Shape) {
    this.claims = claimsFor(shape);
  }

  observe(now: PortCycle, judge: Judge<Claim>): void {
    if (now.reset) {
      this.run = new Run();
      return;
    }
    const { run, shape } = this;
    const { inputs, outputs } = now;
    run.steps.push(inputs);
    // The delayed copies are at this step of the main copy's. There is none before they start.
    const main: Values | undefined = run.steps[run.steps.length - 1 - shape.delay];
    const [direct, held] = ["direct", "held"].map((group) =>
      COPIES.slice(0, shape.copies).map(
        (copy) => (main && (copy === "main" ? main : inputs)[`${copy}_${group}_i`]) ?? 0n,
      ),
    );
    this.judgeAlarm(outputs, judge);
    if (shape.delay > 0) this.judgeDelayedCopies(outputs, main, judge);
    if (main && this.claims.voted)
      judge("voted", outputs.voted_o === (direct[0] ^ aloneIn(direct, 0)));

    const isChecking = main !== undefined && inputs.enable_i !== OFF;
    const wrongIn = (words: bigint[]): number[] =>
      isChecking ? indices(shape.copies).filter((copy) => aloneIn(words, copy) !== 0n) : [];
    const differing = [...wrongIn(direct), ...wrongIn(held)];
    const wasWrong = [...run.wrong];
    const bits = shape.widths.direct + shape.widths.held;
    if (isChecking && inputs.test_i && run.tested.least < bits) {
      run.isAmbiguous ||= differing.length > 0 || run.tested.most >= bits;
      run.tested = {
        least: run.tested.least + Number(differing.length === 0),
        most: run.tested.most + 1,
      };
    }
    for (const copy of differing) run.wrong.add(copy);
    // With no delay, a difference on a direct output blocks the held ones only from the next clock.
    const suspects = shape.delay > 0 ? run.wrong : new Set([...wasWrong, ...wrongIn(held)]);
    if (shape.widths.held > 0 && !run.isAmbiguous)
      this.judgeHeld(now, main && held, suspects, judge);
    if (this.claims.once) this.judgeTransfers(now, judge);
  }

  private judgeAlarm(outputs: Values, judge: Judge<Claim>): void {
    const { wrong, tested, isAmbiguous } = this.run;
    const bits = this.shape.widths.direct + this.shape.widths.held;
    if (tested.least >= bits) judge("tested", outputs.tested_o === 1n);
    else if (tested.most < bits) judge("tested", outputs.tested_o === 0n);
    if (isAmbiguous) return;
    if (wrong.size > 0 || tested.least > 0) judge("alarm", outputs.alarm_o !== QUIET);
    else judge("quiet", outputs.alarm_o === QUIET);
    if (this.claims.named && tested.most === 0)
      judge(
        "named",
        indices(3).every((copy) => bitAt(outputs.faulty_o, copy) === wrong.has(copy)),
      );
  }

  private judgeDelayedCopies(outputs: Values, main: Values | undefined, judge: Judge<Claim>): void {
    const { copies, reset, widths } = this.shape;
    const isAfterReset = this.run.steps.length === this.shape.delay;
    for (const copy of COPIES.slice(1, copies)) {
      const isRunning = reset.endsWith("low")
        ? outputs[`${copy}_rst_no`] === 1n
        : outputs[`${copy}_rst_o`] === 0n;
      const hasInputs = widths.input === 0 || outputs[`${copy}_inputs_o`] === main?.inputs_i;
      if (main) judge("follow", isRunning && hasInputs, `the ${copy} copy`);
      else if (isAfterReset) judge("follow", !isRunning, `the ${copy} copy starts early`);
    }
  }

  /** `held` is each copy's held outputs, once all copies run. */
  private judgeHeld(
    { inputs, outputs }: PortCycle,
    held: bigint[] | undefined,
    suspects: ReadonlySet<number>,
    judge: Judge<Claim>,
  ): void {
    const { copies, delay, widths, handshakes } = this.shape;
    // The main copy's direct outputs and readies act on the system unvoted, so the others' inputs depend on it.
    const misleads =
      delay > 0 && suspects.has(0) && (widths.direct > 0 || handshakes.some(({ sends }) => !sends));
    const isBlocked = this.run.tested.most > 0 || suspects.size > 1 || misleads;
    if (!held || isBlocked) {
      judge("checked", outputs.held_o === 0n);
      return;
    }
    const agreed = copies === 3 ? held[0] ^ aloneIn(held, 0) : held[0];
    const payload = ones(widths.held) ^ (delay > 0 ? ones(handshakes.length) : 0n);
    if (inputs.enable_i !== OFF) judge("checked", (outputs.held_o & ~agreed) === 0n);
    judge("released", ((outputs.held_o ^ agreed) & payload) === 0n);
  }

  private judgeTransfers({ inputs, outputs }: PortCycle, judge: Judge<Claim>): void {
    const { shape, run } = this;
    const step = run.steps.length - 1;
    const shownStep = step - shape.delay;
    for (const [k, { sends }] of shape.handshakes.entries()) {
      const [shown, offered, passed] = [outputs.held_o, inputs.partner_i, outputs.partner_o].map(
        (word) => bitAt(word, k),
      );
      const latest = run.transfers.get(k) ?? Number.NEGATIVE_INFINITY;
      if (sends) {
        // A valid from before the latest transfer belongs to the request that was transferred.
        judge(
          "once",
          passed === (shown && offered) && !(shown && shownStep <= latest),
          `handshake ${k}`,
        );
        if (passed) run.transfers.set(k, step);
      } else {
        // The main copy is offered the data until it takes it, and the sender sees that step's ready alone.
        const isTaken = shownStep <= latest;
        const isRightReady = shape.delay === 0 || !shown || shownStep === latest;
        judge("once", passed === (offered && !isTaken) && isRightReady, `handshake ${k}`);
        if (passed && bitAt(inputs.main_held_i, k)) run.transfers.set(k, step);
      }
    }
  }
}
