/**
 * Gives the model two more copies of its functions, for shortcuts. Verilator's own code stays as it is,
 * and is all that a run without shortcuts uses.
 *
 * The probed copy notes which paths a run takes, and comes with the graph of how differences spread.
 * The fused copy is the work of one clock edge as a single function: see engine/fused.h.
 */

import { readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Model } from "../units.js";
import { Graph, type Probed } from "./graph.js";
import { splitFile, UnknownSyntax } from "./syntax.js";

/** A call by Vdut.cpp of a function that evaluates the design, once it has started. */
const ENTRY =
  /\b(Vdut___024root___eval(?!_(?:static|initial|final|debug|dump))\w*)(?=\(&\(vlSymsp->TOP\))/g;
/** The function that runs the clocked blocks whose triggers are set, and the logic that they feed. */
const EDGE = "Vdut___024root___eval_nba";
const TRIGGERS = "__VnbaTriggered";
/** The variables with which Verilator detects edges. */
const IS_TRIGGER = /\.(__V\w+Triggered|__Vtrig\w+)$/;
const INCLUDES = ['#include "Vdut__Syms.h"', '#include "dut.h"'];

/** The names of the members that have one bit, in every class that has such a member. */
function flagsIn(headers: readonly string[]): Set<string> {
  const lines = headers.flatMap((header) => header.split("\n"));
  const [flags, others] = [new Set<string>(), new Set<string>()];
  for (const line of lines) {
    const flag = /^ *(?:CData\/\*0:0\*\/ (\w+)|VL_(?:IN|OUT)8\((\w+),0,0\));$/.exec(line);
    if (flag) flags.add(flag[1] ?? flag[2]);
    else for (const word of line.match(/\w+/g) ?? []) others.add(word);
  }
  return new Set([...flags].filter((name) => !others.has(name)));
}

function renamed({ definition }: Probed, prefix: string, { functions }: Graph): string[] {
  return definition.tokens.map((token) => (functions.has(token) ? prefix + token : token));
}

function textOf(tokens: readonly string[]): string {
  return tokens.map((token) => (token === ";" ? ";\n" : token)).join(" ");
}

function declarationOf(probed: Probed, prefix: string, graph: Graph): string {
  return `${textOf(renamed(probed, prefix, graph).slice(0, probed.definition.opening))};`;
}

function withProbes(probed: Probed, graph: Graph): string {
  const { definition, probes, entry } = probed;
  const tokens = renamed(probed, "probed_", graph);
  const innerFirst = [...probes].sort(([a], [b]) => a.end - a.first - (b.end - b.first));
  for (const [{ first, end }, { number, bits }] of innerFirst) {
    tokens[first] = `dut::probe(${number}, (${tokens[first]}`;
    tokens[end - 1] += bits === undefined ? "))" : `), ${bits}u)`;
  }
  const noted = definition.name === EDGE ? `dut::note_triggers(vlSelf->${TRIGGERS});` : "";
  tokens[definition.opening] = `{ dut::probe(${entry}, true); ${noted}`;
  return textOf(tokens);
}

function tablesOf({ nodes, probes, variables, edges, writes }: Graph): string[] {
  const table = (type: string, name: string, rows: readonly unknown[]): string =>
    `static const dut::${type} ${name}[] = {\n${rows.map((row) => `{${row}},\n`).join("")}};`;
  const places = [...variables].map(([name, node]) => [
    ...[node, `offsetof(Vdut__Syms, ${name})`, `sizeof(std::declval<Vdut__Syms>().${name})`],
    IS_TRIGGER.test(name),
  ]);
  const ways = [...writes].map((w) => [w.target, w.source, w.outcome, w.control, `${w.bits}u`]);
  return [
    table("Variable", "variables", places),
    table("Edge", "edges", edges),
    table("Write", "writes", ways),
    `const dut::Flow dut::flow = {${nodes}, ${2 * probes}, {variables, ${places.length}},`,
    `  {edges, ${edges.length}}, {writes, ${ways.length}}};`,
  ];
}

function probedCopy(graph: Graph): string[] {
  const functions = [...graph.functions.values()];
  return [
    ...functions.map((probed) => declarationOf(probed, "probed_", graph)),
    ...functions.map((probed) => withProbes(probed, graph)),
    ...tablesOf(graph),
  ];
}

/** These functions, and all that they call other than through `EDGE`. */
function calledFrom(first: Iterable<string>, { functions }: Graph): Probed[] {
  const reached = new Set(first);
  for (const name of reached) {
    for (const token of functions.get(name)?.definition.tokens ?? []) {
      if (functions.has(token) && token !== EDGE) reached.add(token);
    }
  }
  return [...functions].flatMap(([name, one]) => (reached.has(name) ? one : []));
}

/**
 * Whether only a change of an input can start a block. Verilator keeps the last value of each signal
 * that can, be it a derived clock, a reset from a register, or a wire on a loop. Each must be an input,
 * or a wire that only copies one.
 */
function onlyInputsTrigger(graph: Graph, header: string): boolean {
  const { variables, functions, assignments } = graph;
  const ports = [...header.matchAll(/\bVL_IN\w*\(\(?&(\w+)/g)];
  const inputs = new Set(ports.map(([, name]) => variables.get(`TOP.${name}`)));
  const clocked = new Set(calledFrom([EDGE], graph));
  function isInput(node: number, visited: readonly number[]): boolean {
    const own = assignments.filter(({ target }) => target === node);
    if (own.length === 0 || visited.includes(node)) return own.length === 0 && inputs.has(node);
    return own.every(
      ({ copied, by }) =>
        copied !== undefined && !clocked.has(by) && isInput(copied, [...visited, node]),
    );
  }
  const kept = [...variables].filter(([name]) => name.includes(".__Vtrig"));
  const hasEvents = [...functions.values()].some(({ definition }) =>
    definition.tokens.includes("isFired"),
  );
  return kept.length > 0 && !hasEvents && kept.every(([, node]) => isInput(node, []));
}

/** Whether logic outside the clocked blocks reads the time, so that it can change between edges. */
function logicReadsTime(graph: Graph, entries: ReadonlySet<string>): boolean {
  const others = [...entries].filter((name) => name !== EDGE);
  return calledFrom(others, graph).some(({ definition }) =>
    definition.tokens.some((token) => /^VL_TIME|^_vm_contextp__$/.test(token)),
  );
}

/**
 * Verilator reaches the state through two pointers, so the compiler must assume that they overlap.
 * Here one is computed from the other.
 */
function fusedCopy(graph: Graph, isLarge: boolean): string[] {
  const functions = calledFrom([EDGE], graph);
  const copyOf = (probed: Probed): string => {
    const [text, [instance, other]] = [textOf(renamed(probed, "fused_", graph)), probed.instances];
    if (!instance || other) return `CEDGEN_FUSED static ${text}`;
    const base = `vlSymsp = (Vdut__Syms*)((char*)vlSelf - offsetof(Vdut__Syms, ${instance}))`;
    const attribute = isLarge ? "" : "__attribute__((always_inline))";
    return `${attribute} CEDGEN_FUSED static inline ${text.replace(/__restrict vlSymsp [^;]*/, base)}`;
  };
  return [
    ...functions.map((probed) => `CEDGEN_FUSED static ${declarationOf(probed, "fused_", graph)}`),
    ...functions.map(copyOf),
    "CEDGEN_FUSED void dut::fused_edge(uint8_t* state, uint64_t triggers) {",
    "  auto& top = reinterpret_cast<Vdut__Syms*>(state)->TOP;",
    `  const auto idle = top.${TRIGGERS};`,
    "  static_assert(sizeof idle <= sizeof triggers);",
    `  std::memcpy(&top.${TRIGGERS}, &triggers, sizeof idle);`,
    `  fused_${EDGE}(&top);`,
    `  top.${TRIGGERS} = idle;`,
    "}",
  ];
}

/**
 * Writes the copies, and an entries.h and a Vdut.cpp that can switch to the probed one. Returns the
 * stems of the copies' files: none if the C++ holds something that is not understood.
 */
export async function addCopies(model: Model, fuses: boolean): Promise<string[]> {
  const { folder, fast, slow, isLarge } = model;
  const read = (name: string): Promise<string> => readFile(join(folder, name), "latin1");
  const write = (name: string, lines: readonly string[]): Promise<void> =>
    writeFile(join(folder, name), `${lines.join("\n")}\n`, "latin1");
  const names = [...fast, ...slow].filter((name) => !/^Vdut(\.|__(Syms|Dpi|ConstPool))/.test(name));
  const files = (await Promise.all(names.map(read))).map(splitFile);
  const headers = (await readdir(folder)).filter((name) => /^Vdut_.*\.h$/.test(name));
  const graph = new Graph(
    new Map(files.flatMap(({ functions }) => functions.map((one) => [one.name, one] as const))),
    flagsIn(await Promise.all(headers.map(read))),
  );
  const caller = await read("Vdut.cpp");
  const entries = new Set(caller.match(ENTRY));
  try {
    for (const name of entries) graph.add(name, "TOP");
  } catch (error) {
    // A RangeError is an expression that is nested too deeply for the stack.
    if (error instanceof UnknownSyntax || error instanceof RangeError) return [];
    throw error;
  }
  if (!graph.functions.has(EDGE)) return [];

  const opening = [...INCLUDES, ...new Set(files.flatMap(({ tables }) => tables))];
  await write("probed.cpp", [...opening, ...probedCopy(graph)]);
  await write("entries.h", [
    ...["#pragma once", ...INCLUDES],
    ...[...graph.functions].flatMap(([name, probed]) =>
      entries.has(name) ? `__attribute__((weak)) ${declarationOf(probed, "probed_", graph)}` : [],
    ),
    "#define CEDGEN_ENTRY(name) (dut::outcomes ? probed_##name : name)",
  ]);
  await write("Vdut.cpp", ['#include "entries.h"', caller.replace(ENTRY, "CEDGEN_ENTRY($1)")]);
  const canFuse = onlyInputsTrigger(graph, await read("Vdut.h")) && !logicReadsTime(graph, entries);
  if (!fuses || !canFuse) return ["probed"];
  await write("fused.cpp", [...opening, ...fusedCopy(graph, isLarge)]);
  return ["probed", "fused"];
}
