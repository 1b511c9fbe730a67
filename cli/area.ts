import { instancesOf } from "../project/generate.js";
import { runJobs } from "../studies/executors/jobs.js";
import { type Area, area, areaParams } from "../synth/area.js";
import { note, type Report, table } from "./command.js";
import { subjectCommand } from "./subject.js";

function textOf(modules: readonly Area[]): string {
  const [{ yosys, nextpnr }] = modules;
  const hasDsps = modules.some(({ dsps }) => dsps > 0);
  const head = [
    "module",
    "device",
    "LUTs",
    "flip-flops",
    "carries",
    "RAMs",
    ...(hasDsps ? ["DSPs"] : []),
    "depth",
  ];
  const rows = modules.map((m) => [
    ...[
      m.module,
      m.device,
      m.luts,
      m.flipFlops,
      m.carries,
      m.rams,
      ...(hasDsps ? [m.dsps] : []),
      m.depth,
    ],
    ...(m.fmaxMHz === undefined ? [] : [m.fmaxMHz]),
  ]);
  const source = yosys.source === "PATH" ? "from PATH" : "embedded";
  const tools = [`${yosys.version}, ${source}`, ...(nextpnr ? [nextpnr] : [])];
  return [table([[...head, ...(nextpnr ? ["MHz"] : [])], ...rows]), "", ...tools].join("\n");
}

function reportOf(modules: readonly Area[]): Report {
  for (const { module, warnings = [] } of modules) {
    for (const warning of warnings) note(`warning: ${module}: ${warning}`);
  }
  return { document: { modules }, text: textOf(modules) };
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
    return reportOf(modules);
  },
  runOnSources: async (spec, options) => reportOf([await area(spec, options)]),
});
