/** What differs in how two results were made. */

import { settingsOf } from "../settings.js";
import type { Stored } from "./stored.js";

/** These files drive the design, so another one asks another question. A replay has its own hash. */
const WORKLOAD_ROLES = ["memory image", "read by the design", "program"];

export interface Difference {
  readonly kind: "setting" | "file" | "tool";
  readonly name: string;
  /** The value, hash or version in each. It is empty where there is none. */
  readonly a: string;
  readonly b: string;
  /** False if the two campaigns ask different questions because of it. */
  readonly isComparable: boolean;
}

/** A constant on a port that the other design lacks, such as a wrapper's enable, changes no stimulus. */
function inputsThatDiffer(first: Stored, second: Stored): Difference[] {
  const [ofA, ofB] = [first, second].map(
    ({ provenance }) => new Map(Object.entries(provenance?.stimulus.inputs ?? {})),
  );
  return [...new Set([...ofA.keys(), ...ofB.keys()])].flatMap((port) => {
    const [a, b] = [ofA.get(port) ?? "", ofB.get(port) ?? ""];
    const isComparable = [a, b].includes("") && ![a, b].includes("random");
    return a === b ? [] : { kind: "setting", name: `input ${port}`, a, b, isComparable };
  });
}

function settingsThatDiffer(first: Stored, second: Stored): Difference[] {
  const others = settingsOf(second);
  return settingsOf(first).flatMap(({ name, value: a, isQuestion }, i) => {
    const b = others[i].value;
    if (a === undefined || b === undefined || a === b) return [];
    if (name === "inputs") return inputsThatDiffer(first, second);
    return { kind: "setting", name, a, b, isComparable: !isQuestion };
  });
}

/** A file that was only moved or renamed is the same. */
function filesThatDiffer(first: Stored, second: Stored): Difference[] {
  if (!first.provenance || !second.provenance) return [];
  const [a, b] = [first.provenance, second.provenance].map(({ sources, generated }) => {
    const made = generated.map(({ name, sha256 }) => ({ path: name, role: "generated", sha256 }));
    const nameOf = ({ role, path }: (typeof made)[number]): string =>
      role === "campaign" ? "campaign file" : `${role} ${path}`;
    return new Map([...sources, ...made].map((file) => [nameOf(file), file]));
  });
  const isMoved = (name: string, from: typeof a, to: typeof a): boolean =>
    !to.has(name) &&
    [...to].some(([other, { sha256 }]) => !from.has(other) && sha256 === from.get(name)?.sha256);
  return [...new Map([...a, ...b])].flatMap(([name, { role }]) => {
    const [hashA, hashB] = [a, b].map((files) => files.get(name)?.sha256 ?? "");
    if (hashA === hashB || isMoved(name, a, b) || isMoved(name, b, a)) return [];
    return { kind: "file", name, a: hashA, b: hashB, isComparable: !WORKLOAD_ROLES.includes(role) };
  });
}

function toolsThatDiffer({ tools: a }: Stored, { tools: b }: Stored): Difference[] {
  return Object.keys(a)
    .filter((name) => Object.hasOwn(b, name) && a[name] !== b[name])
    .map((name) => ({ kind: "tool", name, a: a[name], b: b[name], isComparable: true }));
}

export function differencesOf(a: Stored, b: Stored): Difference[] {
  return [...settingsThatDiffer(a, b), ...filesThatDiffer(a, b), ...toolsThatDiffer(a, b)];
}
