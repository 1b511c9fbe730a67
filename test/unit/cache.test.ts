import {
  chmodSync,
  copyFileSync,
  mkdirSync,
  readFileSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { afterEach, expect, it, vi } from "vitest";
import { CacheEntry } from "../../system/cache.js";
import { filesIn, scratch } from "../support/index.js";

afterEach(() => vi.unstubAllEnvs());

/** An empty cache, and a function that lists its entries' paths. */
function newCache() {
  const folder = scratch();
  vi.stubEnv("CEDGEN_CACHE_DIR", folder);
  return () => filesIn(join(folder, "kind")).map((name) => join(folder, "kind", name));
}

it.each([
  ["truncated", (path) => truncateSync(path, statSync(path).size - 1)],
  ["emptied", (path) => truncateSync(path, 0)],
  ["changed", (path) => writeFileSync(path, readFileSync(path, "utf8").replace(/5$/, "6"))],
  ["made a folder", (path) => [rmSync(path), mkdirSync(path)]],
])("an entry that was %s is computed again, once", async (_, damage) => {
  const [entries, compute] = [newCache(), vi.fn(async () => 12_345)];
  const entry = new CacheEntry("kind", 1);
  await entry.remember(compute);
  damage(entries()[0]);
  expect(await entry.restore(join(scratch(), "copy"))).toBe(false);
  expect([await entry.remember(compute), await entry.remember(compute)]).toEqual([12_345, 12_345]);
  expect(compute).toHaveBeenCalledTimes(2);
});

it("one entry does not pass for another", async () => {
  const entries = newCache();
  const both = () =>
    Promise.all([1, 2].map((n) => new CacheEntry("kind", n).remember(async () => n)));
  await both();
  copyFileSync(...entries());
  expect(await both()).toEqual([1, 2]);
});

it("a program is restored executable, whatever the entry's own mode", async () => {
  const [entries, folder] = [newCache(), scratch({ program: "text" })];
  const [entry, copy] = [new CacheEntry("kind", 1), join(folder, "copy")];
  chmodSync(join(folder, "program"), 0o755);
  await entry.save(join(folder, "program"));
  chmodSync(entries()[0], 0o600);
  expect(await entry.restore(copy)).toBe(true);
  expect([readFileSync(copy, "utf8"), statSync(copy).mode & 0o777]).toEqual(["text", 0o755]);
});
