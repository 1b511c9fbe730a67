/** An ELF's memory and names, by address. */

import { didYouMean, InputError, quoted } from "../base/errors.js";
import { hex } from "../base/math/bits.js";
import { parseNumber } from "../base/numbers.js";
import type { Elf, ElfSymbol, Section } from "./elf.js";

/** The addresses from `start` up to `end`, which is excluded. */
export interface Extent {
  readonly start: number;
  readonly end: number;
}

export function addressText(address: number): string {
  return hex(BigInt(address), 32);
}

/** The index of the last of the sorted `items` that begins at or before `address`, or -1. */
export function indexAt<Item>(
  items: readonly Item[],
  address: number,
  startOf: (item: Item) => number,
): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (startOf(items[middle]) <= address) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

function sectionAt(sections: readonly Section[], address: number): Section | undefined {
  const section = sections[indexAt(sections, address, (entry) => entry.address)];
  return section && address < section.address + section.bytes.length ? section : undefined;
}

export class Image {
  readonly code: readonly Section[];
  /** The symbols of functions whose size is known. */
  readonly functions: readonly ElfSymbol[];
  /** Functions and labels that lie in the code. */
  readonly labels: readonly ElfSymbol[];
  private readonly byName: ReadonlyMap<string, readonly ElfSymbol[]>;

  constructor(readonly elf: Elf) {
    this.code = elf.sections.filter(({ executable }) => executable);
    this.labels = elf.symbols.filter(
      ({ kind, address, absolute }) =>
        (kind === "function" || kind === "label") && !absolute && this.codeAt(address),
    );
    this.functions = this.labels.filter(({ kind, size }) => kind === "function" && size > 0);
    const byName = new Map<string, ElfSymbol[]>();
    for (const symbol of elf.symbols) {
      const same = byName.get(symbol.name) ?? [];
      same.push(symbol);
      byName.set(symbol.name, same);
    }
    this.byName = byName;
  }

  codeAt(address: number): Section | undefined {
    return sectionAt(this.code, address);
  }

  isConstant(address: number): boolean {
    return sectionAt(this.elf.sections, address)?.writable === false;
  }

  /** The unsigned number in `size` bytes, if the file has them all. */
  read(address: number, size: number): number | undefined {
    const section = this.codeAt(address) ?? sectionAt(this.elf.sections, address);
    const offset = address - (section?.address ?? 0);
    if (!section || offset + size > section.bytes.length) return undefined;
    let value = 0;
    for (let i = size - 1; i >= 0; i--) value = value * 256 + section.bytes[offset + i];
    return value;
  }

  symbol(name: string): ElfSymbol | undefined {
    return this.byName.get(name)?.[0];
  }

  /** Whether a function's symbol covers the address, and does not start there. */
  isInsideFunction(address: number): boolean {
    const symbol = this.functions[indexAt(this.functions, address, (entry) => entry.address)];
    return (
      symbol !== undefined && address > symbol.address && address < symbol.address + symbol.size
    );
  }

  /** "main+0x1C", if a symbol covers the address. */
  nameOf(address: number): string | undefined {
    const before = (symbols: readonly ElfSymbol[]): ElfSymbol | undefined =>
      symbols[indexAt(symbols, address, (symbol) => symbol.address)];
    const [inside, near] = [before(this.functions), before(this.labels)];
    const isBare = near?.size === 0 && this.codeAt(near.address) === this.codeAt(address);
    const symbol = inside && address < inside.address + inside.size ? inside : isBare && near;
    if (!symbol) return undefined;
    const offset = address - symbol.address;
    return symbol.name.replace(/[\p{C}\s]/gu, "?") + (offset ? `+${hex(BigInt(offset))}` : "");
  }

  /** "main+0x1C (0x8000021C)" */
  describe(address: number): string {
    const name = this.nameOf(address);
    return name ? `${name} (${addressText(address)})` : addressText(address);
  }

  /** Reads a place as users write it: a symbol, a symbol plus an offset, or an address. */
  locate(place: string): Extent {
    const numberOf = (text: string): number => Number(BigInt.asUintN(33, parseNumber(text)));
    if (/^\d/.test(place)) return { start: numberOf(place), end: numberOf(place) + 1 };
    const [name, offset] = place.split(/\s*\+\s*/, 2);
    const [symbol, ...others] = this.byName.get(name) ?? [];
    if (!symbol) {
      const names = this.labels.map((label) => label.name);
      throw new InputError(`The ELF has no symbol ${quoted(name)}.${didYouMean(name, names)}`);
    }
    if (others.some(({ address }) => address !== symbol.address)) {
      throw new InputError(`Several symbols are named ${quoted(name)}. Give an address.`);
    }
    const start = symbol.address + (offset === undefined ? 0 : numberOf(offset));
    return { start, end: start + (offset === undefined ? Math.max(1, symbol.size) : 1) };
  }
}
