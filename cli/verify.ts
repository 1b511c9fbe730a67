import { type Verification, verify, verifyParams } from "../sim/verify/verify.js";
import { note } from "./command.js";
import { outputParams, subjectCommand } from "./subject.js";
import { formalLines } from "./verify-formal.js";

function linesOf(verification: Verification): string[] {
  const { module, runs, missed, oracle, cycles, seed, situations } = verification;
  const isJudgedWrong = oracleLines(verification).some((line) => line.startsWith("FAIL"));
  const held = oracle.claims - oracle.untested.length - oracle.broken.length;
  const reached = `${situations - missed.length} of ${situations} situations`;
  const lines = runs.map(({ simulator, passed, reason, waveform }) => {
    if (!passed) return `FAIL ${module} on ${simulator}: ${reason}\n     waveform: ${waveform}`;
    const word = missed.length > 0 || isJudgedWrong ? "    " : "PASS";
    return `${word} ${module} on ${simulator}: ${cycles} cycles match, ${reached} (seed ${seed}), ${held} of ${oracle.claims} claims hold`;
  });
  if (missed.length === 0) return lines;
  return [`FAIL ${module}: the stimulus missed: ${missed.join("; ")}. Raise --cycles.`, ...lines];
}

function oracleLines({ module, passed, oracle, seed }: Verification): string[] {
  const { claims, broken, untested } = oracle;
  const failures = broken.map(({ claim, statement, cycle, detail }) => {
    const where = `cycle ${cycle} breaks its oracle's claim "${claim}" (seed ${seed})`;
    return `FAIL ${module}: ${where}: ${statement}${detail ? `\n     ${detail}` : ""}`;
  });
  if (untested.length === 0 || failures.length > 0) return failures;
  const tested = `the run tested ${claims - untested.length} of its oracle's ${claims} claims`;
  const advice = `and not: ${untested.join("; ")}. Raise --cycles.`;
  return [`${passed ? "    " : "FAIL"} ${module}: ${tested}, ${advice}`];
}

function wrapperLines({ wrapper, cycles, seed }: Verification): string[] {
  if (!wrapper) return [];
  const { module, around, runs } = wrapper;
  const lines = runs.flatMap(({ simulator, outcome, reason, flips, notes, waveform }) => {
    const subject = `${module} with ${around} on ${simulator}`;
    if (outcome === "skipped") return `SKIP ${subject}: ${reason}`;
    if (outcome === "failed")
      return [`FAIL ${subject}: ${reason}`, ...(waveform ? [`     waveform: ${waveform}`] : [])];
    const result = `no alarm in ${cycles} cycles, and each of ${flips} flips raised it (seed ${seed})`;
    return [`PASS ${subject}: ${result}`, ...notes.map((text) => `     ${text}`)];
  });
  const isUnproven = runs.every(({ outcome }) => outcome === "skipped");
  return isUnproven
    ? [...lines, `FAIL ${module}: no simulator has shown that it can raise its alarm.`]
    : lines;
}

export const declare = subjectCommand({
  name: "verify",
  options: verifyParams.extend(outputParams.shape),
  async run(design, options) {
    const modules = await verify(design, options);
    for (const file of modules.flatMap(({ edited }) => edited)) {
      note(`${file} was edited, and is verified with those edits. --force generates it again.`);
    }
    for (const { spared, folder } of modules) {
      if (!spared) continue;
      note(
        `warning: ${spared} was generated with other parameters. It is left as it is, and is not verified. These parameters are verified in ${folder}. To replace it, give --out ${spared}.`,
      );
    }
    const passed = modules.every((module) => module.passed);
    const text = modules
      .flatMap((module) => [
        ...oracleLines(module),
        ...linesOf(module),
        ...wrapperLines(module),
        ...formalLines(module.module, module.formal),
      ])
      .join("\n");
    return { document: { passed, modules }, text, status: passed ? 0 : 1 };
  },
});
