/** Two cores that run the same steps at their own speeds, on a bus with wait states. */

import type { Random } from "../../../../base/math/random.js";
import type { Drive, Values } from "../../../contract/model.js";
import { type CouplerParams, isWithin } from "../params.js";
import { couplerPorts, SIDES, type Side } from "../ports.js";
import type { Program, Step } from "./program.js";

export type Cycles = Generator<Drive, void, Values>;

/** A core pauses for at most this many cycles, so that it never meets a short time-out. */
const LONGEST_PAUSE = 2;

/** What the stimulus has done to the cores or the bus. */
export type Fault =
  | "wrong access"
  | "wrong result"
  | "ignored stall"
  | "hang"
  | "bus error"
  | "no exception"
  | "repeated faults"
  | "lost state"
  | "noise";

class Core {
  steps: Step[] = [];
  ignoresStall = false;
  isStopped = false;
  private hasBegun = false;
  private retired?: Step;
  private pausedFor = 0;

  constructor(
    private readonly side: Side,
    private readonly random: Random,
  ) {}

  private named(values: Values, prefix = ""): Values {
    const entries = Object.entries(values);
    return Object.fromEntries(entries.map(([name, v]) => [`${this.side}_${prefix}${name}_i`, v]));
  }

  get isIdle(): boolean {
    return this.steps.length === 0 && !this.retired;
  }

  /** The core's RVFI and sleep signals, which do not depend on this cycle's inputs. */
  registeredOutputs(): Values {
    const sleep = BigInt(this.hasBegun && this.steps[0].sleeps === true);
    // Without valid, the fields are noise or already those of the next instruction.
    const shown = this.retired ?? (this.random.chance(0.5) ? this.steps.at(0) : undefined);
    const record: Record<string, bigint> = {
      ...shown?.record,
      valid: BigInt(!!this.retired),
    };
    for (const [name, bits] of Object.entries(this.retired?.spare ?? {}))
      record[name] ^= this.random.mixedBits(32) & bits;
    return { ...this.named(record, "rvfi_"), ...this.named({ sleep }) };
  }

  requests(outputs: Values, speed: number): Values {
    const mayBegin = !this.isStopped && (this.ignoresStall || !outputs[`${this.side}_stall_o`]);
    if (!this.hasBegun && mayBegin && this.steps.length > 0) {
      this.hasBegun = this.pausedFor === LONGEST_PAUSE || this.random.chance(speed);
      this.pausedFor = this.hasBegun ? 0 : this.pausedFor + 1;
    }
    const request = this.hasBegun ? this.steps[0].request : undefined;
    if (!request) return this.named({ valid: 0n });
    const spare = [0n, 1n, 2n, 3n].filter((lane) => !((request.wstrb >> lane) & 1n));
    const noise = spare.reduce((sum, lane) => sum | (this.random.mixedBits(8) << (8n * lane)), 0n);
    return this.named({ ...request, wdata: request.wdata ^ noise, valid: 1n });
  }

  tick(outputs: Values): void {
    const [{ request, sleeps } = { request: undefined, sleeps: false }] = this.steps;
    const awaited = outputs[`${this.side}_${request ? "ready" : "irq"}_o`];
    const ends = this.hasBegun && (!(request || sleeps) || awaited !== 0n);
    this.retired = ends ? this.steps.shift() : undefined;
    if (ends) this.hasBegun = false;
  }
}

export class Pair {
  cores!: Record<Side, Core>;
  fault?: Fault;
  /** The program has reached a step that needs state which a rollback lost. */
  usesLostState = false;
  /** The chance that an input has a random value. */
  noise = 0;
  /** Each of these is random while it is undefined. The last two are chances in each cycle. */
  heldLines?: bigint;
  speed?: number;
  readiness?: number;
  outputs: Values = {};
  private lines = 0n;
  private chances = { lead: 1, trail: 1, bus: 0.75 };
  private readonly inputs: { name: string; width: number }[];

  constructor(
    private readonly params: CouplerParams,
    private readonly random: Random,
  ) {
    this.inputs = couplerPorts(params).filter(({ direction }) => direction === "input");
    this.restart();
  }

  private restart(): void {
    this.cores = { lead: new Core("lead", this.random), trail: new Core("trail", this.random) };
  }

  behaveRandomly(): void {
    [this.heldLines, this.speed, this.readiness] = [undefined, undefined, undefined];
  }

  /** Gives both cores the steps. The core `side` gets `last` in place of the final one. */
  load(steps: readonly Step[], side?: Side, last?: Step): void {
    for (const own of SIDES)
      this.cores[own].steps.push(...(own === side && last ? steps.with(-1, last) : steps));
  }

  private drive(): Drive {
    const { random, params, cores, fault, usesLostState } = this;
    if (random.chance(0.04)) {
      const [lead, trail] = SIDES.map(() => random.pick([1, 0.6]));
      this.chances = { lead, trail, bus: random.pick([1, 0.75, 0.4]) };
    }
    if (random.chance(0.07))
      this.lines =
        this.lines && random.chance(0.6) ? 0n : random.mixedBits(params.interrupts) || 1n;
    const anything = Object.fromEntries(
      this.inputs.map(({ name, width }) => [name, random.mixedBits(width)]),
    );
    const noisy = this.noise
      ? Object.entries(anything).filter(() => random.chance(this.noise))
      : [];
    const noise = Object.fromEntries(noisy);
    const inputs: Values = {
      ...{ ...anything, ...cores.lead.registeredOutputs(), ...cores.trail.registeredOutputs() },
      irq_i: this.heldLines ?? this.lines,
      bus_ready_i: BigInt(random.chance(this.readiness ?? this.chances.bus)),
      ...noise,
    };
    const react = (outputs: Values): Values => {
      const [lead, trail] = SIDES.map((side) =>
        cores[side].requests(outputs, this.speed ?? this.chances[side]),
      );
      const { request } = cores.trail.steps[0] ?? {};
      const stores = request?.wstrb && isWithin(request.addr, params.memoryBase, params.memorySize);
      const fails = stores ? fault === "bus error" : !outputs.core_reset_o && random.chance(0.2);
      return { ...lead, ...trail, bus_error_i: BigInt(fails), ...noise };
    };
    return { inputs, react, truth: { fault, usesLostState } };
  }

  *cycle(): Cycles {
    this.outputs = yield this.drive();
    for (const side of SIDES) this.cores[side].tick(this.outputs);
    if (this.outputs.core_reset_o) this.restart();
  }

  *wait(cycles: number): Cycles {
    for (let i = 0; i < cycles; i++) yield* this.cycle();
  }

  /** Runs until both cores have no steps left, or the alarm rises. */
  *finish(): Cycles {
    while (!this.outputs.error_o && !SIDES.every((side) => this.cores[side].isIdle))
      yield* this.cycle();
  }

  /**
   * Runs with a fault loaded, until the alarm or the end of the cores' reset. With `goesOn`, the
   * cores follow it with stores, which must not reach the bus.
   */
  *fail(program: Program, fault: Fault, goesOn = true): Cycles {
    this.fault = fault;
    while (!this.outputs.error_o && !this.outputs.core_reset_o) {
      if (goesOn && SIDES.some((side) => this.cores[side].steps.length < 2))
        this.load([program.memory(true)]);
      yield* this.cycle();
    }
    while (this.outputs.core_reset_o) yield* this.cycle();
    if (!this.outputs.error_o) this.fault = undefined;
  }

  /** After an alarm, the cores go on making requests for a while, and then all inputs are noise. */
  *reset(): Cycles {
    if (this.outputs.error_o && this.fault !== "noise") {
      for (const side of SIDES) this.cores[side].ignoresStall = true;
      yield* this.wait(4);
      [this.fault, this.noise] = ["noise", 0.5];
      yield* this.wait(3);
    }
    [this.fault, this.noise, this.usesLostState, this.outputs] = [undefined, 0, false, {}];
    this.behaveRandomly();
    this.restart();
    yield { ...this.drive(), reset: true };
  }
}
