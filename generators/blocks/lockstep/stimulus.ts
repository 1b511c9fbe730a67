/** Copies that agree, until an episode flips a bit in some of them or runs the self-test. */

import { indices, oneHot, ones } from "../../../base/math/bits.js";
import type { Random } from "../../../base/math/random.js";
import { type Drive, type Situations, situationsOf, type Values } from "../../contract/model.js";
import type { Shape } from "./params.js";
import { LOCKSTEP_ALARM, LOCKSTEP_ENABLE, PATTERN_BITS } from "./patterns.js";
import { copiesOf, type Group, groupsOf } from "./ports.js";

const FAULT_FREE_CYCLES = 12;
const EPISODES_WITH_FLIPS = 16;
const RANDOM_EPISODES = 100;

type Drives = Generator<Drive, void, Values>;

interface Fault {
  readonly copy: string;
  readonly group: Group;
  /** By default, any. */
  readonly bit?: number;
}

class Copies {
  /** The correct outputs of the cycles so far, the latest first. */
  private correct: Values[] = [];

  constructor(
    private readonly shape: Shape,
    private readonly random: Random,
  ) {}

  /**
   * A cycle in which each copy in `faulty` has one wrong bit. The lowest held bits are high in a
   * `busy` one, as are their partners, so that every handshake makes a transfer.
   */
  cycle(enable: bigint, faulty: readonly Fault[] = [], test = false, busy = false): Values {
    const { shape, random } = this;
    const { delay, widths, handshakes } = shape;
    const raised = busy ? ones(Math.max(handshakes.length, Math.min(1, widths.held))) : 0n;
    const now = {
      direct: random.mixedBits(widths.direct),
      held: random.mixedBits(widths.held) | raised,
    };
    this.correct = [now, ...this.correct.slice(0, delay)];
    const outputs = copiesOf(shape).flatMap((copy) =>
      groupsOf(shape).map((group) => {
        const fault = faulty.find((one) => one.copy === copy && one.group === group);
        const error = fault
          ? oneHot((fault.bit ?? random.below(widths[group])) % widths[group])
          : 0n;
        const words = this.correct[copy === "main" ? 0 : delay] ?? now;
        return [`${copy}_${group}_i`, words[group] ^ error];
      }),
    );
    return {
      ...Object.fromEntries(outputs),
      ...{ enable_i: enable, test_i: BigInt(test), inputs_i: random.mixedBits(widths.input) },
      partner_i: random.mixedBits(handshakes.length) | (busy ? ones(handshakes.length) : 0n),
    };
  }

  /** A wrong bit in `copy`, and then time for it to be compared and to show its effect. */
  *flip(enable: bigint, copy: string, group = this.random.pick(groupsOf(this.shape))): Drives {
    yield { inputs: this.cycle(enable, [{ copy, group }], false, true) };
    yield* this.faultFree(enable, this.shape.delay + 2, true);
  }

  /** Faults that all reach the comparator in the last of these cycles, in which `test` applies. */
  *together(faulty: readonly Fault[], test: boolean): Drives {
    const { delay } = this.shape;
    for (const step of indices(delay + 1)) {
      const due = faulty.filter(({ copy }) => step === (copy === "main" ? 0 : delay));
      yield { inputs: this.cycle(LOCKSTEP_ENABLE.on, due, test && step === delay) };
    }
  }

  *faultFree(enable: bigint, cycles = FAULT_FREE_CYCLES, busy = false): Drives {
    for (const _ of indices(cycles)) yield { inputs: this.cycle(enable, [], false, busy) };
  }

  *reset(): Drives {
    for (const _ of indices(1 + this.random.below(3)))
      yield { inputs: this.cycle(LOCKSTEP_ENABLE.on), reset: true };
  }
}

function* selfTestEpisode(copies: Copies, bits: number, random: Random): Drives {
  yield* copies.faultFree(LOCKSTEP_ENABLE.on);
  yield { inputs: copies.cycle(LOCKSTEP_ENABLE.off, [], true) };
  for (const _ of indices(bits + 2)) {
    yield { inputs: copies.cycle(LOCKSTEP_ENABLE.on, [], true) };
    if (random.chance(1 / bits)) yield* copies.faultFree(LOCKSTEP_ENABLE.on, 1);
  }
  yield* copies.reset();
}

function faultsOf(shape: Shape): Fault[] {
  return copiesOf(shape).flatMap((copy) => groupsOf(shape).map((group) => ({ copy, group })));
}

/** Every value of the enable, beginning with the usual one, and then the self-test. */
function* opening(copies: Copies, shape: Shape, random: Random): Drives {
  const names = copiesOf(shape);
  for (const episode of indices(EPISODES_WITH_FLIPS)) {
    const enable = BigInt.asUintN(PATTERN_BITS, LOCKSTEP_ENABLE.on + BigInt(episode));
    yield* copies.faultFree(enable, FAULT_FREE_CYCLES, episode === 0);
    yield* copies.flip(enable, names[episode % names.length]);
    yield* copies.flip(enable, names[(episode + 1) % names.length]);
    yield* copies.faultFree(LOCKSTEP_ENABLE.off, 2);
    yield* copies.reset();
  }
  yield* selfTestEpisode(copies, shape.widths.direct + shape.widths.held, random);
}

/** Each group of each copy goes wrong, in the first step that is compared, and then each copy does. */
function* pairsOfFaults(copies: Copies, shape: Shape): Drives {
  const { on } = LOCKSTEP_ENABLE;
  for (const { copy, group } of faultsOf(shape)) {
    for (const second of copiesOf(shape)) {
      // The delayed copies' outputs mean nothing while they are in reset.
      const inReset = faultsOf(shape).filter((fault) => fault.copy !== "main");
      for (const step of indices(shape.delay + 1)) {
        const isDue = step === (copy === "main" ? 0 : shape.delay);
        yield {
          inputs: copies.cycle(on, [
            ...(step < shape.delay ? inReset : []),
            ...(isDue ? [{ copy, group }] : []),
          ]),
        };
      }
      yield* copies.faultFree(on, 2);
      yield* copies.flip(on, second);
      yield* copies.reset();
    }
  }
}

/** Faults, the enable, the self-test and resets, all at random and often together. */
function* randomEpisode(copies: Copies, shape: Shape, random: Random): Drives {
  const [faultRate, testRate] = [random.pick([0, 0.03, 0.4]), random.pick([0, 0, 0.5])];
  for (const _ of indices(random.below(random.pick([4, 30])))) {
    const enable = random.chance(0.2) ? LOCKSTEP_ENABLE.off : random.mixedBits(PATTERN_BITS);
    const faulty = faultsOf(shape).filter(() => random.chance(faultRate));
    yield { inputs: copies.cycle(enable, faulty, random.chance(testRate)) };
  }
  yield* copies.reset();
}

/**
 * The self-test must not move on when a copy's error hides the inverted bit, nor for errors in all
 * copies while it is off. It then runs to its end and beyond, while copies have wrong bits.
 */
function* testWithFaults(copies: Copies, shape: Shape, random: Random): Drives {
  const [group] = groupsOf(shape);
  for (const copy of copiesOf(shape)) yield* copies.together([{ copy, group, bit: 0 }], true);
  yield* copies.together(
    copiesOf(shape).map((copy, bit) => ({ copy, group, bit })),
    false,
  );
  for (const _ of indices(testWithFaultsCycles(shape))) {
    const faulty = random.chance(0.2) ? [random.pick(faultsOf(shape))] : [];
    yield { inputs: copies.cycle(LOCKSTEP_ENABLE.on, faulty, random.chance(0.9)) };
  }
  yield* copies.reset();
}

function testWithFaultsCycles({ widths }: Shape): number {
  return Math.ceil(1.5 * (widths.direct + widths.held)) + 2 * FAULT_FREE_CYCLES;
}

export function* checkerStimulus(shape: Shape, random: Random): Drives {
  const copies = new Copies(shape, random);
  for (;;) {
    yield* opening(copies, shape, random);
    yield* pairsOfFaults(copies, shape);
    yield* testWithFaults(copies, shape, random);
    for (const _ of indices(RANDOM_EPISODES)) yield* randomEpisode(copies, shape, random);
  }
}

export function checkerCycles(shape: Shape): number {
  const { delay, copies, widths } = shape;
  const flips = EPISODES_WITH_FLIPS * (FAULT_FREE_CYCLES + 2 * delay + 11);
  const selfTest = 3 * FAULT_FREE_CYCLES + widths.direct + widths.held;
  const pairs = faultsOf(shape).length * copies * (2 * delay + 9);
  return flips + selfTest + pairs + (copies + 1) * (delay + 1) + testWithFaultsCycles(shape);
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
