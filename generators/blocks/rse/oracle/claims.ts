/** What the engine promises. */

import type { RseParams } from "../params.js";

const CLAIMS = {
  corrupted: "A checked instruction that differs from its copy does not pass",
  intact: "An instruction fails only if it differs from its copy, or the extension fails it",
  committed:
    "The engine writes to memory, and commands the extension, only as committed CHECKs ask",
  squashed:
    "A squashed instruction leaves no state: every later status word, write and interrupt follows from the committed instructions. Only a failed check is counted, and only a store that had to wait keeps its request",
  status: "READ stores the module's true status",
  blocking: "Nothing passes after a blocking CHECK until every command so far has finished",
  progress:
    "No instruction waits for two watchdog intervals, unless the memory is serving the engine",
  late: "A task that stays silent beyond its learnt limit, or beyond the maximum, raises the interrupt",
  interrupts: "The interrupt is high only while a task may be late, or a page is to be saved",
  saved: "No store passes to a tracked page until that page is saved and granted to its thread",
  dependencies:
    "A thread depends on exactly the writers of the pages that it has loaded or taken over",
  layout:
    "RANDOMISE adds fresh masked entropy to each base, and after RELOCATE each link loads the same word from the copied table",
  faults:
    "A bus error, a TEST that passes, endless retries, an ignored verdict and a refused command each raise the alarm",
  reasons: "Each alarm names a cause that has occurred, and stays until it is cleared",
  safeMode: "Safe mode passes every instruction, starts no access, and lasts until the reset",
};

export type Claim = keyof typeof CLAIMS;

export function claimsFor({ units, passive, interval }: RseParams): Partial<Record<Claim, string>> {
  const [icm, ahbm, mlr, ddt, extension] = (
    ["icm", "ahbm", "mlr", "ddt", "extension"] as const
  ).map((unit) => units.includes(unit));
  const applies: Partial<Record<Claim, boolean>> = {
    ...{ corrupted: icm, intact: !passive && (icm || extension) },
    ...{ squashed: !passive, blocking: !passive, progress: !passive },
    // With a longer tick, no run of `verify` lasts until a time-out.
    ...{ late: ahbm && interval <= 256, interrupts: ahbm || ddt },
    ...{ saved: ddt, dependencies: ddt, layout: mlr },
  };
  const passiveCheck =
    "A checked instruction that differs from its copy raises the alarm, or is counted as skipped";
  return Object.fromEntries(
    Object.entries({ ...CLAIMS, ...(passive && { corrupted: passiveCheck }) })
      .filter(([name]) => applies[name as Claim] ?? true)
      .map(([name, statement]) => [name, `${statement}.`]),
  );
}
