/** The C header with its drivers, and the checker memory. */

import { hexDigits, indices } from "../../../base/math/bits.js";
import type { FileSpec } from "../../contract/modules.js";
import { template } from "../../contract/templates.js";
import { FIRST_OWN_OPERATION, OPERATIONS, UNITS } from "./check.js";
import { CHECKER_FORMAT, HEADER_WORDS } from "./checker.js";
import type { RseParams } from "./params.js";

const ROW_WORDS = 7;

interface NumberView {
  readonly NAME: string;
  readonly number: number;
}

/** The view of the header, and of the drivers' templates, which it includes. */
interface HeaderView {
  readonly passive: boolean;
  readonly watchdog: number;
  readonly modules: readonly (NumberView & { readonly operations: readonly NumberView[] })[];
  /** Each is false if the engine lacks that module. */
  readonly icm:
    | false
    | {
        readonly format: number;
        readonly words: number;
        readonly headerWords: number;
        /** The most TESTs that a passive driver sends. They outlast a flush of the caches. */
        readonly testTries: number;
      };
  readonly ahbm: false | { readonly tasks: number; readonly interval: number };
  readonly mlr: boolean;
  readonly ddt: false | { readonly threads: number; readonly pageWords: number };
}

interface CheckerView {
  readonly format: number;
  readonly words: number;
  readonly usedWords: number;
  readonly copies: number;
  /** Words in hexadecimal, a line at a time. */
  readonly rows: readonly (readonly string[])[];
}

const headerTemplate = template<HeaderView>("blocks/rse/header");
const checkerTemplate = template<CheckerView>("blocks/rse/checker");

function headerView(params: RseParams): HeaderView {
  const { units, passive, watchdog, tasks, interval, threads, pageSize, checkerWords } = params;
  return {
    passive,
    watchdog,
    modules: (["frame", ...units] as const).map((unit) => ({
      NAME: unit.toUpperCase(),
      number: UNITS.indexOf(unit),
      operations: OPERATIONS[unit].map((name, i) => ({
        NAME: name.toUpperCase(),
        number: FIRST_OWN_OPERATION + i,
      })),
    })),
    icm: units.includes("icm") && {
      format: CHECKER_FORMAT,
      words: checkerWords,
      headerWords: HEADER_WORDS,
      testTries: params.cache,
    },
    ahbm: units.includes("ahbm") && { tasks, interval },
    mlr: units.includes("mlr"),
    ddt: units.includes("ddt") && { threads, pageWords: pageSize / 4 },
  };
}

function checkerView({ checker, checkerWords, copies }: RseParams): CheckerView {
  const rows = indices(Math.ceil(checker.length / ROW_WORDS)).map((row) =>
    checker
      .slice(ROW_WORDS * row, ROW_WORDS * (row + 1))
      .map((word) => hexDigits(BigInt(word), 32)),
  );
  return { format: CHECKER_FORMAT, words: checkerWords, usedWords: checker.length, copies, rows };
}

export function rseFiles(params: RseParams): FileSpec[] {
  const header = { suffix: ".h", ...headerTemplate(headerView(params)) };
  if (!params.units.includes("icm")) return [header];
  return [header, { suffix: "_checker.c", ...checkerTemplate(checkerView(params)) }];
}
