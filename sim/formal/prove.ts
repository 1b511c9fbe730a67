/** Proves a block's assertions on its RTL, and says of each how far that went. */

import { VERSION } from "../../base/package.js";
import type { TextFile } from "../../base/text-file.js";
import type { Instance } from "../../generators/contract/instance.js";
import { CLOCK } from "../../generators/contract/ports.js";
import {
  type Property,
  pathsOf,
  probesOf,
  propertiesOf,
  triggerLabel,
  USUAL_DEPTH,
  USUAL_INDUCTION,
} from "../../generators/contract/properties.js";
import { CHECKER_SUFFIX } from "../../generators/export/properties.js";
import { CacheEntry } from "../../system/cache.js";
import { requireTool, TOOLS } from "../../system/tools.js";
import { not, TRUE } from "./logic.js";
import { type Check, type Machine, machineOf, type Wiring } from "./machine.js";
import { readNetlists } from "./netlist.js";
import { Goal, Prover } from "./prover.js";
import { waveformOf } from "./waveform.js";

export const USUAL_SECONDS = 300;

/**
 * - proved: it holds in every cycle of every run.
 * - bounded: it holds for `depth` cycles after power-up's reset, and nothing is known beyond.
 * - failed: it does not hold in the cycle after `depth`.
 * - vacuous: its trigger can never occur, or the assumptions contradict each other.
 */
export type Outcome = "proved" | "bounded" | "failed" | "vacuous";

export interface PropertyResult extends Property {
  readonly outcome: Outcome;
  readonly depth?: number;
  /** For a guarantee: whether a run was found in which its trigger occurs. */
  readonly triggered?: boolean;
}

export interface Proof {
  readonly properties: readonly PropertyResult[];
  readonly assumptions: readonly Property[];
  /** The depth that was asked for. */
  readonly depth: number;
  readonly contradictory: boolean;
  readonly timedOut: boolean;
  /** A VCD for the label of each property that failed. */
  readonly waveforms: Readonly<Record<string, string>>;
}

export interface ProofJob {
  /** For a wrapper, its inner module. */
  readonly instance: Instance;
  readonly rtl: readonly TextFile[];
  readonly checker: TextFile;
  readonly depth?: number;
  readonly seconds?: number;
  /** The labels to decide, if not all. No other property is then proved or relied on. */
  readonly only?: readonly string[];
}

interface Limits {
  readonly depth: number;
  readonly induction: number;
  readonly afterUpset: readonly string[];
  readonly seconds: number;
  readonly only?: readonly string[];
}

interface Assertion {
  readonly property: Property;
  readonly goal: Goal;
  /** That the trigger never occurs. */
  readonly idle?: Goal;
}

/** The checks are those in the file, which the user may have edited. */
function describe(declared: readonly Property[], { label, verb }: Check): Property {
  const kind = verb === "assume" ? "assumption" : "guarantee";
  const known = declared.find(
    (one) => one.label === label && (one.kind === "assumption") === (kind === "assumption"),
  );
  return known ?? { label, kind, statement: "Added to the file by hand." };
}

function assertionsOf({ logic, checks }: Machine, declared: readonly Property[]): Assertion[] {
  const position = ({ property }: Assertion): number => declared.indexOf(property) >>> 0;
  const assertions = checks
    .filter(({ verb }) => verb === "assert")
    .map((check): Assertion => {
      const property = describe(declared, check);
      // A lemma must also hold between the edges of its clock, or it would not help an induction.
      const applies = logic.and(check.enabled, property.kind === "lemma" ? TRUE : check.edge);
      const hasTrigger = checks.some(({ label }) => label === triggerLabel(check.label));
      const goal = new Goal(logic.or(not(applies), check.holds));
      return { property, goal, idle: hasTrigger ? new Goal(not(applies)) : undefined };
    });
  return assertions.sort((a, b) => position(a) - position(b));
}

function resultOf({ property, goal, idle }: Assertion, contradictory: boolean): PropertyResult {
  const depth = Math.max(0, goal.steps - 1);
  if (goal.failure) return { ...property, outcome: "failed", depth };
  if (contradictory || idle?.isProved) return { ...property, outcome: "vacuous" };
  const triggered = idle && { triggered: idle.failure !== undefined };
  if (goal.isProved) return { ...property, outcome: "proved", ...triggered };
  return { ...property, outcome: "bounded", depth, ...triggered };
}

async function decide(
  machine: Machine,
  module: string,
  declared: readonly Property[],
  { depth, induction, seconds, only, afterUpset }: Limits,
): Promise<Proof> {
  const { logic, checks, edges, inReset } = machine;
  const assumptions = checks.filter(({ verb }) => verb === "assume");
  const kept = assumptions.map(({ edge, enabled, holds }) =>
    logic.or(not(logic.and(edge, enabled)), holds),
  );
  const assertions = assertionsOf(machine, declared).filter(
    ({ property }) => only?.includes(property.label) ?? true,
  );
  const goals = assertions.map(({ goal }) => goal);
  const idles = assertions.flatMap(({ idle }) => idle ?? []);
  const prover = new Prover(machine, logic.all([logic.any([...edges.values()]), ...kept]));
  const start = Date.now();
  const after = (share: number): number => start + share * seconds * 1000;
  // Step 0 is the reset.
  const steps = depth + 1;
  try {
    const running = logic.all([not(inReset), ...edges.values()]);
    const contradictory =
      kept.length > 0 && (await prover.isContradictory(running, steps, after(0.25)));
    // What follows from fewer steps follows from more too, so a long induction is tried only once.
    for (const k of new Set([1, 2, 3, induction].filter((k) => k <= induction))) {
      await prover.search(goals, k, after(0.5));
      await prover.induct(goals, goals, k, after(0.5));
    }
    await prover.search(idles, steps, after(0.65));
    const required = assertions.flatMap(({ property, idle }) =>
      idle && !afterUpset.includes(property.label) ? [idle] : [],
    );
    await prover.induct(required, goals, Math.min(induction, steps), after(0.7));
    await prover.search(goals, steps, after(1));
    const waveforms = assertions.flatMap(({ property, goal }) =>
      goal.failure
        ? [[property.label, waveformOf(machine, module, goal.failure, goal.steps + 1)]]
        : [],
    );
    return {
      properties: assertions.map((assertion) => resultOf(assertion, contradictory)),
      assumptions: assumptions.map((check) => describe(declared, check)),
      depth,
      contradictory,
      timedOut: prover.isOutOfTime,
      waveforms: Object.fromEntries(waveforms),
    };
  } finally {
    await prover.close();
  }
}

/** The versions of Yosys and z3. Throws if either is missing. */
export async function proofTools(): Promise<string[]> {
  return [await requireTool(TOOLS.yosys), await requireTool(TOOLS.z3)];
}

export async function prove(job: ProofJob): Promise<Proof> {
  const { instance, rtl, checker, only, seconds = USUAL_SECONDS } = job;
  const { module, reset, interfaces } = instance;
  const sets = instance.properties();
  const limits = {
    depth: job.depth ?? Math.max(...sets.map(({ depth = USUAL_DEPTH }) => depth)),
    induction: Math.max(...sets.map(({ induction = USUAL_INDUCTION }) => induction)),
    afterUpset: sets.flatMap(({ afterUpset = [] }) => afterUpset),
    seconds,
    only,
  };
  const wiring: Wiring = {
    clocks: [CLOCK, ...(interfaces.secondClock ? [interfaces.secondClock] : [])],
    reset,
    probes: Object.fromEntries(probesOf(sets).map((probe) => [probe.name, pathsOf(probe)])),
  };
  await proofTools();
  const sources = { top: module, rtl, checkerModule: module + CHECKER_SUFFIX, checker };
  const machine = machineOf(await readNetlists(sources), wiring);
  return decide(machine, module, propertiesOf(sets), limits);
}

/** A proof that ran out of time is not kept, since the next may get further. */
export async function proveCached(job: ProofJob): Promise<Proof & { cached: boolean }> {
  const { instance, rtl, checker, depth, only } = job;
  const settings = instance.properties().map(({ body, ...rest }) => rest);
  const key = [VERSION, await proofTools(), rtl, checker, depth, only, settings];
  let cached = true;
  const compute = (): Promise<Proof> => {
    cached = false;
    return prove(job);
  };
  const proof = await new CacheEntry("proofs", key).remember(compute, ({ timedOut }) => !timedOut);
  return { ...proof, cached };
}
