/** Records a testbench with Verilator. */

import { copyFile, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../../base/package.js";
import { accepted } from "../../../sources/design.js";
import { hierarchyOf } from "../../../sources/netlist/hierarchy.js";
import type { Snapshot } from "../../../sources/snapshot.js";
import { plainName } from "../../../sources/tree/node.js";
import { refusal, type Tree, verilatorArguments } from "../../../sources/verilator.js";
import { runBlocking } from "../../../system/blocking.js";
import { TOOLS } from "../../../system/tools.js";
import { READMEM_WRAPS, readmemHeader } from "../../drivers/readmem.js";
import { make, SIMULATORS } from "../../drivers/simulators.js";
import type { Instance } from "./instance.js";
import { parametersOf } from "./parameters.js";
import { quieted, timescaleOf } from "./quiet.js";
import { RECORDING, type Recorder } from "./simulator.js";

const MAIN = new URL("sim/waves/testbench/native/main.cpp", PACKAGE_ROOT);
const FLAGS = [
  ...["--cc", "--exe", "--assert", "--prefix", "Vbench", "--Mdir", "obj", "-o", "../bench"],
  ...["--trace", "--trace-underscore", "--trace-max-width", "1048576"],
  ...["--trace-max-array", "65536", "--no-trace-params"],
];
/** A testbench runs once, so compile time matters more than run time. */
const MAKE_FLAGS = [
  ...["-f", "Vbench.mk", "VM_PARALLEL_BUILDS=0", "OPT=-DVL_USER_STOP -DVL_TIME_CONTEXT"],
  ...["OPT_FAST=-O0", "OPT_SLOW=-O0", "OPT_GLOBAL=-O0"],
];

function timed(snapshot: Snapshot): Snapshot {
  const flags = [...snapshot.flags, "--timing", "--timescale", timescaleOf(snapshot)];
  return { ...quieted(snapshot), flags };
}

function instancesOf(tree: Tree): Instance[] {
  const modules = hierarchyOf(tree).instances.filter(({ node }) => node.kind === "module");
  return modules.map(({ path, node, variables }) => ({
    path,
    module: plainName(node.attributes.origName ?? node.name),
    ports: [...variables.values()].flatMap(({ name, direction }) => (direction ? name : [])),
    parameters: parametersOf(node, tree),
  }));
}

/** A wildcard that matches too much is harmless. */
function tracing({ path, ports }: Instance): string {
  const patterns = ports.map((port) => `${path}.${port}`.replace(/[^\w.]+|__+|genblk\d+/g, "*"));
  const chosen = patterns.map((pattern) => `tracing_on -scope "${pattern}"`);
  return ["`verilator_config", 'tracing_off -scope "*"', ...chosen, ""].join("\n");
}

export const verilator: Recorder = {
  name: "verilator",
  title: "Verilator",
  tools: [TOOLS.verilator, TOOLS.compiler, TOOLS.make],
  failure: /^(\[[^\]]*\] )?%(Error|Fatal)\b|^%Warning: .*\$readmem file not found/,
  async elaborate(spec) {
    const { snapshot, tree } = accepted(spec, {}, timed);
    const options = [...verilatorArguments(snapshot), ...FLAGS];
    const { files, origins } = snapshot;
    return {
      ...{ files, origins, options, instances: instancesOf(tree) },
      async build(folder, instance, until) {
        await writeFile(join(folder, "tracing.vlt"), tracing(instance));
        await copyFile(MAIN, join(folder, "bench_main.cpp"));
        const header = await readmemHeader();
        await writeFile(join(folder, header.path), header.text);
        const args = ["tracing.vlt", ...options, "-LDFLAGS", READMEM_WRAPS, "bench_main.cpp"];
        const { failed, stderr } = runBlocking("verilator", args, folder);
        if (failed) throw refusal(snapshot, stderr);
        // Verilator's library is compiled differently for a testbench that has delays.
        const settings = await readFile(join(folder, "obj/Vbench_classes.mk"), "utf8");
        const versions = await SIMULATORS.verilator.versions();
        const key = [versions, MAKE_FLAGS, spec.verilatorFlags, settings.match(/^VM_\w+ = .*/gm)];
        await make(join(folder, "obj"), MAKE_FLAGS, key);
        return [join(folder, "bench"), join(folder, RECORDING), String(until ?? "")];
      },
    };
  },
};
