import { hex, setBits } from "../../../base/math/bits.js";
import { type Description, defineBlock, type Preset } from "../../contract/block.js";
import type { ModuleSpec } from "../../contract/modules.js";
import { port } from "../../contract/ports.js";
import { template } from "../../contract/templates.js";
import { compactorPorts } from "../../parts/compactor/bus.js";
import { CompactorModel } from "../../parts/compactor/model.js";
import type { PipelineView } from "../../parts/pipeline.js";
import { ALGORITHM_KEYS, type NamedAlgorithm } from "../../polynomials/algorithm.js";
import { CATALOGUE, type CrcAlgorithm } from "../../polynomials/catalogue.js";
import { directModules } from "./direct.js";
import { crcChecksum, crcDigest } from "./model.js";
import { crcOracle } from "./oracle.js";
import { type CrcParams, crcParams, resolveCrc } from "./params.js";
import { pipelinedCrc } from "./pipelined.js";
import { crcProperties } from "./properties.js";
import { crcSituations, crcStimulus } from "./stimulus.js";

interface PipelinedView extends PipelineView {
  readonly match: boolean;
  readonly shortWords: boolean;
}

const pipelinedTemplate = template<PipelinedView>("blocks/crc/pipelined");

function definitionOf({ width, poly, init, refin, refout, xorout }: CrcAlgorithm): string {
  const [p, i, x] = [poly, init, xorout].map((value) => hex(value, width));
  return `width=${width} poly=${p} init=${i} refin=${refin} refout=${refout} xorout=${x}`;
}

export const crcPresets: readonly Preset[] = CATALOGUE.map((model) => ({
  name: model.name,
  aliases: model.aliases,
  summary: definitionOf(model),
}));

export function describeCrc(crc: NamedAlgorithm, role: string): Description {
  const { width, poly, preset = `A ${width}-bit CRC` } = crc;
  const odd = setBits(poly).length % 2 === 1 ? ", and any odd number of wrong bits" : "";
  return {
    title: `${preset}, ${role}.`,
    definition: definitionOf(crc),
    catches: `any error within ${width} consecutive bits${odd}.`,
    misses:
      `errors that are a multiple of the polynomial: 1 in 2^${width} of random ones` +
      `${crc.init === 0n ? ", and zeros added to or lost from the start" : ""}.`,
  };
}

export function crcStem({ preset, width }: NamedAlgorithm): string {
  return (preset ?? `crc${width}`).toLowerCase().replace("-", "").replace(/\W+/g, "_");
}

function latency(params: CrcParams): number {
  return params.pipeline ? pipelinedCrc(params).pipeline.latency : 1;
}

function modules(params: CrcParams): ModuleSpec[] {
  if (!params.pipeline) return directModules(params);
  const { pipeline, networks, hasShortWords } = pipelinedCrc(params);
  const view = { ...pipeline.view(), match: params.match, shortWords: hasShortWords };
  return [{ suffix: "", ...pipelinedTemplate(view) }, ...networks.modules()];
}

export const crc = defineBlock({
  name: "crc",
  job: "checksum",
  summary: "Cyclic redundancy check: any catalogue model, or your own",
  examples: [
    "--preset CRC-32/ISO-HDLC --data-width 64 --target lut6",
    "--preset xmodem --data-width 32 --keep --last --match",
    "--preset CRC-64/XZ --data-width 64 --pipeline",
    "--width 12 --poly 0xB75 --poly-notation koopman --data-width 4",
  ],
  presets: crcPresets,
  params: crcParams,
  resolve: resolveCrc,
  implied: ({ preset }) => (preset ? ALGORITHM_KEYS : []),
  defaultName: (params) => `${crcStem(params)}_d${params.dataWidth}`,
  describe: (params) =>
    describeCrc(params, `${params.dataWidth} bits per clock, latency ${latency(params)}`),
  ports: (params) =>
    compactorPorts(params, params.width, [
      ...(params.last ? [port("last_i", { comment: "this word ends the message" })] : []),
      ...(params.match
        ? [port("match_o", { comment: "the message so far ends with its own CRC" })]
        : []),
    ]),
  latency,
  modules,
  model: (params) => new CompactorModel(crcChecksum(params), latency(params)),
  oracle: (params) => crcOracle(params, latency(params)),
  properties: (params) => crcProperties(params, latency(params)),
  stimulus: (params, random) => crcStimulus(params, latency(params), random),
  situations: crcSituations,
  digest: crcDigest,
});
