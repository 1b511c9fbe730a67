/** Walks through the machine, with pauses, wrong steps and resets. */

import type { Random } from "../../../base/math/random.js";
import type { Drive, Situations, Values } from "../../contract/model.js";
import type { FsmParams } from "./params.js";
import { type Code, routesOf } from "./plan.js";
import { stateWidth } from "./ports.js";

const LONGEST_WALK = 40;
const CYCLES_AFTER_ALARM = 3;

function valueIn(cube: string, random: Random): bigint {
  return BigInt(`0b0${cube.replace(/-/g, () => String(random.below(2)))}`);
}

class Walk {
  private code: Code;

  constructor(
    private readonly params: FsmParams,
    private readonly routes: readonly Map<number, Code>[],
    private readonly random: Random,
  ) {
    this.code = params.plan.resetCode;
  }

  /** An input and a next state that are legal here, if there are any. */
  private choose(): { input: string; to: number } | undefined {
    const { graph, plan, watch } = this.params;
    const { state } = this.code;
    const anything = "-".repeat(graph.inputs);
    const steps =
      watch !== "state"
        ? plan.events.map(({ cubes, next }) => ({
            input: this.random.pick(cubes),
            to: next[state],
          }))
        : this.params.machine
          ? graph.states[state].rows
          : graph.states[state].next.map((to) => ({ input: anything, to }));
    return this.random.pick(
      steps.flatMap(({ input, to }) => (to === undefined ? [] : { input, to })),
    );
  }

  private inputs(advance: boolean, state: bigint, input: bigint): Values {
    const advance_i = BigInt(advance);
    return { advance_i, state_i: state, event_i: input, in_i: input };
  }

  noise(advance: boolean): Values {
    const { params, random } = this;
    return this.inputs(
      advance,
      random.mixedBits(stateWidth(params)),
      random.mixedBits(params.graph.inputs),
    );
  }

  step(): Values {
    const { code, random } = this;
    const { input = "-".repeat(this.params.graph.inputs), to = code.state } = this.choose() ?? {};
    this.code = this.routes[code.state].get(to) ?? code;
    return this.inputs(true, BigInt(`0b${code.bits}`), valueIn(input, random));
  }

  /** A step from some other state, a step with any input, or any code at all. */
  wrongStep(): Values {
    const { random, params } = this;
    const kind = random.below(4);
    if (kind === 0) return this.noise(true);
    if (kind === 1) return { ...this.noise(true), state_i: this.step().state_i };
    // A machine that is built in cannot be made to jump.
    if (!params.machine) this.code = random.pick(params.plan.codes);
    return this.step();
  }
}

export function* fsmStimulus(params: FsmParams, random: Random): Generator<Drive, never, Values> {
  const routes = routesOf(params.plan);
  for (let round = 0; ; round++) {
    const walk = new Walk(params, routes, random);
    // One walk in eight is long enough to get far from the reset state.
    const reach = round % 8 === 7 ? LONGEST_WALK + 2 * params.graph.states.length : LONGEST_WALK;
    const legal = round === 0 ? 4 : random.below(reach);
    const length = legal + LONGEST_WALK + params.plan.latency;
    for (let cycle = 0, alarmed = 0; cycle < length && alarmed < CYCLES_AFTER_ALARM; cycle++) {
      const wrong = cycle === legal || (cycle > legal && random.chance(0.2));
      const pause = cycle !== legal && random.chance(0.15);
      const inputs = pause ? walk.noise(false) : wrong ? walk.wrongStep() : walk.step();
      if ((yield { inputs }).error_o) alarmed++;
    }
    yield { inputs: walk.noise(random.chance(0.5)), reset: true };
  }
}

export function fsmSituations({ machine, coverage }: FsmParams): Situations {
  const always: Situations = {
    "two steps in a row": (now, before) => !!(now.inputs.advance_i && before.inputs.advance_i),
    "a step after a pause": (now, before) => !!now.inputs.advance_i && !before.inputs.advance_i,
    "a reset": (now) => !!now.reset,
  };
  // Where nearly all escapes, no run of a usual length can be sure of an alarm.
  if (machine || coverage.escaping >= 0.75 * coverage.illegal) return always;
  return {
    ...always,
    "an alarm that stays": (now, before) => !!(now.outputs.error_o && before.outputs.error_o),
    "a reset that ends an alarm": (now, before) => !now.outputs.error_o && !!before.outputs.error_o,
  };
}
