import { generate, instancesOf } from "../project/generate.js";
import { note } from "./command.js";
import { outputParams, subjectCommand } from "./subject.js";

export const declare = subjectCommand({
  name: "generate",
  options: outputParams,
  async run(design, options) {
    const modules = await generate(design, options);
    for (const { module, coreWarning } of instancesOf(design))
      if (coreWarning) note(`warning: ${module}: ${coreWarning}`);
    const lines = modules.map(({ folder, files, removed }) => {
      const gone = removed.length > 0 ? ` (removed ${removed.join(" ")})` : "";
      return `${folder}: ${files.join(" ")}${gone}`;
    });
    return { document: { modules }, text: lines.join("\n") };
  },
});
