/** A first campaign file for a user's design, from the ports of its top module. */

import { Document, isCollection } from "yaml";
import { InputError, quoted } from "../../base/errors.js";
import { BLOCKS } from "../../generators/registry.js";
import {
  chooseClock,
  chooseResetLevel,
  type Level,
  resetCandidates,
  type Usage,
} from "../../sources/clocking.js";
import { topCandidates } from "../../sources/snapshot.js";
import type { SourceSpec } from "../../sources/spec.js";
import { readTopModule } from "../../sources/top-module.js";

/** The names that designers usually give to an alarm. */
const USUAL_ALARM = /^(error|alarm)(_o)?$|_alarm(_o)?$/i;
const CYCLES = 1000;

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

function isStatus(output: string): boolean {
  return WRAPPERS.some(({ replication }) => replication?.status.includes(output));
}

interface Clocking {
  readonly clock?: string;
  /** The first is the campaign's. Any other is held at its inactive level. */
  readonly resets: readonly { readonly port: string; readonly active: Level }[];
  /** What the user must check or add. */
  readonly notes: readonly string[];
}

/** `bits` are the one-bit inputs. What the design leaves in doubt is left to the user, with a note. */
function clockingOf(bits: readonly string[], usage: Usage): Clocking {
  const notes: string[] = [];
  const warn = (note: string): number => notes.push(note);
  const attempt = <Result>(choose: () => Result, advice: string): Result | undefined => {
    try {
      return choose();
    } catch (error) {
      if (!(error instanceof InputError) || usage.clocks.length > 1) throw error;
      notes.push(advice);
      return undefined;
    }
  };
  const clock = attempt(
    () => chooseClock(bits, usage, undefined, warn).port,
    "No input clocks a register, and a campaign needs one. If there is a clock, take it from inputs, and add clock: NAME",
  );
  const resets = allResets(
    bits.filter((name) => name !== clock),
    usage,
  ).flatMap((port) => {
    const use = attempt(
      () => chooseResetLevel(port, usage, undefined, "", warn),
      `No use of ${port} shows its level. If it is the reset, take it from inputs, and add reset: { port: ${port}, active: low or high }`,
    );
    return use ? { port, active: use.level } : [];
  });
  if (resets.length === 0 && notes.length === 0)
    notes.push(
      "No input looks like a reset. If one is, take it from inputs, and add reset: { port: NAME, active: low or high }",
    );
  return { clock, resets, notes };
}

function allResets(inputs: readonly string[], usage: Usage): string[] {
  const likely = resetCandidates(inputs, usage);
  return [
    ...new Set([...likely, ...usage.asynchronousResets.filter((name) => inputs.includes(name))]),
  ];
}

/**
 * YAML that gives every input random values, and compares every output in every cycle. Without
 * `top`, it takes the first module that nothing instantiates.
 */
export function draftCampaign(
  files: readonly string[],
  options: Omit<SourceSpec, "files"> = {},
): string {
  const [first, ...others] = topCandidates({ ...options, files });
  const { name: top, ports, usage, warnings } = readTopModule({ ...options, files, top: first });
  const named = (direction: string): string[] =>
    ports.flatMap((port) => (port.direction === direction ? port.name : []));
  const bits = ports.flatMap((port) =>
    port.direction === "input" && port.width === 1 ? port.name : [],
  );
  const {
    clock,
    resets: [reset, ...spare],
    notes,
  } = clockingOf(bits, usage);
  const inactive = new Map(spare.map(({ port, active }) => [port, Number(active === "low")]));
  const inputs = named("input").filter((name) => name !== clock && name !== reset?.port);
  const outputs = [...named("output"), ...named("inout")].filter(
    (name) => !alarmOf(name) && !isStatus(name),
  );
  if (outputs.length === 0) throw new InputError(`${quoted(top)} has no output to compare.`);
  const { defines, includes, libraries, parameters } = options;
  const document = new Document({
    ...{ files, top, defines, includes, libraries, parameters, clock, reset },
    inputs: Object.fromEntries(
      inputs.map((name) => [name, inactive.get(name) ?? stimulusOf(name)]),
    ),
    outputs,
    alarms: named("output").flatMap((name) => alarmOf(name) ?? []),
    ...{ cycles: CYCLES, faults: { model: "flip", count: 1000 } },
  });
  for (const key of ["files", "includes", "libraries", "reset", "outputs", "alarms", "faults"]) {
    const node = document.get(key);
    if (isCollection(node)) node.flow = true;
  }
  document.commentBefore = [
    "A draft. Check that random inputs suit the design, and which outputs are alarms.",
    ...(others.length > 0
      ? [
          `Nothing instantiates ${others.slice(0, 5).join(", ")} either. To choose the top, give --top.`,
        ]
      : []),
    ...warnings,
    ...notes,
  ]
    .map((line) => ` ${line.replace(/\p{Cc}/gu, "?")}`)
    .join("\n");
  return document.toString({ lineWidth: 100, flowCollectionPadding: false });
}
