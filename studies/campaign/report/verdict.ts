/** The box with which a report opens. */

import type { Gate } from "../gate.js";
import { reasonsOf } from "../verdict.js";

export interface VerdictView {
  /** Says whose verdict it is, on a page that has two. */
  readonly label: string | undefined;
  readonly tone: "passed" | "failed" | "doubtful" | "ungated";
  readonly sentence: string;
  readonly reasons: readonly string[];
  readonly caveats: readonly string[];
}

interface Decided {
  readonly verdict: string;
  readonly gates: readonly Pick<Gate, "passed" | "reason">[];
  readonly caveats: readonly { readonly text: string }[];
}

/** A pass with caveats is not shown in green. */
function toneOf({ gates, caveats }: Decided): VerdictView["tone"] {
  if (gates.some(({ passed }) => !passed)) return "failed";
  if (caveats.length > 0) return "doubtful";
  return gates.length > 0 ? "passed" : "ungated";
}

export function verdictView(results: Decided, label?: string): VerdictView {
  return {
    ...{ label, tone: toneOf(results), sentence: results.verdict },
    reasons: reasonsOf(results.gates),
    caveats: results.caveats.map(({ text }) => text),
  };
}
