/** `replay`'s report of a core's quirks, as text. */

import { CORES, type Quirks } from "../generators/parts/cores/quirks.js";
import type { QuirkFinding, QuirkReport, QuirkVerdict } from "../sim/replay/quirk-report.js";

const ORDER: readonly QuirkVerdict[] = ["present", "doubtful", "absent", "unknown"];

function evidenceOf({ verdict, rows, chances, first, needs }: QuirkFinding): string {
  if (!first) return `the trace needs ${needs}`;
  const where = `order ${first.order} (0x${first.order.toString(16)}), PC ${first.pc}`;
  if (verdict === "absent") return `in none of ${chances} rows that could show it, from ${where}`;
  const counted = `${rows} of ${chances} row${chances > 1 ? "s" : ""} that could show it`;
  return `in ${verdict === "doubtful" ? "only " : ""}${counted}, first at ${where}`;
}

function table({ findings }: QuirkReport): string[] {
  const width = Math.max(...findings.map(({ name }) => name.length));
  return ORDER.flatMap((verdict) => findings.filter((one) => one.verdict === verdict)).map(
    (one) => `  ${one.verdict.padEnd(8)}  ${one.name.padEnd(width)}  ${evidenceOf(one)}`,
  );
}

export function quirkLines(report: QuirkReport): string[] {
  const { findings, value, cores, flags } = report;
  const has = (verdict: QuirkVerdict): boolean => findings.some((one) => one.verdict === verdict);
  const titles = cores.map((core) => CORES[core].title).join(", ");
  const advice =
    cores.length === 1
      ? `The trace fits ${titles}. Use ${flags}, or for only what it shows, --quirks ${value}`
      : `The trace fits ${cores.length > 0 ? `each of ${titles}` : "no known core"}. Use ${flags}`;
  return [
    "Quirks of the core's RVFI port:",
    ...table(report),
    ...(has("doubtful")
      ? ["A doubtful quirk is left out: so few rows may be errors. Look at them, or trace more."]
      : []),
    ...(has("unknown")
      ? ["If the core has an unknown quirk and you leave it out, a block can raise a false alarm."]
      : []),
    advice,
  ];
}

/** The quirks that are present, and that a block for the set `allowed` does not allow for. */
export function quirksBeyond({ findings }: QuirkReport, allowed: Quirks): string[] {
  return findings.flatMap(({ name, verdict }) =>
    verdict === "present" && !allowed.has(name) ? name : [],
  );
}
