/** Signals, and standard streams that fail. */

import {
  chmodSync,
  closeSync,
  existsSync,
  mkdtempSync,
  openSync,
  readFileSync,
  rmSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { execa } from "execa";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { RECORD_BYTES } from "../../studies/campaign/journal.js";
import { processInfo } from "../../system/processes.js";
import { campaignOn, VAULT, VAULT_KEYS } from "../support/campaigns.js";
import { cedgen, filesIn, pathOf, ROOT, scratch } from "../support/index.js";

const WAIT = { timeout: 120_000, interval: 10 };
const MAIN = join(ROOT, "dist/cli/main.js");

/** Sends the signal to cedgen alone, and returns the status that a shell would see. */
async function stop(child, signal) {
  const sent = performance.now();
  child.kill(signal);
  const ended = await child;
  expect(performance.now() - sent).toBeLessThan(1000);
  return ended.exitCode ?? { SIGINT: 130, SIGTERM: 143 }[ended.signal];
}

/** An environment in which these scripts stand in for tools. $LOG is a file for them to write. */
function withScripts(scripts) {
  const entries = Object.entries(scripts).map(([name, text]) => [name, `#!/bin/sh\n${text}\n`]);
  const bin = scratch(Object.fromEntries(entries));
  for (const name of Object.keys(scripts)) chmodSync(join(bin, name), 0o755);
  // cedgen does not use a temporary folder that has a space in its path.
  const TMPDIR = mkdtempSync(join(tmpdir(), "cedgen-test-"));
  onTestFinished(() => rmSync(TMPDIR, { recursive: true }));
  const LOG = join(bin, "log");
  const log = () => (existsSync(LOG) ? readFileSync(LOG, "utf8") : "");
  return { env: { PATH: `${bin}:${process.env.PATH}`, TMPDIR, LOG, CEDGEN_CACHE_DIR: bin }, log };
}

describe.each([
  ["SIGINT", 130],
  ["SIGTERM", 143],
])("%s stops", (signal, status) => {
  it("a long computation", async () => {
    const cwd = scratch();
    const flags = "--preset CRC-64/XZ --data-width 1024 --keep --pipeline --out a/b";
    const child = cedgen(`generate crc ${flags}`, { cwd });
    await vi.waitUntil(() => filesIn(cwd).length === 3, WAIT);
    await setTimeout(500);
    expect([await stop(child, signal), filesIn(cwd)]).toEqual([status, []]);
  });

  it.each([
    ["verilator", "a blocking call", ["inject", "--draft", "dut.v"]],
    ["iverilog", "an asynchronous call", ["verify", "misr", "--sim", "icarus"]],
    ["yosys", "a sweep", ["sweep", "s.yaml"]],
  ])("%s and its children in %s", async (tool, _, args) => {
    const { env, log } = withScripts({
      [tool]: `case $1 in -V|--version) exec ${pathOf(tool)} "$@";; esac
        trap '' INT TERM; mktemp; sleep 600 & echo $$ $! > "$LOG"; wait`,
    });
    const cwd = scratch({ "dut.v": VAULT, "s.yaml": "block: misr" });
    const child = cedgen(args, { cwd, env });
    await vi.waitUntil(() => log().endsWith("\n"), WAIT);
    expect(await stop(child, signal)).toBe(status);
    const pids = log().split(" ").map(Number);
    await vi.waitUntil(() => !pids.some(processInfo), 1000);
    expect(filesIn(env.TMPDIR)).toEqual([]);
    expect(filesIn(cwd).filter((path) => /(^|\/)\./.test(path))).toEqual([]);
  });

  it("a read of a pipe that stays empty", async () => {
    const cwd = scratch();
    await execa("mkfifo", ["d.yaml"], { cwd });
    const child = cedgen("generate d.yaml", { cwd });
    const writer = execa("sh", ["-c", "exec 3> d.yaml; : > open; exec sleep 600"], { cwd });
    onTestFinished(() => void writer.kill());
    writer.catch(() => {});
    await vi.waitUntil(() => existsSync(join(cwd, "open")), WAIT);
    expect(await stop(child, signal)).toBe(status);
  });
});

it("an array on another cluster is followed there, and cancelled there", async () => {
  const { env, log } = withScripts({
    sbatch: '[ "$1" = --version ] || { echo sbatch >> "$LOG"; echo "41;other"; }',
    squeue: 'echo "squeue $*" >> "$LOG"; echo "CLUSTER: other"; echo 41_0',
    scancel: 'echo "scancel $*" >> "$LOG"',
  });
  const cwd = scratch({ "s.yaml": "block: misr", "t.yaml": "block: misr" });
  const child = cedgen("sweep s.yaml --out out --executor slurm -- -M other", { cwd, env });
  await vi.waitUntil(() => log().match(/^squeue.*--clusters=other/gm)?.length >= 2, WAIT);
  expect(await stop(child, "SIGINT")).toBe(130);
  expect(log().match(/^(sbatch|scancel).*/gm)).toEqual(["sbatch", "scancel --clusters=other 41"]);
});

it("a campaign that is interrupted keeps its results, also through a shorter run", async () => {
  const [path, out] = [campaignOn(VAULT, { ...VAULT_KEYS, faults: { count: 5000 } }), scratch()];
  const args = ["inject", path, "--out", out, "--no-shortcuts", "--json"];
  const child = cedgen(args);
  const saved = () =>
    filesIn(out)
      .filter((name) => name.endsWith(".journal"))
      .reduce((sum, name) => sum + readFileSync(join(out, name)).length / RECORD_BYTES, 0);
  await vi.waitUntil(() => saved() > 100, WAIT);

  child.kill("SIGSTOP");
  for (const more of [[], ["--restart"], ["--force"], ["--fault", "1"]]) {
    const { exitCode, stderr } = await cedgen([...args, ...more]);
    expect([exitCode, stderr]).toEqual([2, expect.stringContaining(`(process ${child.pid} `)]);
  }
  child.kill("SIGINT");
  expect(await stop(child, "SIGCONT")).toBe(130);

  const count = saved();
  const study = join(scratch({ "s.yaml": "block: misr" }), "s.yaml");
  expect((await cedgen(["sweep", study, "--out", out])).stderr).toContain("unfinished work");
  expect((await cedgen([...args, "--count", "10"])).stderr).toContain("a longer run");
  expect(JSON.parse((await cedgen(args)).stdout).run.resumed).toBe(count);
  expect(filesIn(out)).toEqual(["report.html", "results.csv", "results.json"]);
});

it("the library installs no signal handler", async () => {
  const program = `import { generate, instantiate } from ${JSON.stringify(join(ROOT, "dist/index.js"))};
    await generate(instantiate("misr", {}));
    console.log(process.eventNames().filter((name) => /^SIG/.test(name)).length);`;
  const args = ["--input-type=module", "-e", program];
  expect((await execa(process.execPath, args, { cwd: scratch() })).stdout).toBe("0");
});

describe("the standard streams", () => {
  const shell = (line) =>
    execa("sh", ["-c", `cedgen() { "$NODE" "$MAIN" "$@"; }; ${line}`], {
      ...{ cwd: scratch(), reject: false, timeout: 60_000 },
      env: { NODE: process.execPath, MAIN },
    });

  it.each([
    ["cedgen list > /dev/full", "no space left on device"],
    ["cedgen --help > /dev/full", "no space left on device"],
    ["cedgen list nothing --json > /dev/full", "no space left on device"],
    ["cedgen list 1< /dev/null", "bad file descriptor"],
    ["trap '' XFSZ; ulimit -f 1; cedgen list --json > list.json", "file too large"],
  ])("%s is reported", async (line, cause) => {
    const { exitCode, stderr } = await shell(line);
    expect(stderr).toContain(`Cannot write to standard output: ${cause}.`);
    expect([exitCode, /^\s+at /m.test(stderr)]).toEqual([3, false]);
  });

  it("may lose their reader", async () => {
    expect((await shell("(cedgen list; echo $? >&2) | true")).stderr).toBe("0");
    expect((await shell("cedgen list nothing 2> /dev/full")).exitCode).toBe(2);
  });

  it("are read only by a command that asks for standard input", async () => {
    expect((await shell("echo mine | (cedgen doctor > log; cat)")).stdout).toBe("mine");
    const file = openSync(join(scratch({ data: "123456789" }), "data"));
    onTestFinished(() => closeSync(file));
    expect((await cedgen("sum crc --preset xmodem -", { stdin: file })).stdout).toBe("0x31C3");
  });
});
