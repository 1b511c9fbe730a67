/** What a campaign found: the shape of results.json. */

import type { OtherState } from "../../sources/netlist/netlist.js";
import type { Assessment } from "./assess.js";
import type { Faults } from "./faults.js";

export interface CampaignResults extends Assessment {
  readonly title: string;
  readonly top: string;
  /** The length of the fault-free run. */
  readonly cycles: number;
  readonly faults: Faults;
  /** The state in the scope that got no faults. */
  readonly notInjected: readonly OtherState[];
  readonly warnings: readonly string[];
  readonly tools: Readonly<Record<string, string>>;
}
