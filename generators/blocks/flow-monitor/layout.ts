/** The table's shape: all that the hardware and a table for it must agree on. */

import { InputError, quoted } from "../../../base/errors.js";
import { bitLength, hex } from "../../../base/math/bits.js";
import { parseNumber } from "../../../base/numbers.js";
import { addressText, type Extent } from "../../../firmware/image.js";
import type { CheckedBlock } from "./blocks.js";

export const TABLE_FORMAT = 1;

/** A line of the table describes this many halfwords of code. */
export const SLOTS = 16;
export const LINE_BYTES = 2 * SLOTS;
export const MOST_BLOCKS = 2 ** 21;

const MOST_BYTES = 2 ** 24;
const MOST_WINDOWS = 8;
/** A smaller hole costs less in lines than a window of its own does in logic. */
const LARGEST_HOLE = 4096;

export interface Layout {
  readonly width: number;
  readonly compactor: "misr" | "crc";
  readonly maxLength: number;
  /** By rising address, in whole lines. */
  readonly windows: readonly Extent[];
  readonly blocks: number;
  readonly labelBits: number;

  readonly lines: number;
  /** One more than the blocks: the addresses after the last block look one up too. */
  readonly records: number;
  readonly rankBits: number;
  readonly lineWidth: number;
  readonly recordWidth: number;
  /** The low bits of an address. Above them, all the windows are alike. */
  readonly addressBits: number;
}

export interface Wanted extends Pick<Layout, "width" | "compactor" | "maxLength"> {
  readonly windows?: string;
  readonly blocks?: number;
  readonly labelBits?: number;
  /** Leave room for firmware that grows. */
  readonly spare: boolean;
}

export function windowsText(windows: readonly Extent[]): string {
  return windows
    .map(({ start, end }) => `${addressText(start)}+${hex(BigInt(end - start))}`)
    .join(",");
}

function readWindows(text: string): Extent[] {
  const windows = text.split(",").map((part) => {
    const numbers = part.split("+");
    if (numbers.length !== 2) throw new InputError(`${quoted(part)} is not BASE+SIZE.`);
    const [start, size] = numbers.map((number) => Number(parseNumber(number)));
    if (
      start % LINE_BYTES === 0 &&
      size % LINE_BYTES === 0 &&
      size > LINE_BYTES &&
      start + size <= 2 ** 32
    ) {
      return { start, end: start + size };
    }
    throw new InputError(
      `${quoted(part)} must be two or more whole lines of ${LINE_BYTES} bytes, with 32-bit addresses.`,
    );
  });
  windows.sort((a, b) => a.start - b.start);
  if (windows.length > MOST_WINDOWS) throw new InputError(`has more than ${MOST_WINDOWS} windows.`);
  if (windows.some(({ start }, i) => i > 0 && start < windows[i - 1].end)) {
    throw new InputError("has windows that overlap.");
  }
  return windows;
}

function withRoom(count: number): number {
  return 2 ** bitLength(Math.ceil(1.25 * count) - 1);
}

function fitWindows(blocks: readonly CheckedBlock[], spare: boolean): Extent[] {
  const holes = blocks.map((block, i) => (i === 0 ? 2 ** 32 : block.start - blocks[i - 1].end));
  const firsts = holes
    .flatMap((size, i) => (size > LARGEST_HOLE ? i : []))
    .sort((a, b) => holes[b] - holes[a])
    .slice(0, MOST_WINDOWS)
    .sort((a, b) => a - b);
  const lineOf = (address: number): number => address - (address % LINE_BYTES);
  return firsts.map((first, i) => {
    const next = firsts.at(i + 1);
    const start = Math.min(lineOf(blocks[first].start), 2 ** 32 - 2 * LINE_BYTES);
    const size = Math.max(
      2 * LINE_BYTES,
      lineOf(blocks[(next ?? blocks.length) - 1].last) + LINE_BYTES - start,
    );
    const limit = next === undefined ? 2 ** 32 : lineOf(blocks[next].start);
    return { start, end: Math.min(limit, start + (spare ? withRoom(size) : size)) };
  });
}

function windowsFor({ windows, spare }: Wanted, blocks: readonly CheckedBlock[]): Extent[] {
  try {
    return windows === undefined ? fitWindows(blocks, spare) : readWindows(windows);
  } catch (error) {
    throw error instanceof InputError ? new InputError(`--windows ${error.message}`) : error;
  }
}

/** Refuses a program that does not fit. `classes` is how many classes of targets it has. */
export function layoutFor(
  wanted: Wanted,
  checked: readonly CheckedBlock[],
  classes: number,
): Layout {
  const { width, compactor, maxLength, spare } = wanted;
  const tooLarge = (why: string): InputError =>
    new InputError(`The program is too large for the table: ${why}`);
  const windows = windowsFor(wanted, checked);
  const bytes = windows.reduce((sum, { start, end }) => sum + end - start, 0);
  if (bytes > MOST_BYTES) throw tooLarge(`${windowsText(windows)} is past the limit of 16 MiB.`);
  if (checked.some(({ start, last }) => !windows.some((w) => start >= w.start && last < w.end))) {
    const needed = windowsText(fitWindows(checked, false));
    throw tooLarge(`its code lies in ${needed}, and --windows is ${windowsText(windows)}.`);
  }
  const blocks =
    wanted.blocks ??
    Math.min(MOST_BLOCKS, spare ? withRoom(checked.length + 1) - 1 : checked.length);
  if (checked.length > blocks)
    throw tooLarge(`it has ${checked.length} blocks, and --blocks is ${blocks}.`);
  const labelBits =
    wanted.labelBits ?? (spare ? 4 : Math.min(4, Math.max(2, bitLength(classes + 1))));
  if (2 * labelBits > width) {
    throw new InputError(`--label-bits ${labelBits} is more than half of --width ${width}.`);
  }

  const rankBits = bitLength(blocks);
  return {
    ...{ width, compactor, maxLength, windows, blocks, labelBits, rankBits },
    lines: bytes / LINE_BYTES,
    records: blocks + 1,
    lineWidth: 2 * SLOTS + rankBits + 1,
    recordWidth: width + labelBits + 3,
    addressBits: bitLength((windows[0].start ^ (windows[windows.length - 1].end - 1)) >>> 0),
  };
}

export function tableBits({ lines, lineWidth, records, recordWidth }: Layout): number {
  return lines * lineWidth + records * recordWidth;
}

/** Stands for a layout in a table's file and in the hardware: FNV-1a of what defines it. */
export function layoutId({
  width,
  compactor,
  maxLength,
  windows,
  blocks,
  labelBits,
}: Layout): number {
  const text = [
    TABLE_FORMAT,
    width,
    compactor,
    maxLength,
    windowsText(windows),
    blocks,
    labelBits,
  ].join(" ");
  return (
    [...text].reduce((hash, c) => Math.imul(hash ^ c.charCodeAt(0), 0x01000193), 0x811c9dc5) >>> 0
  );
}
