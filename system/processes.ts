/** Facts about this machine's processes, from /proc on Linux and from `ps` elsewhere. */

import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
import { hostname } from "node:os";

export interface ProcessInfo {
  readonly pid: number;
  readonly parent: number;
  /** When it started, in the system's own terms. This tells a reused process ID from the original. */
  readonly started: string;
}

function fromProc(pid: number): ProcessInfo[] {
  try {
    const text = readFileSync(`/proc/${pid}/stat`, "latin1");
    const [state, parent, ...rest] = text.slice(text.lastIndexOf(")") + 2).split(" ");
    return /[ZX]/.test(state) ? [] : [{ pid, parent: Number(parent), started: rest[17] }];
  } catch {
    return [];
  }
}

function fromPs(selection: readonly string[]): ProcessInfo[] {
  const columns = ["pid=", "ppid=", "state=", "lstart="].flatMap((name) => ["-o", name]);
  const env = { ...process.env, LC_ALL: "C", TZ: "UTC" };
  const ps = spawnSync("ps", [...selection, ...columns], { encoding: "utf8", env });
  const rows = [...(ps.stdout ?? "").matchAll(/^ *(\d+) +(\d+) +[^Z\s]\S* +(.*\S)/gm)];
  return rows
    .map(([, pid, parent, started]) => ({ pid: Number(pid), parent: Number(parent), started }))
    .filter(({ pid }) => pid !== ps.pid);
}

const hasProc = (): boolean => existsSync("/proc/self/stat");

/** Undefined if the process has ended, or cannot be seen. */
export function processInfo(pid: number): ProcessInfo | undefined {
  return (hasProc() ? fromProc(pid) : fromPs(["-p", String(pid)]))[0];
}

function allProcesses(): ProcessInfo[] {
  if (!hasProc()) return fromPs(["-A"]);
  return readdirSync("/proc").flatMap((name) => (/^\d+$/.test(name) ? fromProc(Number(name)) : []));
}

/** Names the set of process IDs that this process sees. It differs for each boot and container. */
export function processSpace(): string {
  try {
    const boot = readFileSync("/proc/sys/kernel/random/boot_id", "latin1").trim();
    return `${boot} ${readlinkSync("/proc/self/ns/pid")}`;
  } catch {
    return hostname();
  }
}

/** Sends a signal, and returns the error's code if that fails. Signal 0 only tests for the process. */
export function signalProcess(pid: number, signal: NodeJS.Signals | 0): string | undefined {
  try {
    process.kill(pid, signal);
    return undefined;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code;
  }
}

/** Kills this process's children, and theirs. Each is stopped first, so that it starts no more. */
export function killDescendants(): void {
  const family = new Set([process.pid]);
  for (let known = 0; known < family.size; ) {
    known = family.size;
    for (const { pid, parent } of allProcesses()) {
      if (!family.has(parent) || family.has(pid)) continue;
      signalProcess(pid, "SIGSTOP");
      family.add(pid);
    }
  }
  family.delete(process.pid);
  for (const pid of family) signalProcess(pid, "SIGKILL");
}
