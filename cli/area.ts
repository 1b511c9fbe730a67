import { instancesOf } from "../project/generate.js";
import { runJobs } from "../studies/executors/jobs.js";
import { type Area, area, areaParams } from "../synth/area.js";
import { note, table } from "./command.js";
import { subjectCommand } from "./subject.js";

function textOf(modules: readonly Area[]): string {
  const [{ yosys, nextpnr }] = modules;
  const head = ["module", "device", "LUTs", "flip-flops", "carries", "RAMs", "depth"];
  const rows = modules.map((m) => [
    ...[m.module, m.device, m.luts, m.flipFlops, m.carries, m.rams, m.depth],
    ...(m.fmaxMHz === undefined ? [] : [m.fmaxMHz]),
  ]);
  const source = yosys.source === "PATH" ? "from PATH" : "embedded";
  const tools = [`${yosys.version}, ${source}`, ...(nextpnr ? [nextpnr] : [])];
  return [table([[...head, ...(nextpnr ? ["MHz"] : [])], ...rows]), "", ...tools].join("\n");
}

export const declare = subjectCommand({
  name: "area",
  options: areaParams,
  async run(design, options) {
    const instances = instancesOf(design);
    const modules = await runJobs(instances, (instance) => area(instance, options), {});
    const untuned = instances.some(
      ({ parameters: p }) => p.target === "generic" && p.structure === "shared" && !p.pipeline,
    );
    if (untuned && options.device === "xc7") note("--target lut6 is far smaller on this device.");
    return { document: { modules }, text: textOf(modules) };
  },
});
