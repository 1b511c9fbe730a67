/** The watchdog's model. It records the commands of each frame, and checks the record against the rules. */

import type { Model, Values } from "../../contract/model.js";
import type { WatchdogParams } from "./params.js";
import { CAUSE_NAMES, type Cause, COMMANDS, type Command } from "./ports.js";

/** Edges of ref_clk_i from a passed test until the timer restarts. */
const KICK_LATENCY = 3;
/** Edges of ref_clk_i from the end of the timer's reset until it starts to count. */
const START_LATENCY = 2;

/** The state of the timer, just after an edge of ref_clk_i. */
interface Timer {
  readonly edges: number;
  /** The number of passed tests at each of the last edges, the oldest first. */
  readonly sampled: readonly number[];
  /** The edge at which the timer expires. */
  readonly deadline: number;
  readonly expired: boolean;
}

/** The state from an UNSEVER until the watchdog is armed again. */
interface Running {
  /** Cycles since UNSEVER. */
  cycles: number;
  /** The number of passed tests. */
  passed: number;
  cause?: Cause;
  /** The value of `cycles` in the first cycle that shows the cause. */
  raisedAt?: number;
  /** The commands of this frame. */
  commands: Command[];
  activity: number;
  timer: Timer;
  /** The timer's state at the last two edges of clk_i, the older first. */
  synchronised: [Timer, Timer];
}

export class WatchdogModel implements Model {
  notes: string[] = [];
  /** Absent while the watchdog is armed. */
  private running?: Running;
  private referenceWasHigh = false;

  constructor(private readonly params: WatchdogParams) {}

  outputs(inputs: Values): Values {
    const { running } = this;
    const expired = running && this.timerOf(running, inputs).expired;
    // Which came first is known only a cycle after the alarm. Until then a time-out is shown.
    const isOpen = !running?.cause || running.raisedAt === running.cycles;
    const cause = expired && isOpen ? "timeout" : running?.cause;
    const enabled = running && !cause ? 1n : 0n;
    return {
      window_o: running && running.cycles % this.params.period < this.params.window ? 1n : 0n,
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
      if (this.running?.cause) this.notes.push("rearmed");
      this.running = undefined;
    } else if (this.running) this.advance(this.running, commands, inputs);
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
    const sampled = new Array<number>(KICK_LATENCY).fill(0);
    const timer = {
      edges: 0,
      sampled,
      deadline: START_LATENCY + this.params.timeout,
      expired: false,
    };
    this.running = {
      ...{ cycles: 0, passed: 0, commands: [], activity: 0 },
      ...{ timer, synchronised: [timer, timer] },
    };
  }

  /** ref_clk_i rises in the middle of a cycle. The timer is in reset for one cycle after UNSEVER. */
  private timerOf({ timer, cycles, passed }: Running, inputs: Values): Timer {
    if (cycles === 0 || this.referenceWasHigh || !inputs.ref_clk_i) return timer;
    const edges = timer.edges + 1;
    const sampled = [...timer.sampled.slice(1), passed];
    const kicked = sampled[0] > timer.sampled[0];
    return {
      ...{ edges, sampled, expired: timer.expired || (edges === timer.deadline && !kicked) },
      deadline: kicked ? edges + this.params.timeout : timer.deadline,
    };
  }

  private advance(running: Running, commands: readonly Command[], inputs: Values): void {
    const time = running.cycles % this.params.period;
    if (time === 0) Object.assign(running, { commands: [], activity: 0 });
    const active = commands.length === 0 && (inputs.activity_i ?? inputs.rvfi_valid_i) === 1n;
    const timer = this.timerOf(running, inputs);
    if (!running.cause) {
      if (active && running.commands.join() === "start") running.activity++;
      running.commands.push(...commands);
      const cause = this.causeOf(running, commands, time);
      running.cause = cause && timer.expired ? "timeout" : cause;
      running.raisedAt = running.cycles + 1;
      if (running.cause) this.notes.push(running.cause);
    }
    if (timer.edges === running.timer.deadline && !timer.expired)
      this.notes.push("passed just before the time-out");
    running.timer = timer;
    running.synchronised = [running.synchronised[1], timer];
    running.cycles++;
    if (running.cause || !commands.includes("done")) return;
    this.notes.push(++running.passed > 1 ? "passed again" : "passed");
    if (time === this.params.window - 1) this.notes.push("passed in the window's last cycle");
  }

  /** The cause of an alarm in this cycle, whose commands and activity are already recorded. */
  private causeOf(running: Running, now: readonly Command[], time: number): Cause | undefined {
    const { expected, window } = this.params;
    const [seen] = running.synchronised;
    const record = running.commands.join();
    if (seen.expired) return "timeout";
    if (now.includes("unsever")) return "unarmed";
    if (now.length > 0 && time >= window) return "outside";
    if (now.length > 1 || !["", "start", "start,done"].includes(record)) return "order";
    if (now.includes("done") && running.activity < expected) return "early";
    if (running.activity > expected) return "overrun";
    if (now.includes("done") && seen.sampled[0] < running.passed) return "reference";
    if (time !== window - 1 || record === "start,done") return undefined;
    return record === "start" ? "unfinished" : "missing";
  }
}
