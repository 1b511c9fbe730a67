/** Both cores take an interrupt at the same instruction, and neither is kept from it. */

import type { CouplerParams } from "../params.js";
import type { Claims } from "./ledger.js";

export function interruptClaims({ depth }: CouplerParams): Claims {
  /** The leader may be `depth` instructions ahead, and takes a few more to stop. */
  const limit = depth + 4;
  let lines: bigint | undefined;
  /** The trailer's instructions without an access, since irq_i last changed. */
  let instructions = 0;
  return {
    claims: {
      same_interrupts:
        "Both cores see the same interrupt lines at each instruction of the program.",
      passes_interrupts: `A lasting change of the interrupt lines reaches the cores within ${limit} instructions that make no access.`,
    },
    observe({ inputs, outputs, retired, isHalted, truth }, judge) {
      const isProgram = !isHalted && !outputs.recovering_o && truth?.fault === undefined;
      if (inputs.irq_i !== lines || !isProgram) [lines, instructions] = [inputs.irq_i, 0];
      if (!isProgram || !retired?.lead) return;
      judge("same_interrupts", retired.lead.lines === retired.trail.lines);
      if (!retired.trail.access && ++instructions > limit)
        judge("passes_interrupts", retired.trail.lines === lines);
    },
  };
}
