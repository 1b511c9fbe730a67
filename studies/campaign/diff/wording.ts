/** A diff as text, for both the terminal and the page. */

import { percent } from "../../report/wording.js";
import { OUTCOMES } from "../outcome.js";
import type { Change } from "./change.js";
import type { Diff } from "./diff.js";

/** A difference of two shares, in percentage points. */
function points(difference: number): string {
  return percent(Math.abs(difference)).replace("%", "");
}

/** The value in A, the value in B, the change in points, and what sampling says of it. */
export function cellsOf({ a, b, difference, error = 0, isSignificant }: Change): string[] {
  const values = [a, b].map((one) => (one ? percent(one.value) : ""));
  if (difference === undefined) return [...values, "", ""];
  if (difference === 0) return [...values, "0.00", ""];
  const change = `${difference > 0 ? "+" : "-"}${points(difference)}`;
  if (error === 0) return [...values, change, "exact"];
  return [
    ...values,
    change,
    `${isSignificant ? "beyond" : "within"} ±${points(Math.min(1, error))}`,
  ];
}

export function overallRows({ coverage, outcomes }: Diff): string[][] {
  return [
    ["coverage", ...cellsOf(coverage)],
    ...OUTCOMES.map((name) => [name, ...cellsOf(outcomes[name])]),
  ];
}

function sentenceOf(what: string, { a, b, difference, error, isSignificant }: Change): string {
  if (!a || !b) return `${what} is not known for ${a ? "B" : b ? "A" : "A or B"}.`;
  if (difference === 0) return `${what} is ${percent(a.value)} in both.`;
  const size = `${isSignificant ? "more than" : "within"} the sampling error`;
  const judgement = error === 0 ? ", with no sampling error" : `, a change that is ${size}`;
  return `${what} is ${percent(a.value)} in A and ${percent(b.value)} in B${judgement}.`;
}

export function summaryOf({ coverage, outcomes }: Diff): string[] {
  return [
    sentenceOf("The diagnostic coverage", coverage),
    sentenceOf("The silent share", outcomes.silent),
  ];
}

/** How the parts of the two designs were matched, if not simply by their names. */
export function matchingOf({ wrapped }: Diff): string[] {
  if (!wrapped) return [];
  const [outer, inner] = wrapped.side === "a" ? "AB" : "BA";
  return [`The design of ${inner} is matched with the instance ${wrapped.instance} in ${outer}.`];
}
