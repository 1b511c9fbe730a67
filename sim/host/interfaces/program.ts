/** What the attached blocks require of the program's build. */

import type { Scheme } from "../../../firmware/sign/encoding.js";
import type { Instance } from "../../../generators/contract/instance.js";

export interface BuildNeeds {
  /** The symbol at which the program must start. */
  readonly entry?: string;
  /** The scheme by which the program must be signed. */
  readonly signing?: Scheme;
  readonly fullChecks: boolean;
}

export function buildNeedsOf(blocks: readonly Instance[]): BuildNeeds {
  const needs = blocks.map(({ module, interfaces }) => ({ module, ...interfaces.program }));
  const [entry] = needs.flatMap(({ module, entrySuffix }) =>
    entrySuffix ? module + entrySuffix : [],
  );
  const [signing] = needs.flatMap((need) => need.signing ?? []);
  return { entry, signing, fullChecks: needs.some(({ fullChecks }) => fullChecks) };
}
