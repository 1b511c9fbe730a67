/** What the user chooses. `params.ts` adds what is worked out from the machine. */

import { z } from "zod";
import { choice, file, integer, toggle } from "../../../base/params.js";

export const fsmParams = z.strictObject({
  fsm: file("The state machine, in KISS2 or YAML"),
  watch: choice(["state", "event", "both"], "What the signature absorbs").default("state"),
  encoding: choice(
    ["solved", "keep", "binary"],
    "State codes: solved, the file's own, or counted (default: solved; binary with --machine)",
  ).optional(),
  split: choice(
    ["needed", "all", "none"],
    "Which joins get a signature for each way in; with all, no illegal path escapes",
  ).default("needed"),
  selfLoops: choice(
    ["check", "ignore"],
    "A stay is checked like any transition, or is no step at all",
  ).default("check"),
  unlisted: choice(
    ["illegal", "stay"],
    "What it means when a state has no row for an input",
  ).default("illegal"),
  latency: integer(0, 256, "Steps that a wrong signature may take to reach a check").default(8),
  machine: toggle("Emit the machine too, with the monitor built in").default(false),
});

export type Given = z.output<typeof fsmParams>;

export interface Options extends Given {
  readonly encoding: NonNullable<Given["encoding"]>;
}
