import type { Interfaces } from "../../contract/interfaces.js";
import { LOCKSTEP_ALARM, LOCKSTEP_ENABLE } from "./patterns.js";

/** A wrapper puts this before the names of the checker's control ports. */
export const PREFIX = "lockstep_";

export function lockstepInterfaces(copies: number, prefix = ""): Interfaces {
  return {
    alarm: { error: `${prefix}alarm_o`, quiet: LOCKSTEP_ALARM.quiet },
    replication: {
      tied: { [`${prefix}enable_i`]: LOCKSTEP_ENABLE.on, [`${prefix}test_i`]: 0n },
      status: [`${prefix}tested_o`, ...(copies === 3 ? [`${prefix}faulty_o`] : [])],
    },
  };
}
