/** The checker by its definition: what the main copy did `delay` cycles ago, the others do now. */

import { bitAt, oneHot, setBits } from "../../../base/math/bits.js";
import type { Model, Values } from "../../contract/model.js";
import type { Shape } from "./params.js";
import { LOCKSTEP_ALARM, LOCKSTEP_ENABLE } from "./patterns.js";
import { copiesOf, lateCopiesOf, resetFor } from "./ports.js";

/** The bitwise majority of `words`. */
function majority(words: readonly bigint[]): bigint {
  const [first, ...others] = words;
  const outvoted = setBits(first ^ others[0]).filter((bit) =>
    others.every((word) => bitAt(word, bit) !== bitAt(first, bit)),
  );
  return outvoted.reduce((word, bit) => word ^ oneHot(bit), first);
}

interface Comparison {
  /** The majority's outputs, or the main copy's if there are two. The held ones are lowest. */
  readonly agreed: bigint;
  /** The copies whose comparison fails. With two copies, any mismatch is counted as copy 0. */
  readonly mismatching: readonly number[];
  readonly releasesHeld: boolean;
}

export class CheckerModel implements Model {
  notes: string[] = [];
  /** The inputs of recent cycles, the latest last. A cycle in reset is `undefined`. */
  private history: (Values | undefined)[] = [];
  private cyclesSinceReset = 0;
  private tested = 0;
  private readonly suspects = new Set<number>();
  /** For each handshake, the cycle of its latest transfer. */
  private lastTransfers: number[] = [];

  constructor(private readonly shape: Shape) {}

  private get bits(): number {
    return this.shape.widths.held + this.shape.widths.direct;
  }

  private get isLive(): boolean {
    return this.cyclesSinceReset >= this.shape.delay;
  }

  private earlier(inputs: Values): Values | undefined {
    return this.shape.delay === 0 ? inputs : this.history.at(-this.shape.delay);
  }

  private compare(inputs: Values): Comparison {
    const { delay, copies, widths, handshakes } = this.shape;
    if (!this.isLive) return { agreed: 0n, mismatching: [], releasesHeld: false };
    const words = copiesOf(this.shape).map((copy) => {
      const from = (copy === "main" ? this.earlier(inputs) : inputs) ?? {};
      const [direct = 0n, held = 0n] = [from[`${copy}_direct_i`], from[`${copy}_held_i`]];
      return (direct << BigInt(widths.held)) | held;
    });
    const agreed = copies === 3 ? majority(words) : words[0];
    const testFlip = inputs.test_i && this.tested < this.bits ? oneHot(this.tested) : 0n;
    const errors = (copies === 3 ? words : [words[1]]).map((word) => word ^ testFlip ^ agreed);
    const failing = (bits: number): number[] =>
      inputs.enable_i === LOCKSTEP_ENABLE.off
        ? []
        : errors.flatMap((error, copy) => (BigInt.asUintN(bits, error) ? copy : []));
    const suspected = new Set([...this.suspects, ...failing(delay > 0 ? this.bits : widths.held)]);
    const mainActsUnvoted = delay > 0 && (widths.direct > 0 || handshakes.some((h) => !h.sends));
    const isOutvoted =
      copies === 3 && suspected.size === 1 && !(suspected.has(0) && mainActsUnvoted);
    return {
      agreed,
      mismatching: failing(this.bits),
      releasesHeld: suspected.size === 0 || isOutvoted,
    };
  }

  /** The held outputs, and the handshakes' inputs as the copies get them. */
  private release(
    inputs: Values,
    { agreed, releasesHeld }: Comparison,
  ): { held: bigint; partner: bigint } {
    const { delay, widths, handshakes } = this.shape;
    let [held, partner] = [releasesHeld ? BigInt.asUintN(widths.held, agreed) : 0n, 0n];
    for (const [k, { sends }] of handshakes.entries()) {
      const since = this.cyclesSinceReset - (this.lastTransfers[k] ?? Number.NEGATIVE_INFINITY);
      const isVisible = sends ? since > delay : since === delay || delay === 0;
      if (!isVisible) held &= ~oneHot(k);
      if (sends ? bitAt(held, k) : since > delay) partner |= inputs.partner_i & oneHot(k);
    }
    return { held, partner };
  }

  outputs(inputs: Values): Values {
    const comparison = this.compare(inputs);
    const { held, partner } = this.release(inputs, comparison);
    const earlier = this.earlier(inputs);
    const level = BigInt((earlier !== undefined) === this.shape.reset.endsWith("low"));
    const late = lateCopiesOf(this.shape).flatMap((copy) => [
      [resetFor(copy, this.shape), level],
      [`${copy}_inputs_o`, earlier?.inputs_i ?? 0n],
    ]);
    return {
      ...Object.fromEntries(late),
      alarm_o: this.suspects.size > 0 ? LOCKSTEP_ALARM.raised : LOCKSTEP_ALARM.quiet,
      tested_o: BigInt(this.tested === this.bits),
      faulty_o: [...this.suspects].reduce((mask, copy) => mask | oneHot(copy), 0n),
      live_o: BigInt(this.isLive),
      voted_o: comparison.agreed >> BigInt(this.shape.widths.held),
      ...{ held_o: held, partner_o: partner },
    };
  }

  tick(inputs: Values): void {
    const { copies, handshakes } = this.shape;
    const comparison = this.compare(inputs);
    const { held, partner } = this.release(inputs, comparison);
    const transferred = handshakes.flatMap(({ sends }, k) =>
      bitAt(partner, k) && (sends || bitAt(inputs.main_held_i, k)) ? k : [],
    );
    const wasQuiet = this.suspects.size === 0;
    const testFlipSeen =
      inputs.test_i === 1n && comparison.mismatching.length === (copies === 3 ? 3 : 1);
    const events = {
      "a first difference": wasQuiet && comparison.mismatching.length > 0 && !inputs.test_i,
      "the self-test ends": testFlipSeen && this.tested === this.bits - 1,
      "outputs are shut": !wasQuiet && !comparison.releasesHeld,
      "a fault is outvoted": !wasQuiet && comparison.releasesHeld && held !== 0n,
      "a transfer": transferred.length > 0,
    };
    this.notes = Object.entries(events).flatMap(([name, happens]) => (happens ? name : []));
    if (testFlipSeen && this.tested < this.bits) this.tested++;
    for (const copy of comparison.mismatching) this.suspects.add(copy);
    for (const k of transferred) this.lastTransfers[k] = this.cyclesSinceReset;
    this.history = [...this.history.slice(-this.shape.delay - 1), inputs];
    this.cyclesSinceReset++;
  }

  /** The history is kept, because the delayed copies run for `delay` more cycles. */
  reset(): void {
    this.history.push(undefined);
    [this.cyclesSinceReset, this.tested, this.lastTransfers, this.notes] = [0, 0, [], []];
    this.suspects.clear();
  }
}
