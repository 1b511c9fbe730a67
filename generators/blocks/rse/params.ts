import { z } from "zod";
import { InputError } from "../../../base/errors.js";
import { choice, file, flagOf, integer, list, toggle } from "../../../base/params.js";
import { hintsParam, readProgram } from "../../../firmware/program.js";
import type { Warn } from "../../contract/block.js";
import { coreParams, namesCore, quirksOf } from "../../parts/cores/quirks.js";
import type { Unit } from "./check.js";
import { checkerMemory, copiesOf, KINDS, MAX_WORDS } from "./checker.js";

const MODULES = ["icm", "ahbm", "ddt", "mlr"] as const;

export const rseParams = z.strictObject({
  modules: list(
    "The check modules: icm checks instructions, ahbm heartbeats, ddt tracks dependencies between threads, mlr randomises the memory layout (default: all that the attachment allows)",
    [...MODULES, "none"],
  ).optional(),
  attachment: choice(
    ["pipeline", "passive"],
    "pipeline connects to the core's stages and can stall or retry an instruction; passive only watches the RVFI port",
  ).default("pipeline"),
  depth: integer(2, 64, "The most instructions in flight, which is the number of tags").default(16),
  extension: toggle("Add the ext_* ports, for a check module of your own").default(false),
  watchdog: integer(
    64,
    2 ** 24,
    "Cycles in a watchdog interval, a power of two. A check that stalls through a whole interval starts safe mode",
  ).default(1024),
  retries: integer(
    2,
    255,
    "The number of failed checks that starts safe mode, if they fall in one watchdog interval or no retry succeeds between them",
  ).default(8),
  elf: file(
    "icm: the linked program, whose instructions are copied into the checker memory",
  ).optional(),
  hints: hintsParam,
  check: list(
    "icm: the instructions to check (default: control-flow, or none with --functions)",
    KINDS,
  ).optional(),
  functions: list("icm: functions in which every instruction is checked").optional(),
  checkerWords: integer(
    16,
    MAX_WORDS,
    "icm: the size of the checker memory, in 32-bit words",
  ).default(4096),
  cache: integer(16, 4096, "icm: instruction copies in the cache, a power of two").default(256),
  tasks: integer(1, 32, "ahbm: tasks that can be watched at once").default(4),
  interval: integer(
    2,
    2 ** 24,
    "ahbm: cycles in a tick, the unit of heartbeat time-outs; a power of two",
  ).default(256),
  threads: integer(2, 16, "ddt: threads that can be tracked").default(8),
  pageSize: integer(64, 2 ** 20, "ddt: bytes in a page, a power of two").default(4096),
  pages: integer(2, 64, "ddt: pages whose last writer is cached on chip").default(8),
  ...coreParams,
});

type Given = z.output<typeof rseParams>;

export interface RseParams extends Given {
  /** The check modules that are built, by rising module number. */
  readonly units: readonly Unit[];
  readonly passive: boolean;
  /** The words of the checker memory that are in use. */
  readonly checker: readonly number[];
  /** The number of instructions that it has a copy of. */
  readonly copies: number;
}

function itemsOf(flag: string, text: string | undefined): string[] {
  const items = text?.split(",") ?? [];
  if (items.includes("none") && items.length > 1)
    throw new InputError(`--${flag} cannot combine none with other values.`);
  return items.filter((item) => item !== "none");
}

function checkSizes(given: Given, built: readonly string[]): void {
  for (const key of ["watchdog", "cache", "interval", "pageSize"] as const) {
    if (given[key] & (given[key] - 1))
      throw new InputError(`--${flagOf(key)} ${given[key]} is not a power of two.`);
  }
  if (built.includes("icm") && given.watchdog < 4 * given.cache) {
    throw new InputError(
      `--watchdog must be at least ${4 * given.cache}, so that flushing a --cache of ${given.cache} does not time out.`,
    );
  }
  if (built.includes("ahbm") && given.interval < given.tasks) {
    throw new InputError(
      "--interval must be at least --tasks: the heartbeat monitor samples one task in each cycle.",
    );
  }
}

function checkerFor(given: Given, warn: Warn): Pick<RseParams, "checker" | "copies"> {
  const { elf, hints, functions, checkerWords } = given;
  const kinds = itemsOf("check", given.check ?? (functions ? "none" : "control-flow"));
  const chosen = elf ? copiesOf(readProgram(elf, hints), kinds, functions?.split(",") ?? []) : [];
  const hidesZcmp = given.attachment === "passive" && quirksOf(given).has("zcmp-micro-ops");
  const copies = chosen.filter(({ word }) => !hidesZcmp || (word & 0xe003) !== 0xa002);
  if (copies.length < chosen.length)
    warn(
      `${chosen.length - copies.length} Zcmp instructions are not checked, because a core with the quirk zcmp-micro-ops reports other words for them. If yours has not, give --core or --quirks.`,
    );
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
      "ddt needs --attachment pipeline: it must stall a store until its page is saved.",
    );
  }
  if (!passive && namesCore(given))
    throw new InputError("--core and --quirks describe an RVFI port. Add --attachment passive.");
  // This refuses a contradictory list.
  quirksOf(given);
  const icmFlag = (["hints", "check", "functions"] as const).find((key) => given[key]);
  if (icmFlag && !built.includes("icm"))
    throw new InputError(`--${icmFlag} is for icm, which --modules leaves out.`);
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

export function coreWarning(params: RseParams): string | undefined {
  if (!params.passive || namesCore(params)) return undefined;
  return "On a core with the quirk interrupt-as-trap, such as SERV, a CHECK that an interrupt displaces acts twice. Give --core or --quirks, which adds rvfi_trap_i if it is needed.";
}
