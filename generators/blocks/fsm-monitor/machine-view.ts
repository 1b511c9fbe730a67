/** The generated state machine: its next-state and output logic. */

import type { ModuleSpec } from "../../contract/modules.js";
import { template } from "../../contract/templates.js";
import { literal, zeros } from "../../contract/verilog.js";
import { coverAll, overlap, withBit } from "./cubes.js";
import type { State } from "./machine.js";
import type { FsmParams } from "./params.js";
import { type Code, hasSplitStates, routesOf } from "./plan.js";
import { machinePorts, stateWidth } from "./ports.js";

const MOST_COLUMNS_OF_BITS = 32;

/** One branch of an if-else chain. */
interface Branch {
  readonly cubes: readonly string[];
  readonly value: string;
}

interface Statement {
  /** The text before the assignment. */
  readonly lead: string;
  readonly value: string;
}

interface CaseArm {
  readonly labels: string;
  readonly lines: readonly Statement[];
  readonly isOneLine: boolean;
}

export interface StateCode {
  /** Padded, so that the values stand in a column. */
  readonly id: string;
  readonly value: string;
}

interface MachineView {
  readonly stateWidth: number;
  readonly stateCodes: readonly StateCode[];
  readonly hasSplitStates: boolean;
  readonly resetState: string;
  readonly nextStateArms: readonly CaseArm[];
  readonly outputWidth: number;
  /** `false` if the machine has no outputs. */
  readonly outputs: { readonly arms: readonly CaseArm[]; readonly zero: string } | false;
  /** Takes the place of the outputs' arms if no output depends on the inputs. */
  readonly mooreOutputs: readonly { readonly test: string; readonly value: string }[] | false;
  readonly hasUnusedInputs: boolean;
}

const machineTemplate = template<MachineView>("blocks/fsm-monitor/machine");

function bitsLiteral(bits: string): string {
  const { length } = bits;
  return length > MOST_COLUMNS_OF_BITS
    ? literal(length, BigInt(`0b${bits}`))
    : `${length}'b${bits}`;
}

export function stateCodesOf(codes: readonly Code[]): StateCode[] {
  const longest = codes.reduce((most, { id }) => Math.max(most, id.length), 0);
  return codes.map(({ id, bits }) => ({ id: id.padEnd(longest), value: bitsLiteral(bits) }));
}

/** Joins cubes that differ in one bit, until no such pair is left. */
function merged(cubes: readonly string[]): string[] {
  const set = new Set(cubes);
  for (const cube of set) {
    const twinAt = (i: number): string => withBit(cube, i, cube[i] === "0" ? "1" : "0");
    const column = [...cube].findIndex((bit, i) => bit !== "-" && set.has(twinAt(i)));
    if (column < 0) continue;
    set.delete(cube);
    set.delete(twinAt(column));
    set.add(withBit(cube, column, "-"));
  }
  return [...set];
}

function conditionOf(cubes: readonly string[]): string {
  const products = cubes.map((cube) => {
    const terms = [...cube.matchAll(/[01]+/g)].map(({ 0: bits, index }) => {
      const top = cube.length - 1 - index;
      if (bits.length === 1) return `${bits === "0" ? "!" : ""}in_i[${top}]`;
      const slice = bits === cube ? "" : `[${top}:${top - bits.length + 1}]`;
      return `in_i${slice} == ${bitsLiteral(bits)}`;
    });
    const product = terms.join(" && ") || "1'b1";
    return terms.length > 1 && cubes.length > 1 ? `(${product})` : product;
  });
  return products.join(" || ");
}

/** A branch for each value, with the longest condition last, where a plain `else` may replace it. */
function branchesOf(rows: readonly { input: string; value: string }[]): Branch[] {
  const byValue = new Map<string, string[]>();
  for (const { input, value } of rows) byValue.set(value, [...(byValue.get(value) ?? []), input]);
  const size = ({ cubes }: Branch): number => cubes.join("").replaceAll("-", "").length;
  return [...byValue]
    .map(([value, cubes]) => ({ value, cubes: merged(cubes) }))
    .sort((a, b) => size(a) - size(b));
}

function chainOf(branches: readonly Branch[], otherwise?: string): Statement[] {
  const tested = branches.map(({ cubes, value }, i) => ({
    lead: `${i > 0 ? "else " : ""}if (${conditionOf(cubes)}) `,
    value,
  }));
  if (otherwise === undefined) return tested;
  return [...tested, { lead: tested.length > 0 ? "else " : "", value: otherwise }];
}

class Logic {
  /** The columns of the input that some condition reads. */
  readonly read = new Set<number>();

  private reading(branches: readonly Branch[]): readonly Branch[] {
    for (const cube of branches.flatMap(({ cubes }) => cubes)) {
      for (const { index } of cube.matchAll(/[01]/g)) this.read.add(index);
    }
    return branches;
  }

  /** The next-state statements. If the rows are not `total`, other inputs lead to `stay`. */
  next(
    rows: readonly { input: string; value: string }[],
    total: boolean,
    stay: string,
  ): Statement[] {
    const branches = branchesOf(rows);
    const otherwise = total ? branches[branches.length - 1].value : stay;
    return chainOf(this.reading(branches.filter(({ value }) => value !== otherwise)), otherwise);
  }

  outputs({ rows }: State): Statement[] {
    const all = rows.map(({ input, output }) => ({ input, value: output.replaceAll("-", "0") }));
    const high = branchesOf(all.filter(({ value }) => value.includes("1"))).map(
      ({ cubes, value }) => ({ cubes, value: bitsLiteral(value) }),
    );
    const clash = (a: Branch, b: Branch): boolean =>
      a.cubes.some((cube) => b.cubes.some((other) => overlap(cube, other)));
    // Overlapping rows may each set outputs that the other leaves open, so they are ORed.
    if (high.some((a, i) => high.slice(0, i).some((b) => clash(a, b)))) {
      return this.reading(high).flatMap(({ cubes, value }) =>
        chainOf([{ cubes, value: `out | ${value}` }]),
      );
    }
    if (!coverAll(high.flatMap(({ cubes }) => cubes))) return chainOf(this.reading(high));
    return chainOf(this.reading(high.slice(0, -1)), high.at(-1)?.value);
  }
}

function machineView(params: FsmParams): MachineView {
  const { graph, plan } = params;
  const routes = routesOf(plan);
  const ids = graph.states.map((): string[] => []);
  for (const { state, id } of plan.codes) ids[state].push(id);
  const logic = new Logic();
  const arms = graph.states.map((state, from) => {
    const stay = routes[from].get(from)?.id ?? (ids[from].length > 1 ? "state_q" : ids[from][0]);
    const rows = state.rows.flatMap(({ input, to }) =>
      to === undefined ? [] : { input, value: routes[from].get(to)?.id ?? stay },
    );
    // Named events need not use every code, and the others must not move the machine.
    const total = state.complete && (!graph.events || graph.events.length === 2 ** graph.inputs);
    const labels = ids[from].join(", ");
    return { labels, next: logic.next(rows, total, stay), outputs: logic.outputs(state) };
  });
  const lines = (key: "next" | "outputs"): CaseArm[] =>
    arms
      .filter((arm) => arm[key].length > 0)
      .map((arm) => ({ labels: arm.labels, lines: arm[key], isOneLine: arm[key].length === 1 }));
  const moore = arms.every(({ outputs }) => outputs.every(({ lead }) => lead === ""));
  const decoded = arms.flatMap(({ outputs }, state) =>
    outputs.map(({ value }) => ({
      test: ids[state].map((id) => `state_q == ${id}`).join(" || "),
      value,
    })),
  );
  return {
    mooreOutputs: moore && decoded,
    stateWidth: stateWidth(params),
    stateCodes: stateCodesOf(plan.codes),
    hasSplitStates: hasSplitStates(plan),
    resetState: plan.resetCode.id,
    nextStateArms: lines("next"),
    outputs: graph.outputs > 0 && { arms: lines("outputs"), zero: zeros(graph.outputs) },
    outputWidth: graph.outputs,
    hasUnusedInputs: logic.read.size < graph.inputs,
  };
}

export function machineModule(params: FsmParams): ModuleSpec {
  return {
    suffix: "_machine",
    ...machineTemplate(machineView(params)),
    ports: machinePorts(params),
  };
}
