import { join, parse } from "node:path";
import { InputError } from "../base/errors.js";
import { describeParams, integer, parseParams, text, toggle } from "../base/params.js";
import { sourceFlags, specFromFlags } from "../sources/flags.js";
import { draftWithStimulus } from "../studies/campaign/draft-stimulus.js";
import { MOST_FAULTS } from "../studies/campaign/faults.js";
import { readCampaign } from "../studies/campaign/file.js";
import { inject, injectParams } from "../studies/campaign/inject.js";
import { type Rerun, rerunFault } from "../studies/campaign/rerun.js";
import { listState, type StateList } from "../studies/campaign/setup.js";
import { jobParams } from "../studies/executors/jobs.js";
import { executorParams } from "../studies/executors/slurm.js";
import { campaignReport } from "./campaign-summary.js";
import {
  checkFlags,
  type Declare,
  declareFlags,
  note,
  passedOn,
  type Report,
  table,
  valuesOf,
} from "./command.js";
import { withProgress } from "./progress.js";
import { outputParams, pathParam } from "./subject.js";

const options = outputParams.extend({
  out: pathParam("The folder for the results (default: results/CAMPAIGN)"),
  ...injectParams.shape,
  shortcuts: toggle(
    "Skip cycles that cannot change a result; --no-shortcuts simulates each fault in full",
  ).default(true),
  restart: toggle("Discard an unfinished campaign instead of resuming it").default(false),
  draft: toggle("Only print a starting campaign file for the given Verilog files").default(false),
  list: toggle("Only list the registers and memories that would get faults").default(false),
  fault: integer(
    0,
    MOST_FAULTS - 1,
    "Only rerun the fault with this index in results.csv, with waveforms",
  ).optional(),
  ...jobParams.shape,
  ...executorParams.shape,
});
const flags = describeParams(options);
const draftOptions = sourceFlags.extend({
  stimulus: text("FILE", "A VCD, an FST or a testbench that drives the inputs").optional(),
  scope: text("PATH", "The design's instance in it (default: the likeliest)").optional(),
});
const draftFlags = describeParams(draftOptions);

function listReport({ registers, notInjected }: StateList): Report {
  const rows = registers.map(({ name, kind, width, dimensions, bits }) => [
    name,
    kind,
    [...dimensions, width].join(" x "),
    bits,
  ]);
  const bits = registers.reduce((sum, register) => sum + register.bits, 0);
  return {
    document: { registers, bits, notInjected },
    text: [
      table([["name", "kind", "shape", "bits"], ...rows, ["all", "", "", bits]]),
      ...(notInjected.length > 0
        ? ["", "This state can get no faults. A gate fails unless it is excluded:"]
        : []),
      ...notInjected.map(({ name, reason }) => `${name} is ${reason}.`),
    ].join("\n"),
  };
}

function rerunReport(rerun: Rerun): Report {
  const known = Object.entries(rerun).filter(([, value]) => value !== undefined);
  return {
    document: rerun,
    text: table(known.map(([key, value]) => [key, [value].flat().join(" ")])),
  };
}

export const declare: Declare = (cli, print, words) =>
  declareFlags(declareFlags(cli, flags, "Flags:"), draftFlags, "With --draft:")
    .usage(
      "$0 inject CAMPAIGN.yaml [flags] [-- SBATCH FLAGS]\n\nInject faults into a design, and write CSV, JSON and an HTML report",
    )
    .example("$0 inject examples/campaigns/counters.yaml --max-silent 1%", "")
    .example("$0 inject --draft fifo.v > campaign.yaml", "")
    .example("$0 inject --draft fifo.v --stimulus run.vcd > campaign.yaml", "")
    .example("$0 inject campaign.yaml --fault 17", "")
    .example("$0 inject campaign.yaml --executor slurm -- --time=30", "")
    .command("$0", false, {}, async (parsed) => {
      checkFlags(words, [...flags, ...draftFlags]);
      const source = valuesOf(parsed, draftFlags);
      const {
        draft,
        out: chosen,
        list,
        fault,
        ...rest
      } = parseParams(options, valuesOf(parsed, flags));
      const [paths, sbatch] = passedOn(parsed, words, draft ? Number.POSITIVE_INFINITY : 1);
      const [path] = paths;
      if (path === undefined)
        throw new InputError(draft ? "Name the Verilog files." : "Name a campaign file.");
      if (draft) {
        if (chosen !== undefined || list || fault !== undefined)
          throw new InputError("--draft only prints, so it takes no --out, --list or --fault.");
        const { stimulus, scope, ...design } = parseParams(draftOptions, source);
        const keys = { ...specFromFlags(paths, design), stimulus, scope };
        const campaign = (await draftWithStimulus(paths, keys)).trimEnd();
        return print({ document: { campaign }, text: campaign });
      }
      const [stray] = Object.keys(source);
      if (stray)
        throw new InputError(`--${stray} goes with --draft. A campaign file has a key for it.`);
      const out = chosen ?? join("results", parse(path).name);
      if (list && fault !== undefined) throw new InputError("Give one of --list and --fault.");
      const campaign = await readCampaign(path);
      if (list) return print(listReport(await listState(campaign)));
      if (fault !== undefined)
        return print(rerunReport(await rerunFault(campaign, fault, out, rest)));
      const onWarning = (warning: string): void => note(`warning: ${warning}`);
      const result = await withProgress("faults", (onProgress) =>
        inject(campaign, { ...rest, out, sbatch, onProgress, onWarning }),
      );
      print(campaignReport(result, out));
    });
