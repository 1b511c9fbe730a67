/** A campaign's verdict, in one sentence. */

import { counted, percent } from "../report/wording.js";
import { type Coverage, percentBeside } from "./coverage.js";
import type { Faults } from "./faults.js";
import type { Gate } from "./gate.js";
import { shareText } from "./settings.js";

/** The parts of results.json that the sentence is made from. Version 0.1.0 has no coverage. */
export interface Judged {
  readonly top: string;
  readonly injections: number;
  readonly population: number;
  readonly bits: number;
  readonly faults: Pick<Faults, "confidence" | "sampling">;
  readonly corruption: { readonly share: number };
  readonly coverage?: Coverage;
  readonly deadline?: number;
  readonly gates: readonly Pick<Gate, "name" | "limit" | "passed">[];
}

function decisionOf({ gates }: Judged): string {
  if (gates.length === 0) return "No gate was set";
  const [passed, failed] = [true, false].map((wanted) =>
    gates
      .filter((gate) => gate.passed === wanted)
      .map(({ name, limit }) => `${name} ${shareText(limit)}`)
      .join(" and "),
  );
  if (!failed) return `PASS against ${passed}`;
  return `FAIL against ${failed}${passed && ` (${passed} is met)`}`;
}

function coverageClause({ coverage, deadline, faults, gates }: Judged): string {
  if (!coverage) return "the diagnostic coverage was not measured";
  const { value, lower } = coverage;
  if (value === null) return "the diagnostic coverage is unknown, as none was dangerous";
  const limit = gates.find(({ name }) => name === "minCoverage")?.limit;
  const text = (share: number): string =>
    limit === undefined ? percent(share) : percentBeside(share, limit);
  const time = deadline === undefined ? "" : ` within ${counted(deadline, "cycle")}`;
  const bound = `lower bound ${text(lower)} at ${shareText(faults.confidence)} confidence`;
  return `the diagnostic coverage${time} is ${text(value)} (${lower === value && value > 0 ? "exact" : bound})`;
}

export function verdictOf(results: Judged): string {
  const { top, injections, population, bits, corruption } = results;
  const faults = `${injections === population ? "all " : ""}${counted(injections, "fault")}`;
  const where = `${counted(bits, "bit")} of ${top}${results.faults.sampling === "per-register" ? " (weighted by register size)" : ""}`;
  const silent = `${percent(corruption.share)} corrupt an output with no alarm`;
  return `${decisionOf(results)}: of ${faults} in ${where}, ${silent}, and ${coverageClause(results)}.`;
}

/** Why each gate passed or failed. If any failed, no line starts with PASS. */
export function reasonsOf(gates: readonly Pick<Gate, "name" | "passed" | "reason">[]): string[] {
  const isPass = gates.every(({ passed }) => passed);
  return gates.map(
    ({ name, passed, reason }) =>
      `${isPass ? "PASS" : passed ? `${name} is met` : "FAIL"}: ${reason}`,
  );
}
