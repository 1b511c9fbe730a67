import { z } from "zod";
import { InputError } from "../base/errors.js";
import { file } from "../base/params.js";
import type { Instance } from "../generators/contract/instance.js";
import { type CoreParams, namesCore, quirksOf } from "../generators/parts/cores/quirks.js";
import { instancesOf } from "../project/generate.js";
import { findQuirks, type QuirkReport } from "../sim/replay/quirk-report.js";
import { replay, replayParams } from "../sim/replay/replay.js";
import { note } from "./command.js";
import { quirkLines, quirksBeyond } from "./quirk-text.js";
import { subjectCommand } from "./subject.js";

/** The report is left out if the block was told the core, and the trace agrees. */
function noteQuirks(report: QuirkReport, { module, parameters }: Instance): void {
  const told = parameters as CoreParams;
  const beyond = quirksBeyond(report, quirksOf(told));
  if (!namesCore(told) || beyond.length > 0) note(quirkLines(report).join("\n"));
  if (beyond.length > 0)
    note(
      `warning: The trace shows ${beyond.join(", ")}, which ${module} does not allow for. Its alarms may be false.`,
    );
}

export const declare = subjectCommand({
  name: "replay",
  options: z.object({
    trace: file("The retired instructions as CSV, plain or gzipped; - for standard input"),
    ...replayParams.shape,
  }),
  alone: {
    keys: ["trace"],
    usage: "--trace FILE    (only finds the core's quirks)",
    async run({ trace }) {
      const survey = await findQuirks(trace);
      const head = `${survey.retired} retired. No block is named, so the rows are not checked.`;
      return { document: survey, text: [head, ...quirkLines(survey.quirks)].join("\n") };
    },
  },
  async run(design, { trace, ...options }) {
    const instances = instancesOf(design);
    const replayable = instances.filter(({ interfaces }) => interfaces.traceCheck);
    if (instances.length > 1 && replayable.length !== 1) {
      throw new InputError(
        `replay takes one block with retirement inputs, and the design has ${replayable.length}.`,
      );
    }
    const [instance = instances[0]] = replayable;
    const result = await replay(instance, trace, { ...options, findQuirks: true });
    const { retired, alarms, moreAlarms, counters, quirks, warnings = [] } = result;
    for (const warning of warnings) note(`warning: ${warning}`);
    const causes = instance.interfaces.alarm?.cause?.causes ?? [];
    if (quirks) noteQuirks(quirks, instance);
    const lines = alarms.map(({ order, cause, pc, function: name }) => {
      const meaning = causes.find((known) => known.name === cause)?.meaning;
      const where = name ? `${name} (${pc})` : pc;
      return `ALARM ${cause} at ${where}, order ${order} (0x${order.toString(16)}): ${meaning}`;
    });
    if (moreAlarms > 0) lines.push(`and ${moreAlarms} more`);
    const counts = Object.entries(counters).map(([name, count]) => `, ${count} ${name}`);
    const passed = alarms.length === 0;
    lines.push(
      `${passed ? "PASS" : "FAIL"} ${instance.module} on ${options.sim}: ${retired} retired${counts.join("")}`,
    );
    return { document: result, text: lines.join("\n"), status: passed ? 0 : 1 };
  },
});
