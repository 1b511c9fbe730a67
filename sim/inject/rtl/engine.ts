/** A running engine, which turns faults into verdicts. */

import { copyFile, open, readdir } from "node:fs/promises";
import { join } from "node:path";
import { execa, type ResultPromise } from "execa";
import { InputError, ToolError } from "../../../base/errors.js";
import { inScratch, onFile, replaceFile } from "../../../system/files.js";
import { CRASH, type Fault, faultLine, type Verdict, verdictOf } from "../protocol.js";

/** A prepared design. It is plain data, and its paths are absolute, so another machine can use it. */
export interface Bench {
  /** The folder with the programs, the plan, and the tracer's record of accesses. */
  readonly folder: string;
  readonly cwd: string;
  /**
   * `leap` uses every shortcut, `stop` only ends a run once its verdict is known, and `replay` uses
   * none.
   */
  readonly mode: "leap" | "stop" | "replay";
  /** A hash of the fault-free run. */
  readonly digest: string;
}

/**
 * Copies the bench to a folder that other machines can reach. An engine that is already running
 * there keeps its own files.
 */
export async function copyBench({ folder }: Bench, to: string): Promise<void> {
  for (const name of await readdir(folder)) {
    const [from, path] = [folder, to].map((place) => join(place, name));
    await onFile("write", path, () => replaceFile(path, (temporary) => copyFile(from, temporary)));
  }
}

/**
 * Gives `work` the descriptor of an empty file, in which the engines of this machine share how their
 * runs ended. The file has no name, so nothing is left of it after a kill.
 */
export async function withSharedMemo<Result>(
  work: (memo: number) => Promise<Result>,
): Promise<Result> {
  const file = await inScratch([], (folder) => open(join(folder, "memo"), "w+"));
  return work(file.fd).finally(() => file.close());
}

/** The exit status with which an engine asks to be restarted, after it has answered. */
const SPOILT = 75;
/** If the engine dies this many times on one fault, that fault is recorded as a crash. */
const MOST_DEATHS = 3;

const OPTIONS = { buffer: { stdout: false }, reject: false, killSignal: "SIGKILL" } as const;

type Stdio = readonly ["pipe", "pipe", "pipe", 3 | "ignore"];
type Child = ResultPromise<typeof OPTIONS & { cwd: string; stdio: Stdio }>;

export class Engine {
  private child?: Child;
  private chunks?: AsyncIterator<string>;
  private rest = "";
  private isReady = false;

  /** `waves` are the file, and its first and last cycle. `memo` is from `withSharedMemo`. */
  constructor(
    private readonly bench: Bench,
    private readonly waves?: readonly [string, number, number],
    private readonly memo?: number,
  ) {}

  private start(): Child {
    const { folder, cwd, mode } = this.bench;
    const [plan, memo] = [join(folder, "plan"), this.memo];
    const args = this.waves
      ? ["waves", plan, ...this.waves.map(String)]
      : [
          mode,
          plan,
          ...(mode === "leap" ? [join(folder, "uses"), memo === undefined ? "-1" : "3"] : []),
        ];
    // The types of execa admit only the descriptors 3 to 9, and it takes any.
    const stdio: Stdio = ["pipe", "pipe", "pipe", (memo as 3 | undefined) ?? "ignore"];
    const child = execa(join(folder, "engine"), args, { ...OPTIONS, cwd, stdio });
    // A failed write means that the engine has ended, and its status says why.
    child.stdin.on("error", () => {});
    this.chunks = child.stdout.setEncoding("latin1")[Symbol.asyncIterator]();
    [this.child, this.rest, this.isReady] = [child, "", false];
    return child;
  }

  /** The verdicts received so far, or undefined if the engine has exited. */
  private async listen(): Promise<Verdict[] | undefined> {
    const next = await this.chunks?.next().catch(() => undefined);
    if (!next || next.done) return undefined;
    const lines = `${this.rest}${next.value}`.split("\n");
    this.rest = lines.pop() ?? "";
    if (!this.isReady && lines.length > 0) {
      if (lines.shift() !== `digest ${this.bench.digest}`) {
        throw new InputError(
          "The fault-free run does not repeat: one worker's run differs from the first run.",
        );
      }
      this.isReady = true;
    }
    return lines.map(verdictOf);
  }

  /** Yields the verdicts in order, as they arrive. An engine that is killed is restarted. */
  async judge(faults: readonly Fault[], onVerdicts: (verdicts: Verdict[]) => void): Promise<void> {
    for (let [done, deaths, hasDied] = [0, 0, false]; done < faults.length; ) {
      const child = this.child ?? this.start();
      const lines = faults.slice(done).map(faultLine).join("");
      // After a death each fault has its own line, so that the one that kills the engine is known.
      child.stdin.write(hasDied ? lines : lines.replace(/\n(?!$)/g, " "));
      for (let verdicts = await this.listen(); verdicts; verdicts = await this.listen()) {
        onVerdicts(verdicts);
        done += verdicts.length;
        if (verdicts.length > 0) deaths = 0;
        if (done === faults.length) return;
      }
      [this.child, hasDied] = [undefined, true];
      const { exitCode, stderr, shortMessage, signal } = await child;
      if (exitCode === SPOILT || ++deaths < MOST_DEATHS) continue;
      if (!this.isReady || signal === "SIGKILL" || signal === "SIGTERM") {
        throw new ToolError(`The simulation keeps failing: ${stderr || shortMessage}`);
      }
      onVerdicts([CRASH]);
      [done, deaths] = [done + 1, 0];
    }
  }

  async close(): Promise<void> {
    this.child?.kill();
    this.child?.stdout.destroy();
    await this.child;
  }
}
