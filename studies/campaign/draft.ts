/** A first campaign file for a user's Verilog, from the ports of its top module. */

import { Document, isCollection } from "yaml";
import { InputError, quoted } from "../../base/errors.js";
import { BLOCKS } from "../../generators/registry.js";
import { topModuleOf } from "../../sources/top-module.js";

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

/** YAML that gives every input random values, and compares every output in every cycle. */
export function draftCampaign(files: readonly string[]): string {
  const { name: top, ports, clocking } = topModuleOf(files);
  const clock = clocking?.clock;
  const reset = clocking && {
    port: clocking.resetPort,
    active: clocking.activeLow ? "low" : "high",
  };
  const named = (direction: string): string[] =>
    ports.flatMap((port) => (port.direction === direction ? port.name : []));
  const inputs = named("input").filter((name) => name !== clock && name !== reset?.port);
  const outputs = named("output").filter((name) => !alarmOf(name) && !isStatus(name));
  if (outputs.length === 0) throw new InputError(`${quoted(top)} has no output to compare.`);
  const document = new Document({
    ...{ files, top, clock, reset },
    inputs: Object.fromEntries(inputs.map((name) => [name, stimulusOf(name)])),
    outputs,
    alarms: named("output").flatMap((name) => alarmOf(name) ?? []),
    ...{ cycles: CYCLES, faults: { model: "flip", count: 1000 } },
  });
  for (const key of ["files", "reset", "outputs", "alarms", "faults"]) {
    const node = document.get(key);
    if (isCollection(node)) node.flow = true;
  }
  document.commentBefore = clock
    ? " A draft. Check that random inputs suit the design, and which outputs are alarms."
    : " A draft. The clock and the reset were not recognised. Remove them from inputs, and add:\n clock: NAME\n reset: { port: NAME, active: low }";
  return document.toString({ lineWidth: 100, flowCollectionPadding: false });
}
