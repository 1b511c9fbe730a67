/** The watchdog by its rules: a record of each window, judged event by event. */

import type { Model, Values } from "../../contract/model.js";
import type { WatchdogParams } from "./params.js";
import { CAUSE_NAMES, type Cause, COMMANDS, type Command } from "./ports.js";

/** Edges of the reference until the timer hears of a test, and until it first counts. */
const HEARING = 3;
const WAKING = 2;

/** The timer, just after an edge of its clock. */
interface Reference {
  readonly edges: number;
  /** The number of passed tests at each of the last edges, the oldest first. */
  readonly sampled: readonly number[];
  readonly deadline: number;
  readonly expired: boolean;
}

/** From an UNSEVER to the next arming. */
interface Mission {
  age: number;
  passed: number;
  cause?: Cause;
  /** In this frame. */
  commands: Command[];
  activity: number;
  reference: Reference;
  /** The timer as the last two edges of the main clock found it, the older first. */
  news: [Reference, Reference];
}

export class WatchdogModel implements Model {
  notes: string[] = [];
  /** Absent while armed. */
  private mission?: Mission;
  private referenceWasHigh = false;

  constructor(private readonly params: WatchdogParams) {}

  outputs(inputs: Values): Values {
    const { mission } = this;
    const expired = mission && this.referenceOf(mission, inputs).expired;
    const cause = mission?.cause ?? (expired ? "timeout" : undefined);
    const enabled = mission && !cause ? 1n : 0n;
    return {
      window_o: mission && mission.age % this.params.period < this.params.window ? 1n : 0n,
      enable_hi_o: enabled,
      enable_lo_o: enabled,
      error_o: cause ? 1n : 0n,
      cause_o: cause ? BigInt(CAUSE_NAMES.indexOf(cause) + 1) : 0n,
    };
  }

  tick(inputs: Values): void {
    this.notes = [];
    const commands = this.commandsIn(inputs);
    if (inputs.rearm_i) {
      if (this.mission?.cause) this.notes.push("rearmed");
      this.mission = undefined;
    } else if (this.mission) this.advance(this.mission, commands, inputs);
    else if (commands.includes("unsever")) this.begin();
    this.referenceWasHigh = inputs.ref_clk_i === 1n;
  }

  private commandsIn(inputs: Values): Command[] {
    const { address } = this.params;
    if (address === undefined) return COMMANDS.filter((command) => inputs[`${command}_i`]);
    if (!inputs.rvfi_valid_i || !inputs.rvfi_mem_wmask_i) return [];
    return COMMANDS.filter((_, i) => inputs.rvfi_mem_addr_i / 4n === address / 4n + BigInt(i));
  }

  private begin(): void {
    const sampled = new Array<number>(HEARING).fill(0);
    const reference = { edges: 0, sampled, deadline: WAKING + this.params.timeout, expired: false };
    this.mission = {
      ...{ age: 0, passed: 0, commands: [], activity: 0 },
      ...{ reference, news: [reference, reference] },
    };
  }

  /** The reference rises in the middle of a cycle. In a mission's first it is still held. */
  private referenceOf({ reference, age, passed }: Mission, inputs: Values): Reference {
    if (age === 0 || this.referenceWasHigh || !inputs.ref_clk_i) return reference;
    const edges = reference.edges + 1;
    const sampled = [...reference.sampled.slice(1), passed];
    const heard = sampled[0] > reference.sampled[0];
    return {
      ...{ edges, sampled, expired: reference.expired || edges === reference.deadline },
      deadline: heard ? edges + this.params.timeout : reference.deadline,
    };
  }

  private advance(mission: Mission, commands: readonly Command[], inputs: Values): void {
    const time = mission.age % this.params.period;
    if (time === 0) Object.assign(mission, { commands: [], activity: 0 });
    const active = commands.length === 0 && (inputs.activity_i ?? inputs.rvfi_valid_i) === 1n;
    const reference = this.referenceOf(mission, inputs);
    if (!mission.cause) {
      if (active && mission.commands.join() === "start") mission.activity++;
      mission.commands.push(...commands);
      const cause = this.judge(mission, commands, time);
      mission.cause = cause && reference.expired ? "timeout" : cause;
      if (mission.cause) this.notes.push(mission.cause);
    }
    mission.reference = reference;
    mission.news = [mission.news[1], reference];
    mission.age++;
    if (mission.cause || !commands.includes("done")) return;
    this.notes.push(++mission.passed > 1 ? "passed again" : "passed");
    if (time === this.params.window - 1) this.notes.push("passed in the window's last cycle");
  }

  /** The record has this cycle in it. */
  private judge(mission: Mission, now: readonly Command[], time: number): Cause | undefined {
    const { expected, window } = this.params;
    const [timer] = mission.news;
    const record = mission.commands.join();
    if (timer.expired) return "timeout";
    if (now.includes("unsever")) return "unarmed";
    if (now.length > 0 && time >= window) return "outside";
    if (now.length > 1 || !["", "start", "start,done"].includes(record)) return "order";
    if (now.includes("done") && mission.activity < expected) return "early";
    if (mission.activity > expected) return "overrun";
    if (now.includes("done") && timer.sampled[0] < mission.passed) return "reference";
    if (time !== window - 1 || record === "start,done") return undefined;
    return record === "start" ? "unfinished" : "missing";
  }
}
