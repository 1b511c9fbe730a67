/** The heartbeat monitor. It estimates as TCP's retransmission timer does (RFC 6298). */

import type { Command, ModuleCycle } from "./module.js";

interface Task {
  readonly id: number;
  /** The task has not been sampled since its WATCH. */
  restartPending: boolean;
  beatPending: boolean;
  isLate: boolean;
  beats: number;
  /** Ticks since the last beat. */
  gap: number;
  /** The mean and the deviation are in eighths of a tick. */
  mean: number;
  deviation: number;
}

export class AhbmModel {
  private readonly tasks: (Task | undefined)[];
  private limits = { minimum: 2, maximum: 4095 };
  private phase = 0;
  /** The slot to sample in this cycle. */
  private sampleSlot?: number;

  constructor(
    count: number,
    private readonly interval: number,
  ) {
    this.tasks = new Array(count).fill(undefined);
  }

  get lateTask(): Task | undefined {
    return this.tasks.find((task) => task?.isLate);
  }

  get reply(): number {
    return this.lateTask ? 2 * this.lateTask.id + 1 : 0;
  }

  private slotOf(id: number): number {
    return this.tasks.findIndex((task) => task?.id === id % 2 ** 16);
  }

  refuses({ operation, parameter }: Command): boolean {
    const [high, low] = [parameter >>> 16, parameter % 2 ** 16];
    if (operation === "limits") return high === 0 || high > 4095 || low > high;
    return (
      operation === "watch" &&
      (high > 0 || (this.slotOf(low) < 0 && !this.tasks.includes(undefined)))
    );
  }

  private learn(task: Task): void {
    const gap = 8 * task.gap;
    if (task.beats === 1) [task.mean, task.deviation] = [gap, gap / 2];
    if (task.beats > 1) {
      task.deviation += Math.floor((Math.abs(gap - task.mean) - task.deviation) / 4);
      task.mean += Math.floor((gap - task.mean) / 8);
    }
    task.beats++;
  }

  private sample(task: Task, note: ModuleCycle["note"]): void {
    const { minimum, maximum } = this.limits;
    if (!task.restartPending && task.beatPending) this.learn(task);
    if (task.restartPending || task.beatPending) {
      if (task.beats > 0) note("a beat is sampled");
      Object.assign(task, { restartPending: false, beatPending: false, gap: 1 });
      return;
    }
    const learnt = Math.floor((Math.floor(1.5 * task.mean) + 4 * task.deviation) / 8) + 2;
    const timeout = task.beats > 1 ? Math.min(maximum, Math.max(minimum, learnt)) : maximum;
    task.isLate = task.gap++ >= timeout;
    if (task.isLate)
      note(timeout < maximum ? "a learnt time-out ends" : "the longest time-out ends");
  }

  private execute({ operation, parameter }: Command): void {
    const slot = this.slotOf(parameter);
    const task = this.tasks[slot];
    if (operation === "limits")
      this.limits = { minimum: parameter % 2 ** 16, maximum: parameter >>> 16 };
    if (operation === "beat" && task) task.beatPending = true;
    if (operation === "forget" && task) this.tasks[slot] = undefined;
    if (operation === "watch") {
      this.tasks[task ? slot : this.tasks.indexOf(undefined)] = {
        ...{ id: parameter, restartPending: true, beatPending: false, isLate: false },
        ...{ beats: 0, gap: 0, mean: 0, deviation: 0 },
      };
    }
  }

  tick({ enabled, command, note }: ModuleCycle): void {
    const task = this.tasks[this.sampleSlot ?? -1];
    if (task && !task.isLate) this.sample(task, note);
    this.sampleSlot = enabled ? this.phase : undefined;
    if (enabled) this.phase = (this.phase + 1) % this.interval;
    if (command && !this.refuses(command)) this.execute(command);
  }
}
