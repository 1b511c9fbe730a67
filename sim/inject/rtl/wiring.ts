/** Finds the signals that a campaign names, and later their places in the simulation's state. */

import { within } from "../../../base/document.js";
import { didYouMean, InputError, quoted } from "../../../base/errors.js";
import { indices } from "../../../base/math/bits.js";
import { chooseResetLevel } from "../../../sources/clocking.js";
import { leavesOf, type Variable } from "../../../sources/netlist/hierarchy.js";
import type { Netlist } from "../../../sources/netlist/netlist.js";
import { isShape, type Shape, wordsOf } from "../../../sources/tree/types.js";
import type { Piece, Plan } from "../protocol.js";
import type { Alarm, Flag, Target } from "../target.js";
import { SINGLE_CLOCK } from "../timing.js";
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
  /** As in `Piece`. By default, the main edge of the first clock. */
  readonly domains?: number;
}

export interface Wiring {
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

/** The clock, at the level that it has before the edge on which the registers change. */
function clockOf(signal: Signal, { usage }: Netlist, warnings: string[]): Signal {
  const clock = signal.variable.name;
  const other = usage.clocks.find(({ port }) => port !== clock);
  if (other) {
    throw new InputError(
      `Some registers are clocked by ${other.port}, and the clock is ${clock}. A design must have ` +
        "one clock: derive any other from it in a wrapper.",
    );
  }
  const edges = usage.clocks[0]?.edges ?? [];
  if (edges.length > 1) {
    warnings.push(
      `Some registers take the falling edge of ${clock}. Faults come after that edge, so a fault ` +
        "that only such a register would sample is missed.",
    );
  }
  return { ...signal, words: new Map([[0, BigInt(edges.join() === "falling")]]) };
}

function resetOf(signal: Signal, reset: Flag, { usage }: Netlist): Signal {
  const level = reset.activeLow ? "low" : "high";
  chooseResetLevel(signal.variable.name, usage, level, `active: ${level}`, () => {});
  return resting(signal, reset);
}

export function wire(target: Target, netlist: Netlist): Wiring {
  const find = new Finder(netlist);
  const { reset, valid, done, retirement, folder } = target;
  const flag = (key: string, given: Flag | undefined, widest: number): Signal | undefined =>
    given && within(key, () => resting(find.watched(given.port, widest), given));
  const warnings: string[] = [];
  const clock = clockOf(
    within("clock", () => find.input(target.clock, 1)),
    netlist,
    warnings,
  );
  const resetting =
    reset && within("reset", () => resetOf(find.input(reset.port, 1), reset, netlist));
  const driving = Object.entries(target.inputs).flatMap(([port, value]) =>
    within("inputs", () => find.members(port)).map((name) => ({ name, value })),
  );
  const inputs = driving.map(({ name, value }) =>
    within("inputs", (): Signal => {
      const signal = find.input(name);
      if (value === "random") return signal;
      if (value >> BigInt(signal.shape.width))
        throw new InputError(`${value} does not fit in ${name}.`);
      return { ...signal, words: new Map(indices(wordsOf(signal.shape)).map((i) => [i, value])) };
    }),
  );
  const driven = [clock, resetting, ...inputs].flatMap((signal) => signal?.variable ?? []);
  const twice = driven.find((variable, i) => driven.indexOf(variable) < i);
  if (twice) throw new InputError(`The input ${twice.name} is driven twice.`);
  const port = RETIREMENT_FIELDS.map((field, i) => {
    const name = retirement?.replace("*", field);
    const isThere = name !== undefined && (i < NEEDED_FIELDS || find.lookUp(name));
    return isThere ? within("retirement", () => find.watched(name, 32)) : undefined;
  });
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
  if (loose.length > 0)
    warnings.push(
      `These inputs are held at 0: ${loose.join(", ")}. To drive them, list them under inputs.`,
    );
  return {
    clocks: [clock],
    singles: [flag("valid", valid, 64), flag("done", done, 64), ...port],
    lists: [
      inputs.filter(({ words }) => words),
      inputs.filter(({ words }) => !words),
      within("outputs", () =>
        target.outputs
          .flatMap((name) => find.members(name))
          .map((name) => ({ ...find.watched(name), domains: valid ? 0 : 1 })),
      ),
      target.alarms.flatMap((alarm) => flag("alarms", alarm, 64) ?? []),
      resetting ? [resetting] : [],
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
  { clocks, singles, lists, images }: Wiring,
  offsetOf: (variable: Variable) => number,
): Pick<Plan, "slots" | "clocks" | "singles" | "lists" | "images"> {
  function piecesOf({ variable, shape, words, domains = 1 }: Signal): Piece[] {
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
    slots: 1,
    clocks: clocks.map((clock) => ({ pin: piecesOf(clock)[0], ...SINGLE_CLOCK })),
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
