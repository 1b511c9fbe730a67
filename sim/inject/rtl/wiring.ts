/** Finds the signals that a campaign names, and later their places in the simulation's state. */

import { within } from "../../../base/document.js";
import { didYouMean, InputError, quoted } from "../../../base/errors.js";
import { indices } from "../../../base/math/bits.js";
import type { Piece, Plan } from "../protocol.js";
import type { Alarm, Flag, Target } from "../target.js";
import { readImage } from "./images.js";
import { type Netlist, strideOf, wordsOf } from "./netlist.js";
import type { Variable } from "./scopes.js";
import type { Shape } from "./tree.js";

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
}

export interface Wiring {
  /** In the same order as in `Plan`. */
  readonly singles: readonly (Signal | undefined)[];
  readonly lists: readonly (readonly Signal[])[];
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

  signal(name: string, widest = Number.POSITIVE_INFINITY): Signal {
    const { ports, variables, top } = this.netlist;
    const variable = this.lookUp(name);
    if (!variable) {
      const [what, known] = name.includes(".")
        ? ["signal", [...variables.keys()].map((path) => path.slice(top.length + 1))]
        : ["port", ports.map((port) => port.name)];
      throw new InputError(`${top} has no ${what} ${quoted(name)}.${didYouMean(name, known)}`);
    }
    const shape = variable.type;
    if (typeof shape === "string") throw new InputError(`${name} is not a bit vector.`);
    const bits = shape.width * wordsOf(shape);
    if (bits <= widest && (widest > 64 || shape.dimensions.length === 0))
      return { variable, shape };
    throw new InputError(`${name} has ${bits} bits. It must be one word of at most ${widest}.`);
  }

  input(name: string, widest?: number): Signal {
    const signal = this.signal(name, widest);
    const { variable } = signal;
    if (variable.direction !== "output" && this.netlist.ports.includes(variable)) return signal;
    throw new InputError(`${name} is not an input of ${this.netlist.top}.`);
  }

  watched(name: string, widest?: number): Signal {
    const signal = this.signal(name, widest);
    const { variable } = signal;
    if (variable.direction !== "input" || !this.netlist.ports.includes(variable)) return signal;
    throw new InputError(`${name} is an input, which no fault can change.`);
  }
}

function resting(signal: Signal, { port, activeLow, quiet }: Alarm): Signal {
  if (quiet !== undefined && quiet >> BigInt(signal.shape.width))
    throw new InputError(`${quiet} does not fit in ${port}.`);
  return { ...signal, words: new Map([[0, quiet ?? (activeLow ? -1n : 0n)]]) };
}

function checkClocks({ clocks }: Netlist, clock: string): void {
  const other = clocks.find((inputs) => !inputs.includes(clock));
  if (!other) return;
  throw new InputError(
    `Some registers are clocked by ${other[0]}, and the clock is ${clock}. A design must have ` +
      "one clock: derive any other from it in a wrapper.",
  );
}

export function wire(target: Target, netlist: Netlist): Wiring {
  const find = new Finder(netlist);
  const { reset, valid, done, retirement, folder } = target;
  const flag = (key: string, given: Flag | undefined, widest: number): Signal | undefined =>
    given && within(key, () => resting(find.watched(given.port, widest), given));
  const clock = within("clock", () => find.input(target.clock, 1));
  checkClocks(netlist, clock.variable.name);
  const resetting = reset && within("reset", () => resting(find.input(reset.port, 1), reset));
  const inputs = Object.entries(target.inputs).map(([name, value]) =>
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
      return { ...signal, words: readImage(source, signal.shape, folder) };
    }),
  );
  const loose = netlist.ports.filter((p) => p.direction === "input" && !driven.includes(p));
  return {
    singles: [clock, resetting, flag("valid", valid, 64), flag("done", done, 64), ...port],
    lists: [
      inputs.filter(({ words }) => words),
      inputs.filter(({ words }) => !words),
      target.outputs.map((name) => within("outputs", () => find.watched(name))),
      target.alarms.flatMap((alarm) => flag("alarms", alarm, 64) ?? []),
      images,
    ],
    warnings:
      loose.length > 0
        ? [
            `These inputs are held at 0: ${loose.map(({ name }) => name).join(", ")}. To drive them, list them under inputs.`,
          ]
        : [],
  };
}

export function variablesOf({ singles, lists }: Wiring): Variable[] {
  return [...singles, ...lists.flat()].flatMap((signal) => signal?.variable ?? []);
}

/** `offsetOf` gives a variable's first byte in the state. */
export function placed(
  { singles, lists }: Wiring,
  offsetOf: (variable: Variable) => number,
): Pick<Plan, "singles" | "lists"> {
  function piecesOf({ variable, shape, words }: Signal): Piece[] {
    const start = offsetOf(variable);
    const all = words ?? indices(wordsOf(shape)).map((word) => [word, 0n] as const);
    return [...all].flatMap(([word, value]) =>
      indices(Math.ceil(shape.width / 64)).map((i) => {
        const mask = (1n << BigInt(Math.min(64, shape.width - 64 * i))) - 1n;
        const offset = start + word * strideOf(shape) + 8 * i;
        return { offset, mask, value: (value >> BigInt(64 * i)) & mask };
      }),
    );
  }
  return {
    singles: singles.map((signal) => signal && piecesOf(signal)[0]),
    lists: lists.map((list) => list.flatMap(piecesOf)),
  };
}
