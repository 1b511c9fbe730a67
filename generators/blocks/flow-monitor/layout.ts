/** The table's layout: the sizes and address ranges on which the hardware and a loaded table must agree. */

import { InputError, quoted } from "../../../base/errors.js";
import { bitLength, hex } from "../../../base/math/bits.js";
import { parseNumber } from "../../../base/numbers.js";
import { addressText, type Extent } from "../../../firmware/image.js";
import type { CheckedBlock } from "./blocks.js";
import type { ZcmpMode } from "./core.js";

export const TABLE_FORMAT = 1;

/** A line of the table describes this many halfwords of code. */
export const SLOTS = 16;
export const LINE_BYTES = 2 * SLOTS;
export const MOST_BLOCKS = 2 ** 21;

const MAX_BYTES = 2 ** 24;
const MAX_WINDOWS = 8;
/** A gap in the code up to this size is covered with unused lines, which costs less than another window. */
const MAX_GAP = 4096;

export interface Layout {
  readonly width: number;
  readonly compactor: "misr" | "crc";
  readonly maxLength: number;
  /** The address ranges that the table covers: in ascending order, and each a whole number of lines. */
  readonly windows: readonly Extent[];
  readonly blocks: number;
  readonly labelBits: number;
  readonly zcmp: ZcmpMode;

  readonly lines: number;
  /** One more than `blocks`, because addresses after the last block also read a record. */
  readonly records: number;
  /** Bits in a record's index. */
  readonly rankBits: number;
  readonly lineWidth: number;
  readonly recordWidth: number;
  /** How many low address bits vary within the windows. The bits above are constant. */
  readonly addressBits: number;
}

export interface LayoutRequest extends Pick<Layout, "width" | "compactor" | "maxLength" | "zcmp"> {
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
  if (windows.length > MAX_WINDOWS) throw new InputError(`has more than ${MAX_WINDOWS} windows.`);
  if (windows.some(({ start }, i) => i > 0 && start < windows[i - 1].end)) {
    throw new InputError("has windows that overlap.");
  }
  return windows;
}

/** A quarter more than `count`, rounded up to a power of two. */
function withHeadroom(count: number): number {
  return 2 ** bitLength(Math.ceil(1.25 * count) - 1);
}

/** The windows that cover these blocks, split at the largest gaps. */
function fitWindows(blocks: readonly CheckedBlock[], spare: boolean): Extent[] {
  const gaps = blocks.map((block, i) => (i === 0 ? 2 ** 32 : block.start - blocks[i - 1].end));
  const firsts = gaps
    .flatMap((size, i) => (size > MAX_GAP ? i : []))
    .sort((a, b) => gaps[b] - gaps[a])
    .slice(0, MAX_WINDOWS)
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
    return { start, end: Math.min(limit, start + (spare ? withHeadroom(size) : size)) };
  });
}

function windowsFor({ windows, spare }: LayoutRequest, blocks: readonly CheckedBlock[]): Extent[] {
  try {
    return windows === undefined ? fitWindows(blocks, spare) : readWindows(windows);
  } catch (error) {
    throw error instanceof InputError ? new InputError(`--windows ${error.message}`) : error;
  }
}

/** Refuses a program that does not fit. `classes` is how many classes of targets it has. */
export function layoutFor(
  request: LayoutRequest,
  checked: readonly CheckedBlock[],
  classes: number,
): Layout {
  const { width, compactor, maxLength, zcmp, spare } = request;
  const tooLarge = (why: string): InputError =>
    new InputError(`The program is too large for the table: ${why}`);
  const windows = windowsFor(request, checked);
  const bytes = windows.reduce((sum, { start, end }) => sum + end - start, 0);
  if (bytes > MAX_BYTES) throw tooLarge(`${windowsText(windows)} is past the limit of 16 MiB.`);
  if (checked.some(({ start, last }) => !windows.some((w) => start >= w.start && last < w.end))) {
    const needed = windowsText(fitWindows(checked, false));
    throw tooLarge(`its code lies in ${needed}, and --windows is ${windowsText(windows)}.`);
  }
  const blocks =
    request.blocks ??
    Math.min(MOST_BLOCKS, spare ? withHeadroom(checked.length + 1) - 1 : checked.length);
  if (checked.length > blocks)
    throw tooLarge(`it has ${checked.length} blocks, and --blocks is ${blocks}.`);
  const labelBits =
    request.labelBits ?? (spare ? 4 : Math.min(4, Math.max(2, bitLength(classes + 1))));
  if (2 * labelBits > width) {
    throw new InputError(`--label-bits ${labelBits} is more than half of --width ${width}.`);
  }

  const rankBits = bitLength(blocks);
  return {
    ...{ width, compactor, maxLength, windows, blocks, labelBits, zcmp, rankBits },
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

/** Identifies a layout in a table file and in the LAYOUT register: an FNV-1a hash of its parameters. */
export function layoutId({
  width,
  compactor,
  maxLength,
  windows,
  blocks,
  labelBits,
  zcmp,
}: Layout): number {
  const text = [
    TABLE_FORMAT,
    width,
    compactor,
    maxLength,
    windowsText(windows),
    blocks,
    labelBits,
    ...(zcmp === "none" ? [] : [zcmp]),
  ].join(" ");
  return (
    [...text].reduce((hash, c) => Math.imul(hash ^ c.charCodeAt(0), 0x01000193), 0x811c9dc5) >>> 0
  );
}
