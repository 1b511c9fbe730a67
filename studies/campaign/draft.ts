/** A first campaign file for a user's Verilog, from the ports of its top module. */

import { Document, isCollection } from "yaml";
import { InputError, quoted } from "../../base/errors.js";
import { LOCKSTEP_ALARM, LOCKSTEP_ENABLE } from "../../generators/blocks/lockstep/patterns.js";
import { resetOf } from "../../generators/contract/ports.js";
import { clockingOf } from "../../generators/verilog/clocking.js";
import {
  headerOf,
  instantiatedIn,
  type Module,
  modulesIn,
} from "../../generators/verilog/modules.js";
import { outlineOf, type Signal } from "../../generators/verilog/outline.js";
import { Preprocessor } from "../../generators/verilog/preprocess.js";
import { expandLists } from "../../sources/lists.js";

/** Inputs of cedgen's blocks that would turn them off, or raise their alarm, if they were random. */
const TIED: Readonly<Record<string, number>> = {
  lockstep_enable_i: Number(LOCKSTEP_ENABLE.on),
  lockstep_test_i: 0,
};
const ALARM = /^(error|alarm)(_o)?$|_alarm(_o)?$/i;
const CYCLES = 1000;

function topOf(files: readonly string[]): Module {
  const reader = new Preprocessor({ defines: new Map(), folders: ["."] });
  for (const file of expandLists(files, ".")) reader.read(file);
  const modules = modulesIn(reader.tokens);
  const used = modules.flatMap(({ tokens }) => instantiatedIn(tokens));
  const tops = modules.filter(({ name }) => !used.includes(name));
  if (tops.length === 0) throw new InputError(`${files.join(", ")}: there is no top module.`);
  // The first file's, as a library may hold modules that nothing uses.
  return tops[0];
}

/** Nothing, if the ports leave a doubt. */
function clockKeys(
  ports: readonly Signal[],
  top: Module,
): { clock?: string; reset?: { port: string; active: string } } {
  try {
    const { clock, resetPort, reset } = clockingOf(ports, top.tokens, {}, () => {});
    return { clock, reset: { port: resetPort, active: resetOf(reset).activeLow ? "low" : "high" } };
  } catch (error) {
    if (error instanceof InputError) return {};
    throw error;
  }
}

/** YAML that gives every input random values, and compares every output in every cycle. */
export function draftCampaign(files: readonly string[]): string {
  const top = topOf(files);
  const { ports } = outlineOf(headerOf(top), new Map());
  const { clock, reset } = clockKeys(ports, top);
  const named = (direction: string): string[] =>
    ports.flatMap((port) => (port.direction === direction ? port.name : []));
  const inputs = named("input").filter((name) => name !== clock && name !== reset?.port);
  const alarms = named("output").filter((name) => ALARM.test(name));
  const outputs = named("output").filter((name) => !ALARM.test(name) && !/^lockstep_/.test(name));
  if (outputs.length === 0) throw new InputError(`${quoted(top.name)} has no output to compare.`);
  const quiet = Number(LOCKSTEP_ALARM.quiet);
  const document = new Document({
    ...{ files, top: top.name, clock, reset },
    inputs: Object.fromEntries(inputs.map((name) => [name, TIED[name] ?? "random"])),
    outputs,
    alarms: alarms.map((port) => (port === "lockstep_alarm_o" ? { port, quiet } : port)),
    ...{ cycles: CYCLES, faults: { model: "flip", count: 1000 } },
  });
  for (const key of ["files", "reset", "outputs", "alarms", "faults"]) {
    const node = document.get(key);
    if (isCollection(node)) node.flow = true;
  }
  document.commentBefore = clock
    ? " A draft. Check that random inputs suit the design, and which outputs are alarms."
    : " A draft. Take the clock and the reset from inputs, and add them as:\n clock: NAME\n reset: { port: NAME, active: low }";
  return document.toString({ lineWidth: 100, flowCollectionPadding: false });
}
