/** The checker memory: a head, a word for each 32 bytes of code, and the checked instructions' copies. */

import { InputError } from "../../../base/errors.js";
import type { Instruction } from "../../../firmware/decode.js";
import type { FlowGraph } from "../../../firmware/graph.js";
import { addressText } from "../../../firmware/image.js";
import { decodeCheck, UNITS } from "./check.js";

export const CHECKER_FORMAT = 1;
/** The format, and where the code starts and ends. Places count from after these words. */
export const HEAD_WORDS = 8;
export const MOST_WORDS = 65_536;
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

function isOf(kind: string, { op, flow }: Instruction): boolean {
  if (kind === "control-flow") return flow !== "next" && flow !== "sleep";
  return kind === "all" || (kind === "memory" && /^(l[bhw]u?|s[bhw])$/.test(op));
}

/** By rising address. A TEST is always among them. */
export function copiesOf(
  { image, blocks }: FlowGraph,
  kinds: readonly string[],
  functions: readonly string[],
): Copy[] {
  const extents = functions.map((name) => {
    const extent = image.locate(name);
    if (image.codeAt(extent.start) && extent.end > extent.start + 1) return extent;
    throw new InputError(`--functions: ${name} is no function whose size the ELF has.`);
  });
  return blocks.flatMap(({ start, instructions }) => {
    let next = start;
    return instructions.flatMap((instruction) => {
      const [address, { word }] = [next, instruction];
      next += instruction.length;
      const isNamed = extents.some((extent) => address >= extent.start && address < extent.end);
      return isNamed || isTest(word) || kinds.some((kind) => isOf(kind, instruction))
        ? { address, word }
        : [];
    });
  });
}

/** Its length is a whole number of refills. */
export function checkerMemory(copies: readonly Copy[]): number[] {
  const lineOf = (copy?: Copy): number => Math.floor((copy?.address ?? 0) / LINE_BYTES);
  const first = lineOf(copies[0]);
  const count = copies.length > 0 ? lineOf(copies.at(-1)) + 1 - first : 0;
  const [start, end] = [first, first + count].map((line) => line * LINE_BYTES);
  if (count + copies.length > MOST_WORDS - HEAD_WORDS || end >= 2 ** 32) {
    throw new InputError(
      `${copies.length} instructions from ${addressText(start)} to ${addressText(end - 1)} do not fit ` +
        `the largest checker memory, of ${MOST_WORDS} words. Check fewer, with --check and --functions.`,
    );
  }
  const directory = new Array<number>(count).fill(0);
  for (const [i, copy] of copies.entries()) {
    const line = lineOf(copy) - first;
    directory[line] ||= (count + i) * 2 ** 16;
    directory[line] += 1 << ((copy.address % LINE_BYTES) / 2);
  }
  const words = [
    ...[CHECKER_FORMAT, start, end, ...new Array(HEAD_WORDS - 3).fill(0)],
    ...directory,
    ...copies.map(({ word }) => (isTest(word) ? word + 2 ** 31 : word)),
  ];
  return [...words, ...new Array(-words.length & (REFILL_WORDS - 1)).fill(0)];
}
