/** A first campaign file for a user's design, from the ports of its top module. */

import { Document, isCollection, isMap, isSeq } from "yaml";
import { InputError, quoted } from "../../base/errors.js";
import { BLOCKS } from "../../generators/registry.js";
import { topCandidates } from "../../sources/snapshot.js";
import type { SourceSpec } from "../../sources/spec.js";
import { oneBitInputs, readTopModule } from "../../sources/top-module.js";
import { clockingOf } from "./draft-clocking.js";

/** The names that designers usually give to an alarm. */
const USUAL_ALARM = /^(error|alarm)(_o)?$|_alarm(_o)?$/i;
const CYCLES = 1000;
/** In nanoseconds. No two are multiples of each other, so the clocks' edges meet in every order. */
const PERIODS = [10, 14, 22, 26, 34, 38, 46, 58, 62, 74, 82, 86, 94, 106, 118];
const GATE = [
  " To gate on diagnostic coverage, name the alarms above, and add:",
  " deadline: 100      # the most cycles from a wrong output to its alarm",
  " minCoverage: 99%   # the least that the coverage's lower bound may be",
];

function attachAdvice(retirement: string): string[] {
  return [
    " To measure what a guard beside the core would catch, add:",
    ` retirement: ${JSON.stringify(retirement)}`,
    " attach: [BLOCK]    # a guard, a checker or a monitor from: cedgen list",
  ];
}

/** The ports that cedgen's wrappers add to a user's module. */
const WRAPPERS = BLOCKS.flatMap(({ wrapperInterfaces }) => wrapperInterfaces ?? []);

/** A wrapper's control input is constant: random values would turn it off or raise its alarm. */
function stimulusOf(input: string): number | "random" {
  const [tied] = WRAPPERS.flatMap(({ replication }) => replication?.tied[input] ?? []);
  return tied === undefined ? "random" : Number(tied);
}

function alarmOf(port: string): string | { port: string; quiet: number } | undefined {
  const declared = WRAPPERS.find(({ alarm }) => alarm?.error === port)?.alarm;
  if (declared?.quiet) return { port, quiet: Number(declared.quiet) };
  return declared || USUAL_ALARM.test(port) ? port : undefined;
}

/** Whether the output tells of a generated wrapper's own checks, and carries no result. */
export function isStatus(output: string): boolean {
  return WRAPPERS.some(({ replication }) => replication?.status.includes(output));
}

export interface DraftPlan {
  readonly design: SourceSpec & { readonly top: string };
  /** The value of the key `stimulus`. Without it, the inputs are random. */
  readonly stimulus?: Readonly<Record<string, unknown>>;
  /** The value of the key `memories`. */
  readonly memories?: Readonly<Record<string, string>>;
  /** What the user must check or add. */
  readonly notes: readonly string[];
}

/** Without `top`, it takes the first module that nothing instantiates. */
export function planFromPorts(spec: SourceSpec): DraftPlan {
  const [first, ...others] = topCandidates(spec);
  // With no candidate, reading the design says what is wrong.
  const top = first ?? readTopModule(spec).name;
  const note = `Nothing instantiates ${others.slice(0, 5).join(", ")} either. To choose the top, give --top.`;
  return { design: { ...spec, top }, notes: others.length > 0 ? [note] : [] };
}

/** A plain whole number is written without quotes. */
function unquoted(values: SourceSpec["parameters"]): Record<string, string | number> | undefined {
  const plain = (text: string): string | number =>
    /^(0|-?[1-9]\d{0,14})$/.test(text) ? Number(text) : text;
  return (
    values && Object.fromEntries(Object.entries(values).map(([name, text]) => [name, plain(text)]))
  );
}

/** Short lists and mappings go on one line. */
function setStyle(document: Document): void {
  const setFlow = (node: unknown): void => {
    if (isCollection(node)) node.flow = true;
  };
  for (const key of ["files", "includes", "libraries", "outputs", "alarms", "faults"])
    setFlow(document.get(key));
  setFlow(document.getIn(["stimulus", "testbench"]));
  for (const node of [document.get("clocks"), document.get("reset")])
    for (const item of isSeq(node) && node.items.every(isMap) ? node.items : [node]) setFlow(item);
}

/** YAML that compares every output in every cycle. */
export function draftText({ design, stimulus, memories, notes }: DraftPlan): string {
  const { name: top, ports, usage, warnings, retirementPorts = [] } = readTopModule(design);
  const named = (direction: string): string[] =>
    ports.flatMap((port) => (port.direction === direction ? port.name : []));
  const clocking = clockingOf(oneBitInputs(ports), usage, stimulus !== undefined);
  const { clocks, resets } = clocking;
  const timed = new Set([...clocks, ...resets.map(({ port }) => port)]);
  const inputs = named("input").flatMap((name) =>
    timed.has(name) ? [] : [[name, stimulusOf(name)]],
  );
  const outputs = [...named("output"), ...named("inout")].filter(
    (name) => !alarmOf(name) && !isStatus(name),
  );
  if (outputs.length === 0) throw new InputError(`${quoted(top)} has no output to compare.`);
  const { files, defines, includes, libraries, parameters, verilatorFlags } = design;
  const periodic = clocks.map((port, i) => ({ port, period: PERIODS[i % PERIODS.length] }));
  const document = new Document({
    ...{ files, top, defines: unquoted(defines), includes, libraries },
    ...{ parameters: unquoted(parameters), verilatorFlags, memories },
    ...(clocks.length > 1 ? { clocks: stimulus ? clocks : periodic } : { clock: clocks[0] }),
    reset: resets.length > 1 ? resets : resets[0],
    ...(stimulus ? { stimulus } : { inputs: Object.fromEntries(inputs) }),
    outputs,
    alarms: named("output").flatMap((name) => alarmOf(name) ?? []),
    ...{ cycles: stimulus ? undefined : CYCLES, faults: { model: "flip", count: 1000 } },
  });
  setStyle(document);
  const opening = stimulus
    ? "A draft. Check which outputs are alarms. The recorded inputs do not react to a faulty design."
    : "A draft. Check that random inputs suit the design, and which outputs are alarms.";
  document.commentBefore = [opening, ...notes, ...warnings, ...clocking.notes]
    .map((line) => ` ${line.replace(/\p{Cc}/gu, "?")}`)
    .join("\n");
  document.comment = [...GATE, ...retirementPorts.slice(0, 1).flatMap(attachAdvice)].join("\n");
  return document.toString({ lineWidth: 100, flowCollectionPadding: false });
}

/** A draft that gives every input random values. */
export function draftCampaign(
  files: readonly string[],
  options: Omit<SourceSpec, "files"> = {},
): string {
  return draftText(planFromPorts({ ...options, files }));
}
