/** A core for the stimulus: it runs steps out of order, takes wrong paths, and has a slow memory. */

import type { Random } from "../../../base/math/random.js";
import type { Drive, Values } from "../../contract/model.js";
import { encodeCheck, type Operation, operationsOf, UNITS, type Unit } from "./check.js";
import type { RseParams } from "./params.js";
import { rsePorts } from "./ports.js";

/** An instruction, with all that it will do. */
export interface Step {
  readonly pc: number;
  readonly insn: number;
  readonly operand?: number;
  readonly access?: { readonly address: number; readonly stores: boolean };
  /** Bits that are wrong in its first fetch. */
  readonly flip?: number;
}

export interface World {
  /** Words by address. */
  readonly memory: Map<number, number>;
  readonly program: Iterator<Step>;
  /** Without it nothing is squashed but by the engine's wish. */
  readonly wrongPath?: () => Step;
  readonly entropy: () => number;
  /** What has gone wrong with the memory. */
  outage?: "silent" | "error";
}

/** Where READ stores, and where the CHECKs lie: outside the checked code. */
export const [MAILBOX, ELSEWHERE] = [0x100, 0x200];
/** A store that waits this long under an interrupt is taken to need its page saved. */
const PATIENCE = 5;
const QUEUES = ["operand", "execute", "load"] as const;

export function checkStep(unit: Unit, name: Operation, operand = 0, blocking = true): Step {
  const module = UNITS.indexOf(unit);
  const insn = encodeCheck({ module, operation: operationsOf(module).indexOf(name), blocking }, 10);
  return { pc: ELSEWHERE, insn, operand: operand >>> 0 };
}

interface Flight {
  readonly step: Step;
  readonly tag: number;
  readonly isWrong: boolean;
  /** The queues that it has yet to write. */
  readonly owes: Set<(typeof QUEUES)[number]>;
}

type Inputs = Record<string, number | bigint | boolean | undefined>;

export class Driver {
  /** The steps that have committed. */
  committed = 0;
  private flights: Flight[] = [];
  /** Steps to fetch before the program goes on. */
  private again: Step[] = [];
  private oldest = 0;
  private waited = 0;
  private isOver = false;
  private entropy: number;
  private userAccess: Inputs = {};
  private readonly ports: readonly { name: string; width: number }[];

  constructor(
    private readonly params: RseParams,
    private readonly world: World,
    private readonly random: Random,
  ) {
    this.ports = rsePorts(params).filter(({ direction }) => direction === "input");
    this.entropy = world.entropy();
  }

  /** Until the program has ended and the engine has been left idle. */
  *run(): Generator<Drive, void, Values> {
    for (let idle = 0; idle < this.params.depth + 8; ) {
      const early = { ...this.headInputs(), ...this.userInputs() };
      const react = (outputs: Values): Values =>
        this.valuesOf({
          ...early,
          ...this.surroundings(outputs),
          ...(this.params.passive ? this.retire() : this.advance(outputs)),
        });
      const outputs = yield { inputs: this.valuesOf(early), react };
      if (outputs.ext_mem_ready_o) this.userAccess = {};
      idle =
        this.isOver && this.flights.length + this.again.length === 0 && !outputs.mem_valid_o
          ? idle + 1
          : 0;
    }
  }

  /** What nobody drives is 0 if it is a strobe or a tag, and else noise. */
  private valuesOf(inputs: Inputs): Values {
    const noise = (width: number): bigint => (width === 32 ? this.random.bits(32) : 0n);
    const entries = this.ports.map(({ name, width }) => [
      name,
      BigInt(inputs[name] ?? (name === "squash_i" ? 0 : noise(width))),
    ]);
    return Object.fromEntries(entries);
  }

  private get head(): Flight | undefined {
    const [first] = this.flights;
    return first && !first.isWrong && first.owes.size === 0 ? first : undefined;
  }

  private headInputs(): Inputs {
    return { head_valid_i: this.head !== undefined, head_tag_i: this.oldest };
  }

  /** A module of the user's that dawdles, fails its TEST, and uses the memory now and then. */
  private userInputs(): Inputs {
    const { random } = this;
    if (!this.params.extension) return {};
    if (!this.userAccess.ext_mem_valid_i && random.chance(0.05)) {
      this.userAccess = {
        ext_mem_valid_i: 1,
        ext_mem_write_i: random.chance(0.5),
        ext_mem_addr_i: random.below(16),
        ext_mem_wdata_i: random.bits(32),
      };
    }
    const fails =
      this.head?.step.insn === checkStep("extension", "test").insn || random.chance(0.002);
    return {
      ...this.userAccess,
      ext_ready_i: random.chance(0.9),
      ext_fail_i: fails,
      ext_busy_i: random.chance(0.1),
      ext_reply_i: random.bits(31),
    };
  }

  private surroundings(outputs: Values): Inputs {
    const { random, world, entropy } = this;
    const [address, hasEntropy] = [Number(outputs.mem_addr_o), random.chance(0.6)];
    const answers = outputs.mem_valid_o === 1n && world.outage !== "silent" && random.chance(0.75);
    if (answers && outputs.mem_write_o) world.memory.set(address, Number(outputs.mem_wdata_o));
    if (hasEntropy && outputs.entropy_ready_o) this.entropy = world.entropy();
    return {
      ...(answers && {
        mem_ready_i: 1,
        mem_error_i: world.outage === "error",
        mem_rdata_i: world.memory.get(address) ?? 0,
      }),
      ...(hasEntropy && { entropy_valid_i: 1, entropy_i: entropy }),
      clear_i: outputs.error_o === 1n && random.chance(0.1),
    };
  }

  private nextStep(): Step | undefined {
    const next =
      this.again.length > 0
        ? { value: this.again.shift(), done: false }
        : this.world.program.next();
    this.isOver ||= next.done === true;
    return next.value;
  }

  private retire(): Inputs {
    const step = this.random.chance(0.6) ? this.nextStep() : undefined;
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

  /** Squashes from this place on, and returns their tags as bits. */
  private squash(from: number): bigint {
    const lost = this.flights.splice(from);
    this.again.unshift(
      ...lost.filter(({ isWrong }) => !isWrong).map(({ step }) => ({ ...step, flip: 0 })),
    );
    return lost.reduce((mask, { tag }) => mask | (1n << BigInt(tag)), 0n);
  }

  private settle({
    check_valid_o: isChecked,
    check_error_o: isWrong,
    irq_o: irq,
    mem_valid_o: isBusy,
  }: Values): Inputs {
    const { random, head } = this;
    this.waited = head?.step.access?.stores && !isChecked && irq && !isBusy ? this.waited + 1 : 0;
    if (isWrong || this.waited > PATIENCE || (this.world.wrongPath && random.chance(0.02))) {
      const squash_i = this.squash(0);
      if (this.waited > PATIENCE)
        this.again.unshift(checkStep("ddt", "read", MAILBOX), checkStep("ddt", "grant"));
      return { squash_i };
    }
    const commit_i = isChecked === 1n && random.chance(0.9);
    if (commit_i) {
      this.flights.shift();
      this.committed++;
      this.oldest = (this.oldest + 1) % this.params.depth;
    }
    const fork = this.flights.findIndex((flight) => flight.isWrong);
    return {
      commit_i,
      squash_i: fork === 0 || (fork > 0 && random.chance(0.2)) ? this.squash(fork) : 0,
    };
  }

  /** Each queue hears from any one instruction that owes it. */
  private execute(): Inputs {
    const entries = QUEUES.flatMap((queue) => {
      const owing = this.flights.filter(({ owes }) => owes.has(queue));
      if (owing.length === 0 || this.random.chance(0.1)) return [];
      const { tag, step, owes } = this.random.chance(0.5) ? owing[0] : this.random.pick(owing);
      owes.delete(queue);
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
    const { flights, random, params, world } = this;
    if (flights.length === params.depth || random.chance(0.1)) return {};
    const isWrong =
      world.wrongPath !== undefined &&
      flights.length > 0 &&
      (flights[flights.length - 1].isWrong || random.chance(0.04));
    const step = isWrong ? world.wrongPath?.() : this.nextStep();
    if (!step) return {};
    const tag = (this.oldest + flights.length) % params.depth;
    flights.push({
      step,
      tag,
      isWrong,
      owes: new Set(QUEUES.filter((queue) => queue !== "load" || step.access?.stores === false)),
    });
    return {
      fetch_valid_i: 1,
      fetch_tag_i: tag,
      fetch_pc_i: step.pc,
      fetch_insn_i: (step.insn ^ (step.flip ?? 0)) >>> 0,
    };
  }

  private advance(outputs: Values): Inputs {
    return { ...this.settle(outputs), ...this.execute(), ...this.fetch() };
  }
}
