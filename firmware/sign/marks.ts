/**
 * Local symbols that carry facts from the signing of the assembly to the signing of the linked ELF.
 */

import type { ElfSymbol } from "../elf.js";

export const MARK = "__sig.";

/**
 * `derived` and `assigned` begin a signed function; with the number 1 it runs into the next. An `exit` is
 * an indirect jump, which may lead to each `entry` of the same number. `tag` is a load that must read
 * its number. `pointer` has the name of an unsigned symbol whose address is taken.
 */
export type MarkKind = "derived" | "assigned" | "entry" | "exit" | "tag" | "pointer";

export interface Mark {
  readonly kind: string;
  readonly value: number;
  readonly address: number;
  readonly name: string;
}

export function markText(kind: MarkKind, value: number, name: string | number): string {
  return `${MARK}${kind}.${value}.${name}:`;
}

export function marksIn(symbols: readonly ElfSymbol[]): Mark[] {
  return symbols.flatMap(({ name, address }) => {
    const [kind, value, ...rest] = name.slice(MARK.length).split(".");
    return name.startsWith(MARK)
      ? { kind, value: Number(value), address, name: rest.join(".") }
      : [];
  });
}
