import { z } from "zod";
import { InputError } from "../base/errors.js";
import { file } from "../base/params.js";
import { instancesOf } from "../project/generate.js";
import { replay, replayParams } from "../sim/replay/replay.js";
import { note } from "./command.js";
import { subjectCommand } from "./subject.js";

export const declare = subjectCommand({
  name: "replay",
  options: z.object({
    trace: file("The retired instructions as CSV, plain or gzipped; - for standard input"),
    ...replayParams.shape,
  }),
  async run(design, { trace, ...options }) {
    const instances = instancesOf(design);
    const replayable = instances.filter(({ interfaces }) => interfaces.traceCheck);
    if (instances.length > 1 && replayable.length !== 1) {
      throw new InputError(
        `replay takes one block with retirement inputs, and the design has ${replayable.length}.`,
      );
    }
    const [instance = instances[0]] = replayable;
    const result = await replay(instance, trace, options);
    const { retired, alarms, moreAlarms, counters, warnings = [] } = result;
    for (const warning of warnings) note(`warning: ${warning}`);
    const causes = instance.interfaces.alarm?.cause?.causes ?? [];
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
