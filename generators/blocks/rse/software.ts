/** The C header with its drivers, and the checker memory. */

import { hexDigits, indices } from "../../../base/math/bits.js";
import type { FileSpec } from "../../contract/modules.js";
import { OPERATIONS, UNITS } from "./check.js";
import { CHECKER_FORMAT, HEAD_WORDS } from "./checker.js";
import type { RseParams } from "./params.js";

const ROW_WORDS = 7;

export function rseFiles(params: RseParams): FileSpec[] {
  const { units, passive, watchdog, tasks, interval, threads, checker, copies } = params;
  const shared = { format: CHECKER_FORMAT, words: params.checkerWords };
  const numbers = (["frame", ...units] as const).map((unit) => ({
    ...{ NAME: unit.toUpperCase(), number: UNITS.indexOf(unit) },
    operations: OPERATIONS[unit].map((name, i) => ({ NAME: name.toUpperCase(), number: i + 2 })),
  }));
  const header = {
    ...{ ...shared, numbers, passive, watchdog, tasks, interval, threads },
    ...{ headWords: HEAD_WORDS, pageWords: params.pageSize / 4 },
  };
  const drivers = units
    .filter((unit) => unit !== "extension")
    .map((unit) => `blocks/rse/${unit}-driver`);
  const rows = indices(Math.ceil(checker.length / ROW_WORDS)).map((row) =>
    checker
      .slice(ROW_WORDS * row, ROW_WORDS * (row + 1))
      .map((word) => hexDigits(BigInt(word), 32)),
  );
  const summary = `${copies} instructions, in ${checker.length} of its words.`;
  return [
    { suffix: ".h", template: "blocks/rse/header", view: header, sections: drivers },
    ...(units.includes("icm")
      ? [
          {
            suffix: "_checker.c",
            template: "blocks/rse/checker",
            view: { ...shared, rows, summary },
          },
        ]
      : []),
  ];
}
