/** What `verify --formal` prints. */

import type { FormalVerification, VerifiedProperty } from "../sim/verify/formal.js";

const INDENT = "     ";

function outcomeOf(property: VerifiedProperty, formal: FormalVerification): string {
  const { outcome, depth = 0, triggered, statement, waveform } = property;
  const unseen = triggered === false ? "; its trigger was not reached" : "";
  if (outcome === "proved") return `proved by induction${unseen}`;
  if (outcome === "failed")
    return `FAIL in cycle ${depth + 1} after the reset: ${statement}\n${INDENT}  waveform: ${waveform}`;
  if (outcome === "vacuous")
    return `FAIL: ${formal.contradictory ? "the assumptions contradict each other" : "its trigger can never occur"}`;
  if (depth >= formal.depth) return `holds to depth ${depth}${unseen}`;
  return `FAIL: out of time at depth ${depth} of ${formal.depth}. Raise --proof-seconds, or lower --proof-depth.`;
}

export function formalLines(module: string, formal: FormalVerification | undefined): string[] {
  if (!formal) return [];
  const { passed, properties, assumptions, missing } = formal;
  if (passed && properties.length === 0) return [`SKIP ${module}: it has no properties to prove.`];
  const proved = properties.filter(({ outcome }) => outcome === "proved").length;
  const rest =
    passed && proved < properties.length ? `, the rest hold to depth ${formal.depth}` : "";
  const rows = [
    ...assumptions.map(({ label, statement }) => [label, `assumed: ${statement}`]),
    ...properties.map((one) => [
      one.kind === "lemma" ? `${one.label} (lemma)` : one.label,
      outcomeOf(one, formal),
    ]),
    ...missing.map((label) => [label, "FAIL: it is not in the file of assertions"]),
  ];
  const column = Math.max(...rows.map(([label]) => label.length));
  return [
    `${passed ? "PASS" : "FAIL"} ${module} on z3: ${proved} of ${properties.length + missing.length} properties proved${rest}`,
    ...rows.map(([label, text]) => `${INDENT}${label.padEnd(column)}  ${text}`),
    ...(passed && formal.timedOut
      ? [`${INDENT}z3 ran out of time on some questions. More --proof-seconds may prove more.`]
      : []),
  ];
}
