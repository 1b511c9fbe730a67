/** The checker by its definition: what the main copy did `delay` cycles ago, the others do now. */

import { bitAt, oneHot, setBits } from "../../../base/math/bits.js";
import type { Model, Values } from "../../contract/model.js";
import type { Shape } from "./params.js";
import { LOCKSTEP_ALARM, LOCKSTEP_ENABLE } from "./patterns.js";
import { copiesOf, lateCopiesOf, resetFor } from "./ports.js";

/** The bits that most of `words` have. */
function majority(words: readonly bigint[]): bigint {
  const [first, ...others] = words;
  const outvoted = setBits(first ^ others[0]).filter((bit) =>
    others.every((word) => bitAt(word, bit) !== bitAt(first, bit)),
  );
  return outvoted.reduce((word, bit) => word ^ oneHot(bit), first);
}

interface Verdict {
  /** The outputs to go by, the held ones lowest. */
  readonly agreed: bigint;
  /** The copies whose comparison fails. Of two, that is the main one. */
  readonly odd: readonly number[];
  readonly passes: boolean;
}

export class CheckerModel implements Model {
  notes: string[] = [];
  /** The cycles so far, the latest last. One in reset has no inputs. */
  private past: (Values | undefined)[] = [];
  private age = 0;
  private tested = 0;
  private readonly suspects = new Set<number>();
  /** By handshake, the age at its latest transfer. */
  private transfers: number[] = [];

  constructor(private readonly shape: Shape) {}

  private get bits(): number {
    return this.shape.widths.held + this.shape.widths.direct;
  }

  private get isLive(): boolean {
    return this.age >= this.shape.delay;
  }

  private earlier(inputs: Values): Values | undefined {
    return this.shape.delay === 0 ? inputs : this.past.at(-this.shape.delay);
  }

  private judge(inputs: Values): Verdict {
    const { delay, copies, widths, handshakes } = this.shape;
    if (!this.isLive) return { agreed: 0n, odd: [], passes: false };
    const words = copiesOf(this.shape).map((copy) => {
      const from = (copy === "main" ? this.earlier(inputs) : inputs) ?? {};
      const [direct = 0n, held = 0n] = [from[`${copy}_direct_i`], from[`${copy}_held_i`]];
      return (direct << BigInt(widths.held)) | held;
    });
    const agreed = copies === 3 ? majority(words) : words[0];
    const probe = inputs.test_i && this.tested < this.bits ? oneHot(this.tested) : 0n;
    const errors = (copies === 3 ? words : [words[1]]).map((word) => word ^ probe ^ agreed);
    const failing = (bits: number): number[] =>
      inputs.enable_i === LOCKSTEP_ENABLE.off
        ? []
        : errors.flatMap((error, copy) => (BigInt.asUintN(bits, error) ? copy : []));
    const doubted = new Set([...this.suspects, ...failing(delay > 0 ? this.bits : widths.held)]);
    const mainActsAlone = delay > 0 && (widths.direct > 0 || handshakes.some((h) => !h.sends));
    const isOutvoted = copies === 3 && doubted.size === 1 && !(doubted.has(0) && mainActsAlone);
    return { agreed, odd: failing(this.bits), passes: doubted.size === 0 || isOutvoted };
  }

  /** The held outputs, and the handshakes' inputs as the copies get them. */
  private release(inputs: Values, { agreed, passes }: Verdict): { held: bigint; given: bigint } {
    const { delay, widths, handshakes } = this.shape;
    let [held, given] = [passes ? BigInt.asUintN(widths.held, agreed) : 0n, 0n];
    for (const [k, { sends }] of handshakes.entries()) {
      const since = this.age - (this.transfers[k] ?? Number.NEGATIVE_INFINITY);
      const isShown = sends ? since > delay : since === delay || delay === 0;
      if (!isShown) held &= ~oneHot(k);
      if (sends ? bitAt(held, k) : since > delay) given |= inputs.partner_i & oneHot(k);
    }
    return { held, given };
  }

  outputs(inputs: Values): Values {
    const verdict = this.judge(inputs);
    const { held, given } = this.release(inputs, verdict);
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
      voted_o: verdict.agreed >> BigInt(this.shape.widths.held),
      ...{ held_o: held, partner_o: given },
    };
  }

  tick(inputs: Values): void {
    const { copies, handshakes } = this.shape;
    const verdict = this.judge(inputs);
    const { held, given } = this.release(inputs, verdict);
    const moved = handshakes.flatMap(({ sends }, k) =>
      bitAt(given, k) && (sends || bitAt(inputs.main_held_i, k)) ? k : [],
    );
    const wasQuiet = this.suspects.size === 0;
    const isProbed = inputs.test_i === 1n && verdict.odd.length === (copies === 3 ? 3 : 1);
    const events = {
      "a first difference": wasQuiet && verdict.odd.length > 0 && !inputs.test_i,
      "the self-test ends": isProbed && this.tested === this.bits - 1,
      "outputs are shut": !wasQuiet && !verdict.passes,
      "a fault is outvoted": !wasQuiet && verdict.passes && held !== 0n,
      "a transfer": moved.length > 0,
    };
    this.notes = Object.entries(events).flatMap(([name, happens]) => (happens ? name : []));
    if (isProbed && this.tested < this.bits) this.tested++;
    for (const copy of verdict.odd) this.suspects.add(copy);
    for (const k of moved) this.transfers[k] = this.age;
    this.past = [...this.past.slice(-this.shape.delay - 1), inputs];
    this.age++;
  }

  /** The other copies still have `delay` cycles to run. */
  reset(): void {
    this.past.push(undefined);
    [this.age, this.tested, this.transfers, this.notes] = [0, 0, [], []];
    this.suspects.clear();
  }
}
