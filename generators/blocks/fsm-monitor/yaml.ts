/** Reads a machine in YAML or JSON. */

import { isNode, LineCounter, parseDocument } from "yaml";
import {
  checkFormatVersion,
  listOf,
  type Mapping,
  mappingOf,
  textOf,
} from "../../../base/document.js";
import { didYouMean, InputError, quoted } from "../../../base/errors.js";
import { bitLength } from "../../../base/math/bits.js";
import { parseNumber } from "../../../base/numbers.js";
import { cubeOf, readCube } from "./cubes.js";
import {
  at,
  checkLimit,
  checkName,
  type FsmEvent,
  LIMITS,
  type Row,
  type Signals,
  type Source,
} from "./source.js";

const KEYS = ["formatVersion", "reset", "events", "inputs", "outputs", "codes", "transitions"];
const ROW_KEYS = ["from", "on", "to", "out"];

type LineOf = (...path: (string | number)[]) => number;

/** As the kit reads any document, but keeping the lines. */
function parse(text: string): { content: unknown; lineOf: LineOf } {
  const lineCounter = new LineCounter();
  const options = { schema: "failsafe", merge: true, logLevel: "error", lineCounter } as const;
  const document = parseDocument(text, options);
  const [error] = document.errors;
  if (error) {
    const hint = error.code === "BAD_ALIAS" ? ' For every state, write "*" in quotes.' : "";
    throw new InputError(`${error.message.split("\n")[0].replace(/:$/, "")}.${hint}`);
  }
  const lineOf: LineOf = (...path) => {
    const node = document.getIn(path, true);
    if (isNode(node) && node.range) return lineCounter.linePos(node.range[0]).line;
    return path.length > 0 ? lineOf(...path.slice(0, -1)) : 1;
  };
  try {
    return { content: document.toJS(), lineOf };
  } catch (cause) {
    throw new InputError(cause instanceof Error ? `${cause.message}.` : String(cause));
  }
}

function namesOf(value: unknown, key: string): string[] {
  const names = listOf(value).map((item) => checkName(textOf(item, key)));
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(name)) throw new InputError(`${key} has ${quoted(name)} twice.`);
    seen.add(name);
  }
  return names;
}

/** Bits, if all are written as bits of one length. Otherwise numbers, as wide as the widest. */
function codesOf(file: Mapping, key: string, lineOf: LineOf): Source["codes"] {
  const entries = Object.entries(at(lineOf(key), () => mappingOf(file[key], key)));
  const codes = entries.map(([name, value]) => {
    const line = lineOf(key, name);
    return at(line, () => ({ line, name: checkName(name.trim()), bits: textOf(value, name) }));
  });
  if (codes.every(({ bits }) => !/[^01]/.test(bits) && bits.length === codes[0].bits.length)) {
    return codes;
  }
  const values = codes.map(({ line, bits }) => at(line, () => parseNumber(bits)));
  const widths = codes.map(({ line, bits }, i) => {
    const [, size = 1, digits = ""] = /^(\d+) *'|^0b([01]+)/i.exec(bits.replaceAll("_", "")) ?? [];
    const width = Math.max(Number(size), digits.length, bitLength(values[i]));
    at(line, () => checkLimit(width, LIMITS.codeBits, "bits of a code"));
    return width;
  });
  const width = widths.reduce((a, b) => Math.max(a, b));
  return codes.map((code, i) => ({ ...code, bits: cubeOf(values[i], width) }));
}

function eventsOf(file: Mapping, lineOf: LineOf): FsmEvent[] {
  if (typeof file.events !== "object" || Array.isArray(file.events)) {
    const names = at(lineOf("events"), () => namesOf(file.events, "events"));
    const width = bitLength(names.length - 1);
    return names.map((name, i) => ({ name, cubes: [cubeOf(i, width)] }));
  }
  const owners = new Map<string, string>();
  return codesOf(file, "events", lineOf).map(({ line, name, bits }) => {
    const owner = owners.get(bits);
    if (owner !== undefined) {
      throw new InputError(`line ${line}: ${quoted(name)} has the code of ${quoted(owner)}.`);
    }
    owners.set(bits, name);
    return { name, cubes: [bits] };
  });
}

function signalsOf(file: Mapping, lineOf: LineOf): Signals {
  const events = eventsOf(file, lineOf);
  const [inputNames, outputNames] = (["inputs", "outputs"] as const).map((key) =>
    at(lineOf(key), () => {
      checkLimit(listOf(file[key]).length, LIMITS[key], key);
      if (/^\d+$/.test(String(file[key]))) throw new InputError(`${key} lists names, not a count.`);
      return namesOf(file[key], key);
    }),
  );
  if (events.length > 0 && inputNames.length > 0) {
    throw new InputError(`line ${lineOf("inputs")}: Give events or inputs, not both.`);
  }
  const inputs = events[0]?.cubes[0].length ?? inputNames.length;
  at(lineOf("events"), () => checkLimit(inputs, LIMITS.inputs, "bits of a code"));
  return {
    ...{ inputs, inputNames, outputNames, outputs: outputNames.length },
    events: events.length > 0 ? events : undefined,
    bare: inputs === 0,
  };
}

function indexIn(known: readonly string[], name: string, key: string): number {
  if (known.includes(name)) return known.indexOf(name);
  throw new InputError(`${quoted(name)} is not among the ${key}.${didYouMean(name, known)}`);
}

function cubesOf(on: unknown, { events, inputs, bare }: Signals): string[] {
  const names = namesOf(on, "on");
  if (names.length === 0 || names.includes("*")) {
    return events?.flatMap(({ cubes }) => cubes) ?? ["-".repeat(inputs)];
  }
  if (bare) throw new InputError("on needs a list of events or of inputs at the top of the file.");
  if (!events) return names.map((name) => readCube(name, inputs, "input"));
  const known = events.map(({ name }) => name);
  return names.flatMap((name) => events[indexIn(known, name, "events")].cubes);
}

function rowsOf(entry: unknown, line: number, signals: Signals): Row[] {
  const fields = mappingOf(entry, "A transition", ROW_KEYS);
  const [sources, targets] = ["from", "to"].map((key) => {
    const names = namesOf(fields[key], key);
    if (names.length === 0) throw new InputError(`${key} is missing.`);
    return names.map((name) => (name === "*" ? undefined : name));
  });
  const high = namesOf(fields.out, "out").map((name) =>
    indexIn(signals.outputNames, name, "outputs"),
  );
  const output = signals.outputNames.map((_, i) => (high.includes(i) ? "1" : "0")).join("");
  const cubes = cubesOf(fields.on, signals);
  checkLimit(sources.length * targets.length * cubes.length, LIMITS.rows, "rows");
  return sources.flatMap((from) =>
    targets.flatMap((to) => cubes.map((input) => ({ line, input, from, to, output }))),
  );
}

export function readYaml(text: string): Source {
  const { content, lineOf } = parse(text);
  const file = mappingOf(content, "A machine", KEYS);
  checkFormatVersion(file.formatVersion);
  const signals = signalsOf(file, lineOf);
  let count = 0;
  const rows = listOf(file.transitions).flatMap((entry, i) => {
    const line = lineOf("transitions", i);
    const own = at(line, () => rowsOf(entry, line, signals));
    count += own.length;
    at(line, () => checkLimit(count, LIMITS.rows, "rows"));
    return own;
  });
  if (rows.length === 0) throw new InputError("There is no transition.");
  const line = lineOf("reset");
  const reset =
    file.reset === undefined
      ? undefined
      : { line, name: at(line, () => checkName(textOf(file.reset, "reset"))) };
  return { ...signals, rows, reset, codes: codesOf(file, "codes", lineOf) };
}
