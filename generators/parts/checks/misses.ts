/** What the register and path checks miss because of a core's extensions and quirks. */

import type { Quirks } from "../cores/quirks.js";

/** The last clauses of a "Misses" text. */
export function extensionMisses(quirks: Quirks): string {
  const hidden = "; a register that a Zcmp instruction may have changed with no report";
  return `any error in an instruction outside RV32IMC and Zicsr${quirks.has("zcmp-hidden-effects") ? hidden : ""}`;
}
