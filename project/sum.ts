import { open } from "node:fs/promises";
import { InputError } from "../base/errors.js";
import type { Instance } from "../generators/contract/instance.js";
import type { Digest } from "../generators/contract/model.js";
import { onFile } from "../system/files.js";

export interface Sum {
  readonly value: bigint;
  readonly width: number;
  readonly bytes: number;
}

export type Bytes = Uint8Array | AsyncIterable<Uint8Array>;

function digestOf({ digest, block }: Instance): Digest {
  if (!digest) throw new InputError(`${block} does not compute a checksum, so it has no sum.`);
  return digest();
}

/** A compactor's model over some bytes, or a stream of them. */
export async function sum(instance: Instance, source: Bytes): Promise<Sum> {
  const digest = digestOf(instance);
  let bytes = 0;
  for await (const chunk of source instanceof Uint8Array ? [source] : source) {
    digest.update(chunk);
    bytes += chunk.length;
  }
  return { value: digest.value(), width: digest.width, bytes };
}

/** Yields the file in chunks. Every chunk reuses the same buffer. */
async function* chunksOf(path: string): AsyncGenerator<Uint8Array> {
  const file = await open(path);
  try {
    const buffer = new Uint8Array(2 ** 20);
    for (;;) {
      const { bytesRead } = await file.read(buffer, 0, buffer.length, null);
      if (bytesRead === 0) return;
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    await file.close();
  }
}

/** A compactor's model over a file of any size, in constant memory. */
export function sumFile(instance: Instance, path: string): Promise<Sum> {
  return onFile("read", path, () => sum(instance, chunksOf(path)));
}
