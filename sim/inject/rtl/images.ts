/** Memory images: text as $readmemh takes it, or with .bin the bytes themselves. */

import { encodingOf } from "../../../base/document.js";
import { InputError, quoted } from "../../../base/errors.js";
import { locate, readInput } from "../../../base/inputs.js";
import type { Target } from "../target.js";
import { wordsOf } from "./netlist.js";
import type { Shape } from "./tree.js";

const LARGEST_IMAGE = 2 ** 24;

/** By each word's place in the memory, from 0. */
export type Image = Map<number, bigint>;

function fromHex(text: string, shape: Shape): Image {
  const image: Image = new Map();
  const low = shape.dimensions.length === 1 ? shape.dimensions[0].low : 0;
  const bare = text.replace(/\/\/[^\r\n]*|\/\*.*?\*\//gs, (comment) => comment.replace(/./g, " "));
  let place = 0;
  for (const [i, line] of bare.split(/\r\n?|\n/).entries()) {
    for (const word of line.replace("\x1a", "").match(/\S+/g) ?? []) {
      const fault = (why: string): InputError =>
        new InputError(`line ${i + 1}: ${quoted(word)} ${why}`);
      const [, at, digits] = /^(@?)(?:0x)?([\da-f]+)$/i.exec(word.replaceAll("_", "")) ?? [];
      if (!digits) throw fault("is not a hexadecimal number.");
      const value = BigInt(`0x${digits}`);
      if (at) place = Number(value) - low;
      else if (value >> BigInt(shape.width)) throw fault(`does not fit in ${shape.width} bits.`);
      else if (place < 0 || place >= wordsOf(shape)) throw fault("lies outside the memory.");
      else image.set(place++, value);
    }
  }
  return image;
}

function fromBytes(bytes: Buffer, shape: Shape): Image {
  const size = shape.width / 8;
  if (!Number.isInteger(size))
    throw new InputError("A .bin image needs a memory whose words are whole bytes.");
  if (bytes.length > size * wordsOf(shape))
    throw new InputError("The image is larger than the memory.");
  const image: Image = new Map();
  for (let at = 0; at < bytes.length; at += size) {
    image.set(
      at / size,
      BigInt(
        `0x${Buffer.from(bytes.subarray(at, at + size))
          .reverse()
          .toString("hex")}`,
      ),
    );
  }
  return image;
}

export function readImage(source: Target["memories"][string], shape: Shape, folder: string): Image {
  if (typeof source !== "string") return fromHex(source.hex, shape);
  const bytes = readInput(locate(source, folder), LARGEST_IMAGE);
  const image = /\.bin$/i.test(source)
    ? fromBytes(bytes, shape)
    : fromHex(new TextDecoder(encodingOf(bytes)).decode(bytes), shape);
  if (image.size === 0) throw new InputError(`${source} is empty.`);
  return image;
}
