/** What the host gives to the parameters that an attached block leaves out. */

import type { Mapping } from "../../base/document.js";
import { HOST_LOCKSTEP } from "./lockstep.js";

/** `elf` is undefined before the link. */
export function hostDefaults(elf: string | undefined, cores: number): Mapping {
  return { elf, ...(cores > 1 && { cores }), ...HOST_LOCKSTEP };
}
