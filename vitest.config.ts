import { readdirSync } from "node:fs";
import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

/** Tests of blocks that are too slow for `npm test`. */
const SLOW = /^test\/blocks\/(crc-pipeline|harden|stagger|stagger-proof)\.test/;
/** Tests of whole commands that are short, and need none of the tools of `doctor --tests`. */
const SHORT = /^test\/system\/(campaign|output|sweep)\.test/;

/** Every test file is in exactly one tier. CONTRIBUTING.md says what each tier is for. */
function tierOf(path: string): string {
  if (path.startsWith("test/unit/")) return "unit";
  if (SLOW.test(path)) return "extended";
  return /^test\/(blocks|release)\//.test(path) || SHORT.test(path) ? "regression" : "extended";
}

const FILES = readdirSync(new URL("test", import.meta.url), { recursive: true, encoding: "utf8" })
  .filter((path) => path.endsWith(".test.ts"))
  .map((path) => `test/${path.replaceAll("\\", "/")}`);

export default defineConfig({
  test: {
    maxWorkers: availableParallelism(),
    projects: ["unit", "regression", "extended"].map((name) => ({
      test: {
        name,
        include: FILES.filter((path) => tierOf(path) === name),
        testTimeout: 600_000,
        hookTimeout: 600_000,
      },
    })),
  },
});
