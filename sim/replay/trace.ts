/** Trace files: CSV with a header, plain or gzipped, however a simulator or a spreadsheet wrote it. */

import { once } from "node:events";
import { createReadStream, createWriteStream } from "node:fs";
import { PassThrough } from "node:stream";
import { pipeline as piped } from "node:stream/promises";
import { constants, createGzip, gunzipSync } from "node:zlib";
import { InputError } from "../../base/errors.js";
import { asInputError } from "../../base/inputs.js";
import { FIELD_NAMES, type FieldName, type Retirement } from "../../firmware/retirement.js";
import type { Warn } from "../../generators/contract/block.js";
import { checkReplaceable, type ForceOption, headOf } from "../../project/replace.js";
import { onFile, replaceFile } from "../../system/files.js";
import { type Chunks, wholeLines } from "./trace-bytes.js";
import { TraceReader } from "./trace-reader.js";

const BATCH = 1024;
/** Each read is a round trip to another thread, so few large ones are faster. */
const READ_OPTIONS = { highWaterMark: 2 ** 20 };

function complaint(error: unknown, name: string, line: number): unknown {
  const where = line > 0 ? `${name}, row ${line}` : name;
  if (error instanceof InputError) return new InputError(`${where}: ${error.message}`);
  if (error instanceof Error && "code" in error && String(error.code).startsWith("Z_")) {
    return new InputError(`${name}: The gzip data is damaged or cut short: ${error.message}.`);
  }
  return asInputError(error, "read", name);
}

/** Is told, after the last row, the fields that the trace has columns for. */
type OnColumns = (fields: readonly FieldName[]) => void;

/** Retirements in batches, from bytes. `needed` are the columns that must be there. */
export async function* parseTrace(
  bytes: Chunks,
  name: string,
  needed: readonly FieldName[],
  warn: Warn = () => {},
  onColumns?: OnColumns,
  reusesRows = false,
): AsyncGenerator<Retirement[]> {
  const reader = new TraceReader(needed, reusesRows);
  try {
    for await (const lines of wholeLines(bytes)) {
      const batch = reader.read(lines);
      if (batch.length > 0) yield batch;
    }
    reader.finish();
  } catch (error) {
    throw complaint(error, name, reader.line);
  }
  if (reader.retired === 0) throw new InputError(`${name} has no retired instructions.`);
  onColumns?.(reader.columns?.fields.map(([field]) => field) ?? []);
  for (const [field, { line, count }] of reader.unknown) {
    const rows = count > 1 ? `${count} rows, from row ${line} on` : `row ${line}`;
    warn(`${name}: ${field} has unknown bits in ${rows}. They were read as 0.`);
  }
}

/**
 * As `parseTrace`, for a file; `-` is standard input. With `reusesRows`, which is faster, each batch
 * overwrites the rows of the one before.
 */
export async function* readTrace(
  path: string,
  needed: readonly FieldName[] = [],
  warn?: Warn,
  onColumns?: OnColumns,
  reusesRows = false,
): AsyncGenerator<Retirement[]> {
  const [bytes, name] =
    path === "-" ? [process.stdin, "Standard input"] : [createReadStream(path, READ_OPTIONS), path];
  yield* parseTrace(bytes, name, needed, warn, onColumns, reusesRows);
}

export type WriteRow = (row: Retirement) => void | Promise<void>;

/** Whether the file begins with the very header that `writeTrace` writes. */
function isOwnTrace(path: string): boolean {
  const head = headOf(path);
  try {
    const text = path.endsWith(".gz")
      ? gunzipSync(head, { finishFlush: constants.Z_SYNC_FLUSH })
      : head;
    return String(text).split(/\r?\n/, 1)[0] === FIELD_NAMES.join(",");
  } catch {
    return false;
  }
}

/** Writes the rows that `produce` gives. The file appears only when it is complete. */
export async function writeTrace<Result>(
  path: string,
  produce: (write: WriteRow) => Promise<Result>,
  options: ForceOption = {},
): Promise<Result> {
  checkReplaceable(path, options, "a trace that cedgen wrote", isOwnTrace);
  let result: Result | undefined;
  await onFile("write", path, () =>
    replaceFile(path, async (temporary) => {
      const file = createWriteStream(temporary);
      await once(file, "open");
      const stream = path.endsWith(".gz") ? createGzip() : new PassThrough();
      let lines = [FIELD_NAMES.join(",")];
      const flush = (): Promise<void> => {
        const text = lines.map((line) => `${line}\n`).join("");
        lines = [];
        return new Promise((resolve, reject) =>
          stream.write(text, (e) => (e ? reject(e) : resolve())),
        );
      };
      const write: WriteRow = (row) => {
        const line = FIELD_NAMES.map((field) => row[field].toString(16)).join(",");
        return lines.push(line) < BATCH ? undefined : flush();
      };
      const fill = async (): Promise<void> => {
        result = await produce(write);
        await flush();
        stream.end();
      };
      await Promise.all([piped(stream, file), fill()]);
    }),
  );
  return result as Result;
}
