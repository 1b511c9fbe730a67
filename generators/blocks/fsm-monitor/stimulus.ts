/** Walks through the machine, each from a reset: legal ones, and ones with wrong steps. */

import { indices, oneHot } from "../../../base/math/bits.js";
import type { Random } from "../../../base/math/random.js";
import type { Drive, Situations, Values } from "../../contract/model.js";
import { shuffled } from "./classes.js";
import { cubeOutside } from "./cubes.js";
import { type Move, Moves } from "./moves.js";
import type { FsmParams } from "./params.js";
import type { Code } from "./plan.js";
import { catchable, stateWidth } from "./ports.js";

const LONGEST_WALK = 40;
const STEPS_AFTER_ALARM = 2;
const PAUSE_CHANCE = 0.1;

type Cycles = Generator<Drive, void, Values>;

class Walker {
  private readonly moves: Moves;
  private code: Code;
  /** Whether the alarm was seen since the latest reset. */
  private alarmed = false;

  constructor(
    private readonly params: FsmParams,
    private readonly random: Random,
  ) {
    this.moves = new Moves(params);
    this.code = params.plan.resetCode;
  }

  private valueIn(cube: string): bigint {
    return BigInt(`0b0${cube.replace(/-/g, () => String(this.random.mixedBits(1)))}`);
  }

  /** One cycle. An input that is not given is random. */
  private *cycle(advance: boolean, state?: bigint, input?: bigint, reset = false): Cycles {
    const { params, random } = this;
    const event_i = input ?? random.mixedBits(params.graph.inputs);
    const state_i = state ?? random.mixedBits(stateWidth(params));
    const inputs = { advance_i: BigInt(advance), state_i, event_i, in_i: event_i };
    const { error_o } = yield { inputs, reset };
    this.alarmed = !reset && error_o === 1n;
  }

  private *reset(): Cycles {
    yield* this.cycle(this.random.chance(0.5), undefined, undefined, true);
    this.code = this.params.plan.resetCode;
  }

  private *step({ input, to }: Move, pauseChance = PAUSE_CHANCE): Cycles {
    while (this.random.chance(pauseChance)) yield* this.cycle(false);
    yield* this.cycle(true, this.valueIn(this.code.bits), this.valueIn(input));
    this.code = to;
  }

  private *goTo(code: Code): Cycles {
    for (const move of this.moves.wayTo(code)) yield* this.step(move);
  }

  /** A legal move that the monitor counts as a step. Where there is none, the state stays. */
  private onward(): Move {
    const { code, moves, params } = this;
    const counted = moves
      .legal(code)
      .filter(({ to }) => params.selfLoops === "check" || to !== code);
    const input = params.plan.events[0]?.cubes[0] ?? moves.anyInput;
    return this.random.pick(counted) ?? { input, to: code };
  }

  /** Goes on legally for as long as an alarm may take, and for a little after it. Then resets. */
  private *finish(): Cycles {
    for (let left = this.params.plan.latency + 2; left > 0 && !this.alarmed; left--) {
      yield* this.step(this.onward());
    }
    for (const _ of indices(this.alarmed ? STEPS_AFTER_ALARM : 1)) yield* this.step(this.onward());
    yield* this.reset();
  }

  /** Any input that is legal somewhere, to `to`. A machine that is built in cannot be made to jump. */
  private anyMove(to: Code): Move {
    const { params, moves, random, code } = this;
    const event = random.pick(params.plan.events);
    const input = event ? random.pick(event.cubes) : moves.anyInput;
    if (params.machine)
      return { input, to: moves.codeAfter(code, event?.next[code.state] ?? code.state) };
    if (params.watch !== "event") return { input, to };
    const state = event.next[code.state] ?? random.pick(event.next.filter((s) => s !== undefined));
    return { input, to: params.plan.codes[state] };
  }

  /** A step with a code that no state has, or with an input that is no event, if there is one. */
  private *unusedStep(port: "state" | "event"): Cycles {
    const { params, random, code } = this;
    const { codes, events } = params.plan;
    const used = port === "state" ? codes.map(({ bits }) => bits) : events.flatMap((e) => e.cubes);
    const cube = cubeOutside(used, random);
    if (cube === undefined) return;
    const { input, to } = this.onward();
    const [state, event] = port === "state" ? [cube, input] : [code.bits, cube];
    yield* this.cycle(true, this.valueIn(state), this.valueIn(event));
    this.code = to;
  }

  private watchedPorts(): ("state" | "event")[] {
    const { watch } = this.params;
    return watch === "both" ? ["state", "event"] : [watch];
  }

  /** Each situation and each claim once, so that no seed can miss it. */
  *opening(): Cycles {
    for (const pauses of [false, false, true, false]) {
      if (pauses) yield* this.cycle(false);
      yield* this.step(this.onward(), 0);
    }
    yield* this.reset();
    if (this.params.machine) return;
    for (const port of this.watchedPorts()) {
      yield* this.unusedStep(port);
      yield* this.finish();
    }
    const caught = catchable(this.params).illegal && this.moves.firstCaught();
    if (!caught) return;
    yield* this.goTo(caught.from);
    yield* this.step(caught.move);
    // The walk lasts until the deadline, however early the alarm comes.
    for (const _ of indices(this.params.plan.latency)) yield* this.step(this.onward());
    yield* this.finish();
  }

  /** Legal walks that together take every move from every code, and then begin again. */
  *tours(): Generator<Cycles> {
    for (;;) {
      const untaken = new Map<Code, Move[]>();
      const left = (code: Code): Move[] => {
        const moves = untaken.get(code) ?? shuffled(this.moves.legal(code), this.random);
        untaken.set(code, moves);
        return moves;
      };
      yield this.tour(this.params.plan.resetCode, left);
      for (const code of this.moves.codes.toReversed()) {
        while (left(code).length > 0) yield this.tour(code, left);
      }
    }
  }

  private *tour(start: Code, left: (code: Code) => Move[]): Cycles {
    yield* this.goTo(start);
    for (const _ of indices(LONGEST_WALK)) {
      if (this.moves.legal(this.code).length === 0) break;
      yield* this.step(left(this.code).pop() ?? this.onward());
    }
    yield* this.finish();
  }

  /** One jump between two codes. The rounds enter each code in turn, and in the end from every code. */
  *jump(round: number, offset: number): Cycles {
    const { codes } = this.moves;
    const lap = Math.floor(round / codes.length);
    yield* this.goTo(codes[(round + lap + offset) % codes.length]);
    yield* this.step(this.anyMove(codes[round % codes.length]));
    yield* this.finish();
  }

  /** A start in any code, an unused code, or a flipped bit of the state register. */
  *wrongCode(): Cycles {
    const { params, random, moves } = this;
    const kind = random.below(4);
    if (kind === 0 && !params.machine) this.code = random.pick(moves.codes);
    else yield* this.goTo(random.pick(moves.codes));
    if (kind === 1) {
      const flipped = this.valueIn(this.code.bits) ^ oneHot(random.below(stateWidth(params)));
      const { input, to } = this.onward();
      yield* this.cycle(true, flipped, this.valueIn(input));
      this.code = to;
    } else if (kind > 1) yield* this.unusedStep(random.pick(this.watchedPorts()));
    yield* this.finish();
  }

  /** A walk with several errors, which a reset may end at any point. */
  *roam(): Cycles {
    const { random, moves } = this;
    for (let left = random.below(LONGEST_WALK); left > 0 && !this.alarmed; left--) {
      if (random.chance(0.8))
        yield* this.step(random.pick(moves.legal(this.code)) ?? this.onward());
      else if (random.chance(0.7)) yield* this.step(this.anyMove(random.pick(moves.codes)));
      else yield* this.cycle(true);
    }
    yield* this.reset();
  }
}

export function* fsmStimulus(params: FsmParams, random: Random): Cycles {
  const walker = new Walker(params, random);
  const offset = random.below(params.plan.codes.length);
  yield* walker.opening();
  let jumps = 0;
  for (const tour of walker.tours()) {
    yield* tour;
    for (const _ of indices(params.machine ? 1 : 8)) yield* walker.jump(jumps++, offset);
    for (const _ of indices(params.machine ? 1 : 3)) yield* walker.wrongCode();
    yield* walker.roam();
  }
}

export function fsmSituations(params: FsmParams): Situations {
  const always: Situations = {
    "two steps in a row": (now, before) => !!(now.inputs.advance_i && before.inputs.advance_i),
    "a step after a pause": (now, before) => !!now.inputs.advance_i && !before.inputs.advance_i,
    "a reset": (now) => !!now.reset,
  };
  const { unused, illegal } = catchable(params);
  if (params.machine || !(unused || illegal)) return always;
  return {
    ...always,
    "an alarm that stays": (now, before) => !!(now.outputs.error_o && before.outputs.error_o),
    "a reset that ends an alarm": (now, before) => !now.outputs.error_o && !!before.outputs.error_o,
  };
}
