/** `sign` on users' files: assembly before the link, and the ELF after it. */

import { chmod, stat, writeFile } from "node:fs/promises";
import { basename, join, resolve } from "node:path";
import type { z } from "zod";
import { encodingOf, within } from "../base/document.js";
import { InputError } from "../base/errors.js";
import { readInput } from "../base/inputs.js";
import { parseParams } from "../base/params.js";
import { LARGEST_ELF } from "../firmware/elf.js";
import { type Filled, fill } from "../firmware/sign/fill.js";
import { type Instrumented, instrument, signParams } from "../firmware/sign/instrument.js";
import { MARK } from "../firmware/sign/marks.js";
import { onFile, replaceFile, sha256 } from "../system/files.js";
import { withLocks } from "../system/lock.js";
import { checkReplaceable, type ForceOption, symbolsOf } from "./replace.js";

const LARGEST_ASSEMBLY = 2 ** 26;
const CHECKSUM_LINE = /^# SHA-256 of the signed text, by which cedgen detects edits: (\w*)\n?/m;

export type SignOptions = z.input<typeof signParams>;

/** One byte for each character, so that strings in any encoding are preserved. */
function readAssembly(path: string): string {
  const bytes = readInput(path, LARGEST_ASSEMBLY);
  const isWide = bytes.length > 1 && encodingOf(bytes) !== "utf-8";
  const narrow = isWide ? Buffer.from(new TextDecoder(encodingOf(bytes)).decode(bytes)) : bytes;
  return narrow
    .toString("latin1")
    .replace(/^\xef\xbb\xbf/, "")
    .replace(/\r\n?/g, "\n");
}

function withChecksum(text: string): string {
  const lines = text.endsWith("\n") ? text : `${text}\n`;
  return `${lines}# SHA-256 of the signed text, by which cedgen detects edits: ${sha256(lines)}\n`;
}

/** The output of version 0.1.0 has no checksum, so edits to it cannot be seen. */
function isUnedited(path: string): boolean {
  const text = readAssembly(path);
  const [, checksum] = CHECKSUM_LINE.exec(text) ?? [];
  if (checksum === undefined) return text.includes(MARK);
  return checksum === sha256(text.replace(CHECKSUM_LINE, ""));
}

/**
 * Writes a signed copy of each file into `out`, under the same name. Pass all the files that are to
 * be signed in one call.
 */
export async function signAssembly(
  paths: readonly string[],
  out: string,
  options: SignOptions & ForceOption = {},
): Promise<Omit<Instrumented, "files"> & { files: string[] }> {
  const { force, ...given } = options;
  const params = parseParams(signParams, given);
  const files = paths.map((path) => join(out, basename(path)));
  for (const [i, path] of paths.entries()) {
    if (/\.(c|S|cpp|o)$/.test(path))
      throw new InputError(
        `${path} is not plain assembly. Give the output of gcc -S for a C file, or of gcc -E for a .S file.`,
      );
    if (files.indexOf(files[i]) < i) throw new InputError(`Two files are named ${basename(path)}.`);
    if (resolve(files[i]) === resolve(path))
      throw new InputError(`${path} would be replaced. Give another --out.`);
  }
  const claim = { folder: out, parts: paths.map((path) => basename(path)) };
  return withLocks("sign", [claim], async () => {
    for (const path of files)
      checkReplaceable(path, { force }, "the unedited output of cedgen sign", isUnedited);
    const signed = instrument(
      paths.map((path) => ({ path, text: readAssembly(path) })),
      params,
    );
    for (const [i, { text }] of signed.files.entries())
      await onFile("write", files[i], () =>
        replaceFile(files[i], (temporary) => writeFile(temporary, withChecksum(text), "latin1")),
      );
    return { ...signed, files };
  });
}

/** Fills in the values of a program that was linked from signed assembly. */
export async function signElf(
  path: string,
  out = path,
  options: ForceOption = {},
): Promise<Filled> {
  const bytes = readInput(path, LARGEST_ELF);
  const filled = within(path, () => fill(bytes));
  checkReplaceable(
    out,
    options,
    "a signed program",
    () => resolve(out) === resolve(path) || symbolsOf(out).some((name) => name.startsWith(MARK)),
  );
  await onFile("write", out, () =>
    replaceFile(out, async (temporary) => {
      await writeFile(temporary, bytes);
      await chmod(temporary, (await stat(path)).mode);
    }),
  );
  return filled;
}
