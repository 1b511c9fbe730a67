/** The clock, the reset, and a block's second clock. */

import { CLOCK } from "../../../generators/contract/ports.js";
import type { Hookup, Unit } from "../unit.js";

export function connectClocks({ instance: { reset, interfaces } }: Unit): Hookup {
  const { secondClock } = interfaces;
  return {
    inputs: {
      [CLOCK]: CLOCK,
      [reset.port]: reset.activeLow ? "rst_ni" : "!rst_ni",
      ...(secondClock && { [secondClock]: "divider_q[2]" }),
    },
  };
}
