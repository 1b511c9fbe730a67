/** The core that the stimulus imitates. It executes out of order, mispredicts, and has a slow memory. */

import type { Random } from "../../../base/math/random.js";
import type { Drive, Values } from "../../contract/model.js";
import { encodeCheck, type Operation, operationsOf, UNITS, type Unit } from "./check.js";
import type { RseParams } from "./params.js";
import { rsePorts } from "./ports.js";

/** An instruction of the program, with its operand and its memory access. */
export interface Step {
  readonly pc: number;
  readonly insn: number;
  readonly operand?: number;
  readonly access?: { readonly address: number; readonly stores: boolean };
  /** Bits that are wrong in its first fetch. */
  readonly flip?: number;
  /** Those bits are wrong in every fetch. */
  readonly isPermanent?: boolean;
}

export interface Environment {
  /** Words by address. */
  readonly memory: Map<number, number>;
  readonly program: Iterator<Step>;
  /** Gives a mispredicted instruction. Without it, only the engine causes squashes. */
  readonly wrongPath?: () => Step;
  readonly entropy: () => number;
  /** A failure of the memory: it never responds, or it responds with errors. */
  outage?: "silent" | "error";
  /** While this is set, the core fetches nothing, as if it waited for a slow memory. */
  isFetchPaused?: boolean;
  /** A core on the retirement port retires an instruction in every cycle. */
  readonly isFullRate?: boolean;
}

/** The address that READ stores to, and a PC outside the checked code. */
export const [MAILBOX, UNCHECKED_PC] = [0x100, 0x200];
/** After a store has waited this many cycles with `irq_o` high, the core runs the page handler. */
const HANDLER_DELAY = 5;
export const NOP = 0x13;
const QUEUES = ["operand", "execute", "load"] as const;

export function checkStep(unit: Unit, name: Operation, operand = 0, blocking = true): Step {
  const module = UNITS.indexOf(unit);
  const insn = encodeCheck({ module, operation: operationsOf(module).indexOf(name), blocking }, 10);
  return { pc: UNCHECKED_PC, insn, operand: operand >>> 0 };
}

interface InFlight {
  readonly step: Step;
  readonly tag: number;
  readonly isMispredicted: boolean;
  /** The queues that it has not yet sent its fields to. */
  readonly unsent: Set<(typeof QUEUES)[number]>;
}

type Inputs = Record<string, number | bigint | boolean | undefined>;

export class Driver {
  /** The steps that have committed. */
  committed = 0;
  private inFlight: InFlight[] = [];
  /** Squashed steps and handler steps, which are fetched before the program continues. */
  private refetch: Step[] = [];
  /** The oldest instruction that is squashed in this cycle. Its tag is the next to be taken. */
  private squashed: InFlight[] = [];
  private oldest = 0;
  private waited = 0;
  private programEnded = false;
  private entropy: number;
  private extensionAccess: Inputs = {};
  private readonly ports: readonly { name: string; width: number }[];

  constructor(
    private readonly params: RseParams,
    private readonly environment: Environment,
    private readonly random: Random,
  ) {
    this.ports = rsePorts(params).filter(({ direction }) => direction === "input");
    this.entropy = environment.entropy();
  }

  /** Drives the engine until the program has ended and the engine is idle. */
  *run(): Generator<Drive, void, Values> {
    for (let idle = 0; idle < this.params.depth + 8; ) {
      const early = { ...this.headInputs(), ...this.extensionInputs() };
      const react = (outputs: Values): Values =>
        this.valuesOf({
          ...early,
          ...this.systemInputs(outputs),
          ...(this.params.passive ? this.retire() : this.advance(outputs)),
        });
      const outputs = yield { inputs: this.valuesOf(early), react };
      if (outputs.ext_mem_ready_o) this.extensionAccess = {};
      idle =
        this.programEnded &&
        this.inFlight.length + this.refetch.length === 0 &&
        !outputs.mem_valid_o
          ? idle + 1
          : 0;
    }
  }

  /** An input that is not driven gets a random value if it is a 32-bit word, and otherwise 0. */
  private valuesOf(inputs: Inputs): Values {
    const noise = (width: number): bigint => (width === 32 ? this.random.mixedBits(32) : 0n);
    const entries = this.ports.map(({ name, width }) => [
      name,
      BigInt(inputs[name] ?? (name === "squash_i" ? 0 : noise(width))),
    ]);
    return Object.fromEntries(entries);
  }

  private get head(): InFlight | undefined {
    const [first] = this.inFlight;
    return first && !first.isMispredicted && first.unsent.size === 0 ? first : undefined;
  }

  private headInputs(): Inputs {
    return { head_valid_i: this.head !== undefined, head_tag_i: this.oldest };
  }

  /** Imitates a user's module that is sometimes slow, fails its TEST, and makes random accesses. */
  private extensionInputs(): Inputs {
    const { random } = this;
    if (!this.params.extension) return {};
    if (!this.extensionAccess.ext_mem_valid_i && random.chance(0.05)) {
      this.extensionAccess = {
        ext_mem_valid_i: 1,
        ext_mem_write_i: random.chance(0.5),
        ext_mem_addr_i: random.below(16),
        ext_mem_wdata_i: random.mixedBits(32),
      };
    }
    const fails =
      this.head?.step.insn === checkStep("extension", "test").insn || random.chance(0.002);
    return {
      ...this.extensionAccess,
      ext_ready_i: random.chance(0.9),
      ext_fail_i: fails,
      ext_busy_i: random.chance(0.1),
      ext_reply_i: random.mixedBits(31),
    };
  }

  /** The inputs from the memory and the entropy source, and `clear_i`. */
  private systemInputs(outputs: Values): Inputs {
    const { random, environment, entropy } = this;
    const [address, hasEntropy] = [Number(outputs.mem_addr_o), random.chance(0.6)];
    const answers =
      outputs.mem_valid_o === 1n && environment.outage !== "silent" && random.chance(0.75);
    if (answers && outputs.mem_write_o)
      environment.memory.set(address, Number(outputs.mem_wdata_o));
    if (hasEntropy && outputs.entropy_ready_o) this.entropy = environment.entropy();
    return {
      ...(answers && {
        mem_ready_i: 1,
        mem_error_i: environment.outage === "error",
        mem_rdata_i: environment.memory.get(address) ?? 0,
      }),
      ...(hasEntropy && { entropy_valid_i: 1, entropy_i: entropy }),
      clear_i: outputs.error_o === 1n && random.chance(0.1),
    };
  }

  private nextStep(): Step | undefined {
    const next =
      this.refetch.length > 0
        ? { value: this.refetch.shift(), done: false }
        : this.environment.program.next();
    this.programEnded ||= next.done === true;
    return next.value;
  }

  private retire(): Inputs {
    const step =
      this.environment.isFullRate || this.random.chance(0.6) ? this.nextStep() : undefined;
    if (!step) return {};
    const { pc, insn, operand, access, flip = 0 } = step;
    this.committed++;
    return {
      ...{
        rvfi_valid_i: 1,
        rvfi_pc_rdata_i: pc,
        rvfi_insn_i: (insn ^ flip) >>> 0,
        rvfi_rs1_rdata_i: operand,
      },
      ...(access && {
        rvfi_mem_addr_i: access.address,
        [`rvfi_mem_${access.stores ? "w" : "r"}mask_i`]: 15,
      }),
    };
  }

  /** Squashes the instructions from position `from` on, and returns a mask of their tags. */
  private squash(from: number): bigint {
    const squashed = this.inFlight.splice(from);
    this.refetch.unshift(
      ...squashed
        .filter(({ isMispredicted }) => !isMispredicted)
        .map(({ step }) => (step.isPermanent ? step : { ...step, flip: 0 })),
    );
    this.squashed = squashed.slice(0, 1);
    return squashed.reduce((mask, { tag }) => mask | (1n << BigInt(tag)), 0n);
  }

  private commitOrSquash({
    check_valid_o: isChecked,
    check_error_o: hasFailed,
    irq_o: irq,
    mem_valid_o: isBusy,
  }: Values): Inputs {
    const { random, head } = this;
    this.waited = head?.step.access?.stores && !isChecked && irq && !isBusy ? this.waited + 1 : 0;
    if (
      hasFailed ||
      this.waited > HANDLER_DELAY ||
      (this.environment.wrongPath && random.chance(0.02))
    ) {
      const squash_i = this.squash(0);
      if (this.waited > HANDLER_DELAY)
        this.refetch.unshift(checkStep("ddt", "read", MAILBOX), checkStep("ddt", "grant"));
      // An interrupt handler may run between two attempts.
      if (hasFailed && head?.step.isPermanent && random.chance(0.5))
        this.refetch.unshift({ pc: UNCHECKED_PC, insn: NOP });
      return { squash_i };
    }
    const commit_i = isChecked === 1n && random.chance(0.9);
    if (commit_i) {
      this.inFlight.shift();
      this.committed++;
      this.oldest = (this.oldest + 1) % this.params.depth;
    }
    const fork = this.inFlight.findIndex((flight) => flight.isMispredicted);
    return {
      commit_i,
      squash_i: fork === 0 || (fork > 0 && random.chance(0.2)) ? this.squash(fork) : 0,
    };
  }

  /** For each queue, sends the field of one instruction that has not yet sent it, even if it is being squashed. */
  private execute(): Inputs {
    const entries = QUEUES.flatMap((queue) => {
      const senders = [...this.squashed, ...this.inFlight].filter(({ unsent }) =>
        unsent.has(queue),
      );
      if (senders.length === 0 || this.random.chance(0.1)) return [];
      const { tag, step, unsent } = this.random.chance(0.5)
        ? senders[0]
        : this.random.pick(senders);
      unsent.delete(queue);
      const { address, stores } = step.access ?? {};
      const fields = {
        operand: { operand_i: step.operand },
        execute: {
          execute_result_i: address,
          execute_load_i: stores === false,
          execute_store_i: stores === true,
        },
        load: {},
      };
      return Object.entries({ [`${queue}_valid_i`]: 1, [`${queue}_tag_i`]: tag, ...fields[queue] });
    });
    return Object.fromEntries(entries);
  }

  private fetch(): Inputs {
    const { inFlight, random, params, environment } = this;
    if (
      inFlight.length === params.depth ||
      environment.isFetchPaused ||
      this.squashed[0]?.step.isPermanent ||
      random.chance(0.1)
    )
      return {};
    const isMispredicted =
      environment.wrongPath !== undefined &&
      inFlight.length > 0 &&
      (inFlight[inFlight.length - 1].isMispredicted || random.chance(0.04));
    const step = isMispredicted ? environment.wrongPath?.() : this.nextStep();
    if (!step) return {};
    const tag = (this.oldest + inFlight.length) % params.depth;
    inFlight.push({
      step,
      tag,
      isMispredicted,
      unsent: new Set(QUEUES.filter((queue) => queue !== "load" || step.access?.stores === false)),
    });
    return {
      fetch_valid_i: 1,
      fetch_tag_i: tag,
      fetch_pc_i: step.pc,
      fetch_insn_i: (step.insn ^ (step.flip ?? 0)) >>> 0,
    };
  }

  private advance(outputs: Values): Inputs {
    this.squashed = [];
    return { ...this.commitOrSquash(outputs), ...this.execute(), ...this.fetch() };
  }
}
