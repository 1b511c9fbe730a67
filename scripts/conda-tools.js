// Installs conda-forge's Verilator, Icarus and Yosys in cedgen's cache, for the tests that must pass
// with new tools as well as with Debian's. It needs micromamba, mamba or conda on PATH.

import { spawnSync } from "node:child_process";
import { existsSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const { XDG_CACHE_HOME } = process.env;
const HOME = join(XDG_CACHE_HOME || join(homedir(), ".cache"), "cedgen", "conda");

/** Verilator 5.042 is here because its description of a design differs from both others'. */
const ENVIRONMENTS = {
  new: ["verilator=5.052", "iverilog=13", "yosys=0.69"],
  "verilator-5.042": ["verilator=5.042"],
};

/** The folder with an environment's programs. */
export function binOf(name) {
  return join(HOME, name, "bin");
}

function install(name, packages) {
  const [prefix, marker] = [join(HOME, name), join(HOME, name, "complete")];
  if (existsSync(marker)) return;
  const manager = ["micromamba", "mamba", "conda"].find(
    (one) => !spawnSync(one, ["--version"]).error,
  );
  if (!manager) {
    console.error("These tests need micromamba, mamba or conda on PATH, to install newer tools.");
    process.exit(3);
  }
  rmSync(prefix, { recursive: true, force: true });
  const channel = ["--override-channels", "--channel", "conda-forge"];
  const args = ["create", "--yes", "--quiet", "--prefix", prefix, ...channel, ...packages];
  if (spawnSync(manager, args, { stdio: "inherit" }).status !== 0) process.exit(3);
  writeFileSync(marker, "");
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  for (const [name, packages] of Object.entries(ENVIRONMENTS)) install(name, packages);
}
