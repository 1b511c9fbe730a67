/** The machine of a file, validated and reduced to its reachable states. */

import { decode, LARGEST_DOCUMENT } from "../../../base/document.js";
import { didYouMean, InputError, quoted } from "../../../base/errors.js";
import { readInput } from "../../../base/inputs.js";
import { bitLength } from "../../../base/math/bits.js";
import type { Warn } from "../../contract/block.js";
import { coverAll, cubeOf, meet, overlap } from "./cubes.js";
import { readKiss2 } from "./kiss2.js";
import {
  at,
  checkLimit,
  LIMITS,
  type Mention,
  type Row,
  type Signals,
  type Source,
} from "./source.js";
import { readYaml } from "./yaml.js";

const LARGEST_KISS2 = 4 * 2 ** 20;
const SHOWN_NAMES = 20;

export interface Transition {
  readonly input: string;
  /** Absent where the next state is left open. */
  readonly to?: number;
  readonly output: string;
}

export interface State {
  readonly name: string;
  /** The file's code for it. */
  readonly code?: string;
  /** Its position in the file, in binary. */
  readonly binary: string;
  readonly rows: readonly Transition[];
  /** Whether the rows give a next state for every input. */
  readonly complete: boolean;
  /** Every state that may follow it. */
  readonly next: readonly number[];
}

export interface Machine extends Signals {
  readonly states: readonly State[];
  readonly reset: number;
  readonly unreachable: readonly string[];
  /** Whether staying is legal on an input that has no row. */
  readonly stays: boolean;
}

export function listed(names: readonly string[]): string {
  const more = names.length - SHOWN_NAMES;
  return names.slice(0, SHOWN_NAMES).map(quoted).join(", ") + (more > 0 ? ` and ${more} more` : "");
}

function checkAgreement(name: string, rows: readonly Row[], { events }: Signals): void {
  for (const [i, later] of rows.entries()) {
    for (const earlier of rows.slice(0, i)) {
      if (!overlap(earlier.input, later.input)) continue;
      const parts = earlier.to !== undefined && later.to !== undefined && earlier.to !== later.to;
      if (!parts && overlap(earlier.output, later.output)) continue;
      const cube = meet(earlier.input, later.input);
      const event = events?.find(({ cubes }) => cubes.includes(cube));
      const [verb, key] = parts ? (["goes to", "to"] as const) : (["outputs", "output"] as const);
      throw new InputError(
        `line ${later.line}: State ${quoted(name)} is contradictory. On ` +
          `${quoted(event?.name ?? cube)} it ${verb} ${quoted(later[key] ?? "")}, but by line ` +
          `${earlier.line} it ${verb} ${quoted(earlier[key] ?? "")}.`,
      );
    }
  }
}

/** Each state's rows. The states are in the order of their first own row; those with none, last. */
function rowsByState({ rows }: Source): Map<string, Row[]> {
  const names = new Set([...rows.flatMap((r) => r.from ?? []), ...rows.flatMap((r) => r.to ?? [])]);
  if (names.size === 0) throw new InputError("No state is named.");
  checkLimit(names.size, LIMITS.states, "states");
  const total = rows.reduce((sum, { from }) => sum + (from === undefined ? names.size : 1), 0);
  checkLimit(total, LIMITS.rows, "rows, with * expanded,");
  const byState = new Map([...names].map((name): [string, Row[]] => [name, []]));
  for (const row of rows) {
    for (const name of row.from === undefined ? names : [row.from]) byState.get(name)?.push(row);
  }
  for (const [name, own] of byState) {
    checkLimit(own.length, LIMITS.rowsOfState, `rows of state ${quoted(name)}`);
  }
  return byState;
}

function checkKnown({ name, line }: Mention, names: readonly string[]): void {
  if (names.includes(name)) return;
  const hint = didYouMean(name, names);
  throw new InputError(`line ${line}: State ${quoted(name)} is in no transition.${hint}`);
}

function codesOf({ codes }: Source, names: readonly string[]): Map<string, string> {
  const [byName, owners] = [new Map<string, string>(), new Map<string, string>()];
  for (const code of codes) {
    const { name, bits, line } = code;
    checkKnown(code, names);
    at(line, () => {
      checkLimit(bits.length, LIMITS.codeBits, "bits of a code");
      const fault =
        (bits.length !== codes[0].bits.length && `is not as wide as line ${codes[0].line}'s`) ||
        ((byName.get(name) ?? bits) !== bits && "is its second") ||
        ((owners.get(bits) ?? name) !== name && `is that of ${quoted(owners.get(bits) ?? "")}`);
      if (fault) throw new InputError(`The code ${bits} of ${quoted(name)} ${fault}.`);
    });
    byName.set(name, bits);
    owners.set(bits, name);
  }
  return byName;
}

function isComplete(rows: readonly Row[], { events, bare }: Signals): boolean {
  const cubes = rows.flatMap(({ input, to }) => (to === undefined ? [] : input));
  if (bare) return false;
  return events ? new Set(cubes).size === events.length : coverAll(cubes);
}

function machineOf(source: Source, stays: boolean, warn: Warn): Machine {
  const { rows, reset, codes: _, ...signals } = source;
  const byState = rowsByState(source);
  const names = [...byState.keys()];
  if (!source.bare) for (const [name, own] of byState) checkAgreement(name, own, source);
  if (reset) checkKnown(reset, names);
  const codes = codesOf(source, names);

  const first = reset?.name ?? rows.flatMap(({ from, to }) => from ?? to ?? [])[0];
  const reached = new Set([first]);
  for (const name of reached) {
    for (const { to } of byState.get(name) ?? []) if (to !== undefined) reached.add(to);
  }
  const unreachable = names.filter((name) => !reached.has(name));
  if (unreachable.length > 0) {
    warn(
      `Unreachable from ${quoted(first)}, so they are left out, and entering one raises the alarm: ${listed(unreachable)}.`,
    );
  }
  const indexOf = new Map(names.filter((name) => reached.has(name)).map((name, i) => [name, i]));
  const states = names.flatMap((name, place): State[] => {
    const index = indexOf.get(name);
    if (index === undefined) return [];
    const given = byState.get(name) ?? [];
    const own = given.map(({ input, to, output }) => ({
      input,
      output,
      to: indexOf.get(to ?? ""),
    }));
    const complete = at(`state ${quoted(name)}`, () => isComplete(given, source));
    const next = new Set([
      ...own.flatMap(({ to }) => to ?? []),
      ...(stays && !complete ? [index] : []),
    ]);
    const binary = cubeOf(place, bitLength(names.length - 1));
    return [{ name, code: codes.get(name), binary, rows: own, complete, next: [...next] }];
  });
  const ends = states.filter(({ next }) => next.length === 0).map(({ name }) => name);
  if (ends.length > 0) {
    warn(
      `No transition leaves ${listed(ends)}, so staying there raises the alarm. To allow it, use --unlisted stay.`,
    );
  }
  return { ...signals, states, reset: indexOf.get(first) ?? 0, unreachable, stays };
}

function isYaml(path: string, text: string): boolean {
  if (/\.(ya?ml|json)$/i.test(path)) return true;
  return !/\.(kiss2?|blif)$/i.test(path) && /\btransitions"? *:/.test(text.replace(/#.*/g, ""));
}

export function readMachine(path: string, stays: boolean, warn: Warn): Machine {
  const bytes = readInput(path, LARGEST_KISS2);
  const warnOfFile: Warn = (message) => warn(`${path}: ${message}`);
  return at(path, () => {
    const text = decode(bytes);
    if (!isYaml(path, text)) return machineOf(readKiss2(text, warnOfFile), stays, warnOfFile);
    checkLimit(bytes.length, LARGEST_DOCUMENT, "bytes of YAML");
    return machineOf(readYaml(text), stays, warnOfFile);
  });
}
