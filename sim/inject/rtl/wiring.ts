/** Finds the signals that a campaign names, and later their places in the simulation's state. */

import { within } from "../../../base/document.js";
import { didYouMean, InputError, quoted } from "../../../base/errors.js";
import { indices } from "../../../base/math/bits.js";
import { chooseResetLevel } from "../../../sources/clocking.js";
import { leavesOf, type Variable } from "../../../sources/netlist/hierarchy.js";
import type { Netlist } from "../../../sources/netlist/netlist.js";
import { isShape, type Shape, wordsOf } from "../../../sources/tree/types.js";
import type { Domains } from "../domains.js";
import type { Piece, Plan } from "../protocol.js";
import { type Named, Schedule, type Timetable } from "../schedule.js";
import { type Alarm, clockPortsOf, type Flag, resetsOf, type Target } from "../target.js";
import { type Slots, TICKS_PER_NANOSECOND } from "../timing.js";
import { type Image, readImage } from "./images.js";
import { rootOf, strideOf } from "./layout.js";

/** The RVFI fields, in the order that the engine expects. */
const RETIREMENT_FIELDS = [
  ...["valid", "pc_rdata", "insn", "trap", "intr"],
  ...["mem_addr", "mem_rmask", "mem_wmask", "mem_wdata"],
];
const NEEDED_FIELDS = 3;

/** A variable, with the constant or inactive value of each of its words. */
interface Signal {
  readonly variable: Variable;
  readonly shape: Shape;
  readonly words?: ReadonlyMap<number, bigint>;
  readonly domains?: Domains;
}

export interface Wiring extends Timetable {
  readonly hasRealTimes: boolean;
  readonly clocks: readonly Signal[];
  /** In the same order as in `Plan`. */
  readonly singles: readonly (Signal | undefined)[];
  readonly lists: readonly (readonly Signal[])[];
  readonly images: readonly { readonly variable: Variable; readonly image: Image }[];
  readonly warnings: readonly string[];
}

/** The full paths that a name may stand for, since it may omit the top module. */
export function pathsFor(name: string, top: string): string[] {
  return [`${top}.${name}`, name].map((path) => path.replace(/[\\ ]/g, ""));
}

class Finder {
  constructor(private readonly netlist: Netlist) {}

  lookUp(name: string): Variable | undefined {
    const { variables, top } = this.netlist;
    const [below, whole] = pathsFor(name, top);
    return variables.get(below) ?? variables.get(whole);
  }

  private variable(name: string): Variable {
    const { ports, variables, top } = this.netlist;
    const variable = this.lookUp(name);
    if (variable) return variable;
    const [what, known] = name.includes(".")
      ? ["signal", [...variables.keys()].map((path) => path.slice(top.length + 1))]
      : ["port", ports.map((port) => port.name)];
    throw new InputError(`${top} has no ${what} ${quoted(name)}.${didYouMean(name, known)}`);
  }

  /** The name itself, or those of its members if it is an unpacked struct. */
  members(name: string): string[] {
    const variable = this.variable(name);
    return variable.parts ? leavesOf(variable).map(({ path }) => path) : [name];
  }

  private isPort(variable: Variable): boolean {
    return this.netlist.ports.includes(rootOf(variable));
  }

  signal(name: string, widest = Number.POSITIVE_INFINITY): Signal {
    const variable = this.variable(name);
    const shape = variable.type;
    if (!isShape(shape)) throw new InputError(`${name} is not a bit vector.`);
    const bits = shape.width * wordsOf(shape);
    if (bits <= widest && (widest > 64 || shape.dimensions.length === 0))
      return { variable, shape };
    throw new InputError(`${name} has ${bits} bits. It must be one word of at most ${widest}.`);
  }

  input(name: string, widest?: number): Signal {
    const signal = this.signal(name, widest);
    const { variable } = signal;
    if (variable.direction !== "output" && this.isPort(variable)) return signal;
    throw new InputError(`${name} is not an input of ${this.netlist.top}.`);
  }

  watched(name: string, widest?: number): Signal {
    const signal = this.signal(name, widest);
    const { variable } = signal;
    if (variable.direction !== "input" || !this.isPort(variable)) return signal;
    throw new InputError(`${name} is an input, which no fault can change.`);
  }
}

function resting(signal: Signal, { port, activeLow, quiet }: Alarm): Signal {
  if (quiet !== undefined && quiet >> BigInt(signal.shape.width))
    throw new InputError(`${quiet} does not fit in ${port}.`);
  return { ...signal, words: new Map([[0, quiet ?? (activeLow ? -1n : 0n)]]) };
}

/** A clock, at the level that it has before the edge that counts. */
function beforeEdge(signal: Signal, isFalling: boolean): Signal {
  return { ...signal, words: new Map([[0, BigInt(isFalling)]]) };
}

function named({ variable }: Signal, { port, clock }: Pick<Named, "port" | "clock">): Named {
  return { variable, port, clock };
}

function resetOf(signal: Signal, reset: Flag, { usage }: Netlist): Signal {
  const level = reset.activeLow ? "low" : "high";
  chooseResetLevel(signal.variable.name, usage, level, `active: ${level}`, () => {});
  return resting(signal, reset);
}

function inputsOf({ inputs, inputClocks }: Target, find: Finder, schedule: Schedule): Signal[] {
  return Object.entries(inputs).flatMap(([port, value]) =>
    find.members(port).map((name): Signal => {
      const signal = find.input(name);
      if (value === "random") {
        const domains = schedule.ofInput(named(signal, { port, clock: inputClocks?.[port] }));
        return { ...signal, domains };
      }
      if (value >> BigInt(signal.shape.width))
        throw new InputError(`${value} does not fit in ${name}.`);
      return { ...signal, words: new Map(indices(wordsOf(signal.shape)).map((i) => [i, value])) };
    }),
  );
}

function retirementOf(name: string, find: Finder, schedule: Schedule): (Signal | undefined)[] {
  return RETIREMENT_FIELDS.map((field, i) => {
    const port = name.replace("*", field);
    if (i >= NEEDED_FIELDS && !find.lookUp(port)) return undefined;
    const signal = find.watched(port, 32);
    return i > 0 ? signal : { ...signal, domains: schedule.ofRetirement(named(signal, { port })) };
  });
}

/** The signals that are sampled. */
function watchedOf(
  target: Target,
  find: Finder,
  schedule: Schedule,
): { singles: (Signal | undefined)[]; outputs: Signal[]; alarms: Signal[] } {
  const { valid, done, retirement, outputClocks } = target;
  const flag = (given: Flag, domainsOf: (signal: Named) => Domains): Signal => {
    const signal = resting(find.watched(given.port, 64), given);
    return { ...signal, domains: domainsOf(named(signal, given)) };
  };
  const transfers =
    valid && within("valid", () => schedule.ofValid(named(find.watched(valid.port, 64), valid)));
  const { domains = 0, strobe } = transfers ?? {};
  const outputOf = (port: string, name: string): Signal => {
    const signal = find.watched(name);
    const output = named(signal, { port, clock: outputClocks?.[port] });
    return { ...signal, domains: schedule.ofOutput(output, transfers) };
  };
  return {
    singles: [
      valid && flag(valid, () => domains),
      done && within("done", () => flag(done, (signal) => schedule.ofFlag(signal))),
      ...(retirement === undefined
        ? RETIREMENT_FIELDS.map(() => undefined)
        : within("retirement", () => retirementOf(retirement, find, schedule))),
      strobe && beforeEdge(find.signal(strobe.net.path), strobe.edge === "falling"),
    ],
    outputs: within("outputs", () =>
      target.outputs.flatMap((port) => find.members(port).map((name) => outputOf(port, name))),
    ),
    alarms: within("alarms", () =>
      target.alarms.map((alarm) => flag(alarm, (signal) => schedule.ofSignal(signal))),
    ),
  };
}

export function wire(target: Target, netlist: Netlist, hasLatchFaults: boolean): Wiring {
  const find = new Finder(netlist);
  const { folder } = target;
  const pins = within(target.clocks ? "clocks" : "clock", () =>
    clockPortsOf(target).map((port) => find.input(port, 1)),
  );
  const resets = within("reset", () =>
    resetsOf(target).map((reset) => resetOf(find.input(reset.port, 1), reset, netlist)),
  );
  const clocks = pins.map(({ variable }) => variable);
  const schedule = new Schedule(target, netlist, clocks, (name) => find.lookUp(name));
  const inputs = within("inputs", () => inputsOf(target, find, schedule));
  const driven = [...pins, ...resets, ...inputs].map(({ variable }) => variable);
  const twice = driven.find((variable, i) => driven.indexOf(variable) < i);
  if (twice) throw new InputError(`The input ${twice.name} is driven twice.`);
  const { singles, outputs, alarms } = watchedOf(target, find, schedule);
  const warnings = [...new Set(schedule.warnings)];
  const images = Object.entries(target.memories).map(([name, source]) =>
    within(`memories: ${name}`, () => {
      const signal = find.signal(name);
      if (signal.shape.dimensions.length === 0) throw new InputError("It is not a memory.");
      return { variable: signal.variable, image: readImage(source, signal.shape, folder) };
    }),
  );
  const loose = netlist.ports
    .flatMap((port) => (port.direction === "input" ? leavesOf(port) : []))
    .flatMap((input) => (driven.includes(input) ? [] : input.name));
  if (loose.length > 0 && !target.stimulus)
    warnings.push(
      `These inputs are held at 0: ${loose.join(", ")}. To drive them, list them under inputs.`,
    );
  return {
    ...schedule.timetable(hasLatchFaults),
    hasRealTimes: target.clocks !== undefined,
    clocks: pins.map((pin, i) => beforeEdge(pin, schedule.isFalling[i])),
    singles,
    lists: [
      inputs.filter(({ words }) => words),
      inputs.filter(({ words }) => !words),
      ...[outputs, alarms, resets],
    ],
    images,
    warnings,
  };
}

export function variablesOf({ clocks, singles, lists, images }: Wiring): Variable[] {
  return [...clocks, ...singles, ...lists.flat(), ...images].flatMap(
    (signal) => signal?.variable ?? [],
  );
}

/** `offsetOf` gives a variable's first byte in the state. */
export function placed(
  { clocks, timings, slots, resetCycles, hasRealTimes, singles, lists, images }: Wiring,
  offsetOf: (variable: Variable) => number,
): Pick<
  Plan,
  "slots" | "resetCycles" | "hasRealTimes" | "clocks" | "singles" | "lists" | "images"
> {
  function piecesOf({ variable, shape, words, domains = 0 }: Signal): Piece[] {
    const start = offsetOf(variable);
    const all = words ?? indices(wordsOf(shape)).map((word) => [word, 0n] as const);
    return [...all].flatMap(([word, value]) =>
      indices(Math.ceil(shape.width / 64)).map((i) => {
        const mask = (1n << BigInt(Math.min(64, shape.width - 64 * i))) - 1n;
        const offset = start + word * strideOf(shape) + 8 * i;
        return { offset, mask, domains, value: (value >> BigInt(64 * i)) & mask };
      }),
    );
  }
  return {
    ...{ slots, resetCycles, hasRealTimes },
    clocks: clocks.map((clock, i) => ({ pin: piecesOf(clock)[0], ...timings[i] })),
    singles: singles.map((signal) => signal && piecesOf(signal)[0]),
    lists: lists.map((list) => list.flatMap(piecesOf)),
    images: images.flatMap(({ variable, image }) =>
      image.runs.map(([start, end]) => ({ offset: offsetOf(variable) + start, size: end - start })),
    ),
  };
}

/** The contents of the runs in the plan's `images`, one after another. */
export function imageBytes({ images }: Wiring): Buffer {
  return Buffer.concat(
    images.flatMap(({ image }) => image.runs.map((run) => image.bytes.subarray(...run))),
  );
}

/** Undefined if every fault strikes at the start of its cycle. */
export function slotsIn({ slots: count, timings, hasRealTimes }: Wiring): Slots | undefined {
  const unit = hasRealTimes ? TICKS_PER_NANOSECOND : 1;
  return count > 1 ? { count, period: timings[0].period, unit } : undefined;
}
