/** The CRC that takes a word in one clock. */

import type { ModuleSpec } from "../../contract/modules.js";
import { template } from "../../contract/templates.js";
import { literal } from "../../contract/verilog.js";
import { laneOf, takesWord } from "../../parts/compactor/bus.js";
import { xorModules } from "../../parts/xor-module.js";
import { initialSum, matchingSum } from "./algebra.js";
import type { CrcParams } from "./params.js";
import { crcStep, type ShortWordsView } from "./step.js";

interface DirectView {
  readonly width: number;
  readonly dataWidth: number;
  readonly init: string;
  readonly xorout: string | false;
  /** The sum of a message that ends with its own CRC, if there is a `match_o`. */
  readonly match: string | false;
  readonly last: boolean;
  /** The register that holds the running CRC. */
  readonly state: string;
  readonly takesWord: string;
  /** The bit of `keep_i` for a word's first byte. */
  readonly firstKeep: string | false;
  readonly shortWords: ShortWordsView | false;
}

const directTemplate = template<DirectView>("blocks/crc/top");

export function directModules(params: CrcParams): ModuleSpec[] {
  const { width, dataWidth, xorout, match, last, keep } = params;
  const step = crcStep(params);
  const view: DirectView = {
    shortWords: step.shortWords,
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
  return [{ suffix: "", ...directTemplate(view) }, ...xorModules([step.network], params)];
}
