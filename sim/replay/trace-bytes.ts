/** A trace file's text as UTF-8 bytes in whole lines, however it was compressed or encoded. */

import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { encodingOf } from "../../base/document.js";
import { InputError } from "../../base/errors.js";

export const LONGEST_ROW = 2 ** 16;
const PIECE = 2 ** 15;
export const [LINE_FEED, RETURN] = [0x0a, 0x0d];

export type Chunks = AsyncIterable<Uint8Array>;

/**
 * Peeks at a stream: returns at least its first `count` bytes, and a stream that still has all of
 * them.
 */
async function peek(chunks: Chunks, count: number): Promise<[Buffer, Chunks]> {
  const source = chunks[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < count) {
    const next = await source.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* all(): Chunks {
    yield head;
    yield* { [Symbol.asyncIterator]: () => source };
  }
  return [head, all()];
}

async function unzipped(chunks: Chunks): Promise<Chunks> {
  const [head, all] = await peek(chunks, 2);
  if (head.subarray(0, 2).toString() === "PK") {
    throw new InputError("This is a workbook or a zip file. Save it as CSV.");
  }
  const isZipped = head[0] === 0x1f && head[1] === 0x8b;
  return isZipped
    ? pipeline(Readable.from(all), createGunzip({ chunkSize: 2 ** 18 }), () => {})
    : all;
}

async function* transcoded(chunks: Chunks, encoding: string): Chunks {
  const decoder = new TextDecoder(encoding);
  for await (const chunk of chunks) yield Buffer.from(decoder.decode(chunk, { stream: true }));
  yield Buffer.from(decoder.decode());
}

/** The rows of a small piece stay in the processor's cache until they are used. */
async function* inPieces(chunks: Chunks): Chunks {
  for await (const chunk of chunks)
    for (let start = 0; start < chunk.length; start += PIECE)
      yield chunk.subarray(start, start + PIECE);
}

/** Each piece ends with a line's end. A CR and its LF are never in two pieces. */
export async function* wholeLines(bytes: Chunks): AsyncGenerator<Buffer> {
  const [head, all] = await peek(await unzipped(bytes), 4096);
  const encoding = encodingOf(head);
  let rest = Buffer.alloc(0);
  for await (const chunk of inPieces(/16/.test(encoding) ? transcoded(all, encoding) : all)) {
    const joined = Buffer.concat([rest, chunk]);
    const lastEnd = Math.max(
      joined.lastIndexOf(LINE_FEED),
      joined.subarray(0, -1).lastIndexOf(RETURN),
    );
    // A line that is too long is passed on unfinished, so that it is refused with its number.
    const isTooLong = joined.length - lastEnd > 2 * LONGEST_ROW;
    rest = joined.subarray(isTooLong ? joined.length : lastEnd + 1);
    yield isTooLong
      ? Buffer.concat([joined, Buffer.of(LINE_FEED)])
      : joined.subarray(0, lastEnd + 1);
  }
  yield Buffer.concat([rest, Buffer.of(LINE_FEED)]);
}
