import { algebraic, isPrimitive, powersOfX, withTopTerm } from "../../../base/math/polynomial.js";
import { type Description, defineBlock } from "../../contract/block.js";
import type { ModuleSpec } from "../../contract/modules.js";
import { port } from "../../contract/ports.js";
import { template } from "../../contract/templates.js";
import { extended, literal, masked, zeros } from "../../contract/verilog.js";
import { compactorPorts, takesWord } from "../../parts/compactor/bus.js";
import { CompactorModel } from "../../parts/compactor/model.js";
import { compactorSituations, randomMessages } from "../../parts/compactor/stimulus.js";
import { networkFor, xorModules } from "../../parts/xor-module.js";
import { misrChecksum, misrDigest } from "./model.js";
import { misrOracle } from "./oracle.js";
import { type MisrParams, misrParams, resolveMisr } from "./params.js";
import { misrProperties } from "./properties.js";

interface MisrView {
  readonly width: number;
  readonly dataWidth: number;
  /** Whether the data is wider than the register, so that a submodule reduces it. */
  readonly wide: boolean;
  readonly poly: string;
  readonly init: string;
  /** With `keep_i`, the data with its other bytes set to zero. */
  readonly kept: string | false;
  readonly data: string;
  readonly topBit: number;
  readonly belowTop: number;
  readonly zero: string;
  readonly takesWord: string;
}

const topTemplate = template<MisrView>("blocks/misr/top");

function describe(misr: MisrParams): Description {
  const { width, dataWidth } = misr;
  const full = withTopTerm(misr);
  const kind = isPrimitive(full) ? "primitive" : "not primitive";
  const diagonal = "a flip of bit i followed by one of bit i+1 in the next word, and ";
  return {
    title: `A ${width}-bit signature register, ${dataWidth} bits per clock.`,
    definition: `next = x * sum + data, modulo ${algebraic(full)} (${kind}).`,
    catches:
      dataWidth > width
        ? `any error in ${width} adjacent bits of one word.`
        : "any one wrong word.",
    misses: `${dataWidth > 1 ? diagonal : ""}1 in 2^${width} of random errors.`,
  };
}

/** Data wider than the register is reduced by the polynomial on its way in. */
function wideModules(misr: MisrParams): ModuleSpec[] {
  const { width, dataWidth } = misr;
  const style = { target: "generic", structure: "shared", effort: "normal" } as const;
  const full = withTopTerm(misr);
  const columns = [...powersOfX(1, width, full), ...powersOfX(0, dataWidth, full)];
  const next = {
    suffix: "_next",
    purpose: "The signature after one more word: x * sum_i + data_i, modulo the polynomial.",
    inputs: [port("sum_i", { width }), port("data_i", { width: dataWidth })],
    output: port("sum_o", { width }),
    network: networkFor({ height: width, columns }, 0n, style),
  };
  return xorModules([next], style);
}

function modules(misr: MisrParams): ModuleSpec[] {
  const { width, dataWidth } = misr;
  const wide = dataWidth > width;
  const data = misr.keep ? "kept_data" : "data_i";
  const view: MisrView = {
    width,
    dataWidth,
    wide,
    poly: literal(width, misr.poly),
    init: literal(width, misr.init),
    kept: misr.keep && masked("data_i", "keep_i", dataWidth / 8),
    data: wide ? data : extended(data, dataWidth, width),
    topBit: width - 1,
    belowTop: width - 2,
    zero: zeros(width),
    takesWord: takesWord(misr),
  };
  return [{ suffix: "", ...topTemplate(view) }, ...(wide ? wideModules(misr) : [])];
}

export const misr = defineBlock({
  name: "misr",
  job: "checksum",
  summary: "Multiple-input signature register",
  examples: ["--width 16", "--width 32 --poly 0x04C11DB7 --data-width 64"],
  params: misrParams,
  resolve: resolveMisr,
  implied: ({ width, dataWidth }) => (width === dataWidth ? ["dataWidth"] : []),
  defaultName: ({ width, dataWidth }) => `misr${width}_d${dataWidth}`,
  describe,
  ports: (misr) => compactorPorts(misr, misr.width),
  latency: () => 1,
  modules,
  model: (misr) => new CompactorModel(() => misrChecksum(misr)),
  properties: misrProperties,
  oracle: misrOracle,
  stimulus: (misr, random) => randomMessages(misr, 1, random),
  situations: compactorSituations,
  digest: misrDigest,
});
