/** Warns of instructions that retire only after their wait, which a time-out cannot tell from a hang. */

import type { Image } from "../../../firmware/image.js";
import type { Warn } from "../../contract/block.js";
import { type CoreParams, quirksOf } from "./quirks.js";

interface Wait {
  readonly name: string;
  readonly word: number;
  readonly mask: number;
  isLate(params: CoreParams): boolean;
}

const WAITS: readonly Wait[] = [
  {
    ...{ name: "waitirq", word: 0x0800000b, mask: 0xffff807f },
    isLate: (params) => quirksOf(params).has("retirq"),
  },
  {
    ...{ name: "wfi", word: 0x10500073, mask: 0xffffffff },
    // Ibex retires a wfi before it sleeps, and SERV and PicoRV32 do not sleep in one.
    isLate: ({ core }) => core === undefined || core === "hazard3" || core === "vexriscv",
  },
  {
    ...{ name: "h3.block", word: 0x00002033, mask: 0xffffffff },
    isLate: ({ core }) => core === "hazard3",
  },
];

function addressOf({ word, mask }: Wait, image: Image): number | undefined {
  for (const { address, bytes } of image.code) {
    for (let at = address; at + 4 <= address + bytes.length; at += 2)
      if (((image.read(at, 4) ?? 0) & mask) === word) return at;
  }
  return undefined;
}

/** `cause` is the alarm that the block's time-out raises. */
export function warnOfLateWaits(image: Image, params: CoreParams, cause: string, warn: Warn): void {
  for (const wait of WAITS.filter(({ isLate }) => isLate(params))) {
    const address = addressOf(wait, image);
    if (address === undefined) continue;
    warn(
      `The program has ${wait.name} at ${image.describe(address)}, which ${params.core ?? "some cores"} may retire only when the wait ends. A wait longer than --timeout then raises ${cause}. Hold sleep_i high while the core waits.`,
    );
  }
}
