/** Which quirks a trace shows its core to have, and the flags that allow for them. */

import { addressText } from "../../firmware/image.js";
import { FIELD_NAMES, type FieldName, type Retirement } from "../../firmware/retirement.js";
import {
  CORE_NAMES,
  CORES,
  type Core,
  QUIRK_NAMES,
  type Quirk,
} from "../../generators/parts/cores/quirks.js";
import { QuirkEvidence, type Tally } from "./quirk-evidence.js";
import { readTrace } from "./trace.js";

/**
 * `doubtful`: so few rows show the quirk that they may be errors. `unknown`: too few rows could have
 * shown it.
 */
export type QuirkVerdict = "present" | "doubtful" | "absent" | "unknown";

export interface QuirkFinding {
  readonly name: Quirk;
  readonly verdict: QuirkVerdict;
  /** The rows that show the quirk, and all that could have. */
  readonly rows: number;
  readonly chances: number;
  /** The first row that shows it or, if it is absent, that could have. */
  readonly first?: { readonly order: number; readonly pc: string };
  /** If it is unknown: what a trace must have to decide it. */
  readonly needs?: string;
}

export interface QuirkReport {
  readonly findings: readonly QuirkFinding[];
  /** The value of `--quirks` for those that are present. */
  readonly value: string;
  /** The known cores that have every quirk that is present, and none that is absent. */
  readonly cores: readonly Core[];
  /** `--core NAME` if just one core fits, and otherwise `--quirks VALUE`. */
  readonly flags: string;
}

/** A quirk is present if this many rows show it, and they are this share of those that could. */
const [ENOUGH_ROWS, ENOUGH_SHARE] = [3, 0.01];
/** Arbitrary bits can be 0 by chance, so it takes more rows to rule out a quirk that allows them. */
const ENOUGH_ZEROS = 32;

interface Test {
  /** Beside `insn`. */
  readonly columns: readonly FieldName[];
  readonly needs: string;
  readonly enough?: number;
}

const FLOW = ["pc_rdata", "pc_wdata", "trap", "intr"] as const;
const MASKS = ["trap", "mem_rmask", "mem_wmask"] as const;

const TESTS: Readonly<Record<Quirk, Test>> = {
  "junk-above-compressed": { columns: [], needs: "compressed instructions", enough: ENOUGH_ZEROS },
  "no-intr-after-trap": { columns: ["trap", "intr"], needs: "rows with rvfi_trap" },
  "interrupt-as-trap": { columns: FLOW, needs: "interrupts" },
  "silent-interrupts": { columns: FLOW, needs: "interrupts" },
  "exception-as-interrupt": { columns: ["trap", "intr"], needs: "ecalls" },
  "wrong-trap-next-pc": { columns: FLOW, needs: "mrets or rows with rvfi_trap" },
  retirq: { columns: [], needs: "returns from handlers" },
  "rmask-without-load": {
    columns: ["trap", "mem_rmask"],
    needs: "arithmetic instructions",
    enough: ENOUGH_ZEROS,
  },
  "whole-word-reads": { columns: ["trap", "mem_rmask"], needs: "loads of bytes or halfwords" },
  "byte-addresses": {
    columns: [...MASKS, "mem_addr"],
    needs: "accesses that do not start at a word's first byte",
  },
  "zcmp-micro-ops": { columns: ["pc_rdata", "pc_wdata"], needs: "cm.push or cm.pop" },
  "zcmp-hidden-effects": { columns: MASKS, needs: "cm.push or cm.pop" },
};

function isRuledOut(name: Quirk, regular: number): boolean {
  return regular >= (TESTS[name].enough ?? ENOUGH_ROWS);
}

function verdictOf(name: Quirk, { shown, regular }: Tally): QuirkVerdict {
  if (shown === 0) return isRuledOut(name, regular) ? "absent" : "unknown";
  return shown >= ENOUGH_ROWS && shown >= ENOUGH_SHARE * (shown + regular) ? "present" : "doubtful";
}

function findingOf(name: Quirk, tally: Tally, columns: readonly FieldName[]): QuirkFinding {
  const missing = TESTS[name].columns.filter((column) => !columns.includes(column));
  if (missing.length > 0) {
    const needs = `the column${missing.length > 1 ? "s" : ""} ${missing.join(", ")}`;
    return { name, verdict: "unknown", rows: 0, chances: 0, needs };
  }
  const verdict = verdictOf(name, tally);
  const counted = { name, verdict, rows: tally.shown, chances: tally.shown + tally.regular };
  const row = tally.firstShown ?? tally.firstRegular;
  if (verdict === "unknown" || !row)
    return { ...counted, needs: `${row ? "more " : ""}${TESTS[name].needs}` };
  return { ...counted, first: { order: row.order, pc: addressText(row.pc_rdata) } };
}

function fits(core: Core, { name, verdict, rows, chances }: QuirkFinding): boolean {
  const quirks: readonly Quirk[] = CORES[core].quirks;
  if (verdict === "present") return quirks.includes(name);
  return !quirks.includes(name) || !isRuledOut(name, chances - rows);
}

/** `columns` are those that the trace has. */
export function reportOn({ tallies }: QuirkEvidence, columns: readonly FieldName[]): QuirkReport {
  const findings = QUIRK_NAMES.map((name) => findingOf(name, tallies[name], columns));
  const present = findings.filter(({ verdict }) => verdict === "present");
  const value = present.map(({ name }) => name).join(",") || "none";
  const cores = CORE_NAMES.filter((core) => findings.every((finding) => fits(core, finding)));
  const flags = cores.length === 1 ? `--core ${cores[0]}` : `--quirks ${value}`;
  return { findings, value, cores, flags };
}

export interface QuirkSurvey {
  readonly retired: number;
  readonly quirks: QuirkReport;
}

/** The quirks of the core that made a trace, with no block. `trace` is as for `replay`. */
export async function findQuirks(trace: string | readonly Retirement[]): Promise<QuirkSurvey> {
  const evidence = new QuirkEvidence();
  let columns: readonly FieldName[] = FIELD_NAMES;
  const onColumns = (found: readonly FieldName[]): void => {
    columns = found;
  };
  const batches =
    typeof trace === "string"
      ? readTrace(trace, ["pc_rdata", "insn"], undefined, onColumns)
      : [trace];
  let retired = 0;
  for await (const batch of batches) {
    evidence.add(batch);
    retired += batch.length;
  }
  return { retired, quirks: reportOn(evidence, columns) };
}
