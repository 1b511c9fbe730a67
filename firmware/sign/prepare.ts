/** Rewrites hand-written assembly, without changing its code, into the form that can be signed. */

import type { TextFile } from "../../base/text-file.js";
import { namesIn, type Statement } from "./assembly.js";
import { expandMacros } from "./macros.js";
import { Source } from "./routines.js";
import { faultIn, hidesFlow, sizeOf, transferOf } from "./transfers.js";

const DEEPEST_MACRO = 16;
/** Far above the assembler's own count of macros, so that no label is made twice. */
const FIRST_SERIAL = 1_000_000;

function flattened(statements: readonly Statement[]): Statement[] {
  return statements.flatMap((one) => (one.body ? flattened(one.body) : one));
}

/**
 * The code outside all functions, cut before each label that is in `heads`. A stretch begins with
 * its label, and ends with its last instruction.
 */
function stretchesOf(source: Source, heads: ReadonlySet<string>): Statement[][] {
  const inFunctions = new Set(source.routines.flatMap(({ statements }) => statements));
  const [stretches, open] = [[] as Statement[][], new Map<string, Statement[]>()];
  for (const statement of source.statements) {
    const { kind, name, section } = statement;
    if (inFunctions.has(statement)) open.delete(section);
    else if (kind === "label" && heads.has(name))
      open.set(section, stretches[stretches.push([]) - 1]);
    open.get(section)?.push(statement);
  }
  return stretches.map((all) => all.slice(0, all.findLastIndex((one) => sizeOf(one) > 0) + 1));
}

/** It ends in mret, never returns as a function does, and has no other entry. */
function isWholeHandler(source: Source, stretch: readonly Statement[]): boolean {
  const kinds = flattened(stretch).map((one) => transferOf(one)?.kind);
  const inner = new Set(stretch.slice(1).filter(({ kind }) => kind === "label"));
  const within = new Set(stretch);
  const entersMidway = (one: Statement): boolean =>
    !(within.has(one) && (one.body || transferOf(one))) &&
    namesIn(one).some((name) => inner.has(source.label(name, one.start) as Statement));
  const leavesByBranch = (one: Statement): boolean => {
    const { kind, target = "" } = transferOf(one) ?? {};
    return kind === "branch" && !inner.has(source.label(target, one.start) as Statement);
  };
  return (
    kinds.at(-1) === "resume" &&
    !kinds.includes("return") &&
    !stretch.some(leavesByBranch) &&
    !source.statements.some(entersMidway)
  );
}

/** The trap handlers that have no `.type` and `.size`, as FreeRTOS's has not. */
function bareHandlers(source: Source, named: readonly string[]): Statement[][] {
  const globals = source.named(".globl", ".global", ".weak").flatMap(({ operands }) => operands);
  return stretchesOf(source, new Set([...globals, ...named])).filter((stretch) => {
    const name = stretch[0]?.name;
    return named.includes(name) || (name !== "_start" && isWholeHandler(source, stretch));
  });
}

function declaring(source: Source, handlers: readonly Statement[][]): Source {
  if (handlers.length === 0) return source;
  const insertions = handlers.flatMap((stretch): [number, string][] => {
    const [{ name, start }] = stretch;
    return [
      [start, `.type ${name}, @function; `],
      [stretch[stretch.length - 1].end, `; .size ${name}, . - ${name}`],
    ];
  });
  const text = insertions
    .sort(([a], [b]) => b - a)
    .reduce((all, [at, added]) => all.slice(0, at) + added + all.slice(at), source.file.text);
  return new Source({ ...source.file, text });
}

/** Writes out each macro that hides a label or a jump in a function. */
function expanding(given: Source): Source {
  let source = given;
  for (let [depth, serial] = [0, FIRST_SERIAL]; depth < DEEPEST_MACRO; depth++) {
    const uses = source.routines
      .flatMap(({ statements }) => statements.filter((one) => one.definition && hidesFlow(one)))
      .sort((a, b) => a.start - b.start);
    if (uses.length === 0) break;
    source = new Source({ ...source.file, text: expandMacros(source.file.text, uses, serial) });
    serial += uses.length;
  }
  return source;
}

/** `named` are the handlers that the user gave. Any other that cannot be signed is left as it is. */
export function prepared(file: TextFile, named: readonly string[]): Source {
  const source = new Source(file);
  const handlers = source.isCompiled ? [] : bareHandlers(source, named);
  const tried = expanding(declaring(source, handlers));
  const faulty = tried.routines
    .filter(({ name, statements }) => !named.includes(name) && statements.some(faultIn))
    .map(({ name }) => name);
  const sound = handlers.filter(([{ name }]) => !faulty.includes(name));
  return sound.length === handlers.length ? tried : expanding(declaring(source, sound));
}
