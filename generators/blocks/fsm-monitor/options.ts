/** What the user chooses. `params.ts` adds what is worked out from the machine. */

import { z } from "zod";
import { choice, file, integer, toggle } from "../../../base/params.js";

export const fsmParams = z.strictObject({
  fsm: file("The state machine, in KISS2 or YAML"),
  watch: choice(
    ["state", "event", "both"],
    "What the monitor follows: the states, the input events, or both",
  ).default("state"),
  encoding: choice(
    ["solved", "keep", "binary"],
    "State codes: solved to suit the monitor, the file's own, or counted from 0 (default: solved; binary with --machine)",
  ).optional(),
  split: choice(
    ["needed", "all", "none"],
    "Which states get a separate signature for each predecessor; with all, no illegal path escapes",
  ).default("needed"),
  selfLoops: choice(
    ["check", "ignore"],
    "Check a self-loop like any other transition, or count only changes of state",
  ).default("check"),
  unlisted: choice(
    ["illegal", "stay"],
    "Whether an input with no transition in the file is illegal, or keeps the state",
  ).default("illegal"),
  latency: integer(0, 256, "The most steps from a wrong signature to a check of it").default(8),
  machine: toggle("Generate the state machine too, with the monitor built in").default(false),
});

export type Given = z.output<typeof fsmParams>;

export interface Options extends Given {
  readonly encoding: NonNullable<Given["encoding"]>;
}
