/** What a campaign found: the shape of results.json. */

import type { Faults } from "./faults.js";
import type { Tally } from "./tally.js";

export interface CampaignResults extends Tally {
  readonly title: string;
  readonly top: string;
  /** Of the fault-free run. */
  readonly cycles: number;
  readonly faults: Faults;
  readonly maxSilent?: number;
  /** No more than `maxSilent` are silent. */
  readonly passed: boolean;
  readonly warnings: readonly string[];
  readonly tools: Readonly<Record<string, string>>;
}
