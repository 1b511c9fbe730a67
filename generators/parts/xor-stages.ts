/** A GF(2) matrix as a Verilog module with a register after every LUT but the last. */

import { indices } from "../../base/math/bits.js";
import type { Matrix } from "../../base/math/matrix.js";
import { leastDepth, levelsOf, type XorNetwork } from "../../base/math/xor/network.js";
import { unnested } from "../../base/math/xor/unnest.js";
import type { ModuleSpec } from "../contract/modules.js";
import { CLOCK, type Port, port } from "../contract/ports.js";
import { template } from "../contract/templates.js";
import type { Pipeline, Signal } from "./pipeline.js";
import { fanInOf, networkFor, type XorStyle, xorExpression } from "./xor-module.js";

/** The register after one level of LUTs, with the expression for each of its bits. */
interface LevelView {
  readonly name: string;
  readonly width: number;
  readonly values: readonly string[];
}

interface StagesView {
  readonly purpose: string;
  readonly ports: readonly Port[];
  readonly layers: readonly LevelView[];
  readonly results: readonly string[];
}

const stagesTemplate = template<StagesView>("parts/xor-stages");

function viewOf(purpose: string, network: XorNetwork, depth: number): StagesView {
  const { inputs, gates, outputs } = network;
  const levels = levelsOf(network);
  const lastRead = levels.map(() => 0);
  for (const [i, { operands }] of gates.entries()) {
    for (const signal of operands)
      lastRead[signal] = Math.max(lastRead[signal], levels[inputs + i]);
  }
  for (const signal of outputs) lastRead[signal] = depth;

  let names = indices(inputs).map((i) => `x_i[${i}]`);
  const valueAt =
    (level: number) =>
    (signal: number): string =>
      levels[signal] === level ? xorExpression(gates[signal - inputs], names) : names[signal];
  const layers = indices(depth - 1).map((before) => {
    const level = before + 1;
    const live = indices(levels.length).filter((s) => levels[s] <= level && lastRead[s] > level);
    live.sort((a, b) => levels[b] - levels[a]);
    const values = live.map(valueAt(level));
    names = [];
    for (const [i, signal] of live.entries()) names[signal] = `level${level}_q[${i}]`;
    return { name: `level${level}_q`, width: live.length, values };
  });
  const data = [port("x_i", { width: inputs }), port("y_o", { width: outputs.length })];
  const ports = depth > 1 ? [port(CLOCK), ...data] : data;
  return { purpose, ports, layers, results: outputs.map(valueAt(depth)) };
}

/** Places networks in a pipeline. They are optimised only when their modules are asked for. */
export class XorStages {
  private readonly pending: (() => ModuleSpec)[] = [];

  constructor(
    private readonly pipeline: Pipeline,
    private readonly style: XorStyle,
  ) {}

  /** `matrix·operand ^ constant`. Every bit of the operand must affect the result. */
  apply(name: string, purpose: string, operand: Signal, matrix: Matrix, constant = 0n): Signal {
    const levels = leastDepth(matrix, fanInOf(this.style));
    const suffix = `_${name}`;
    this.pending.push(() => {
      const view = viewOf(purpose, unnested(networkFor(matrix, constant, this.style)), levels);
      return { suffix, ...stagesTemplate(view) };
    });
    const submodule = { suffix, width: matrix.height, levels, comment: purpose };
    return this.pipeline.through(name, operand, submodule);
  }

  modules(): ModuleSpec[] {
    return this.pending.map((make) => make());
  }
}
