import { z } from "zod";
import { InputError } from "../../../base/errors.js";
import { choice, file, flagOf, integer, list, toggle } from "../../../base/params.js";
import { hintsParam, readProgram } from "../../../firmware/program.js";
import type { Warn } from "../../contract/block.js";
import type { Unit } from "./check.js";
import { checkerMemory, copiesOf, KINDS, MOST_WORDS } from "./checker.js";

const MODULES = ["icm", "ahbm", "ddt", "mlr"] as const;

export const rseParams = z.strictObject({
  modules: list("The check modules (default: all that work with the attachment)", [
    ...MODULES,
    "none",
  ]).optional(),
  attachment: choice(["pipeline", "passive"], "passive follows RVFI, and can hold nothing").default(
    "pipeline",
  ),
  depth: integer(2, 64, "Instructions in flight").default(16),
  extension: toggle("Add the ports for a module of your own").default(false),
  watchdog: integer(64, 2 ** 24, "Cycles that a check may wait, a power of two").default(1024),
  retries: integer(2, 255, "Failed checks in one such interval that mean safe mode").default(8),
  elf: file("icm: the linked program, for the checker memory").optional(),
  hints: hintsParam,
  check: list(
    "icm: the instructions to check (default: control-flow, or none with --functions)",
    KINDS,
  ).optional(),
  functions: list("icm: functions to check whole").optional(),
  checkerWords: integer(16, MOST_WORDS, "icm: the checker memory's size").default(4096),
  cache: integer(16, 4096, "icm: copies in the cache, a power of two").default(256),
  tasks: integer(1, 32, "ahbm: tasks that can be watched").default(4),
  interval: integer(2, 2 ** 24, "ahbm: cycles in a tick, a power of two").default(256),
  threads: integer(2, 16, "ddt: threads").default(8),
  pageSize: integer(64, 2 ** 20, "ddt: bytes in a page, a power of two").default(4096),
  pages: integer(2, 64, "ddt: pages whose writers are kept on chip").default(8),
});

type Given = z.output<typeof rseParams>;

export interface RseParams extends Given {
  /** Those that are built, but for the frame, by rising number. */
  readonly units: readonly Unit[];
  readonly passive: boolean;
  /** The checker memory, without the zeros that follow; and the copies in it. */
  readonly checker: readonly number[];
  readonly copies: number;
}

function itemsOf(flag: string, text: string | undefined): string[] {
  const items = text?.split(",") ?? [];
  if (items.includes("none") && items.length > 1)
    throw new InputError(`--${flag} has none, and more.`);
  return items.filter((item) => item !== "none");
}

function checkSizes(given: Given, built: readonly string[]): void {
  for (const key of ["watchdog", "cache", "interval", "pageSize"] as const) {
    if (given[key] & (given[key] - 1))
      throw new InputError(`--${flagOf(key)} ${given[key]} is not a power of two.`);
  }
  if (built.includes("icm") && given.watchdog < 4 * given.cache) {
    throw new InputError(
      `--watchdog must be at least ${4 * given.cache}, to outlast the emptying of that --cache.`,
    );
  }
  if (built.includes("ahbm") && given.interval < given.tasks) {
    throw new InputError("--interval must be at least --tasks: one task is sampled in a cycle.");
  }
}

function checkerFor(given: Given, warn: Warn): Pick<RseParams, "checker" | "copies"> {
  const { elf, hints, functions, checkerWords } = given;
  const kinds = itemsOf("check", given.check ?? (functions ? "none" : "control-flow"));
  const copies = elf ? copiesOf(readProgram(elf, hints), kinds, functions?.split(",") ?? []) : [];
  if (elf && copies.length === 0) warn("No instruction of the program is checked.");
  const checker = checkerMemory(copies);
  if (checker.length <= checkerWords) return { checker, copies: copies.length };
  throw new InputError(
    `The checker memory needs ${checker.length} words. Raise --checker-words, and link again from the start.`,
  );
}

export function resolve(given: Given, warn: Warn): RseParams {
  const passive = given.attachment === "passive";
  const modules = given.modules ?? MODULES.filter((name) => !passive || name !== "ddt").join();
  const built = itemsOf("modules", modules);
  if (passive && built.includes("ddt")) {
    throw new InputError(
      "ddt needs --attachment pipeline: it must hold a store until its page is saved.",
    );
  }
  const idle = (["hints", "check", "functions"] as const).find((key) => given[key]);
  if (idle && !built.includes("icm"))
    throw new InputError(`--${idle} is for icm, which --modules leaves out.`);
  checkSizes(given, built);
  const units = (["icm", "ahbm", "mlr", "ddt", "extension"] as const).filter((unit) =>
    unit === "extension" ? given.extension : built.includes(unit),
  );
  return {
    ...given,
    modules,
    units,
    passive,
    ...checkerFor(built.includes("icm") ? given : { ...given, elf: undefined }, warn),
  };
}
