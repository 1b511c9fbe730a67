import { z } from "zod";
import { integer, toggle } from "../../../base/params.js";
import { slaveParams } from "../../registers/buses/index.js";

export const staggerParams = z.strictObject({
  cores: integer(2, 8, "Cores to keep apart").default(2),
  lanes: integer(1, 4, "Instructions that a core can retire in a cycle").default(1),
  slip: integer(
    0,
    255,
    "Instructions that a core may still retire while its stall is high",
  ).default(3),
  minimum: integer(
    1,
    32_000,
    "The minimum distance, in instructions, that applies while CONFIG.MINIMUM is 0",
  ).default(20),
  entryTimeout: integer(
    1,
    2 ** 24,
    "Cycles within which the next core must enter its critical section",
  ).default(500),
  statistics: toggle("Count cycles, instructions, stalls and distances").default(true),
  harden: toggle("Duplicate all state, and compare the copies").default(false),
  ...slaveParams,
});

export type StaggerParams = z.output<typeof staggerParams>;

/** The maximum distance that applies while CONFIG.MAXIMUM is 0. The RTL needs bits 14:5 all ones. */
export const DEFAULT_MAXIMUM = 32_750;

/** The stimulus does not wait for a time-out that is longer than this. */
export const LONGEST_TRIED_TIMEOUT = 600;
