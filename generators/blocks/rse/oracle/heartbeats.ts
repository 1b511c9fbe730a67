/**
 * When a task may be late, and when it must be. This keeps no average: any average lies between the
 * shortest and the longest gap, and those bound the learnt limit from both sides.
 */

const [WATCH, BEAT, FORGET, LIMITS] = [2, 3, 4, 5];
/** Cycles by which the monitor's pipeline can move an event. */
const SLACK = 4;

interface Task {
  /** Cycles since the last beat or the WATCH: at least `silence`, and at most `doubt` more. */
  silence: number;
  doubt: number;
  hasBeaten: boolean;
  /** The beats that are a tick apart, from each other and from the WATCH, and the cycles since the last. */
  separateBeats: number;
  age: number;
  /** The range of its gaps, in ticks. */
  shortest: number;
  longest: number;
  /** Cycles for which it has been silent beyond the greatest possible limit. */
  overdue: number;
  mayBeLate: boolean;
  mustBeLate: boolean;
}

export class Heartbeats {
  private readonly tasks = new Map<number, Task>();
  private minimum = 2;
  private maximum = 4095;

  constructor(
    private readonly slots: number,
    private readonly tick: number,
  ) {}

  /** The IDs of the tasks that may be late. */
  suspects(): number[] {
    return [...this.tasks].flatMap(([id, task]) => (task.mayBeLate ? id : []));
  }

  get mustBeLate(): boolean {
    return [...this.tasks.values()].some((task) => task.mustBeLate);
  }

  /** The command took effect within the last `lag` cycles. Returns whether it is to be refused. */
  command(operation: number, parameter: number, lag: number): boolean {
    const { tasks } = this;
    const [high, low] = [parameter >>> 16, parameter % 2 ** 16];
    const task = tasks.get(low);
    if (operation === WATCH) {
      if (high > 0 || (!task && tasks.size === this.slots)) return true;
      tasks.set(low, {
        ...{
          silence: 0,
          doubt: lag,
          hasBeaten: false,
          separateBeats: 0,
          age: 0,
          shortest: Infinity,
          longest: 1,
        },
        ...{ overdue: 0, mayBeLate: false, mustBeLate: false },
      });
    }
    if (operation === LIMITS) {
      if (high < 1 || high > 4095 || low > high) return true;
      [this.minimum, this.maximum] = [low, high];
      for (const one of tasks.values()) this.review(one);
    }
    if (operation === FORGET) tasks.delete(low);
    if (operation === BEAT && task) this.beat(task, lag);
    return false;
  }

  /** The monitor was switched on or off within the last `lag` cycles. */
  switched(lag: number): void {
    for (const task of this.tasks.values()) {
      task.silence -= lag;
      task.age -= lag;
      task.doubt += 2 * lag;
    }
  }

  /** One cycle passes with the monitor on. While a command is on its way, no task must be late. */
  elapse(isCertain: boolean): void {
    for (const task of this.tasks.values()) {
      task.silence++;
      task.age++;
      this.review(task);
      const isOverdue = isCertain && task.silence >= this.greatestLimit(task) * this.tick;
      task.overdue = isOverdue ? task.overdue + 1 : 0;
      task.mustBeLate ||= task.overdue > this.tick + SLACK;
    }
  }

  private beat(task: Task, lag: number): void {
    const { tick } = this;
    if (task.hasBeaten) {
      const least = Math.floor((task.silence - lag - SLACK) / tick);
      task.shortest = Math.min(task.shortest, Math.max(1, least));
      task.longest = Math.max(task.longest, Math.ceil((task.silence + task.doubt + SLACK) / tick));
    }
    if (task.age - lag > tick + SLACK) [task.separateBeats, task.age] = [task.separateBeats + 1, 0];
    task.hasBeaten = true;
    [task.silence, task.doubt] = [0, lag];
  }

  private clipped(limit: number): number {
    return Math.min(this.maximum, Math.max(this.minimum, limit));
  }

  private review(task: Task): void {
    const least = this.clipped(1.5 * task.shortest + 1);
    task.mayBeLate ||= task.silence + task.doubt + SLACK >= least * this.tick;
  }

  private greatestLimit({ separateBeats, shortest, longest }: Task): number {
    if (separateBeats < 2) return this.maximum;
    const deviation = Math.max(longest / 2, longest - shortest);
    return this.clipped(Math.floor(1.5 * longest + 4 * deviation + 1) + 1);
  }
}
