/** The box with which a report opens. */

export interface VerdictView {
  /** Says whose verdict it is, on a page that has two. */
  readonly label: string | undefined;
  readonly tone: "passed" | "failed" | "doubtful" | "ungated";
  readonly verdict: string;
  readonly reasons: readonly string[];
  readonly caveats: readonly string[];
}

interface Decided extends Pick<VerdictView, "verdict" | "reasons" | "caveats"> {
  /** Absent if no gate was set. */
  readonly passed?: boolean;
}

/** A pass with caveats is not shown in green. */
function toneOf({ passed, caveats }: Decided): VerdictView["tone"] {
  if (passed === false) return "failed";
  if (caveats.length > 0) return "doubtful";
  return passed ? "passed" : "ungated";
}

export function verdictView(decided: Decided, label?: string): VerdictView {
  const { verdict, reasons, caveats } = decided;
  return { label, tone: toneOf(decided), verdict, reasons, caveats };
}
