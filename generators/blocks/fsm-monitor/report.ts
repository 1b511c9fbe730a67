/** The files beside the RTL: the solution, the escapes, and the machine with its solved codes. */

import { stringify } from "csv-stringify/sync";
import { hex } from "../../../base/math/bits.js";
import type { FileSpec } from "../../contract/modules.js";
import { template } from "../../contract/templates.js";
import type { Escape } from "./escapes.js";
import type { FsmParams } from "./params.js";
import { type Code, hasSplitStates, routesOf } from "./plan.js";

const SHOWN_ESCAPES = 100;
const MOST_CSV_ROWS = 250_000;
const MOST_KISS2_ROWS = 250_000;

/** The columns that a state or an event has if it is a node of the plan. */
interface SignatureColumns {
  readonly entries?: string;
  readonly exit?: string;
  readonly check?: string;
}

interface CodeRow extends SignatureColumns {
  readonly id: string;
  readonly code: string;
  readonly name: string;
  readonly after: string;
}

interface EventRow extends SignatureColumns {
  readonly name: string;
  readonly cubes: string;
  /** Only if both states and events are watched. */
  readonly value?: string;
}

interface SignalRow {
  readonly bit: string;
  readonly name: string;
}

interface SolutionView {
  readonly watchesEventsOnly: boolean;
  readonly watchesBoth: boolean;
  readonly ignoresSelfLoops: boolean;
  readonly hasSplitStates: boolean;
  readonly resetState: string;
  readonly start: string;
  readonly latency: number;
  readonly illegal: number;
  readonly escaping: number;
  /** The heading and the rows of the table of escapes. */
  readonly columns: readonly string[];
  readonly shown: readonly string[];
  readonly isTruncated: boolean;
  readonly hasCsv: boolean;
  readonly wrongStarts: string;
  readonly unreachable: string;
  readonly codes: readonly CodeRow[];
  readonly events: readonly EventRow[];
  readonly signals: readonly SignalRow[];
}

interface EscapesView {
  readonly csv: string;
}

interface Kiss2View {
  readonly inputs: number;
  readonly outputs: number;
  readonly rows: readonly string[];
  readonly codes: readonly Code[];
  readonly resetState: string;
}

const solutionTemplate = template<SolutionView>("blocks/fsm-monitor/solution");
const escapesTemplate = template<EscapesView>("blocks/fsm-monitor/escapes");
const kiss2Template = template<Kiss2View>("blocks/fsm-monitor/kiss2");

/** A user's text, with every character escaped that Markdown or HTML would interpret. */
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

function solutionView(params: FsmParams): SolutionView {
  const { graph, plan, coverage, watch } = params;
  const signature = (value: number): string => hex(BigInt(value), plan.field.width);
  const names = graph.states.map(({ name }) => plain(name));
  const nodes = plan.nodes.map(({ entries, exit, check }) => ({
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
  const bits = (port: string, labels: readonly string[]): SignalRow[] =>
    labels.map((name, i) => ({ bit: `${port}[${labels.length - 1 - i}]`, name: plain(name) }));
  return {
    ...{ columns, shown, watchesEventsOnly: watch === "event", watchesBoth: watch === "both" },
    ...{ escaping: coverage.escaping, illegal: coverage.illegal, latency: plan.latency },
    isTruncated: coverage.escaping > shown.length,
    hasCsv: listsEscapes(params),
    ignoresSelfLoops: params.selfLoops === "ignore",
    wrongStarts: coverage.wrongStarts.map(plain).join(", "),
    unreachable: graph.unreachable.map(plain).join(", "),
    resetState: plan.resetCode.id,
    start: signature(plan.start),
    hasSplitStates: hasSplitStates(plan),
    codes: plan.codes.map(({ state, id, bits: code, after }, i) => ({
      id,
      code,
      name: names[state],
      after: after.map((from) => names[from]).join(", "),
      ...(watch === "event" ? { exit: signature(plan.exits[state]) } : nodes[i]),
    })),
    events: plan.events.map(({ name, cubes }, i) => ({
      ...(watch === "event" ? nodes[i] : { value: signature(plan.eventValues[i]) }),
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

function kiss2View({ graph, plan }: FsmParams): Kiss2View {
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
  const rows = plan.codes.reduce((sum, { state }) => sum + graph.states[state].rows.length, 0);
  // An unlisted self-loop may have to change the code, and KISS2 would need a row for that.
  const hasEveryRow =
    !graph.bare && (!graph.stays || graph.states.every(({ complete }) => complete));
  const recoded = encoding === "solved" && watch !== "event" && hasEveryRow;
  const files: FileSpec[] = [{ suffix: "_solution.md", ...solutionTemplate(solutionView(params)) }];
  if (listsEscapes(params))
    files.push({ suffix: "_escapes.csv", ...escapesTemplate({ csv: csvOf(params).trimEnd() }) });
  if (recoded && rows <= MOST_KISS2_ROWS)
    files.push({ suffix: "_solved.kiss2", ...kiss2Template(kiss2View(params)) });
  return files;
}
