/** Trace files: CSV with a header, plain or gzipped, however a spreadsheet saved it. */

import { once } from "node:events";
import { createReadStream, createWriteStream } from "node:fs";
import { PassThrough, pipeline, Readable } from "node:stream";
import { pipeline as piped } from "node:stream/promises";
import { constants, createGunzip, createGzip, gunzipSync } from "node:zlib";
import { CsvError, parse } from "csv-parse";
import { encodingOf } from "../../base/document.js";
import { InputError, quoted } from "../../base/errors.js";
import { asInputError } from "../../base/inputs.js";
import {
  FIELD_NAMES,
  FIELDS,
  type FieldName,
  NO_RETIREMENT,
  type Retirement,
} from "../../firmware/retirement.js";
import { checkReplaceable, type ForceOption, headOf } from "../../project/replace.js";
import { onFile, replaceFile } from "../../system/files.js";

const LONGEST_ROW = 2 ** 16;
const BATCH = 1024;

type Chunks = AsyncIterable<Uint8Array>;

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
  return isZipped ? pipeline(Readable.from(all), createGunzip(), () => {}) : all;
}

async function* decoded(chunks: Chunks, encoding: string): AsyncGenerator<string> {
  const decoder = new TextDecoder(encoding);
  for await (const chunk of chunks)
    yield decoder.decode(chunk, { stream: true }).replace("\x1a", "");
  yield decoder.decode();
}

/** Each row's cells, with the line that it ends on. */
async function rowsOf(
  bytes: Chunks,
): Promise<AsyncIterable<{ record: string[]; info: { lines: number } }>> {
  const [head, all] = await peek(await unzipped(bytes), 4096);
  const encoding = encodingOf(head);
  const text = new TextDecoder(encoding).decode(head);
  const declared = /^"?sep=(.)/i.exec(text)?.[1];
  const [header = ""] = text.match(/^[^#\r\n]*order.*$/im) ?? [];
  const counted = (mark: string): number => header.split(mark).length;
  const [commonest] = [",", ";", "\t"].sort((a, b) => counted(b) - counted(a));
  const parser = parse({
    delimiter: declared ?? commonest,
    record_delimiter: ["\r\n", "\n", "\r"],
    from_line: declared ? 2 : 1,
    comment: "#",
    comment_no_infix: true,
    info: true,
    relax_column_count: true,
    relax_quotes: true,
    max_record_size: LONGEST_ROW,
  });
  return pipeline(Readable.from(decoded(all, encoding)), parser, () => {});
}

interface Columns {
  readonly count: number;
  readonly fields: readonly (readonly [FieldName, number])[];
  /** The index of the column that marks a row as a valid retirement, or -1. */
  readonly valid: number;
}

function columnsOf(cells: readonly string[], needed: readonly FieldName[]): Columns {
  const names = cells.map((cell) =>
    cell
      .trim()
      .toLowerCase()
      .replace(/^rvfi_/, ""),
  );
  const twice = [...FIELD_NAMES, "valid"].find((n) => names.indexOf(n) !== names.lastIndexOf(n));
  if (twice) throw new InputError(`The column ${twice} appears twice.`);
  const missing = [...new Set(["order", ...needed])].filter((name) => !names.includes(name));
  if (missing.length > 0) {
    throw new InputError(
      `The header lacks the column${missing.length > 1 ? "s" : ""} ${missing.join(", ")}. ` +
        `It has ${quoted(cells.join(","))}.`,
    );
  }
  const present = FIELD_NAMES.filter((name) => names.includes(name));
  return {
    count: names.findLastIndex((name) => name !== "") + 1,
    fields: present.map((name) => [name, names.indexOf(name)]),
    valid: names.indexOf("valid"),
  };
}

function numberIn(cell: string, name: string, width: number): number {
  const text = cell.trim();
  if (!/^(0x)?[\da-f]+$/i.test(text)) {
    const mangled = /^[\d.,]+E\+\d+$/i.test(text)
      ? " A spreadsheet took it for a decimal: import the columns as text."
      : "";
    throw new InputError(`${name} ${quoted(text)} is not a hexadecimal number.${mangled}`);
  }
  const [value, bits] = [Number.parseInt(text, 16), Math.min(width, 53)];
  if (value < 2 ** bits) return value;
  throw new InputError(
    `${name} ${quoted(text)} does not fit in ${bits} bit${bits > 1 ? "s" : ""}.`,
  );
}

function retirementOf(
  cells: readonly string[],
  { count, fields, valid }: Columns,
): Retirement | undefined {
  if (cells.length < count || cells.slice(count).some((cell) => cell.trim() !== "")) {
    throw new InputError(`The row has ${cells.length} cells, and the header has ${count}.`);
  }
  if (valid >= 0 && numberIn(cells[valid], "valid", 1) === 0) return undefined;
  const row = { ...NO_RETIREMENT };
  for (const [name, column] of fields) row[name] = numberIn(cells[column], name, FIELDS[name]);
  return row;
}

function complaint(error: unknown, name: string, line: number | undefined): unknown {
  const at = (row: unknown): string => (row === undefined ? name : `${name}, row ${row}`);
  if (error instanceof InputError) return new InputError(`${at(line)}: ${error.message}`);
  if (error instanceof CsvError) {
    const isLong = error.code === "CSV_MAX_RECORD_SIZE";
    const why = isLong
      ? `The row exceeds the limit of ${LONGEST_ROW} characters.`
      : "A quote is left open.";
    return new InputError(`${at(error.lines)}: ${why}`);
  }
  if (error instanceof Error && "code" in error && String(error.code).startsWith("Z_")) {
    return new InputError(`${name}: The gzip data is damaged or cut short: ${error.message}.`);
  }
  return asInputError(error, "read", name);
}

/** Retirements in batches, from bytes. `needed` are the columns that must be there. */
export async function* parseTrace(
  bytes: Chunks,
  name: string,
  needed: readonly FieldName[],
): AsyncGenerator<Retirement[]> {
  let columns: Columns | undefined;
  let line: number | undefined;
  let [batch, count] = [[] as Retirement[], 0];
  try {
    for await (const { record, info } of await rowsOf(bytes)) {
      if (record.every((cell) => cell.trim() === "")) continue;
      line = info.lines;
      const row = columns && retirementOf(record, columns);
      columns ??= columnsOf(record, needed);
      if (!row) continue;
      count++;
      if (batch.push(row) < BATCH) continue;
      yield batch;
      batch = [];
    }
  } catch (error) {
    throw complaint(error, name, line);
  }
  if (count === 0) throw new InputError(`${name} has no retired instructions.`);
  yield batch;
}

/** As `parseTrace`, for a file; `-` is standard input. */
export async function* readTrace(
  path: string,
  needed: readonly FieldName[] = [],
): AsyncGenerator<Retirement[]> {
  if (path === "-") yield* parseTrace(process.stdin, "Standard input", needed);
  else yield* parseTrace(createReadStream(path), path, needed);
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
