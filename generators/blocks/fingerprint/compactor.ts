/** The compactor block inside each core's channel. */

import { bind, type Instance } from "../../contract/instance.js";
import { crc } from "../crc/index.js";
import { fletcher } from "../fletcher/index.js";
import { misr } from "../misr/index.js";
import type { FingerprintParams } from "./params.js";

/** The compactor's input has, from bit 0: the data, the address, and byte strobes or a register's number. */
export function wordBits({ addressBits, registerWrites }: FingerprintParams): number {
  return 32 + addressBits + (registerWrites ? 5 : 4);
}

export function compactorOf(params: FingerprintParams): Instance {
  const { compactor, width, poly, target, effort } = params;
  const dataWidth = wordBits(params);
  if (compactor === "fletcher") {
    return bind(fletcher, { width, lanes: Math.ceil(dataWidth / (width / 2)) });
  }
  const linear = { width, dataWidth, ...(poly && { poly, polyNotation: "normal" }) };
  return compactor === "misr" ? bind(misr, linear) : bind(crc, { ...linear, target, effort });
}
