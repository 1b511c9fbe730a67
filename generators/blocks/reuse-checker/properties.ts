import type { PropertySet } from "../../contract/properties.js";
import { template } from "../../contract/templates.js";
import type { PropertyContext } from "../../parts/checker/check.js";
import { type SignatureView, signatureView } from "../../parts/checks/fold.js";

interface PropertiesView extends PropertyContext {
  readonly signature: SignatureView;
}

const body = template<PropertiesView>("blocks/reuse-checker/properties");

export function reuseProperties(
  context: PropertyContext,
  entries: number,
  width: number,
): PropertySet {
  return {
    guarantees: {
      catches_wrong_repeat:
        "A multiplication or division that runs again in the next clock, with the same operands and another signature of its outcome, raises the alarm.",
      accepts_right_repeat: "One that runs again with the same outcome raises no alarm.",
      flush_empties_table: "The first instruction after a reset or a flush raises no alarm.",
    },
    lemmas: { table_stays_empty: "The table stays empty from a flush until the next retirement." },
    probes: {
      entry_valid: { path: "u_reuse.entry_valid_q", width: entries },
      flush_is_pending: { path: "flush", width: 1 },
      instruction_is_pending: { path: "valid_no_trap", width: 1 },
    },
    body: body({ ...context, signature: signatureView(width) }),
  };
}
