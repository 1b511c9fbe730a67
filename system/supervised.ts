/** The start of the thread that `supervise` runs. It sets up the standard streams for the program. */

import { createReadStream, fstatSync } from "node:fs";
import { Socket } from "node:net";
import { type Readable, Writable } from "node:stream";
import { isatty, ReadStream } from "node:tty";
import { parentPort, workerData } from "node:worker_threads";

export interface Start {
  /** The URL of the module to run. */
  readonly program: string;
  /** For standard output, and then for standard error. */
  readonly terminals: readonly { readonly isTTY?: boolean; readonly columns?: number }[];
}

export interface Printed {
  readonly stream: "stdout" | "stderr";
  readonly bytes: Uint8Array;
}

/** A thread's own streams hold text back until the thread is idle. These pass it on at once. */
function outputTo(stream: Printed["stream"]): Writable {
  return new Writable({
    write(chunk: Buffer, _, done): void {
      parentPort?.postMessage({ stream, bytes: new Uint8Array(chunk) } satisfies Printed);
      done();
    },
  });
}

/** Importing node:process calls this, so the stream must read nothing until it is asked to. */
function openInput(): Readable {
  if (isatty(0)) {
    // After a question is answered, the terminal must be free for a tool such as sudo.
    const terminal = new ReadStream(0);
    return terminal.once("pause", () => terminal.destroy());
  }
  const stats = fstatSync(0);
  const options = { fd: 0, readable: true, writable: false, manualStart: true };
  return stats.isFIFO() || stats.isSocket()
    ? new Socket(options)
    : createReadStream("", { fd: 0, autoClose: false });
}

const { program, terminals }: Start = workerData;
let input: Readable | undefined;

for (const [i, stream] of (["stdout", "stderr"] as const).entries()) {
  Object.defineProperty(process, stream, { value: Object.assign(outputTo(stream), terminals[i]) });
}
Object.defineProperty(process, "stdin", {
  get(): Readable {
    input ??= openInput();
    return input;
  },
});

await import(program);
