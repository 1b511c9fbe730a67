/** What a campaign found: the shape of results.json. */

import type { OtherState } from "../../sources/netlist/netlist.js";
import type { Faults } from "./faults.js";
import type { Tally } from "./tally.js";

export interface CampaignResults extends Tally {
  readonly title: string;
  readonly top: string;
  /** The length of the fault-free run. */
  readonly cycles: number;
  readonly faults: Faults;
  readonly maxSilent?: number;
  /** The state in the scope that got no faults. */
  readonly notInjected: readonly OtherState[];
  /** False if `maxSilent` is given and is exceeded, or if it is given and some state got no faults. */
  readonly passed: boolean;
  readonly warnings: readonly string[];
  readonly tools: Readonly<Record<string, string>>;
}
