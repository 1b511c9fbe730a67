/** The report's section on failure rates. */

import { table } from "../../report/page.js";
import type { Section } from "../../report/sections.js";
import { percent } from "../../report/wording.js";
import { FMEDA_FILE, type Fmeda, type FmedaRow, failureRateText } from "../fmeda.js";

const HEAD = [
  ...["Element", "Bits", "FIT", "Safe", "Dangerous detected", "Dangerous undetected"],
  ...["Upper bound", "Latent", "Unknown", "Coverage", "Lower bound", "Notes"],
];
const METHOD =
  "A FIT is one failure in 10⁹ hours. Each element's rate comes from the campaign's fitPerMegabit, " +
  `and is split by what its faults did. ${FMEDA_FILE} has this table with more digits. It is an ` +
  "input to a safety analysis, and no certification.";

function cellsOf(row: FmedaRow): unknown[] {
  const { fit, safe, dangerousDetected, dangerousUndetected, dangerousUndetectedUpper } = row;
  const rates = [fit, safe, dangerousDetected, dangerousUndetected, dangerousUndetectedUpper];
  return [
    ...[row.element, row.bits],
    ...[...rates, row.latent, row.unknown].map((rate) => rate && Number(rate.toPrecision(3))),
    ...[row.coverage, row.coverageLower].map((share) => percent(share ?? Number.NaN)),
    row.note,
  ];
}

export function fmedaSection({ rows, total }: Fmeda): Section {
  const risk = ({ dangerousUndetected = 0, unknown = 0 }: FmedaRow): number =>
    dangerousUndetected + unknown;
  const sorted = rows.toSorted((a, b) => risk(b) - risk(a));
  return {
    heading: "Failure rates",
    items: [
      { text: failureRateText(total) },
      { text: METHOD },
      { table: table(HEAD, [total, ...sorted].map(cellsOf)) },
    ],
  };
}
