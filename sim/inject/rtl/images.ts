/** Memory images: text as $readmemh takes it, or with .bin the bytes themselves. */

import { encodingOf } from "../../../base/document.js";
import { InputError, quoted } from "../../../base/errors.js";
import { locate, readInput } from "../../../base/inputs.js";
import { type Shape, wordsOf } from "../../../sources/tree/types.js";
import type { Target } from "../target.js";
import { sizeOf, strideOf } from "./layout.js";

/** The most bytes that a design's whole state may take. */
export const LARGEST_STATE = 2 ** 26;
/** A byte takes up to four characters in a hexadecimal image. */
const LARGEST_TEXT = 4 * LARGEST_STATE;

/** An image may have gaps, in which the memory keeps its initial contents. */
export interface Image {
  /** Laid out as the simulation keeps the memory. */
  readonly bytes: Buffer;
  /** The bytes that the image sets: the first of each run, and the one after its last. */
  readonly runs: readonly (readonly [start: number, end: number])[];
}

const PIECE = /\/\/[^\r\n]*|\/\*.*?\*\/|((?:(?!\/[/*])[^\s\cZ])+|\/)/gs;

function fromHex(text: string, shape: Shape): Image {
  const [bytes, stride] = [Buffer.alloc(sizeOf(shape)), strideOf(shape)];
  const runs: [number, number][] = [];
  const low = shape.dimensions.length === 1 ? shape.dimensions[0].low : 0;
  let start = 0;
  for (const { 1: word, index } of text.matchAll(PIECE)) {
    if (word === undefined) continue;
    const refuse = (why: string): never => {
      const line = text.slice(0, index).split(/\r\n?|\n/).length;
      throw new InputError(`line ${line}: ${quoted(word)} ${why}`);
    };
    const [, at, digits] = /^(@?)(?:0x)?([\da-f]+)$/i.exec(word.replaceAll("_", "")) ?? [];
    const value = digits ? BigInt(`0x${digits}`) : refuse("is not a hexadecimal number.");
    if (at) {
      start = (Number(value) - low) * stride;
      continue;
    }
    if (value >> BigInt(shape.width)) refuse(`does not fit in ${shape.width} bits.`);
    if (start < 0 || start >= bytes.length) refuse("lies outside the memory.");
    for (let [i, rest] = [start, value]; rest > 0n || i < start + stride; i++, rest >>= 8n)
      bytes[i] = Number(rest & 0xffn);
    const last = runs.at(-1);
    if (last?.[1] === start) last[1] += stride;
    else runs.push([start, start + stride]);
    start += stride;
  }
  return { bytes, runs };
}

function fromBytes(given: Buffer, shape: Shape): Image {
  const [size, stride] = [shape.width / 8, strideOf(shape)];
  if (!Number.isInteger(size))
    throw new InputError("A .bin image needs a memory whose words are whole bytes.");
  if (given.length > size * wordsOf(shape))
    throw new InputError("The image is larger than the memory.");
  const words = Math.ceil(given.length / size);
  const bytes = Buffer.alloc(words * stride);
  if (size === stride) given.copy(bytes);
  else for (let i = 0; i < words; i++) given.copy(bytes, i * stride, i * size, (i + 1) * size);
  return { bytes, runs: words > 0 ? [[0, bytes.length]] : [] };
}

export function readImage(source: Target["memories"][string], shape: Shape, folder: string): Image {
  if (sizeOf(shape) > LARGEST_STATE) throw new InputError("It exceeds the limit of 64 MiB.");
  if (typeof source !== "string") return fromHex(source.hex, shape);
  const isBinary = /\.bin$/i.test(source);
  const bytes = readInput(locate(source, folder), isBinary ? LARGEST_STATE : LARGEST_TEXT);
  const image = isBinary
    ? fromBytes(bytes, shape)
    : fromHex(new TextDecoder(encodingOf(bytes)).decode(bytes), shape);
  if (image.runs.length === 0) throw new InputError(`${source} is empty.`);
  return image;
}
