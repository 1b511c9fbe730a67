/** Drafts a campaign from whatever the user names: a design alone, with a testbench, or with a waveform. */

import { resolve } from "node:path";
import { InputError } from "../../base/errors.js";
import { isWaveformName } from "../../sim/waves/open.js";
import { expand } from "../../sources/lists.js";
import { topCandidates } from "../../sources/snapshot.js";
import type { SourceSpec } from "../../sources/spec.js";
import { type DraftPlan, draftText, planFromPorts } from "./draft.js";
import { SourcePool } from "./draft-files.js";
import { planFromTestbench } from "./draft-testbench.js";
import { planFromWaveform } from "./draft-waveform.js";

export interface DraftOptions extends Omit<SourceSpec, "files"> {
  /** A waveform, or a file of a testbench. Either may instead be among the files. */
  readonly stimulus?: string;
  /** The path of the design's instance. By default, the likeliest. */
  readonly scope?: string;
}

const SOURCE_NAME = /\.(s?v|vhdl?|f)$/i;
const FOREIGN_TESTBENCH = /\.(py|tcl|do)$/i;

/** With a waveform, a testbench among the files only shows which module is the design. */
async function planWithWaveform(
  spec: SourceSpec,
  file: string,
  scope?: string,
): Promise<DraftPlan> {
  const pool = new SourcePool(spec);
  const [first] = topCandidates(spec);
  const testbench =
    spec.top === undefined || pool.isTestbench(first)
      ? (spec.top ?? pool.testbenches[0])
      : undefined;
  if (testbench !== undefined) {
    const { design, memories } = await planFromTestbench(spec, pool, { testbench });
    return { ...(await planFromWaveform(design, file, scope, true)), memories };
  }
  if (first === undefined) throw new InputError(`${spec.files.join(", ")} has no top module.`);
  return planFromWaveform({ ...spec, ...pool.designOf([first]), top: first }, file, scope);
}

/** The testbench that `top` or `stimulus` names, or else the first that uses the design. */
function testbenchIn(pool: SourcePool, spec: SourceSpec, stimulus?: string): string | undefined {
  const { top, folder } = spec;
  if (top !== undefined && pool.isTestbench(top)) return top;
  const paths = stimulus
    ? expand({ folder, files: [stimulus] }).files.map((path) => resolve(path))
    : [];
  const found = pool.testbenches.find(
    (name) =>
      (top === undefined || pool.needs(name, top)) &&
      (!stimulus || paths.includes(resolve(pool.fileOf(name)?.path ?? ""))),
  );
  if (found !== undefined || !stimulus) return found;
  throw new InputError(
    `${stimulus} has no testbench, which is a module with no ports that instantiates ${top ?? "the design"}. ` +
      "If a program drives the design, run it yourself, and give its waveform with --stimulus.",
  );
}

async function planOf(files: readonly string[], options: DraftOptions): Promise<DraftPlan> {
  const { stimulus, scope, ...keys } = options;
  const named = [...files, ...(stimulus === undefined ? [] : [stimulus])];
  const foreign = named.find((path) => FOREIGN_TESTBENCH.test(path));
  if (foreign)
    throw new InputError(
      `cedgen cannot run ${foreign}. Run it yourself, and give its waveform with --stimulus.`,
    );
  const isWaveform = (path: string): boolean =>
    isWaveformName(path) || (path === stimulus && !SOURCE_NAME.test(path));
  const [waveform, second] = new Set(named.filter(isWaveform));
  if (second !== undefined)
    throw new InputError(`Give one waveform, and not ${waveform} and ${second}.`);
  const spec = { ...keys, files: [...new Set(named.filter((path) => !isWaveform(path)))] };
  if (spec.files.length === 0) throw new InputError("Name the design's files too.");
  if (waveform !== undefined) return planWithWaveform(spec, waveform, scope);

  const pool = new SourcePool(spec);
  const [first] = topCandidates(spec);
  const top = expand(spec).top;
  const testbench = testbenchIn(pool, { ...spec, top }, stimulus);
  if (testbench === undefined) {
    if (scope !== undefined) throw new InputError("--scope needs a testbench or a waveform.");
    return planFromPorts(spec);
  }
  const module = top === undefined || pool.isTestbench(top) ? undefined : top;
  try {
    // Parameters are those of the top, and an instance has its own.
    const own = module === undefined ? spec : { ...spec, parameters: undefined };
    return await planFromTestbench(own, pool, { testbench, module, scope });
  } catch (error) {
    const isAsked = pool.isTestbench(first) || stimulus !== undefined || scope !== undefined;
    if (isAsked || !(error instanceof InputError)) throw error;
    const plan = planFromPorts(spec);
    const reason = error.message.split("\n", 2).join(" ");
    return { ...plan, notes: [...plan.notes, `The testbench ${testbench} is not used. ${reason}`] };
  }
}

/**
 * As `draftCampaign`. If there is a testbench or a waveform, the draft takes its stimulus from that.
 * No testbench is run to its end.
 */
export async function draftWithStimulus(
  files: readonly string[],
  options: DraftOptions = {},
): Promise<string> {
  return draftText(await planOf(files, options));
}
