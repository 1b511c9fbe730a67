/** A GF(2) matrix as a combinational Verilog module. */

import type { z } from "zod";
import { indices } from "../../base/math/bits.js";
import type { Matrix } from "../../base/math/matrix.js";
import { flatNetwork, type Gate, levelsOf, type XorNetwork } from "../../base/math/xor/network.js";
import { optimiseXor } from "../../base/math/xor/optimise.js";
import { choice } from "../../base/params.js";
import type { ModuleSpec } from "../contract/modules.js";
import type { Port } from "../contract/ports.js";
import { type NoView, template } from "../contract/templates.js";

export const xorParams = {
  target: choice(
    ["generic", "lut4", "lut6"],
    "generic is plain assignments; lut4 and lut6 keep one cell per LUT through synthesis",
  ).default("generic"),
  structure: choice(
    ["shared", "flat"],
    "shared is the optimised network; flat is one equation per bit",
  ).default("shared"),
  effort: choice(
    ["low", "normal", "high"],
    "How long the XOR optimiser searches: low is 1/30 of normal, and high 10 times normal",
  ).default("normal"),
};

export type XorStyle = z.output<z.ZodObject<typeof xorParams>>;

const EFFORTS = { low: 1 / 30, normal: 1, high: 10 };

export function fanInOf({ target }: XorStyle): number {
  return target === "lut6" ? 6 : 4;
}

/** The network for `matrix·x ^ constant` in the style asked for. */
export function networkFor(matrix: Matrix, constant: bigint, style: XorStyle): XorNetwork {
  if (style.structure === "flat") return flatNetwork(matrix, constant);
  return optimiseXor(matrix, { fanIn: fanInOf(style), constant, effort: EFFORTS[style.effort] });
}

export interface XorModule {
  readonly suffix: string;
  /** One sentence for the file's header. */
  readonly purpose: string;
  /** The network's inputs are the bits of these ports, in order. */
  readonly inputs: readonly Port[];
  readonly output: Port;
  readonly network: XorNetwork;
}

/** One gate, written as an expression or as an instance of the LUT cell. */
interface GateView {
  readonly target: string;
  /** The name of its instance, after `u_`. */
  readonly label: string;
  readonly expression: string;
  readonly cell: boolean;
  readonly fanIn: number;
  readonly inverted: boolean;
  readonly operands: string;
}

interface LevelView {
  readonly level: number;
  readonly terms: readonly GateView[];
  /** The wires to declare, if cells drive them. */
  readonly wires: string | false;
}

interface NetworkView {
  readonly purpose: string;
  readonly ports: readonly Port[];
  readonly layers: readonly LevelView[];
  readonly results: readonly GateView[];
  /** False if no term is shared. */
  readonly size: { readonly gates: number; readonly depth: number } | false;
}

interface FlatView {
  readonly purpose: string;
  readonly ports: readonly Port[];
  readonly output: Port;
  readonly equations: readonly string[];
}

const networkTemplate = template<NetworkView>("parts/xor-network");
const flatTemplate = template<FlatView>("parts/xor-flat");
const cellTemplate = template<NoView>("parts/xor-cell");

function bitNames({ name, width }: Port): string[] {
  return indices(width).map((i) => `${name}[${i}]`);
}

/** A gate that fits a LUT is bracketed in pairs, the form in which synthesis best keeps its depth. */
export function xorExpression({ operands, inverted }: Gate, names: readonly string[]): string {
  const terms = operands.map((signal) => names[signal]);
  const pairs = indices(Math.ceil(terms.length / 2)).map((i) => terms.slice(2 * i, 2 * i + 2));
  const paired = pairs.map((pair) => (pair.length > 1 ? `(${pair.join(" ^ ")})` : pair[0]));
  const sum = (terms.length >= 4 && terms.length <= 6 ? paired : terms).join(" ^ ");
  if (operands.length === 0) return inverted ? "1'b1" : "1'b0";
  if (!inverted) return sum;
  return operands.length === 1 ? `~${sum}` : `~(${sum})`;
}

function viewOf({ purpose, inputs, output, network }: XorModule, cells: boolean): NetworkView {
  const { gates, outputs } = network;
  const levels = levelsOf(network);
  const read = new Set(gates.flatMap((gate) => gate.operands));
  const gateOf = (signal: number): Gate => gates[signal - network.inputs];
  // A gate that only drives one output needs no wire of its own.
  const isDirect = (signal: number): boolean =>
    signal >= network.inputs &&
    !read.has(signal) &&
    outputs.indexOf(signal) === outputs.lastIndexOf(signal);
  const wired = indices(levels.length)
    .filter((signal) => signal >= network.inputs && !isDirect(signal))
    .sort((a, b) => levels[a] - levels[b]);
  const names = inputs.flatMap(bitNames);
  for (const [i, signal] of wired.entries()) names[signal] = `t${i}`;

  const statement = (target: string, label: string, gate: Gate): GateView => ({
    target,
    label,
    expression: xorExpression(gate, names),
    cell: cells && gate.operands.length > 1,
    fanIn: gate.operands.length,
    inverted: gate.inverted,
    operands: `{${gate.operands.map((signal) => names[signal]).join(", ")}}`,
  });
  const layers = [...new Set(wired.map((signal) => levels[signal]))].map((level) => {
    const signals = wired.filter((signal) => levels[signal] === level);
    const terms = signals.map((signal) => statement(names[signal], names[signal], gateOf(signal)));
    return { level, terms, wires: cells && signals.map((signal) => names[signal]).join(", ") };
  });
  const results = outputs.map((signal, i) => {
    const gate = isDirect(signal) ? gateOf(signal) : { operands: [signal], inverted: false };
    return statement(`${output.name}[${i}]`, `y${i}`, gate);
  });
  const size = wired.length > 0 && { gates: gates.length, depth: Math.max(...levels) };
  return { purpose, ports: [...inputs, output], layers, results, size };
}

function flatSpec({ suffix, purpose, inputs, output, network }: XorModule): ModuleSpec {
  const names = inputs.flatMap(bitNames);
  const equations = network.gates.map((gate) => xorExpression(gate, names));
  return { suffix, ...flatTemplate({ purpose, ports: [...inputs, output], output, equations }) };
}

/** The modules for some networks, followed by the LUT cell if any of them uses it. */
export function xorModules(modules: readonly XorModule[], style: XorStyle): ModuleSpec[] {
  if (style.structure === "flat") return modules.map(flatSpec);
  const cells = style.target !== "generic";
  const specs = modules.map((module) => ({
    suffix: module.suffix,
    ...networkTemplate(viewOf(module, cells)),
  }));
  const gates = modules.flatMap(({ network }) => network.gates);
  if (!cells || gates.every((gate) => gate.operands.length < 2)) return specs;
  return [...specs, { suffix: "_xor", ...cellTemplate({}) }];
}
