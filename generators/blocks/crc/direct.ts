/** The CRC that takes a word in one clock. */

import type { ModuleSpec } from "../../contract/modules.js";
import { literal } from "../../contract/verilog.js";
import { laneOf, takesWord } from "../../parts/compactor/bus.js";
import { xorModules } from "../../parts/xor-module.js";
import { initialSum, matchingSum } from "./algebra.js";
import type { CrcParams } from "./params.js";
import { crcStep } from "./step.js";

export function directModules(params: CrcParams): ModuleSpec[] {
  const { width, dataWidth, xorout, match, last, keep } = params;
  const step = crcStep(params);
  const view = {
    ...step.view,
    width,
    dataWidth,
    init: literal(width, initialSum(params)),
    xorout: xorout !== 0n && literal(width, xorout),
    match: match && literal(width, matchingSum(params)),
    last,
    state: last ? "state_q" : "sum_q",
    takesWord: takesWord(params),
    firstKeep: keep && `keep_i[${laneOf(params, 0)}]`,
  };
  return [{ suffix: "", template: "blocks/crc/top", view }, ...xorModules([step.network], params)];
}
