/**
 * Reads a module that a block is to wrap. The header's spelling always comes from cedgen's own parser.
 * Widths and clocking come from Verilator. Without it, that parser gives them too, where it is sure.
 */

import { InputError, quoted } from "../base/errors.js";
import { resetOf, resetParam } from "../generators/contract/ports.js";
import {
  type Clocking,
  type ModuleRequest,
  NO_RESET,
  type Outline,
  type UserModule,
} from "../generators/contract/user-module.js";
import {
  type ClockUse,
  chooseClock,
  chooseResetLevel,
  chooseResetPort,
  type Edge,
  type Usage,
} from "./clocking.js";
import { elaborate, type UserDesign } from "./design.js";
import { type Snapshot, snapshotOf } from "./snapshot.js";
import type { SourceSpec } from "./spec.js";
import { hasVerilator, NEEDS_VERILATOR, oneBitInputs, parsing, plainUsage } from "./top-module.js";
import { isShape, isStruct, wordsOf } from "./tree/types.js";
import { CompileError } from "./verilator.js";
import type { Declaration } from "./verilog/declarations.js";
import { ParsedDesign } from "./verilog/design.js";
import { type Measure, outlineOf } from "./verilog/outline.js";
import { refuse, type Token, Unsure, unsure } from "./verilog/tokens.js";
import { Widths } from "./verilog/widths.js";

type Warn = (message: string) => void;

interface Reading {
  readonly snapshot: Snapshot;
  readonly parsed: ParsedDesign;
  readonly outline: Outline;
  readonly usage: Usage;
  /** Whether registers may take this clock in a way that `usage` does not show. */
  isHidden(clock: ClockUse): boolean;
}

function elaborated({ snapshot, tree, netlist }: UserDesign): Reading {
  const measure = (port: Declaration): Measure => {
    const type = netlist.ports.find(({ name }) => name === port.name)?.type ?? "other";
    if (isShape(type))
      return { width: type.width * wordsOf(type), dimensions: type.dimensions.length };
    const what = isStruct(type) ? "an unpacked struct" : "not made of bits";
    return refuse(
      port,
      `The port ${port.name} is ${what}, and cannot be wrapped. Give it a packed type.`,
    );
  };
  const hasState = netlist.storage.length + netlist.otherState.length > 0;
  return parsing(snapshot, () => {
    const parsed = new ParsedDesign(snapshot, tree.preprocessed);
    const outline = outlineOf(parsed.header, { outside: parsed.outside, measure });
    // Defaults that leave out every register show no use. The text shows those under other parameters.
    const usage = hasState ? netlist.usage : plainUsage(parsed, outline.ports);
    const isHidden = ({ edges }: ClockUse): boolean => edges.length === 0 && hasState;
    return { snapshot, parsed, outline, usage, isHidden };
  });
}

function plain(snapshot: Snapshot): Reading {
  const doubt = (token: Token): never =>
    unsure(token, `${quoted(token.text)} is not plain Verilog, or is not declared in the module.`);
  return parsing(snapshot, () => {
    const parsed = new ParsedDesign(snapshot);
    const widths = new Widths(parsed.header.constants);
    const measure = (port: Declaration): Measure => ({ width: widths.of(port), dimensions: 0 });
    const outline = outlineOf(parsed.header, { outside: parsed.outside, measure, doubt });
    const usage = plainUsage(parsed, outline.ports);
    const has = (word: RegExp): boolean => parsed.header.body.some(({ text }) => word.test(text));
    // An undefined macro may hold registers, and so may a block whose clock was not traced to this one.
    const isHidden = ({ port, edges }: ClockUse): boolean =>
      usage.isHidden(port) || (edges.length === 0 && has(/^(`|(pos|neg)edge$)/));
    return { snapshot, parsed, outline, usage, isHidden };
  });
}

function edgeOf(clock: ClockUse, isHidden: boolean, given: Edge | undefined, warn: Warn): Edge {
  const { port, edges } = clock;
  if (edges.length > 1)
    throw new InputError(
      `The module has registers on both the rising and the falling edge of ${port}. It must use one edge.`,
    );
  const [seen] = edges;
  if (seen && given && seen !== given)
    throw new InputError(
      `--clock-edge ${given} is wrong: the registers take the ${seen} edge of ${port}.`,
    );
  if (isHidden && !seen && !given)
    throw new InputError(
      `Cannot tell which edge of ${port} the module uses. Say so with --clock-edge.`,
    );
  if (isHidden && !given)
    warn(`Not every use of ${port} can be seen. Those that can are on its ${seen} edge.`);
  // A module with no register works with either edge.
  return seen ?? given ?? "rising";
}

/** Whether the top's own text lets a parameter invert this input, as `rst == ResetLevel` does. */
function isInvertible({ parsed: { header } }: Reading, port: string): boolean {
  const text = ` ${header.body.map((token) => token.text).join(" ")} `;
  const constant = `(?:${header.constants.map(({ name }) => name.replace(/\W/g, "\\$&")).join("|")})`;
  const sign = "(?:[=!]==?|\\^|~ \\^)";
  const forms = [
    `${port} ${sign} ${constant}`,
    `${constant} ${sign} ${port}`,
    `${constant} (?:\\) )?\\? (?:[!~] )?${port}`,
  ];
  const hasBothEdges = ["posedge", "negedge"].every((edge) => text.includes(` ${edge} ${port} `));
  return hasBothEdges || new RegExp(` (?:${forms.join("|")}) `).test(text);
}

function clockingOf(reading: Reading, given: ModuleRequest, warn: Warn): Clocking {
  const { outline, usage } = reading;
  const bits = oneBitInputs(outline.ports.filter(({ array }) => !array));
  const use = chooseClock(bits, usage, given.clock, warn);
  const clock = use.port;
  const clockEdge = edgeOf(use, reading.isHidden(use), given.clockEdge, warn);
  const rest = bits.filter((name) => name !== clock);
  const isDenied = given.resetPort === NO_RESET && !rest.includes(NO_RESET);
  const resetPort = isDenied ? undefined : chooseResetPort(rest, usage, given.resetPort);
  for (const port of [clock, resetPort ?? []].flat().filter((name) => isInvertible(reading, name)))
    warn(
      `A parameter may invert ${port}, and the checker cannot follow it. Set that parameter with --parameters, and never on the wrapper's instance.`,
    );
  if (resetPort === undefined) {
    const [actual] = usage.asynchronousResets;
    if (actual)
      throw new InputError(`--reset-port ${NO_RESET} is wrong: ${actual} resets the module.`);
    return { clock, clockEdge, reset: resetParam.parse(given.reset), isLevelAssumed: false };
  }
  const stated = given.reset && (resetOf(given.reset).activeLow ? "low" : "high");
  const flag = given.reset ? `--reset ${given.reset}` : "--reset";
  const { level, asynchronous } = chooseResetLevel(resetPort, usage, stated, flag, warn);
  const reset = given.reset ?? (`${asynchronous ? "async" : "sync"}-${level}` as const);
  return { clock, clockEdge, resetPort, reset, isLevelAssumed: !usage.resetUse(resetPort) };
}

/** An entity is translated under one set of generics, and its ports fit no other. */
function withFixedGenerics(outline: Outline): Outline {
  const constants = outline.constants.map((one) => ({ ...one, keyword: "localparam" as const }));
  return { ...outline, constants };
}

function moduleOf(reading: Reading, clocking: Clocking): UserModule {
  const { snapshot, parsed, outline } = reading;
  const { top: name, isVhdlTop } = snapshot;
  if (!/^\w{1,80}$/.test(name))
    throw new InputError(`The module ${quoted(name)} has an escaped or overlong name, or a $.`);
  return {
    ...{ ...(isVhdlTop ? withFixedGenerics(outline) : outline), ...clocking },
    ...{ name, snapshot, timescale: parsed.timescale, neighbours: parsed.names },
  };
}

/** Adds `line` to any refusal. It replaces one that only says that the parser is unsure. */
function adding<Result>(line: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(error instanceof Unsure ? line : `${error.message}\n${line}`);
  }
}

/** A design that Verilator cannot compile, as one with a vendor's primitives, may still have a plain header. */
function despite(
  failure: CompileError,
  spec: SourceSpec,
  given: ModuleRequest,
  warn: Warn,
): UserModule {
  const module = adding(failure.message, () => {
    const reading = plain(snapshotOf(spec));
    return moduleOf(reading, clockingOf(reading, given, warn));
  });
  const [, first = ""] = failure.message.split("\n");
  warn(`Verilator cannot compile the design, so only its text was read. ${first}`);
  return module;
}

function read(spec: SourceSpec, given: ModuleRequest, warn: Warn): UserModule {
  if (!hasVerilator()) {
    const reading = plain(snapshotOf(spec));
    return moduleOf(
      reading,
      adding(NEEDS_VERILATOR, () => clockingOf(reading, given, warn)),
    );
  }
  try {
    const reading = elaborated(elaborate(spec));
    return moduleOf(reading, clockingOf(reading, given, warn));
  } catch (error) {
    if (error instanceof CompileError) return despite(error, spec, given, warn);
    throw error;
  }
}

/** The request's relative paths start at `folder`. */
export function readUserModule(request: ModuleRequest, warn: Warn, folder?: string): UserModule {
  const { files, top, defines, includes, libraries, parameters } = request;
  const spec = { folder, files, top, defines, includes, libraries, parameters };
  const module = read(spec, request, warn);
  for (const warning of module.snapshot.warnings) warn(warning);
  return module;
}
