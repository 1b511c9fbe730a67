/**
 * Bounded search and k-induction. A goal is proved only as one of a set whose members all hold in the
 * first k steps from power-up, and all follow from k steps in which they all hold.
 */

import { type Literal, not, TRUE } from "./logic.js";
import type { Machine } from "./machine.js";
import { type Solution, Solver } from "./solver.js";
import { Unrolling } from "./unrolling.js";

/** The value of any of the machine's literals in any step of a run. */
export type Trace = (step: number, literal: Literal) => boolean;

/** Something that may be true in every step, and what has been found about it. */
export class Goal {
  isProved = false;
  /** It holds in this many steps from power-up. */
  steps = 0;
  /** A run in which it is false in the step after those. */
  failure?: Trace;

  constructor(readonly holds: Literal) {}

  get isOpen(): boolean {
    return !this.isProved && !this.failure;
  }
}

/** One hard question may use only half of the time that is left, so that the others get an answer. */
function halfwayTo(deadline: number): number {
  return (Date.now() + deadline) / 2;
}

/** The runs of a machine in which its assumptions hold. */
class Runs {
  readonly unrolling: Unrolling;
  readonly solver: Solver;
  private readonly legalFor = [TRUE];

  constructor(
    machine: Machine,
    private readonly assumed: Literal,
    start: "power-up" | "any state",
  ) {
    this.unrolling = new Unrolling(machine, start);
    this.solver = new Solver(this.unrolling.logic);
  }

  /** That `literal` holds in the first `steps` steps. */
  throughout(steps: number, literal: Literal): Literal {
    const each = Array.from({ length: steps }, (_, step) => this.unrolling.at(step, literal));
    return this.unrolling.logic.all(each);
  }

  /** Later steps are not constrained, so an assumption cannot hide an earlier failure. */
  legal(steps: number): Literal {
    const { legalFor, unrolling } = this;
    for (let step = legalFor.length - 1; step < steps; step++)
      legalFor.push(unrolling.logic.and(legalFor[step], unrolling.at(step, this.assumed)));
    return legalFor[steps];
  }

  traceOf(solution: Solution): Trace {
    return (step, literal) => solution(this.unrolling.at(step, literal));
  }
}

export class Prover {
  /** Whether any question was left unanswered for lack of time. */
  isOutOfTime = false;
  private readonly fromPowerUp: Runs;
  private readonly fromAnywhere: Runs;

  constructor(machine: Machine, assumed: Literal) {
    this.fromPowerUp = new Runs(machine, assumed, "power-up");
    this.fromAnywhere = new Runs(machine, assumed, "any state");
  }

  /** Looks for a failure of each open goal in the first `steps` steps, the earliest steps first. */
  async search(goals: readonly Goal[], steps: number, deadline: number): Promise<void> {
    const runs = this.fromPowerUp;
    const { unrolling, solver } = runs;
    const tooHard = new Set<Goal>();
    const isAlone = (goal: Goal): boolean =>
      goals.every((other) => other === goal || !other.isOpen || tooHard.has(other));
    for (let step = 0; step < steps; step++) {
      const due = (): Goal[] =>
        goals.filter((goal) => goal.isOpen && goal.steps === step && !tooHard.has(goal));
      for (let [goal] = due(); goal; [goal] = due()) {
        const [legal, holds] = [runs.legal(step + 1), unrolling.at(step, goal.holds)];
        const answer = await solver.solve(
          [legal, not(holds)],
          isAlone(goal) ? deadline : halfwayTo(deadline),
        );
        if (answer === "out of time") {
          this.isOutOfTime = true;
          tooHard.add(goal);
          continue;
        }
        if (answer === "impossible") {
          solver.require(unrolling.logic.or(not(legal), holds));
          goal.steps++;
          continue;
        }
        const trace = runs.traceOf(answer);
        for (const other of due()) if (!trace(step, other.holds)) other.failure = trace;
      }
    }
  }

  /** Proves the largest set of `goals` that is inductive over `k` steps, with the help of `known`. */
  async induct(
    goals: readonly Goal[],
    known: readonly Goal[],
    k: number,
    deadline: number,
  ): Promise<void> {
    const runs = this.fromAnywhere;
    const { unrolling, solver } = runs;
    let set = goals.filter((goal) => goal.isOpen && goal.steps >= k);
    if (set.length === 0) return;
    const proved = known.filter(({ isProved }) => isProved);
    const given = [runs.legal(k + 1), ...proved.map(({ holds }) => runs.throughout(k + 1, holds))];
    // Each goal is asked again whenever the set shrinks, since it may have relied on what was dropped.
    for (let next = 0; next < set.length; ) {
      const goal = set[next];
      const before = set.map(({ holds }) => runs.throughout(k, holds));
      const fails = not(unrolling.at(k, goal.holds));
      const answer = await solver.solve([...given, ...before, fails], halfwayTo(deadline));
      if (answer === "impossible") {
        next++;
        continue;
      }
      if (answer === "out of time") this.isOutOfTime = true;
      const trace = answer === "out of time" ? undefined : runs.traceOf(answer);
      set = set.filter((other) => other !== goal && (trace?.(k, other.holds) ?? true));
      next = 0;
    }
    for (const goal of set) goal.isProved = true;
  }

  /** Whether the assumptions rule out every run of `steps` steps in which `literal` holds after step 0. */
  async isContradictory(literal: Literal, steps: number, deadline: number): Promise<boolean> {
    const runs = this.fromPowerUp;
    const later = Array.from({ length: steps - 1 }, (_, i) => runs.unrolling.at(i + 1, literal));
    const answer = await runs.solver.solve([runs.legal(steps), ...later], deadline);
    if (answer === "out of time") this.isOutOfTime = true;
    return answer === "impossible";
  }

  async close(): Promise<void> {
    await Promise.all([this.fromPowerUp, this.fromAnywhere].map(({ solver }) => solver.close()));
  }
}
