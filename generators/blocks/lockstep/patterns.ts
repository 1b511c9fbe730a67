/** The values of the enable and the alarm. Each pair differs in every bit, and no value is all 0 or all 1. */

/** Any value but `off` leaves checking on. */
export const LOCKSTEP_ENABLE = { on: 0b0110n, off: 0b1001n } as const;

/** Any value but `quiet` is an alarm. */
export const LOCKSTEP_ALARM = { raised: 0b0110n, quiet: 0b1001n } as const;

export const PATTERN_BITS = 4;
