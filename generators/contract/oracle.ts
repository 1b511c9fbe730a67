/**
 * The second judge of a run. The cycle model says what the ports do on each clock, and so can share
 * a mistake with the RTL. An oracle says what the block is for, and shares no algorithm with either.
 */

import type { Cycle } from "./model.js";

/** What an oracle sees of a cycle: the ports and the stimulus's truth, and nothing of the model. */
export type PortCycle = Omit<Cycle, "notes">;

/**
 * Records that a claim was put to the test in this cycle, and whether it held. Call it only when the
 * claim's condition applies, so that a run which never tests the claim is noticed.
 */
export type Judge<Claim extends string = string> = (
  claim: Claim,
  holds: boolean,
  detail?: string,
) => void;

export interface Oracle<Claim extends string = string> {
  /** What the block promises with these parameters: a whole sentence for each short name. */
  readonly claims: Readonly<Partial<Record<Claim, string>>>;
  /** Called for each cycle in turn, from the first one after the opening reset. */
  observe(cycle: PortCycle, judge: Judge<Claim>): void;
}

export interface BrokenClaim {
  readonly claim: string;
  readonly statement: string;
  /** The first cycle in which it did not hold. */
  readonly cycle: number;
  readonly detail?: string;
}

export interface Judgement {
  readonly claims: number;
  readonly broken: readonly BrokenClaim[];
  /** The claims whose condition never applied. */
  readonly untested: readonly string[];
}

/** Shows a run to an oracle, and keeps its findings. */
export class Referee {
  private readonly tested = new Set<string>();
  private readonly broken = new Map<string, BrokenClaim>();
  private cycle = 0;

  constructor(private readonly oracle: Oracle) {}

  private readonly judge: Judge = (claim, holds, detail) => {
    const statement = this.oracle.claims[claim];
    if (statement === undefined) throw new Error(`The oracle has no claim "${claim}".`);
    this.tested.add(claim);
    if (!holds && !this.broken.has(claim))
      this.broken.set(claim, { claim, statement, cycle: this.cycle, detail });
  };

  *watch(cycles: Iterable<Cycle>): Generator<Cycle> {
    for (const now of cycles) {
      const { inputs, outputs, reset, truth } = now;
      this.oracle.observe({ inputs, outputs, reset, truth }, this.judge);
      this.cycle++;
      yield now;
    }
  }

  judgement(): Judgement {
    const names = claimsOf(this.oracle).map(([name]) => name);
    const untested = names.filter((name) => !this.tested.has(name));
    return { claims: names.length, broken: [...this.broken.values()], untested };
  }
}

export function claimsOf({ claims }: Oracle): [name: string, statement: string][] {
  return Object.entries(claims).flatMap(([name, statement]) =>
    statement === undefined ? [] : [[name, statement]],
  );
}

/** The oracle's findings on a whole run. */
export function judgeRun(oracle: Oracle, cycles: Iterable<Cycle>): Judgement {
  const referee = new Referee(oracle);
  for (const _ of referee.watch(cycles));
  return referee.judgement();
}

/** One oracle with the claims of several, such as a block's own and those of its register bus. */
export function allOf(...oracles: readonly Oracle[]): Oracle {
  const claims = oracles.flatMap(claimsOf);
  const repeated = claims.find(([name], i) => claims.findIndex(([other]) => other === name) < i);
  if (repeated) throw new Error(`Two oracles have the claim "${repeated[0]}".`);
  return {
    claims: Object.fromEntries(claims),
    observe(cycle, judge) {
      for (const oracle of oracles) oracle.observe(cycle, judge);
    },
  };
}
