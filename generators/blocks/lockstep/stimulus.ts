/** Copies that agree, until an episode flips a bit in some of them or runs the self-test. */

import { indices, oneHot } from "../../../base/math/bits.js";
import type { Random } from "../../../base/math/random.js";
import { type Drive, type Situations, situationsOf, type Values } from "../../contract/model.js";
import type { Shape } from "./params.js";
import { LOCKSTEP_ALARM, LOCKSTEP_ENABLE, PATTERN_BITS } from "./patterns.js";
import { copiesOf, groupsOf } from "./ports.js";

const FAULT_FREE_CYCLES = 12;
const EPISODES_WITH_FLIPS = 16;

type Drives = Generator<Drive, void, Values>;

class Copies {
  /** The correct outputs of the cycles so far, the latest first. */
  private correct: Values[] = [];

  constructor(
    private readonly shape: Shape,
    private readonly random: Random,
  ) {}

  /** A cycle in which the copy `faulty`, if any, has one wrong bit. */
  cycle(enable: bigint, faulty?: string, test = false): Values {
    const { shape, random } = this;
    const { delay, widths, handshakes } = shape;
    const now = { direct: random.mixedBits(widths.direct), held: random.mixedBits(widths.held) };
    this.correct = [now, ...this.correct.slice(0, delay)];
    const faultyGroup = random.pick(groupsOf(shape));
    const outputs = copiesOf(shape).flatMap((copy) =>
      groupsOf(shape).map((group) => {
        const error =
          copy === faulty && group === faultyGroup ? oneHot(random.below(widths[group])) : 0n;
        const words = this.correct[copy === "main" ? 0 : delay] ?? now;
        return [`${copy}_${group}_i`, words[group] ^ error];
      }),
    );
    return {
      ...Object.fromEntries(outputs),
      ...{ enable_i: enable, test_i: BigInt(test), inputs_i: random.mixedBits(widths.input) },
      partner_i: random.mixedBits(handshakes.length),
    };
  }

  *faultFree(enable: bigint, cycles = FAULT_FREE_CYCLES): Drives {
    for (const _ of indices(cycles)) yield { inputs: this.cycle(enable) };
  }

  *reset(): Drives {
    for (const _ of indices(1 + this.random.below(3)))
      yield { inputs: this.cycle(LOCKSTEP_ENABLE.on), reset: true };
  }
}

function* selfTestEpisode(copies: Copies, bits: number, random: Random): Drives {
  yield* copies.faultFree(LOCKSTEP_ENABLE.on);
  yield { inputs: copies.cycle(LOCKSTEP_ENABLE.off, undefined, true) };
  for (const _ of indices(bits + 2)) {
    yield { inputs: copies.cycle(LOCKSTEP_ENABLE.on, undefined, true) };
    if (random.chance(1 / bits)) yield* copies.faultFree(LOCKSTEP_ENABLE.on, 1);
  }
  yield* copies.reset();
}

export function* checkerStimulus(shape: Shape, random: Random): Drives {
  const [copies, names] = [new Copies(shape, random), copiesOf(shape)];
  for (;;) {
    // Every value of the enable, beginning with the usual one.
    for (const episode of indices(EPISODES_WITH_FLIPS)) {
      const enable = BigInt.asUintN(PATTERN_BITS, LOCKSTEP_ENABLE.on + BigInt(episode));
      yield* copies.faultFree(enable);
      for (const copy of [names[episode % names.length], random.pick(names)]) {
        yield { inputs: copies.cycle(enable, copy) };
        yield* copies.faultFree(enable, shape.delay + 2);
      }
      yield* copies.faultFree(LOCKSTEP_ENABLE.off, 2);
      yield* copies.reset();
    }
    yield* selfTestEpisode(copies, shape.widths.direct + shape.widths.held, random);
  }
}

export function checkerCycles({ delay, widths }: Shape): number {
  return (
    EPISODES_WITH_FLIPS * (FAULT_FREE_CYCLES + 2 * delay + 11) +
    3 * FAULT_FREE_CYCLES +
    widths.direct +
    widths.held
  );
}

export function checkerSituations(shape: Shape): Situations {
  const { copies, widths, handshakes } = shape;
  const outvoted = indices(copies === 3 ? 3 : 0).map((copy): [string, Situations[string]] => [
    `the ${copiesOf(shape)[copy]} copy is named`,
    ({ outputs }) => outputs.faulty_o === oneHot(copy),
  ]);
  return {
    ...situationsOf([
      ...["a first difference", "the self-test ends"],
      ...(widths.held > 0 ? ["outputs are shut"] : []),
      ...(widths.held > 0 && copies === 3 ? ["a fault is outvoted"] : []),
      ...(handshakes.length > 0 ? ["a transfer"] : []),
    ]),
    ...Object.fromEntries(outvoted),
    "a reset ends an alarm": (now, before) =>
      now.outputs.alarm_o === LOCKSTEP_ALARM.quiet &&
      before.outputs.alarm_o === LOCKSTEP_ALARM.raised,
  };
}
