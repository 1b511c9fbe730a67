import type { PropertySet } from "../../contract/properties.js";
import { template } from "../../contract/templates.js";
import type { PropertyContext } from "../../parts/checker/check.js";
import { insideAny } from "../../parts/checks/properties.js";
import type { Holders, Region, Right } from "./rights.js";
import type { Rules } from "./rules.js";

/** A Verilog function of `address` and `pc`. */
interface Lookup {
  readonly name: string;
  readonly cases: readonly { readonly covers: string; readonly allows: string }[];
  readonly otherwise: string;
}

interface PropertiesView extends PropertyContext {
  readonly lookups: readonly Lookup[];
  readonly hasByteAddresses: boolean;
}

const body = template<PropertiesView>("blocks/access-checker/properties");

/** The last region covers every address. */
function lookupOf(
  name: string,
  regions: readonly Region[],
  right: Right,
  allows: (holders: Holders) => string,
): Lookup {
  const cases = regions.flatMap(({ extents, [right]: holders }) =>
    holders && extents.length > 0
      ? { covers: insideAny(extents, "address"), allows: allows(holders) }
      : [],
  );
  return { name, cases: cases.slice(0, -1), otherwise: cases[cases.length - 1].allows };
}

export function accessProperties(
  context: PropertyContext,
  regions: readonly Region[],
  rules: Rules,
): PropertySet {
  const lookups = [
    lookupOf("is_executable", regions, "execute", ({ code }) =>
      code.length > 0 ? "1'b1" : "1'b0",
    ),
    lookupOf("may_write", regions, "write", ({ code }) => insideAny(code, "pc")),
  ];
  return {
    guarantees: {
      catches_running_data:
        rules.execute.length > 0 &&
        "An instruction in memory that is not executable raises the alarm, unless it traps.",
      accepts_running_code: "An instruction in executable memory raises no execute alarm.",
      catches_forbidden_store:
        rules.write.length > 0 &&
        "A store to a byte that the code may not write raises the alarm, unless it traps.",
      accepts_allowed_store:
        "A store among four bytes that the code may write raises no write alarm.",
    },
    body: body({ ...context, lookups, hasByteAddresses: context.quirks.has("byte-addresses") }),
  };
}
