import { defineBlock } from "../../contract/block.js";
import { template } from "../../contract/templates.js";
import { compactorPorts } from "../../parts/compactor/bus.js";
import { CompactorModel } from "../../parts/compactor/model.js";
import { compactorSituations } from "../../parts/compactor/stimulus.js";
import type { PipelineView } from "../../parts/pipeline.js";
import { fletcherDatapath } from "./datapath.js";
import { FletcherDigest, fletcherChecksum } from "./model.js";
import { fletcherOracle } from "./oracle.js";
import { type FletcherParams, fletcherParams, resolveFletcher } from "./params.js";
import { fletcherProperties } from "./properties.js";
import { fletcherStimulus } from "./stimulus.js";

interface FletcherView extends PipelineView {
  /** The expression for `sum_o`. */
  readonly sum: string;
  readonly hasSeveralLanes: boolean;
}

const topTemplate = template<FletcherView>("blocks/fletcher/top");

function latency(params: FletcherParams): number {
  return fletcherDatapath(params).pipeline.latency;
}

export const fletcher = defineBlock({
  name: "fletcher",
  job: "checksum",
  summary: "Fletcher's checksum, in any number of lanes",
  examples: ["--width 16", "--width 32 --data-width 64 --keep --pipeline full"],
  params: fletcherParams,
  resolve: resolveFletcher,
  implied: () => ["lanes"],
  defaultName: ({ width, dataWidth }) => `fletcher${width}_d${dataWidth}`,
  describe: (params) => ({
    title: `Fletcher-${params.width}, ${params.dataWidth} bits per clock, latency ${latency(params)}.`,
    definition:
      `Each little-endian block x of ${params.width / 2} bits makes s += x and t += s, ` +
      `modulo 2^${params.width / 2} - 1. sum_o is {t, s}.`,
    catches: `any one wrong bit, and any two fewer than 2^${params.width / 2} - 1 blocks apart.`,
    misses: "a block that turns from all zeros to all ones or back, and zero blocks at the start.",
  }),
  ports: (params) => compactorPorts(params, params.width),
  latency,
  modules(params) {
    const { pipeline, sum } = fletcherDatapath(params);
    const view = { ...pipeline.view(), sum, hasSeveralLanes: params.lanes > 1 };
    return [{ suffix: "", ...topTemplate(view) }];
  },
  model: (params) => new CompactorModel(() => fletcherChecksum(params), latency(params)),
  oracle: (params) => fletcherOracle(params, latency(params)),
  properties: (params) => fletcherProperties(params, latency(params)),
  stimulus: (params, random) => fletcherStimulus(params, latency(params), random),
  situations: compactorSituations,
  digest: ({ width }) => new FletcherDigest(width),
});
