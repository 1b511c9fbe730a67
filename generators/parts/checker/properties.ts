/** The properties that every checker has, followed by those of its checks. */

import { bitLength } from "../../../base/math/bits.js";
import type { PropertySet } from "../../contract/properties.js";
import { template } from "../../contract/templates.js";
import type { Quirks } from "../cores/quirks.js";
import { type Check, causesOf, latencyOf, type PropertyContext } from "./check.js";

interface PropertiesView extends PropertyContext {
  /** The code of the cause that belongs to no one retirement, if there is one. */
  readonly untimedCause: string | false;
}

const body = template<PropertiesView>("parts/checker/properties");

export function checkerProperties(checks: readonly Check[], quirks: Quirks): PropertySet[] {
  const names = causesOf(checks).map(({ name }) => name);
  const codes = names.map((name, i) => [name, `${bitLength(names.length)}'d${i + 1}`]);
  const context = { latency: latencyOf(checks), quirks, codes: Object.fromEntries(codes) };
  const untimed = checks.find(({ untimedCause }) => untimedCause)?.untimedCause;
  const shared = {
    guarantees: {
      names_the_instruction: `A new alarm${untimed ? ` other than ${untimed}` : ""} comes ${context.latency} clocks after a retirement, and fault_pc_o has that instruction's PC.`,
    },
    induction: context.latency + 1,
    body: body({ ...context, untimedCause: untimed !== undefined && context.codes[untimed] }),
  };
  return [shared, ...checks.flatMap((check) => check.properties?.(context) ?? [])];
}
