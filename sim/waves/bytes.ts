/** The bytes of a waveform as VCD text, whether the file is plain, gzipped, UTF-16 or FST. */

import { createReadStream } from "node:fs";
import { type FileHandle, open, symlink } from "node:fs/promises";
import { join, resolve } from "node:path";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { execa } from "execa";
import { InputError } from "../../base/errors.js";
import { makeScratch } from "../../system/files.js";
import { missingTool, TOOLS } from "../../system/tools.js";
import type { ByteSource } from "./vcd.js";

const CHUNK_BYTES = 1 << 18;
/** Each block of an FST starts with its type, and then its length from there on in 64 bits. */
const FST_BLOCK_START = 9;
/** The first bytes of each format. An FST starts with its header, or with a block that wraps it all. */
const MARKS = {
  gzip: /^1f8b/,
  fst: /^(000000000000000149|fe0000)/,
  "utf-16le": /^fffe/,
  "utf-16be": /^feff/,
};

async function* plainChunks(path: string): AsyncGenerator<Buffer> {
  const [file, buffer] = [await open(path), Buffer.allocUnsafe(CHUNK_BYTES)];
  try {
    for (;;) {
      const { bytesRead } = await file.read(buffer, 0, CHUNK_BYTES, null);
      if (bytesRead === 0) return;
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    await file.close();
  }
}

/** PowerShell writes UTF-16 when it redirects a program's output. */
async function* recodedChunks(path: string, encoding: string): AsyncGenerator<Buffer> {
  const decoder = new TextDecoder(encoding);
  for await (const chunk of plainChunks(path))
    yield Buffer.from(decoder.decode(chunk, { stream: true }));
  yield Buffer.from(decoder.decode());
}

async function* gzipChunks(path: string, name: string): AsyncGenerator<Buffer> {
  try {
    yield* pipeline(createReadStream(path), createGunzip({ chunkSize: CHUNK_BYTES }), () => {});
  } catch (error) {
    const { code = "", message } = error as NodeJS.ErrnoException;
    if (!code.startsWith("Z_")) throw error;
    throw new InputError(`${name} is cut short or damaged: gzip reports "${message}".`);
  }
}

/** fst2vcd writes temporary files beside its input, so it gets a link in a scratch folder. */
async function* fstChunks(path: string, name: string): AsyncGenerator<Buffer> {
  const { folder, remove } = makeScratch();
  await symlink(resolve(path), join(folder, "input.fst"));
  const child = execa(TOOLS.fst2vcd.command, ["-f", "input.fst"], {
    ...{ cwd: folder, env: { TMPDIR: folder }, reject: false, killSignal: "SIGKILL" },
    ...{ stdin: "ignore", stderr: "ignore", buffer: false },
  });
  try {
    for await (const chunk of child.iterable({ binary: true }))
      yield Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    const { failed, code, signal, exitCode } = await child;
    if (code === "ENOENT") throw missingTool(TOOLS.fst2vcd);
    if (failed)
      throw new InputError(
        `fst2vcd cannot read ${name}: it ends with ${signal ?? `status ${exitCode}`}. ` +
          "The file is damaged, or needs a newer GTKWave. Dump it again, or as a VCD.",
      );
  } finally {
    child.kill();
    await child;
    remove();
  }
}

/** The blocks of a whole FST end exactly where the file does. */
async function checkFstLength(file: FileHandle, size: number, name: string): Promise<void> {
  const start = Buffer.alloc(FST_BLOCK_START);
  let at = 0;
  while (at + FST_BLOCK_START <= size) {
    await file.read(start, 0, FST_BLOCK_START, at);
    const length = Number(start.readBigUInt64BE(1));
    if (length === 0) break;
    at += 1 + length;
  }
  if (at !== size)
    throw new InputError(
      `${name} is cut short: its last block is unfinished. Let the simulation end with $finish, and dump it again.`,
    );
}

/** The file's first bytes, and not its name, give the format. */
export async function sourceOf(path: string, name: string): Promise<ByteSource> {
  const file = await open(path);
  try {
    const { buffer, bytesRead } = await file.read(Buffer.alloc(FST_BLOCK_START));
    const start = buffer.toString("hex", 0, bytesRead);
    const [format] = Object.entries(MARKS).find(([, mark]) => mark.test(start)) ?? [];
    if (format === undefined) return () => plainChunks(path);
    if (format === "gzip") return () => gzipChunks(path, name);
    if (format !== "fst") return () => recodedChunks(path, format);
    await checkFstLength(file, (await file.stat()).size, name);
    return () => fstChunks(path, name);
  } finally {
    await file.close();
  }
}
