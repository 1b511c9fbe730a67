import { ones } from "../../../base/math/bits.js";
import type { PropertySet } from "../../contract/properties.js";
import { template } from "../../contract/templates.js";
import { concatenation, literal } from "../../contract/verilog.js";
import { firstByteLowest } from "../../parts/compactor/bus.js";
import {
  type CompactorPropertiesView,
  compactorProperties,
} from "../../parts/compactor/properties.js";
import type { FletcherParams } from "./params.js";

interface PropertiesView extends CompactorPropertiesView {
  readonly block: number;
  readonly modulus: string;
  readonly blocks: string;
}

const body = template<PropertiesView>("blocks/fletcher/properties");

export function fletcherProperties(params: FletcherParams, latency: number): PropertySet {
  const { width, dataWidth, keep, lanes } = params;
  const block = width / 2;
  // z3 does not finish comparing a tree of wide adders with a chain of them.
  const isProvable = dataWidth <= 8 || (lanes === 1 && !keep);
  const { view, guarantees, ...common } = compactorProperties({
    ...params,
    latency,
    init: 0n,
    step: isProvable && `Each block x of a word makes s += x and t += s, modulo ${ones(block)}.`,
  });
  return {
    ...common,
    guarantees: { ...guarantees, shows_zero_as_zero: "Neither half of the sum is ever all ones." },
    body: body({
      ...view,
      block,
      modulus: literal(block + 1, ones(block)),
      blocks: concatenation(firstByteLowest(params, "word_data")),
    }),
  };
}
