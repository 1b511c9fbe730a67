import { type Verification, verify, verifyParams } from "../sim/verify/verify.js";
import { note } from "./command.js";
import { outputParams, subjectCommand } from "./subject.js";

function linesOf({ module, runs, missed, cycles, seed, situations }: Verification): string[] {
  const reached = `${situations - missed.length} of ${situations} situations`;
  const lines = runs.map(({ simulator, passed, reason, waveform }) => {
    if (!passed) return `FAIL ${module} on ${simulator}: ${reason}\n     waveform: ${waveform}`;
    const word = missed.length > 0 ? "    " : "PASS";
    return `${word} ${module} on ${simulator}: ${cycles} cycles match, ${reached} (seed ${seed})`;
  });
  if (missed.length === 0) return lines;
  return [`FAIL ${module}: the stimulus missed: ${missed.join("; ")}. Raise --cycles.`, ...lines];
}

export const declare = subjectCommand({
  name: "verify",
  options: verifyParams.extend(outputParams.shape),
  async run(design, options) {
    const modules = await verify(design, options);
    for (const file of modules.flatMap(({ edited }) => edited)) {
      note(`${file} was edited, and is verified with those edits. --force generates it again.`);
    }
    const passed = modules.every((module) => module.passed);
    const text = modules.flatMap(linesOf).join("\n");
    return { document: { passed, modules }, text, status: passed ? 0 : 1 };
  },
});
