/** A stimulus that is a testbench: the parameters that it gives the design, and its recording. */

import { join } from "node:path";
import { InputError } from "../../../base/errors.js";
import { locate } from "../../../base/inputs.js";
import { accepted } from "../../../sources/design.js";
import { withKeyAdvice } from "../../../sources/spec.js";
import { inScratch } from "../../../system/files.js";
import { chooseInstance } from "../../waves/testbench/instance.js";
import { differingParameters, overridesFor } from "../../waves/testbench/parameters.js";
import { recordTestbench, type TestbenchRun } from "../../waves/testbench/record.js";
import type { Testbench } from "../../waves/testbench/spec.js";
import { settingOf, surveyTestbench } from "../../waves/testbench/survey.js";
import type { Target } from "../target.js";
import { type Stimulus, stampOf, type TestbenchStimulus } from "./spec.js";

export interface Recording {
  readonly path: string;
  /** For messages. */
  readonly name: string;
  readonly scope: string;
  readonly run?: TestbenchRun;
}

/** The target with the parameter values that its instance has in the testbench, if there is one. */
export async function withInstanceParameters(target: Target): Promise<Target> {
  const { stimulus, top, parameters: given = {} } = target;
  if (!stimulus || !("testbench" in stimulus)) return target;
  const setting = withKeyAdvice(() => settingOf(target, stimulus.testbench));
  const isVhdl = setting.recorders[0]?.name === "ghdl";
  const instance = chooseInstance(
    await surveyTestbench(setting),
    top,
    stimulus.testbench.scope,
    isVhdl,
  );
  const whole = { ...target, parameters: { ...overridesFor(target, instance), ...given } };
  if (Object.keys(given).length === 0) return whole;
  const { tree } = withKeyAdvice(() => accepted(whole, {}));
  const differing = Object.entries(differingParameters(tree, instance));
  const [name, value] = differing.find(([name]) => Object.hasOwn(given, name)) ?? [];
  if (name === undefined) return whole;
  throw new InputError(
    `parameters has ${name}: ${given[name]}, and the testbench gives ${instance.path} ${value}. ` +
      "Remove it: the instance's values are used.",
  );
}

/** A testbench need not run past `to`, so it need not end by itself. */
function stopped({ testbench, to }: TestbenchStimulus): Testbench {
  if (testbench.until !== undefined || !to?.endsWith("s")) return testbench;
  return { ...testbench, until: stampOf(to, { femtoseconds: 1, writer: undefined, scopes: [] }) };
}

/** Calls `read` while the recording exists. A testbench is run to make it. */
export function withRecording<Result>(
  target: Target,
  stimulus: Stimulus,
  read: (recording: Recording) => Promise<Result>,
): Promise<Result> {
  if ("file" in stimulus) {
    const { file, scope } = stimulus;
    return read({ path: locate(file, target.folder), name: file, scope });
  }
  return inScratch([], async (folder) => {
    const path = join(folder, "testbench.vcd.gz");
    const run = await recordTestbench(target, stopped(stimulus), path);
    return read({ path, name: "the testbench's recording", scope: run.instance.path, run });
  });
}
