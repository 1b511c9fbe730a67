/** Address ranges, as users write them. */

import { didYouMean, InputError, quoted } from "../base/errors.js";
import { parseNumber } from "../base/numbers.js";
import { fits } from "../base/patterns.js";
import type { Extent, Image } from "./image.js";

export const EVERYWHERE: Extent = { start: 0, end: 2 ** 32 };

export function covers(extents: readonly Extent[], address: number): boolean {
  for (const { start, end } of extents) if (address >= start && address < end) return true;
  return false;
}

/** Sorts the ranges, and merges those that touch. */
export function merged(extents: readonly Extent[]): Extent[] {
  const joined: Extent[] = [];
  for (const next of extents.toSorted((a, b) => a.start - b.start)) {
    const last = joined.at(-1);
    if (!last || next.start > last.end) joined.push(next);
    else joined[joined.length - 1] = { start: last.start, end: Math.max(last.end, next.end) };
  }
  return joined;
}

function needed(place: string, image?: Image): Image {
  if (image) return image;
  throw new InputError(`${quoted(place)} is a name, so it needs --elf.`);
}

/** A number, a symbol, or a symbol plus an offset. */
export function addressOf(place: string, image?: Image): number {
  const address = /^\d/.test(place)
    ? Number(parseNumber(place))
    : needed(place, image).locate(place).start;
  if (address > EVERYWHERE.end) throw new InputError(`${quoted(place)} has more than 32 bits.`);
  return address;
}

function named(pattern: string, { elf }: Image): Extent[] {
  // GCC calls its copies of a function NAME.part.0 and the like.
  const symbols = elf.symbols.filter(
    ({ name }) => fits(pattern, name) || fits(`${pattern}.*`, name),
  );
  const found = [...elf.areas.filter(({ name }) => fits(pattern, name)), ...symbols];
  const sized = found.filter(({ size }) => size > 0);
  if (sized.length > 0)
    return sized.map(({ address, size }) => ({ start: address, end: address + size }));
  if (found.length > 0) throw new InputError(`${quoted(pattern)} has no size. Write START..END.`);
  const hint = didYouMean(
    pattern,
    [...elf.areas, ...elf.symbols].map(({ name }) => name),
  );
  throw new InputError(
    `The ELF has no symbol or section ${quoted(pattern)}.${hint || " Was it inlined or removed?"}`,
  );
}

/** Symbols or sections, with `*`; START..END, without END; or the `size` bytes at an address. */
export function extentsOf(place: string, image: Image | undefined, size: number): Extent[] {
  const ends = place.split(/\s*\.\.\s*/);
  if (ends.length === 1 && !/^\d|\+/.test(place)) return named(place, needed(place, image));
  if (ends.length > 2 || ends.includes(""))
    throw new InputError(`${quoted(place)} is not a range of the form START..END.`);
  const [start, end = start + size] = ends.map((one) => addressOf(one, image));
  if (end <= start) throw new InputError(`${quoted(place)} must end after it starts.`);
  if (end > EVERYWHERE.end) throw new InputError(`${quoted(place)} runs past 4 GiB.`);
  return [{ start, end }];
}
