/** Drives the engine's ports as a core, a slow memory, an entropy source and an extension would. */

import type { Random } from "../../../../base/math/random.js";
import type { Drive, Values } from "../../../contract/model.js";
import type { Port } from "../../../contract/ports.js";
import type { RseParams } from "../params.js";
import { rsePorts } from "../ports.js";
import { Core, type Inputs, type Workload } from "./core.js";
import { checkStep, fetchedWord, REJECTED } from "./steps.js";

export interface Environment extends Workload {
  /** Words by address. */
  readonly memory: Map<number, number>;
  readonly entropy: () => number;
  /** The memory completes this many more accesses, and then stops responding. */
  answersLeft?: number;
  /** The memory does not respond before this cycle. */
  silentUntil?: number;
  /** The memory responds with errors. */
  hasBusErrors?: boolean;
  /** The level of `clear_i`. Without it, the alarm is cleared at random. */
  clear?: boolean;
}

/** The inputs that have a meaning in every cycle. */
const CONTROLS = /^(\w+_valid|commit|squash|clear)_i$/;
/** After this many cycles without an event, the inputs hold still, so that a long wait simulates quickly. */
const NOISY_CYCLES = 8;
const EXTENSION_FAILS = [fetchedWord(REJECTED), checkStep("extension", "test").insn];

export class Driver {
  readonly core: Core;
  /** The cycles since the reset, and the outputs in the latest one. */
  cycle = 0;
  outputs: Values = {};
  private lastEvent = 0;
  private entropy: number;
  private extensionAccess: Inputs = {};
  private readonly ports: readonly Port[];
  private readonly dontCares: ReadonlySet<string>;

  constructor(
    private readonly params: RseParams,
    private readonly environment: Environment,
    private readonly random: Random,
  ) {
    this.core = new Core(params, environment, random);
    this.ports = rsePorts(params).filter(({ direction }) => direction === "input");
    this.dontCares = new Set(this.ports.flatMap(({ name }) => (CONTROLS.test(name) ? [] : name)));
    this.entropy = environment.entropy();
  }

  /** Drives the engine until the program has ended and the engine is idle. */
  *run(): Generator<Drive, void, Values> {
    const { core, params } = this;
    for (let idle = 0; idle < params.depth + 8; this.cycle++) {
      const early = { ...core.headInputs(), ...this.extensionInputs() };
      // The fetch is chosen in `react`, which then fills this in.
      const truth = { hasCopy: false, isCorrupted: false };
      const react = (outputs: Values): Values => {
        const inputs = { ...early, ...this.systemInputs(outputs), ...core.advance(outputs) };
        if (params.passive && outputs.ext_head_valid_o)
          inputs.ext_fail_i = EXTENSION_FAILS.includes(Number(outputs.ext_insn_o));
        truth.hasCopy = core.fetched?.hasCopy === true;
        truth.isCorrupted = Boolean(core.fetched?.flip);
        if (core.fetched || inputs.commit_i || inputs.mem_ready_i) this.lastEvent = this.cycle;
        return this.valuesOf(inputs, this.isNoisy);
      };
      this.outputs = yield { inputs: this.valuesOf(early, false), react, truth };
      if (this.outputs.ext_mem_ready_o) this.extensionAccess = {};
      const isBusy = this.outputs.mem_valid_o && !this.outputs.safe_o;
      idle = core.hasProgramEnded && core.isEmpty && !isBusy ? idle + 1 : 0;
    }
  }

  private get isNoisy(): boolean {
    return this.cycle - this.lastEvent < NOISY_CYCLES;
  }

  private noiseFor({ name, width }: Port): number | bigint {
    if (!this.dontCares.has(name)) return 0;
    if (name.endsWith("_tag_i")) return this.random.below(this.params.depth);
    return this.random.mixedBits(width);
  }

  private valuesOf(inputs: Inputs, isNoisy: boolean): Values {
    const values: Record<string, bigint> = {};
    for (const port of this.ports)
      values[port.name] = BigInt(inputs[port.name] ?? (isNoisy ? this.noiseFor(port) : 0));
    return values;
  }

  /** Imitates a user's module that is sometimes slow or busy, and makes random accesses. */
  private extensionInputs(): Inputs {
    const { random } = this;
    if (!this.params.extension) return {};
    const isMemoryFree = this.environment.answersLeft === undefined;
    if (!this.extensionAccess.ext_mem_valid_i && isMemoryFree && random.chance(0.05)) {
      this.extensionAccess = {
        ext_mem_valid_i: 1,
        ext_mem_write_i: random.chance(0.5),
        ext_mem_addr_i: 16 + random.below(16),
        ext_mem_wdata_i: random.mixedBits(32),
      };
    }
    const { head } = this.core;
    return {
      ...this.extensionAccess,
      ext_ready_i: random.chance(0.9),
      ext_fail_i: head ? EXTENSION_FAILS.includes(fetchedWord(head.step)) : random.chance(0.5),
      ext_busy_i: random.chance(0.1),
      ext_reply_i: random.mixedBits(31),
    };
  }

  private memoryInputs(outputs: Values): Inputs {
    const { environment } = this;
    if (!outputs.mem_valid_o) return {};
    const isSilent = environment.answersLeft === 0 || this.cycle < (environment.silentUntil ?? 0);
    if (isSilent || this.random.chance(0.25)) return { mem_ready_i: 0 };
    if (environment.answersLeft !== undefined) environment.answersLeft--;
    const [address, { memory }] = [Number(outputs.mem_addr_o), environment];
    if (outputs.mem_write_o) memory.set(address, Number(outputs.mem_wdata_o));
    return {
      mem_ready_i: 1,
      mem_error_i: environment.hasBusErrors === true,
      mem_rdata_i: outputs.mem_write_o ? undefined : (memory.get(address) ?? 0),
    };
  }

  /** The inputs from the memory and the entropy source, and `clear_i`. */
  private systemInputs(outputs: Values): Inputs {
    const { random, environment, entropy, isNoisy } = this;
    const hasEntropy = (isNoisy || outputs.entropy_ready_o === 1n) && random.chance(0.6);
    if (hasEntropy && outputs.entropy_ready_o) this.entropy = environment.entropy();
    return {
      ...this.memoryInputs(outputs),
      ...(hasEntropy && { entropy_valid_i: 1, entropy_i: entropy }),
      clear_i: environment.clear ?? ((isNoisy || outputs.error_o === 1n) && random.chance(0.25)),
    };
  }
}
