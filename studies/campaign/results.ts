/** What a campaign found: the shape of results.json. */

import type { OtherState } from "../../sources/netlist/netlist.js";
import type { Assessment } from "./assess.js";
import type { Faults } from "./faults.js";
import type { Provenance } from "./provenance.js";
import type { Toggles } from "./toggles.js";
import type { Caveat } from "./workload.js";

export interface CampaignResults extends Assessment {
  readonly title: string;
  /** What was measured, and whether it passed, in one sentence. */
  readonly verdict: string;
  /** What weakens the verdict. */
  readonly caveats: readonly Caveat[];
  readonly top: string;
  /** The length of the fault-free run. */
  readonly cycles: number;
  readonly faults: Faults;
  /** The state in the scope that got no faults. */
  readonly notInjected: readonly OtherState[];
  /** What the fault-free run does to each register, latch and memory in the scope. */
  readonly toggles: Toggles;
  readonly warnings: readonly string[];
  readonly tools: Readonly<Record<string, string>>;
  readonly provenance: Provenance;
}
