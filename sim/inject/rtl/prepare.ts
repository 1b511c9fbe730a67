/**
 * Builds a design's sources into a bench on which faults can run. All bad input is refused here.
 */

import { rm, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { InputError, ToolError } from "../../../base/errors.js";
import { elaborate } from "../../../sources/design.js";
import type { Variable } from "../../../sources/netlist/hierarchy.js";
import type { Netlist, Storage } from "../../../sources/netlist/netlist.js";
import { inUsersPaths } from "../../../sources/snapshot.js";
import { withKeyAdvice } from "../../../sources/spec.js";
import { plainName } from "../../../sources/tree/node.js";
import { onFile, sha256, writeAtomically } from "../../../system/files.js";
import { converse } from "../../../system/tools.js";
import { SIMULATORS } from "../../drivers/simulators.js";
import { ENDINGS, type Plan, planText } from "../protocol.js";
import { type ReplaySummary, replayWarnings } from "../stimulus/findings.js";
import { replayOf, withReplayDefaults } from "../stimulus/replay.js";
import type { Alarm, Target } from "../target.js";
import type { Slots } from "../timing.js";
import { type Built, build, type Design, identityOf } from "./build.js";
import type { Bench } from "./engine.js";
import { holdsOf } from "./holds.js";
import { LARGEST_STATE } from "./images.js";
import { offsetInRoot, rootOf, sizeOf, strideOf } from "./layout.js";
import { checkReplay, namedInputsOf } from "./replay.js";
import { imageBytes, pathsFor, placed, slotsIn, variablesOf, type Wiring, wire } from "./wiring.js";

/** Cycles between checkpoints, unless the run is too long for that. */
const LEAST_INTERVAL = 16;
export const IDLE_OUTPUTS =
  "No output changes in the fault-free run. If the inputs leave the design idle, faults that would " +
  "do harm in real use count as masked.";

/** A design that has been read, and not yet compiled. */
export interface Examined {
  readonly target: Target;
  readonly design: Design;
  readonly netlist: Netlist;
  /** What gets faults. By default, all the storage. */
  readonly victims?: readonly Storage[];
}

export interface Prepared {
  readonly bench: Bench;
  /** The fault-free run's cycles. */
  readonly length: number;
  /** Whether the design ends the run, which it may do in the middle of a cycle. */
  readonly endsEarly: boolean;
  readonly slots?: Slots;
  /** Each register's and memory's first byte in the state. */
  readonly offsets: ReadonlyMap<Variable, number>;
  /** Changes with the sources, the images, the wiring and the tools. */
  readonly inputsHash: string;
  /** With a stimulus. */
  readonly replay?: ReplaySummary;
  /** A line from the testbench that speaks of an error, in quotes. */
  readonly suspect?: string;
  readonly warnings: readonly string[];
  /** Reasons why the campaign is slower than it could be. They do not affect the results. */
  readonly slowdowns: readonly string[];
}

export interface PrepareOptions {
  readonly folder: string;
  readonly seed: number;
  readonly shortcuts: boolean;
  /** An engine that can write waveforms. Its state is laid out differently. */
  readonly waves?: boolean;
  /** The number of faults, if it is known. For a few, a large design is optimised less. */
  readonly runs?: number;
}

export async function examine(target: Target): Promise<Examined> {
  const versions = await SIMULATORS.verilator.versions();
  const isLoaded = ({ path }: Variable, top: string): boolean =>
    Object.keys(target.memories).some((name) => pathsFor(name, top).includes(path));
  const { snapshot, netlist } = withKeyAdvice(() =>
    elaborate(target, { generated: target.generated, isLoaded }),
  );
  const whole = target.stimulus ? withReplayDefaults(target, netlist) : target;
  return { target: whole, design: { snapshot, versions }, netlist };
}

/** Runs the program, and groups its output lines by their first word. */
async function ask(
  program: string,
  args: readonly string[],
  cwd: string,
): Promise<Map<string, string[]>> {
  const answers = new Map<string, string[]>();
  await converse(program, args, { cwd }, (line) => {
    const [, key, text] = /^(\S*) ?(.*)$/s.exec(Buffer.from(line, "latin1").toString()) ?? [];
    if (!answers.get(key)?.push(text)) answers.set(key, [text]);
  });
  return answers;
}

/**
 * Verilator keeps the top module's ports in a separate scope, and only those copies drive the
 * design.
 */
async function offsetsIn(
  engine: string,
  { ports }: Netlist,
): Promise<(variable: Variable) => number | undefined> {
  const answers = await ask(engine, ["list"], ".");
  if (Number(answers.get("size")) > LARGEST_STATE) {
    throw new InputError(
      "The design's state exceeds the limit of 64 MiB. Make its memories smaller.",
    );
  }
  const entries = (answers.get("variable") ?? []).map((line) => {
    const [, offset, path] = /^(\d+) TOP\.(.*)$/.exec(line) ?? [];
    // Verilator puts a prefix before a name that is a word of C++.
    return [plainName(path.replaceAll("__SYM__", "")), Number(offset)] as const;
  });
  const offsets = new Map(entries);
  return (part) => {
    const variable = rootOf(part);
    const isInput = variable.direction !== "output" && ports.includes(variable);
    const [outer, inner] = [`TOP.${variable.name}`, variable.path].map((path) => offsets.get(path));
    const start = isInput ? outer : (inner ?? (ports.includes(variable) ? outer : undefined));
    return start === undefined ? undefined : start + offsetInRoot(part);
  };
}

/** For an alarm that is raised from the start. */
function levelHint({ port, activeLow, quiet }: Alarm): string {
  const start = ` ${port} is raised from cycle 0.`;
  if (quiet !== undefined) return `${start} Check that ${quiet} is its value with no alarm.`;
  const level = activeLow ? "high" : "low";
  return `${start} If it is active ${level}, write { port: ${port}, active: ${level} }.`;
}

function checkReference(
  answers: Map<string, string[]>,
  { alarms, done, valid, cycles, retirement, reset, stimulus }: Target,
  { snapshot }: Design,
): void {
  const [warning, reason, length] = ["warning", "reason", "length"].map(
    (key) => answers.get(key)?.[0],
  );
  const refuse = (why: string): never => {
    throw new InputError(`The fault-free run ${inUsersPaths(snapshot, why)}`);
  };
  if (length === undefined) refuse("ends the simulator's process.");
  if (warning) refuse(`has a warning: ${warning}`);
  const [cycle, raised, value] = String(answers.get("alarm")).split(" ").map(Number);
  const rose = alarms.filter((_, i) => (raised >>> i) & 1);
  const names = rose.map(({ port }) => port);
  const cause = rose[0]?.causes?.[value - 1];
  const always = raised & Number(answers.get("always_raised"));
  const hints = [
    ...alarms.filter((_, i) => (always >>> i) & 1).map(levelHint),
    cause ? ` Its cause is ${cause}, which the block's datasheet explains.` : "",
    reset ? "" : " The campaign has no key reset: does the design need one?",
    stimulus ? " If the testbench provokes it, end the replay earlier with cycles or to." : "",
  ];
  if (cycle >= 0)
    refuse(`raises the alarm ${names.join(", ")} in cycle ${cycle}.${hints.join("")}`);
  const ending = ENDINGS[Number(answers.get("ending"))];
  if (ending === "limit")
    refuse(`never finishes: ${done?.port} is not raised in ${cycles} cycles.`);
  if (ending !== "done") refuse(`never finishes: it ends after ${length} cycles, at ${reason}.`);
  if (valid && Number(answers.get("transfers")) === 0) refuse(`never raises ${valid?.port}.`);
  if (retirement && Number(answers.get("retired")) === 0)
    refuse(`retires nothing on ${retirement}.`);
}

/**
 * Finds a checkpoint interval at which the checkpoints and the record of accesses fit in memory.
 * Returns any warning.
 */
async function trace(
  plan: Plan,
  length: number,
  { folder, cwd, digest }: Bench,
  { tracer }: Built,
): Promise<string[]> {
  const [path, uses] = ["plan", "uses"].map((name) => join(folder, name));
  const fitted = await ask(join(folder, "engine"), ["fit", path, String(length)], cwd);
  for (let interval = Number(fitted.get("interval") ?? length); ; interval *= 4) {
    await writeAtomically(path, planText({ ...plan, interval }));
    const traced =
      tracer === true ? await ask(join(folder, "tracer"), [path, uses], cwd) : undefined;
    if (String(traced?.get("digest")) === digest) return [];
    if (!traced || traced.has("digest") || interval > length) break;
  }
  await rm(uses, { force: true });
  if (tracer === false) return [];
  const why = tracer === true ? "" : `\n${tracer}`;
  return [`The design's accesses could not be traced, so the campaign is slower.${why}`];
}

export async function prepare(
  { target, design, netlist, victims = netlist.storage }: Examined,
  {
    folder: given,
    seed,
    shortcuts,
    waves = false,
    runs = Number.POSITIVE_INFINITY,
  }: PrepareOptions,
): Promise<Prepared> {
  const hasLatchFaults = victims.some(({ variable }) => netlist.latches.has(variable));
  const wiring: Wiring = wire(target, netlist, hasLatchFaults);
  const [folder, cwd] = [resolve(given), resolve(target.folder)];
  const [engine, path] = ["engine", "plan"].map((name) => join(folder, name));
  const mode = !shortcuts ? "replay" : netlist.outside ? "stop" : "leap";
  const replay = await replayOf(target, netlist, namedInputsOf(wiring), `${path}.tape`);
  const reach = {
    registers: netlist.storage.map(({ variable }) => variable),
    holds: holdsOf(netlist),
    signals: [...(replay?.ports ?? []).map(({ variable }) => variable), ...variablesOf(wiring)],
  };
  const needs = { shortcuts: mode === "leap", waves, cycles: runs * target.cycles };
  const built = await build(design, reach, needs, folder);

  const find = await offsetsIn(engine, netlist);
  const reached = netlist.storage.filter(({ variable }) => find(variable) !== undefined);
  const offsetOf = (variable: Variable): number => {
    const offset = find(variable);
    if (offset !== undefined) return offset;
    throw new ToolError(`Verilator gives no access to ${variable.path}.`);
  };
  const periodic = {
    ...{ seed, cycles: target.cycles, grace: target.grace, interval: LEAST_INTERVAL },
    ...placed(wiring, offsetOf),
    clockedAlarms: target.alarms.reduce((bits, { clock }, i) => bits + (clock ? 2 ** i : 0), 0),
    storage: reached.map(({ variable, shape, patches: [{ word, lsb }] }) => ({
      offset: offsetOf(variable),
      size: sizeOf(shape),
      bit: 8 * word * strideOf(shape) + lsb,
    })),
    patches: reached.flatMap(({ variable, shape, patches }) => {
      const [start, stride] = [offsetOf(variable), strideOf(shape)];
      return patches.map((patch) => ({ ...patch, stride, offset: start + patch.word * stride }));
    }),
  };
  const images = imageBytes(wiring);
  await onFile("write", path, () => writeFile(`${path}.images`, images));
  const compare = (): ReturnType<typeof ask> => ask(engine, ["compare", path], cwd);
  const context = replay && { replay, target, netlist, snapshot: design.snapshot };
  const checked = context && (await checkReplay(context, periodic, offsetOf, path, compare));
  const plan = checked?.plan ?? periodic;
  await writeAtomically(path, planText(plan));
  const [first, second] = await Promise.all([1, 2].map(() => ask(engine, ["check", path], cwd)));
  checkReference(first, { ...target, cycles: plan.cycles }, design);
  if (JSON.stringify([...first]) !== JSON.stringify([...second])) {
    throw new InputError(
      "The fault-free run does not repeat: two runs differ. Does it read a clock or a device?",
    );
  }
  // A latch that is transparent during the probe undoes the flip too.
  const copies = ((await ask(engine, ["probe", path], cwd)).get("copy") ?? [])
    .map((index) => reached[Number(index)])
    .filter(({ kind }) => kind !== "latch");
  if (copies.length > 0) {
    const names = copies.map(({ variable }) => variable.path).join(", ");
    throw new ToolError(
      `Verilator keeps only copies of these, which no fault could change: ${names}.`,
    );
  }
  const [length, digest] = [Number(first.get("length")), String(first.get("digest"))];
  const bench = { folder, cwd, mode, digest } as const;
  const isIdle = !target.valid && String(first.get("changes")) === "0";
  const slowdowns = [
    ...(mode === "stop"
      ? [`No snapshot can hold ${netlist.outside}, so each run starts from reset.`]
      : []),
    ...(needs.shortcuts ? await trace(plan, length, bench, built) : []),
  ];
  return {
    ...{
      bench,
      length,
      slowdowns,
      slots: replay ? replay.slots : slotsIn(wiring),
      endsEarly: target.done !== undefined || length < target.cycles,
      replay: checked?.summary,
      suspect: replay?.run?.suspect,
      warnings: [
        ...design.snapshot.warnings,
        ...wiring.warnings,
        ...(checked ? replayWarnings(checked, checked.comparison, length) : []),
        ...(isIdle ? [IDLE_OUTPUTS] : []),
      ],
    },
    offsets: new Map(reached.map(({ variable }) => [variable, offsetOf(variable)])),
    inputsHash: sha256(
      JSON.stringify([
        identityOf(design),
        planText(plan),
        sha256(images),
        first.get("contents"),
        digest,
        replay?.sha256,
      ]),
    ),
  };
}
