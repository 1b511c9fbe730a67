import { readdirSync } from "node:fs";
import { availableParallelism } from "node:os";
import { delimiter } from "node:path";
import { defineConfig, type TestProjectConfiguration } from "vitest/config";
import { binOf } from "./scripts/conda-tools.js";

/** Tests of blocks that are too slow for `npm test`. */
const SLOW = /^test\/blocks\/(crc-pipeline|harden|rse-oracle|stagger)\.test/;
/** Tests of whole commands that are short, and need none of the tools of `doctor --tests`. */
const SHORT = /^test\/system\/(campaign|output|sweep|sweep-designs)\.test/;

/** The tests that read users' designs or Yosys's netlists. They run again with conda-forge's newer tools. */
const ON_NEW_TOOLS =
  /^test\/(sources\/|formal\/(prover|fifo)\.test|system\/(campaign|campaign-clocks|testbench|campaign-shortcuts|(campaign|area|sweep)-designs)\.test|blocks\/lockstep-(input|designs)\.test)/;
const ON_VERILATOR_5042 = /^test\/sources\/(state|known-outcomes)\.test/;

/** Every test file is in exactly one tier. CONTRIBUTING.md says what each tier is for. */
function tierOf(path: string): string {
  if (path.startsWith("test/unit/")) return "unit";
  if (SLOW.test(path)) return "extended";
  return /^test\/(blocks|release)\//.test(path) || SHORT.test(path) ? "regression" : "extended";
}

const FILES = readdirSync(new URL("test", import.meta.url), { recursive: true, encoding: "utf8" })
  .filter((path) => path.endsWith(".test.ts"))
  .map((path) => `test/${path.replaceAll("\\", "/")}`);

function project(
  name: string,
  isIncluded: (path: string) => boolean,
  tools?: string,
): TestProjectConfiguration {
  const PATH = [...(tools ? [binOf(tools)] : []), process.env.PATH].join(delimiter);
  const env = { PATH, CEDGEN_NEW_TOOLS: binOf("new") };
  const include = FILES.filter(isIncluded);
  return { test: { name, include, env, testTimeout: 600_000, hookTimeout: 600_000 } };
}

export default defineConfig({
  test: {
    maxWorkers: availableParallelism(),
    projects: [
      ...["unit", "regression", "extended"].map((tier) =>
        project(tier, (path) => tierOf(path) === tier),
      ),
      project("new-tools", (path) => ON_NEW_TOOLS.test(path), "new"),
      project("verilator-5.042", (path) => ON_VERILATOR_5042.test(path), "verilator-5.042"),
    ],
  },
});
