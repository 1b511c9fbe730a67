/**
 * Builds a data path from word-level steps, and cuts it into stages. Operands are delayed to meet,
 * and `valid_i` and `clear_i` travel beside the data. Rendered by the `pipeline` partial.
 */

import { literal, range } from "../contract/verilog.js";

export interface Signal {
  /** What its delayed copies are named after. */
  readonly stem: string;
  readonly name: string;
  readonly width: number;
  readonly stage: number;
  /** The steps of logic between the stage's registers and this signal. */
  readonly steps: number;
  /** Set if it only rearranges `source`. The source is then delayed in its place, so no bit is registered twice. */
  readonly wiring?: { readonly source: Signal; readonly value: (name: string) => string };
}

export interface Step {
  /** Names and widths. Several results share one assignment, the first taking the top bits. */
  readonly results: readonly (readonly [string, number])[];
  readonly operands: readonly Signal[];
  /** The expression, given the operands' names in the stage where it is placed. */
  readonly value: (...names: string[]) => string;
  /** 1 for an adder or a level of LUTs, which is the default; 0 for none of its own. */
  readonly cost?: number;
  readonly comment?: string;
}

/** A module with the ports `x_i` and `y_o`, and a clock if it has more than one level. */
export interface Submodule {
  readonly suffix: string;
  readonly width: number;
  /** Levels of LUTs, with a register after each but the last. */
  readonly levels: number;
  readonly comment?: string;
}

/** One-bit signals that travel with a word, and control what a state register does with it. */
export interface StateControls {
  /** The register loads its initial value in place of its next value. */
  readonly restart?: Signal;
  /** Unless this or `restart` is high, the register ignores the word. */
  readonly enable?: Signal;
}

interface Declaration {
  readonly name: string;
  readonly range: string;
}

/** A register that keeps its value from word to word, or an output register. */
interface StateView extends Declaration {
  readonly init: string;
  /** The condition on which it loads `init`. */
  readonly clear: string;
  /** Its clock enable. An output register has none. */
  readonly step: string | false;
  /** Whether the reset acts on it directly, as it does in stage 0. */
  readonly reset: boolean;
  next: string;
}

/** A register that carries a signal into the next stage. */
interface DelayView extends Declaration {
  readonly from: string;
}

interface InstanceView {
  readonly suffix: string;
  /** The wire that it drives. */
  readonly name: string;
  readonly clocked: boolean;
  readonly operand: string;
}

/** Wires, and what drives them: either an expression or a submodule. */
interface WiresView {
  readonly comment: string | undefined;
  readonly declarations: readonly Declaration[];
  /** Their concatenation, if there are several. */
  readonly joined: string | false;
  readonly expression: string | undefined;
  readonly submodule: InstanceView | undefined;
}

interface Stage {
  readonly delays: DelayView[];
  readonly wires: WiresView[];
  readonly states: StateView[];
}

interface ShiftRegisterView {
  readonly length: number;
  /** The bits that move up, as the start of a concatenation. */
  readonly kept: string;
}

/** The control bits that travel beside the data. */
interface ControlView {
  readonly clear: ShiftRegisterView;
  readonly step: ShiftRegisterView;
  /** The length of `blank_q`, which holds the outputs at their initial values after a reset. */
  readonly blank: number;
  readonly valid: string;
}

/** What the `pipeline` partial reads. `control` is false if there is only one stage. */
export interface PipelineView {
  readonly control: ControlView | false;
  readonly stages: readonly (Stage & { readonly index: number })[];
}

function rangeOf(width: number): string {
  return width > 1 ? `${range(width)} ` : "";
}

function shiftRegister(name: string, length: number): ShiftRegisterView {
  return { length, kept: length === 1 ? "" : `${name}[${length - 1}:1], ` };
}

export class Pipeline {
  private readonly stages: Stage[] = [];
  private readonly declared = new Set<string>();
  /** The stage in which each piece of wiring was first used. */
  private readonly firstUse = new Map<string, number>();
  /** The last stage that reads each control. */
  private readonly lastReader = { clear: 1, step: 1 };

  /** With `Infinity` steps in a stage, nothing is registered but the states. */
  constructor(
    private readonly stepsPerStage: number,
    private readonly valid = "valid_i",
  ) {}

  private stage(index: number): Stage {
    while (this.stages.length <= index) this.stages.push({ delays: [], wires: [], states: [] });
    return this.stages[index];
  }

  private declare(
    stage: number,
    results: Step["results"],
    {
      comment,
      expression,
      submodule,
    }: Partial<Pick<WiresView, "comment" | "expression" | "submodule">>,
  ): void {
    const declarations = results.map(([name, width]) => ({ name, range: rangeOf(width) }));
    const joined = results.length > 1 && `{${results.map(([name]) => name).join(", ")}}`;
    this.stage(stage).wires.push({ comment, declarations, joined, expression, submodule });
  }

  input(name: string, width: number): Signal {
    return { stem: name.replace(/_i$/, ""), name, width, stage: 0, steps: 0 };
  }

  /** The name of `signal` as it is in a later stage. */
  private at(signal: Signal, stage: number): string {
    if (signal.wiring) return this.wiringAt(signal, signal.wiring, stage);
    if (stage === signal.stage) return signal.name;
    const name = `${signal.stem}_q${stage}`;
    if (!this.declared.has(name)) {
      this.declared.add(name);
      const from = this.at(signal, stage - 1);
      this.stage(stage).delays.push({ name, range: rangeOf(signal.width), from });
    }
    return name;
  }

  private wiringAt(signal: Signal, wiring: NonNullable<Signal["wiring"]>, stage: number): string {
    const first = this.firstUse.get(signal.name) ?? stage;
    this.firstUse.set(signal.name, first);
    const name = stage === first ? signal.name : `${signal.name}_at${stage}`;
    if (!this.declared.has(name)) {
      this.declared.add(name);
      const expression = wiring.value(this.at(wiring.source, stage));
      this.declare(stage, [[name, signal.width]], { expression });
    }
    return name;
  }

  /** The same bits in another order, or with constants between them. */
  rewire(name: string, width: number, source: Signal, value: (name: string) => string): Signal {
    return { ...source, stem: name, name, width, wiring: { source, value } };
  }

  /** The earliest place for logic of this cost. */
  private place(operands: readonly Signal[], cost: number): Pick<Signal, "stage" | "steps"> {
    const stage = Math.max(0, ...operands.map((signal) => signal.stage));
    const before = Math.max(0, ...operands.map((s) => (s.stage === stage ? s.steps : 0)));
    if (before > 0 && cost > 0 && before + cost > this.stepsPerStage) {
      return { stage: stage + 1, steps: cost };
    }
    return { stage, steps: before + cost };
  }

  add({ results, operands, value, cost = 1, comment }: Step): Signal[] {
    const place = this.place(operands, cost);
    const expression = value(...operands.map((signal) => this.at(signal, place.stage)));
    this.declare(place.stage, results, { comment, expression });
    return results.map(([name, width]) => ({ stem: name, name, width, ...place }));
  }

  /** A step with one result. */
  wire(name: string, width: number, step: Omit<Step, "results">): Signal {
    return this.add({ ...step, results: [[name, width]] })[0];
  }

  /** `operand` through a submodule. */
  through(name: string, operand: Signal, { suffix, width, levels, comment }: Submodule): Signal {
    const { stage } = this.place([operand], 1);
    const submodule = { suffix, name, clocked: levels > 1, operand: this.at(operand, stage) };
    this.declare(stage, [[name, width]], { comment, submodule });
    return { stem: name, name, width, stage: stage + levels - 1, steps: 1 };
  }

  private control(which: "clear" | "step", stage: number): string {
    if (stage === 0) return which === "clear" ? "clear_i" : this.valid;
    this.lastReader[which] = Math.max(this.lastReader[which], stage);
    return `${which}_q[${stage}]`;
  }

  /** A state's own controls are computed a stage early, so that its enable and clear come from registers. */
  private controlsOf(
    stem: string,
    stage: number,
    given: StateControls,
  ): { clear: string; step: string } {
    const early = (name: string, expression: string): string => {
      this.declare(stage - 1, [[name, 1]], { expression });
      return this.at({ stem: name, name, width: 1, stage: stage - 1, steps: 1 }, stage);
    };
    const clearOr = (...signals: (Signal | undefined)[]): string =>
      [
        this.control("clear", stage - 1),
        ...signals.flatMap((s) => (s ? this.at(s, stage - 1) : [])),
      ].join(" || ");
    const { restart, enable } = given;
    return {
      clear: restart ? early(`${stem}_clear`, clearOr(restart)) : this.control("clear", stage),
      step: enable
        ? early(
            `${stem}_step`,
            `${this.control("step", stage - 1)} && (${clearOr(restart, enable)})`,
          )
        : this.control("step", stage),
    };
  }

  /**
   * A register that keeps its value from word to word, placed where one step can combine it with
   * `operands`. `clear_i` loads `init`. Give it its next value with `update`.
   */
  state(
    stem: string,
    width: number,
    init: bigint,
    operands: readonly Signal[],
    controls: StateControls = {},
  ): Signal {
    const own = [controls.restart, controls.enable].filter((signal) => signal !== undefined);
    // A reset's clear starts in stage 1, so that is the earliest stage to form controls in.
    const earliest = own.length > 0 ? Math.max(1, this.place(own, 1).stage) + 1 : 0;
    const stage = Math.max(earliest, this.place(operands, 1).stage);
    const name = `${stem}_q`;
    const gates = this.controlsOf(stem, stage, controls);
    const declared = { name, range: rangeOf(width), init: literal(width, init) };
    this.stage(stage).states.push({ ...declared, ...gates, next: name, reset: stage === 0 });
    return { stem, name, width, stage, steps: 0 };
  }

  /** Returns the state as the next stage sees it: with this word taken in. */
  update(state: Signal, next: Signal): Signal {
    const entry = this.stage(state.stage).states.find(({ name }) => name === state.name);
    if (!entry || next.stage > state.stage)
      throw new RangeError(`${state.name}'s loop is too long`);
    entry.next = this.at(next, state.stage);
    return { ...state, stage: state.stage + 1 };
  }

  /** A register that holds `value` from the latest word, through idle cycles. */
  hold(stem: string, init: bigint, value: Signal): Signal {
    return this.update(this.state(stem, value.width, init, [{ ...value, steps: 0 }]), value);
  }

  /**
   * Registers the results, which must depend on states alone. After a reset they show `init` until
   * the reset's clear has passed through the pipeline, so the data path needs no reset. A synchronous
   * reset shows a clock late, because a gate before these registers would be the critical path.
   */
  output(results: readonly { name: string; init: bigint; value: Signal }[]): void {
    const stage = Math.max(...results.map(({ value }) => value.stage));
    for (const { name, init, value } of results) {
      const declared = { name, range: rangeOf(value.width), init: literal(value.width, init) };
      const gates = { clear: `blank_q[${stage}]`, step: false, reset: false } as const;
      const next = this.at(value, stage);
      this.stage(stage).states.push({ ...declared, ...gates, next });
    }
  }

  get latency(): number {
    return this.stages.length;
  }

  view(): PipelineView {
    const control = this.latency > 1 && {
      clear: shiftRegister("clear_q", this.lastReader.clear),
      step: shiftRegister("step_q", this.lastReader.step),
      blank: this.latency - 1,
      valid: this.valid,
    };
    const stages = this.stages.map((stage, index) => {
      const delays = stage.delays.toSorted((a, b) => (a.name < b.name ? -1 : 1));
      return { ...stage, index, delays };
    });
    const used = ({ delays, wires, states }: Stage): boolean =>
      [delays, wires, states].flat().length > 0;
    return { control, stages: stages.filter(used) };
  }
}
