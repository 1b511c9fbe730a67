/** Which of the slow situations the stimulus waits for. */

import type { FingerprintParams } from "./params.js";

/** A time-out or an overflow that takes more cycles than this is not waited for. */
const LONGEST_TRIED = 10_000;
/** The cycles from a comparison until the stimulus has a core stalled again. */
const STALL_DELAY = 8;

/** The cycles that the slow situations take; 0 for one that the stimulus does not try. */
export function waitsOf(params: FingerprintParams): { timeout: number; overflow: number } {
  const { timeout, depth, slack } = params;
  const overflow = 2 * (depth + slack + 2);
  return {
    timeout: timeout <= LONGEST_TRIED ? timeout : 0,
    overflow: overflow <= LONGEST_TRIED && overflow + 4 < timeout ? overflow : 0,
  };
}

/** Whether a stall can last until its release, before the core that is behind times out. */
export function reachesRelease({ stall, patience, timeout }: FingerprintParams): boolean {
  return stall && patience + STALL_DELAY <= timeout;
}
