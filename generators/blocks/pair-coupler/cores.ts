/** Two cores that run the same steps at their own speeds, on a bus with wait states. */

import type { Random } from "../../../base/math/random.js";
import type { Drive, Values } from "../../contract/model.js";
import { type CouplerParams, isWithin } from "./params.js";
import { couplerPorts, SIDES, type Side } from "./ports.js";
import type { Program, Step } from "./program.js";

export type Cycles = Generator<Drive, void, Values>;

class Core {
  steps: Step[] = [];
  ignoresStall = false;
  isStopped = false;
  private hasBegun = false;
  private retired?: Step;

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
    const record = { ...this.retired?.record, valid: BigInt(this.retired !== undefined) };
    // The value written to x0 must not be compared, so it is random.
    const noise = this.retired?.record.rd_addr === 0n && { rd_wdata: this.random.mixedBits(32) };
    return { ...this.named({ ...record, ...noise }, "rvfi_"), ...this.named({ sleep }) };
  }

  requests(outputs: Values, speed: number): Values {
    const mayBegin = !this.isStopped && (this.ignoresStall || !outputs[`${this.side}_stall_o`]);
    this.hasBegun ||= mayBegin && this.steps.length > 0 && this.random.chance(speed);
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
  /** Whether a store to memory gets a bus error. */
  failsStores = false;
  outputs: Values = {};
  private lines = 0n;
  private speeds = { lead: 1, trail: 1 };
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

  /** Gives both cores the steps. The core `side` gets `last` in place of the final one. */
  load(steps: readonly Step[], side?: Side, last?: Step): void {
    for (const own of SIDES)
      this.cores[own].steps.push(...(own === side && last ? steps.with(-1, last) : steps));
  }

  private drive(): Drive {
    const { random, params, cores } = this;
    if (random.chance(0.03))
      this.speeds = { lead: random.pick([1, 0.6]), trail: random.pick([1, 0.6]) };
    if (random.chance(0.06))
      this.lines = this.lines ? 0n : random.mixedBits(params.interrupts) || 1n;
    const noise = Object.fromEntries(
      this.inputs.map(({ name, width }) => [name, random.mixedBits(width)]),
    );
    const inputs: Values = {
      ...{ ...noise, ...cores.lead.registeredOutputs(), ...cores.trail.registeredOutputs() },
      ...{ irq_i: this.lines, bus_ready_i: BigInt(random.chance(0.75)) },
    };
    const react = (outputs: Values): Values => {
      const [lead, trail] = SIDES.map((side) => cores[side].requests(outputs, this.speeds[side]));
      const { request } = cores.trail.steps[0] ?? {};
      const stores = request?.wstrb && isWithin(request.addr, params.memoryBase, params.memorySize);
      const fails = stores ? this.failsStores : !this.outputs.recovering_o && random.chance(0.1);
      return { ...lead, ...trail, bus_error_i: BigInt(fails) };
    };
    return { inputs, react };
  }

  *cycle(): Cycles {
    this.outputs = yield this.drive();
    for (const side of SIDES) this.cores[side].tick(this.outputs);
    if (this.outputs.core_reset_o) this.restart();
  }

  /** Runs until both cores have no steps left, or the alarm rises. */
  *finish(): Cycles {
    while (!this.outputs.error_o && !SIDES.every((side) => this.cores[side].isIdle))
      yield* this.cycle();
  }

  /** Runs `program`, with a fault loaded, until the alarm or the end of the cores' reset. */
  *fail(program: Program): Cycles {
    while (!this.outputs.error_o && !this.outputs.core_reset_o) {
      if (SIDES.some((side) => this.cores[side].steps.length < 2))
        this.load([program.memory(true)]);
      yield* this.cycle();
    }
    while (this.outputs.core_reset_o) yield* this.cycle();
  }

  *reset(): Cycles {
    for (let i = 0; i < 8; i++) yield* this.cycle();
    this.restart();
    this.outputs = {};
    yield { ...this.drive(), reset: true };
  }
}
