import { spawnSync } from "node:child_process";
import { readFileSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { withLocks } from "../../system/lock.js";
import { filesIn, scratch } from "../support/index.js";

const holding = (folder, parts, work = async () => "ran") =>
  withLocks("inject", [{ folder, parts }], work);

/** A folder with a lock like this process's, but for `changes`, that was renewed `age` s ago. */
async function lockedBy(changes, age = 0) {
  const folder = scratch();
  const own = await holding(folder, undefined, async () =>
    JSON.parse(readFileSync(join(folder, filesIn(folder)[0]), "utf8")),
  );
  const path = join(folder, ".cedgen-lock-other");
  writeFileSync(path, JSON.stringify({ ...own, ...changes }));
  utimesSync(path, Date.now() / 1000 - age, Date.now() / 1000 - age);
  return folder;
}

const ELSEWHERE = { space: "other", host: "node7", slurmJob: "41" };

describe("a lock", () => {
  it.each([
    ["a process that is alive, however old", {}, 86_400, `inject (process ${process.pid} `],
    ["another host", ELSEWHERE, 30, /on node7, in Slurm job 41.*expires in 30 s/s],
  ])("of %s refuses a run", async (_, changes, age, message) => {
    const folder = await lockedBy(changes, age);
    await expect(holding(folder)).rejects.toThrow(message);
    expect(filesIn(folder)).toEqual([".cedgen-lock-other"]);
  });

  it.each([
    ["a process that has ended", { pid: spawnSync("true").pid }, 0],
    ["a process whose ID is in use again", { started: "1" }, 0],
    ["another host that has stopped renewing it", ELSEWHERE, 61],
    ["nobody", { pid: "damaged" }, 61],
  ])("of %s is removed", async (_, changes, age) => {
    const folder = await lockedBy(changes, age);
    expect([await holding(folder), filesIn(folder)]).toEqual(["ran", []]);
  });

  it("on one module admits other modules, and nothing else", async () => {
    const folder = scratch();
    await holding(folder, ["a"], async () => {
      expect(await holding(folder, ["b"])).toBe("ran");
      for (const parts of [["A"], undefined])
        await expect(holding(folder, parts)).rejects.toThrow("is in use");
    });
  });

  it("that was lost stops the run before it writes", async () => {
    const folder = scratch();
    const run = holding(folder, undefined, async (confirm) => {
      rmSync(join(folder, filesIn(folder)[0]));
      confirm();
    });
    await expect(run).rejects.toThrow("was removed during this run");
  });

  it("leaves no empty folder", async () => {
    const folder = scratch();
    await holding(join(folder, "a/b"));
    expect(filesIn(folder)).toEqual([]);
  });
});
