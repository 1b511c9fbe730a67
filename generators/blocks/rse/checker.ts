/**
 * The checker memory: a header, a directory with one word for each 32 bytes of code, and the copies
 * of the checked instructions.
 */

import { InputError } from "../../../base/errors.js";
import type { Instruction } from "../../../firmware/decode.js";
import type { FlowGraph } from "../../../firmware/graph.js";
import { addressText } from "../../../firmware/image.js";
import { decodeCheck, UNITS } from "./check.js";

export const CHECKER_FORMAT = 1;
/** The header holds the format and the code's start and end. A copy's index counts from after it. */
export const HEADER_WORDS = 8;
export const MAX_WORDS = 65_536;
export const KINDS = ["control-flow", "memory", "all", "none"] as const;

const LINE_BYTES = 32;
const REFILL_WORDS = 8;

export interface Copy {
  readonly address: number;
  readonly word: number;
}

function isTest(word: number): boolean {
  const check = decodeCheck(word);
  return check?.module === UNITS.indexOf("icm") && check.operation === 0;
}

function isOfKind(kind: string, { op, flow }: Instruction): boolean {
  if (kind === "control-flow") return flow !== "next" && flow !== "sleep";
  return kind === "all" || (kind === "memory" && /^(l[bhw]u?|s[bhw])$/.test(op));
}

/** The instructions to check, by rising address. Every TEST of the checker is included. */
export function copiesOf(
  { image, blocks }: FlowGraph,
  kinds: readonly string[],
  functions: readonly string[],
): Copy[] {
  const extents = functions.map((name) => {
    const extent = image.locate(name);
    if (image.codeAt(extent.start) && extent.end > extent.start + 1) return extent;
    throw new InputError(
      `--functions: the ELF file does not list ${name} as a function with a size.`,
    );
  });
  return blocks.flatMap(({ start, instructions }) => {
    let next = start;
    return instructions.flatMap((instruction) => {
      const [address, { word }] = [next, instruction];
      next += instruction.length;
      const isNamed = extents.some((extent) => address >= extent.start && address < extent.end);
      return isNamed || isTest(word) || kinds.some((kind) => isOfKind(kind, instruction))
        ? { address, word }
        : [];
    });
  });
}

/** The words of the checker memory, padded to a whole number of cache refills. */
export function checkerMemory(copies: readonly Copy[]): number[] {
  const lineOf = (copy?: Copy): number => Math.floor((copy?.address ?? 0) / LINE_BYTES);
  const first = lineOf(copies[0]);
  const count = copies.length > 0 ? lineOf(copies.at(-1)) + 1 - first : 0;
  const [start, end] = [first, first + count].map((line) => line * LINE_BYTES);
  if (count + copies.length > MAX_WORDS - HEADER_WORDS || end >= 2 ** 32) {
    throw new InputError(
      `${copies.length} instructions from ${addressText(start)} to ${addressText(end - 1)} do not fit ` +
        `the largest checker memory, of ${MAX_WORDS} words. Check fewer instructions, with --check and --functions.`,
    );
  }
  const directory = new Array<number>(count).fill(0);
  for (const [i, copy] of copies.entries()) {
    const line = lineOf(copy) - first;
    directory[line] ||= (count + i) * 2 ** 16;
    directory[line] += 1 << ((copy.address % LINE_BYTES) / 2);
  }
  const words = [
    ...[CHECKER_FORMAT, start, end, ...new Array(HEADER_WORDS - 3).fill(0)],
    ...directory,
    // The copy of a TEST has its top bit flipped, so that the TEST fails its check.
    ...copies.map(({ word }) => (isTest(word) ? word + 2 ** 31 : word)),
  ];
  return [...words, ...new Array(-words.length & (REFILL_WORDS - 1)).fill(0)];
}
