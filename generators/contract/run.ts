/** Runs a block's model against a stimulus. */

import type { Instance } from "./instance.js";
import type { Cycle, Model, Stimulus, Values } from "./model.js";

/** The cycles of the model, from its reset state, until the stimulus ends or `limit` is reached. */
export function* runModel(instance: Instance, stimulus: Stimulus, limit: number): Generator<Cycle> {
  let model = instance.model();
  const renewed = (): Model => model.renewed?.() ?? instance.model();
  let outputs: Values = {};
  for (let count = 0; count < limit; count++) {
    const next = stimulus.next(outputs);
    if (next.done) return;
    const { reset = false, react, truth } = next.value;
    if (reset && instance.reset.asynchronous) model = renewed();
    const inputs = { ...next.value.inputs, ...react?.(model.outputs(next.value.inputs)) };
    outputs = model.outputs(inputs);
    if (!reset) model.tick(inputs);
    else if (model.reset) model.reset();
    else model = renewed();
    yield { inputs, reset, outputs, notes: model.notes, ...(truth && { truth }) };
  }
}

/** Follows a run, and knows which of the block's situations it has not reached. */
export class Coverage {
  private readonly open: Map<string, Instance["situations"][string]>;
  private before?: Cycle;

  constructor({ situations }: Instance) {
    this.open = new Map(Object.entries(situations));
  }

  *watch(cycles: Iterable<Cycle>): Generator<Cycle> {
    for (const now of cycles) {
      for (const [name, holds] of this.open) {
        if (this.before && holds(now, this.before)) this.open.delete(name);
      }
      this.before = now;
      yield now;
    }
  }

  missed(): string[] {
    return [...this.open.keys()];
  }
}
