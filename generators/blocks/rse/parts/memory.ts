/** The arbiter that shares the engine's memory port. */

import { indices } from "../../../../base/math/bits.js";
import { template } from "../../../contract/templates.js";
import { bit, bus, MEMORY_PORTS } from "../ports.js";
import type { Part } from "./part.js";

interface ArbiterView {
  readonly count: number;
  readonly hasSeveral: boolean;
  readonly hasTwo: boolean;
  readonly grantedAddress: string;
  readonly grantedData: string;
}

const arbiterTemplate = template<ArbiterView>("blocks/rse/memory");

/** Selects the granted requester's slice of `port`, which has one for each of `requesters`. */
function grantedSlice(port: string, width: number, requesters: readonly number[]): string {
  return requesters
    .map((requester, i) => {
      const slice = `${port}[${width * (i + 1) - 1}:${width * i}]`;
      return i < requesters.length - 1 ? `grant_q[${requester}] ? ${slice} : ` : slice;
    })
    .join("");
}

/** `canWrite` has an entry for each requester, from requester 0. */
export function memoryPart(canWrite: readonly boolean[]): Part {
  const count = canWrite.length;
  const writers = indices(count).filter((i) => canWrite[i]);
  const ports = [
    bit("safe_i", "the engine is in safe mode"),
    bus("valid_i", count, "each requester's request, held until its ready_o"),
    bus("write_i", count, "for each requester: the request is a write"),
    bus("addr_i", 30 * count, "a 30-bit word address for each requester"),
    bus(
      "wdata_i",
      32 * writers.length,
      `a word for each requester that can write: ${writers.join(", ")}`,
    ),
    bus("ready_o", count, "for each requester: its access has succeeded"),
    ...MEMORY_PORTS,
  ];
  const view = {
    count,
    hasSeveral: count > 1,
    hasTwo: count === 2,
    grantedAddress: grantedSlice("addr_i", 30, indices(count)),
    grantedData: grantedSlice("wdata_i", 32, writers),
  };
  return { name: "memory", ports, ...arbiterTemplate(view) };
}
