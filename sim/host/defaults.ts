/** The host's defaults for the parameters that an attached block leaves out. */

import type { Mapping } from "../../base/document.js";
import { REPLICATED_CORE } from "./interfaces/replication.js";

/** `elf` is undefined before the link. */
export function hostDefaults(elf: string | undefined, cores: number): Mapping {
  return { elf, ...(cores > 1 && { cores }), ...REPLICATED_CORE };
}
