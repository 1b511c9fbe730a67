/** Reads a VCD from chunks of bytes, which may be split anywhere. */

import { InputError, quoted } from "../../base/errors.js";
import { ChangeReader } from "./changes.js";
import { damaged, HeaderReader, type VariableFilter } from "./header.js";
import { timeText, type WaveEnd, type Waveform, type WaveHeader } from "./waveform.js";

/** Gives the file from its start each time that it is called. A chunk may be reused for the next. */
export type ByteSource = () => AsyncIterable<Buffer> | Iterable<Buffer>;

interface Reader {
  readonly line: number;
  feed(bytes: Buffer): number;
}

const MOST_BITS = 1 << 24;
/** The end of a file whose last line is whole. */
const WHOLE_END = /([\r\n]|\$end)[^!-\xff]*$/;
const TAIL_BYTES = 64;
const LINE_END = Buffer.from("\n");

/** Feeds a reader, and keeps the bytes of an unfinished record for the next chunk. */
class Feeder {
  used = 0;
  /** The last bytes that were pushed. */
  tail = "";
  private buffer = Buffer.alloc(0);
  private waiting = 0;

  constructor(
    private readonly file: string,
    private readonly reader: Reader,
  ) {}

  get rest(): string {
    return this.buffer.toString("latin1", 0, this.waiting);
  }

  push(chunk: Buffer): void {
    const length = this.waiting + chunk.length;
    if (this.waiting > MOST_BITS)
      throw damaged(this.file, this.reader.line, "the file is damaged: a word has no end.");
    if (length > this.buffer.length) this.buffer = Buffer.concat([this.buffer], 2 * length);
    const last = chunk.toString("latin1", Math.max(0, chunk.length - TAIL_BYTES));
    this.tail = (this.tail + last).slice(-TAIL_BYTES);
    chunk.copy(this.buffer, this.waiting);
    const used = this.reader.feed(this.buffer.subarray(0, length));
    this.buffer.copyWithin(0, used, length);
    this.waiting = length - used;
    this.used += used;
  }
}

/**
 * A VCD has no end mark. If the last line is unfinished, its time may lack changes, so that time is
 * left out. An unfinished line that starts a new time leaves the time before it whole.
 */
function finish(file: string, header: WaveHeader, reader: ChangeReader, feeder: Feeder): WaveEnd {
  const [{ step, section, line }, { rest, tail }] = [reader, feeder];
  const isLineWhole = rest === "" && (tail.trim() === "" || WHOLE_END.test(tail));
  const isWhole = rest === "$end" || (isLineWhole && section === undefined);
  const keepsLast = isWhole || (rest.startsWith("#") && section === undefined);
  if (keepsLast) step.finish();
  if (isWhole) return { time: step.time, warnings: [] };
  const sign = isLineWhole ? `within ${quoted(section ?? "")}` : `in the middle of line ${line}`;
  const extent = `${keepsLast ? "up to" : "before"} time ${timeText(step.time, header)}`;
  return {
    time: keepsLast || step.time === 0n ? step.time : step.time - 1n,
    warnings: [
      `${file} ends ${sign}, so it may have been cut short. Only the part ${extent} is used.`,
    ],
  };
}

export async function openVcd(
  name: string,
  source: ByteSource,
  keep: VariableFilter = () => true,
): Promise<Waveform> {
  const declarations = new HeaderReader(name, keep);
  const start = new Feeder(name, declarations);
  for await (const chunk of source()) {
    start.push(chunk);
    if (declarations.isDone) break;
  }
  if (!declarations.isDone) start.push(LINE_END);
  if (!declarations.isDone) throw declarations.cutShort();
  const { header, codes, line } = declarations;
  const headerBytes = start.used;
  const read: Waveform["read"] = async (signals, onStep) => {
    const unreadable = signals.find(({ width }) => width > MOST_BITS);
    if (unreadable)
      throw new InputError(`${name}: ${quoted(unreadable.name)} is too wide to read.`);
    const reader = new ChangeReader(name, line, codes, signals, onStep);
    const feeder = new Feeder(name, reader);
    let toSkip = headerBytes;
    for await (const chunk of source()) {
      if (toSkip < chunk.length) feeder.push(chunk.subarray(toSkip));
      toSkip = Math.max(0, toSkip - chunk.length);
      if (reader.isStopped) return { time: reader.step.time, warnings: [] };
    }
    return finish(name, header, reader, feeder);
  };
  return { name, header, read };
}
