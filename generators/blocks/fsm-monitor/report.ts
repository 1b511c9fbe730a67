/** The files beside the RTL: the solution, the escapes, and the machine with its solved codes. */

import { stringify } from "csv-stringify/sync";
import { hex } from "../../../base/math/bits.js";
import type { FileSpec } from "../../contract/modules.js";
import type { Escape } from "./escapes.js";
import type { FsmParams } from "./params.js";
import { routesOf } from "./plan.js";
import { TEMPLATES } from "./view.js";

const SHOWN_ESCAPES = 100;
const MOST_CSV_ROWS = 250_000;
const MOST_KISS2_ROWS = 250_000;

/** A user's text, with nothing in it that Markdown or HTML would act on. */
function plain(text: string): string {
  return text.replace(/[!-,./:-@[-^`{-~]|(?<![a-z\d])_|_(?![a-z\d])/gi, "\\$&");
}

function columnsOf({ watch }: FsmParams): (keyof Escape)[] {
  return watch === "both" ? ["from", "event", "to"] : ["from", watch === "state" ? "to" : "event"];
}

export function listsEscapes({ coverage }: FsmParams): boolean {
  return coverage.escaping <= MOST_CSV_ROWS;
}

function csvOf(params: FsmParams): string {
  const options = { header: true, escape_formulas: true, quoted_match: /;/ };
  return stringify([...params.coverage.escapes()], { ...options, columns: columnsOf(params) });
}

function solutionView(params: FsmParams): object {
  const { graph, plan, coverage, watch } = params;
  const signature = (value: number): string => hex(BigInt(value), plan.field.width);
  const names = graph.states.map(({ name }) => plain(name));
  const stops = plan.stops.map(({ entries, exit, check }) => ({
    entries: entries.map(signature).join(", "),
    exit: signature(exit),
    check: check ? "yes" : "",
  }));
  const shown: string[] = [];
  const columns = columnsOf(params);
  for (const each of coverage.escapes()) {
    if (shown.length === SHOWN_ESCAPES) break;
    shown.push(columns.map((key) => plain(each[key] ?? "")).join(" | "));
  }
  const bits = (port: string, labels: readonly string[]): object[] =>
    labels.map((name, i) => ({ bit: `${port}[${labels.length - 1 - i}]`, name: plain(name) }));
  return {
    ...{ columns, shown, observer: watch === "event", both: watch === "both" },
    ...{ escaping: coverage.escaping, illegal: coverage.illegal, latency: plan.latency },
    cut: coverage.escaping > shown.length,
    listed: listsEscapes(params),
    ignores: params.selfLoops === "ignore",
    wrongStarts: coverage.wrongStarts.map(plain).join(", "),
    unreachable: graph.unreachable.map(plain).join(", "),
    resetState: plan.resetCode.id,
    start: signature(plan.start),
    split: plan.codes.length > graph.states.length,
    codes: plan.codes.map(({ state, id, bits: code, after }, i) => ({
      id,
      code,
      name: names[state],
      after: after.map((from) => names[from]).join(", "),
      ...(watch === "event" ? { exit: signature(plan.leaves[state]) } : stops[i]),
    })),
    events: plan.events.map(({ name, cubes }, i) => ({
      ...(watch === "event" ? stops[i] : { value: signature(plan.eventValues[i]) }),
      ...{ name: plain(name), cubes: cubes.join(" ") },
    })),
    signals: [
      ...(params.machine || watch !== "state"
        ? bits(params.machine ? "in_i" : "event_i", graph.inputNames)
        : []),
      ...(params.machine ? bits("out_o", graph.outputNames) : []),
    ],
  };
}

function kiss2View({ graph, plan }: FsmParams): object {
  const routes = routesOf(plan);
  const rows = plan.codes.flatMap(({ state, id }) =>
    graph.states[state].rows.map(({ input, to, output }) => {
      const next = to === undefined ? "*" : (routes[state].get(to)?.id ?? id);
      return `${input} ${id} ${next} ${output}`.trim();
    }),
  );
  const { inputs, outputs } = graph;
  return { inputs, outputs, rows, codes: plan.codes, resetState: plan.resetCode.id };
}

export function fsmFiles(params: FsmParams): FileSpec[] {
  const { graph, plan, encoding, watch } = params;
  const file = (suffix: string, name: string, view: object): FileSpec[] => [
    { suffix, template: `${TEMPLATES}/${name}`, view },
  ];
  const rows = plan.codes.reduce((sum, { state }) => sum + graph.states[state].rows.length, 0);
  // A stay may have to change the code, and the file has no row that could say so.
  const spelt = !graph.bare && (!graph.stays || graph.states.every(({ complete }) => complete));
  const recoded = encoding === "solved" && watch !== "event" && spelt;
  return [
    ...file("_solution.md", "solution", solutionView(params)),
    ...(listsEscapes(params)
      ? file("_escapes.csv", "escapes", { csv: csvOf(params).trimEnd() })
      : []),
    ...(recoded && rows <= MOST_KISS2_ROWS
      ? file("_solved.kiss2", "kiss2", kiss2View(params))
      : []),
  ];
}
