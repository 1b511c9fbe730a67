/** Opens a waveform file. Its first bytes, and not its name, say whether it is VCD, gzip or FST. */

import { createReadStream } from "node:fs";
import { open, stat } from "node:fs/promises";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { execa } from "execa";
import { InputError } from "../../base/errors.js";
import { asInputError } from "../../base/inputs.js";
import { toolScratch } from "../../system/files.js";
import { missingTool, TOOLS } from "../../system/tools.js";
import type { VariableFilter } from "./header.js";
import { type ByteSource, openVcd } from "./vcd.js";
import type { Waveform } from "./waveform.js";

export interface WaveOptions {
  /** The file's name in messages. It is the path by default. */
  readonly name?: string;
  /** Only these variables are listed in the header. This saves memory when a dump has millions. */
  readonly keep?: VariableFilter;
}

const CHUNK_BYTES = 1 << 18;
const GZIP = Buffer.from([0x1f, 0x8b]);
/** An FST starts with a header block of 329 bytes, or with a block that wraps the whole file. */
const FST_HEADER = Buffer.from([0, 0, 0, 0, 0, 0, 0, 1, 0x49]);
const FST_WRAPPER = Buffer.from([0xfe, 0, 0]);

/** Formats that cedgen does not read, and how to get a VCD instead. */
const OTHER_FORMATS: Readonly<Record<string, string>> = {
  ghw: "Run GHDL with --vcd=FILE or --fst=FILE.",
  fsdb: "Convert it with fsdb2vcd.",
  vpd: "Convert it with vpd2vcd.",
  wlf: "Convert it with wlf2vcd.",
  wdb: "In xsim, use open_vcd and log_vcd.",
  shm: "Convert it with simvisdbutil.",
  trn: "Convert it with simvisdbutil.",
  lxt: "Run vvp with -fst or -vcd.",
  lxt2: "Convert it with lxt2vcd.",
  vzt: "Convert it with vzt2vcd.",
};

function extensionOf(path: string): string {
  return /\.(\w+)$/.exec(path.toLowerCase().replace(/\.gz$/, ""))?.[1] ?? "";
}

/** Whether the name is that of a waveform, even in a format that `openWaveform` refuses. */
export function isWaveformName(path: string): boolean {
  const extension = extensionOf(path);
  return /^(e?vcd|fst)$/.test(extension) || Object.hasOwn(OTHER_FORMATS, extension);
}

async function* plainChunks(path: string, size = CHUNK_BYTES): AsyncGenerator<Buffer> {
  const [file, buffer] = [await open(path), Buffer.allocUnsafe(size)];
  try {
    for (;;) {
      const { bytesRead } = await file.read(buffer, 0, size, null);
      if (bytesRead === 0) return;
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    await file.close();
  }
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

async function* fstChunks(path: string, name: string): AsyncGenerator<Buffer> {
  const { env, remove } = toolScratch();
  const buffer = { stdout: false, stderr: true };
  const options = { env, buffer, reject: false, stdin: "ignore", killSignal: "SIGKILL" } as const;
  const child = execa(TOOLS.fst2vcd.command, ["-f", path], options);
  try {
    yield* child.stdout;
    const { failed, code, stderr } = await child;
    if (code === "ENOENT") throw missingTool(TOOLS.fst2vcd);
    if (failed)
      throw new InputError(`${name} is damaged: fst2vcd cannot read it. ${stderr}`.trim());
  } finally {
    child.kill();
    await child;
    remove();
  }
}

async function sourceOf(path: string, name: string): Promise<ByteSource> {
  const extension = extensionOf(path);
  if (Object.hasOwn(OTHER_FORMATS, extension))
    throw new InputError(
      `${name}: cedgen reads VCD and FST, and not ${extension.toUpperCase()}. ${OTHER_FORMATS[extension]}`,
    );
  if (!(await stat(path)).isFile())
    throw new InputError(`${name} is not a regular file. A waveform is read more than once.`);
  for await (const start of plainChunks(path, FST_HEADER.length)) {
    const startsWith = (mark: Buffer): boolean => start.subarray(0, mark.length).equals(mark);
    if (startsWith(GZIP)) return () => gzipChunks(path, name);
    if (startsWith(FST_HEADER) || startsWith(FST_WRAPPER)) return () => fstChunks(path, name);
    break;
  }
  return () => plainChunks(path);
}

/** Reads the header. A file that is missing, damaged or of another format is an InputError. */
export async function openWaveform(path: string, options: WaveOptions = {}): Promise<Waveform> {
  const { name = path, keep } = options;
  try {
    return await openVcd(name, await sourceOf(path, name), keep);
  } catch (error) {
    throw asInputError(error, "read", name);
  }
}
