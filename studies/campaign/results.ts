/** What a campaign found: the shape of results.json. */

import type { Faults } from "./faults.js";
import type { Tally } from "./tally.js";

export interface CampaignResults extends Tally {
  readonly title: string;
  readonly top: string;
  /** The length of the fault-free run. */
  readonly cycles: number;
  readonly faults: Faults;
  readonly maxSilent?: number;
  /** Whether the share of silent faults is at most `maxSilent`. */
  readonly passed: boolean;
  readonly warnings: readonly string[];
  readonly tools: Readonly<Record<string, string>>;
}
