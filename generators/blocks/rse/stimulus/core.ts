/** The core that the stimulus imitates. It executes out of order, and mispredicts. */

import type { Random } from "../../../../base/math/random.js";
import type { Values } from "../../../contract/model.js";
import { encodeCheck } from "../check.js";
import type { RseParams } from "../params.js";
import { dropsTrappedHints } from "../passive-port.js";
import { checkStep, fetchedWord, MAILBOX, type Step } from "./steps.js";

/** What the core runs. A program may change the optional fields as it goes. */
export interface Workload {
  readonly program: Iterator<Step | undefined>;
  /** Gives a mispredicted instruction. Without it, no instruction is squashed at random. */
  wrongPath?: () => Step;
  /** The core takes every chance to fetch, execute and commit. */
  isFullRate?: boolean;
  /** The core breaks its rules, and names the tag that it freed last as the head. */
  namesFreeTag?: boolean;
}

/** Values by port name. An undefined one is a don't-care. */
export type Inputs = Record<string, number | bigint | boolean | undefined>;

/** After a store has waited this many cycles with `irq_o` high, the core runs the page handler. */
const HANDLER_DELAY = 5;
const QUEUES = ["operand", "execute", "load"] as const;

interface InFlight {
  step: Step;
  readonly tag: number;
  readonly isMispredicted: boolean;
  /** The queues that it has not yet sent its fields to. */
  readonly unsent: Set<(typeof QUEUES)[number]>;
  cyclesAsHead: number;
  age: number;
}

export class Core {
  /** The step that was fetched or retired in the latest cycle. */
  fetched?: Step;
  hasProgramEnded = false;
  private inFlight: InFlight[] = [];
  /** Squashed steps and handler steps, which are fetched before the program continues. */
  private refetch: Step[] = [];
  /** The oldest instruction that is squashed in this cycle. Its tag is the next to be taken. */
  private squashed: InFlight[] = [];
  private oldest = 0;
  private waited = 0;

  constructor(
    private readonly params: RseParams,
    private readonly workload: Workload,
    private readonly random: Random,
  ) {}

  get isEmpty(): boolean {
    return this.inFlight.length + this.refetch.length === 0;
  }

  get head(): InFlight | undefined {
    const [first] = this.inFlight;
    return first && !first.isMispredicted && first.unsent.size === 0 ? first : undefined;
  }

  headInputs(): Inputs {
    const { depth } = this.params;
    if (this.workload.namesFreeTag)
      return { head_valid_i: true, head_tag_i: (this.oldest + depth - 1) % depth };
    return this.isEmpty ? {} : { head_valid_i: this.head !== undefined, head_tag_i: this.oldest };
  }

  /** The inputs that answer this cycle's outputs. */
  advance(outputs: Values): Inputs {
    [this.squashed, this.fetched] = [[], undefined];
    if (this.params.passive) return this.retire();
    return { ...this.commitOrSquash(outputs), ...this.execute(), ...this.fetch() };
  }

  private pauses(probability: number): boolean {
    return !this.workload.isFullRate && this.random.chance(probability);
  }

  private nextStep(): Step | undefined {
    if (this.refetch.length > 0) return this.refetch.shift();
    const next = this.workload.program.next();
    this.hasProgramEnded ||= next.done === true;
    return next.value;
  }

  /** In some idle cycles, an interrupt displaces a random CHECK. */
  private displaced(): Inputs {
    const { random } = this;
    if (!random.chance(0.3)) return {};
    const check = {
      module: random.below(4),
      operation: random.below(7),
      blocking: random.chance(0.5),
    };
    return { rvfi_valid_i: 1, rvfi_trap_i: 1, rvfi_insn_i: encodeCheck(check, random.below(32)) };
  }

  private retire(): Inputs {
    const step = this.pauses(0.3) ? undefined : this.nextStep();
    if (!step) return dropsTrappedHints(this.params) ? this.displaced() : {};
    const { pc, operand, access } = step;
    const mask = 1 + this.random.below(15);
    this.fetched = step;
    return {
      ...{ rvfi_valid_i: 1, rvfi_pc_rdata_i: pc, rvfi_insn_i: fetchedWord(step) },
      ...{ rvfi_rs1_rdata_i: operand, rvfi_mem_addr_i: access?.address },
      // Any instruction but a CHECK or another HINT may trap, and is checked all the same.
      ...(dropsTrappedHints(this.params) && {
        rvfi_trap_i: (fetchedWord(step) & 0xfdf) !== 0x13 && this.random.chance(0.2),
      }),
      rvfi_mem_rmask_i: access?.stores === false ? mask : 0,
      rvfi_mem_wmask_i: access?.stores ? mask : 0,
    };
  }

  /** Squashes the instructions from position `from` on, and returns a mask of their tags. */
  private squash(from: number): bigint {
    const squashed = this.inFlight.splice(from);
    this.refetch.unshift(
      ...squashed.filter(({ isMispredicted }) => !isMispredicted).map(({ step }) => step),
    );
    this.squashed = squashed.slice(0, 1);
    return squashed.reduce((mask, { tag }) => mask | (1n << BigInt(tag)), 0n);
  }

  /** Squashes every instruction if the head fails or traps, or the core takes an interrupt. */
  private flush(outputs: Values): bigint | undefined {
    const { random, head } = this;
    const { trapsAfter, ignores, access } = head?.step ?? {};
    const hasFailed = outputs.check_error_o === 1n && !ignores;
    const cannotFail = outputs.safe_o === 1n;
    const traps =
      head &&
      trapsAfter !== undefined &&
      (hasFailed || cannotFail || head.cyclesAsHead++ >= trapsAfter);
    if (traps || this.inFlight[0]?.step.trapsEarly) {
      const tags = this.squash(0);
      this.refetch.shift();
      return tags;
    }
    const needsHandler = access?.stores && trapsAfter === undefined && !outputs.check_valid_o;
    this.waited = needsHandler && outputs.irq_o && !outputs.mem_valid_o ? this.waited + 1 : 0;
    const runsHandler = this.waited > HANDLER_DELAY;
    const isInterrupted = this.workload.wrongPath !== undefined && random.chance(0.02);
    if (!hasFailed && !runsHandler && !isInterrupted) return undefined;
    if (head && hasFailed) head.step = { ...head.step, flip: 0 };
    const tags = this.squash(0);
    if (runsHandler) {
      const grant = checkStep("ddt", "grant", 0, random.chance(0.5));
      this.refetch.unshift(checkStep("ddt", "read", MAILBOX), grant);
    }
    return tags;
  }

  private commitOrSquash(outputs: Values): Inputs {
    const flushed = this.flush(outputs);
    if (flushed !== undefined) return { squash_i: flushed };
    const step = this.head?.step;
    const mayCommit = outputs.check_valid_o === 1n || step?.ignores === "the wait";
    const commit_i =
      step !== undefined && step.trapsAfter === undefined && mayCommit && !this.pauses(0.1);
    if (commit_i) {
      this.inFlight.shift();
      this.oldest = (this.oldest + 1) % this.params.depth;
    }
    const fork = this.inFlight.findIndex((flight) => flight.isMispredicted);
    return {
      commit_i,
      squash_i: fork === 0 || (fork > 0 && this.random.chance(0.2)) ? this.squash(fork) : 0,
    };
  }

  /** For each queue, sends the field of one instruction that has not yet sent it, even if it is being squashed. */
  private execute(): Inputs {
    for (const flight of this.inFlight) flight.age++;
    const entries = QUEUES.flatMap((queue) => {
      const senders = [...this.squashed, ...this.inFlight].filter(
        ({ unsent, age, step }) => unsent.has(queue) && age >= (step.latency ?? 0),
      );
      if (senders.length === 0 || this.pauses(0.1)) return [];
      const { tag, step, unsent } = this.pauses(0.5) ? this.random.pick(senders) : senders[0];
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
    const { inFlight, random, params } = this;
    const { wrongPath } = this.workload;
    if (inFlight.length === params.depth || this.pauses(0.1)) return {};
    const isMispredicted =
      wrongPath !== undefined &&
      inFlight.length > 0 &&
      (inFlight[inFlight.length - 1].isMispredicted || random.chance(0.04));
    const step = isMispredicted ? wrongPath() : this.nextStep();
    if (!step) return {};
    const tag = (this.oldest + inFlight.length) % params.depth;
    const unsent = QUEUES.filter((queue) => queue !== "load" || step.access?.stores === false);
    inFlight.push({ step, tag, isMispredicted, unsent: new Set(unsent), cyclesAsHead: 0, age: 0 });
    this.fetched = step;
    return {
      fetch_valid_i: 1,
      fetch_tag_i: tag,
      fetch_pc_i: step.pc,
      fetch_insn_i: fetchedWord(step),
    };
  }
}
