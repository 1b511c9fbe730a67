import { z } from "zod";
import { InputError } from "../../../base/errors.js";
import { file, integer, list } from "../../../base/params.js";
import type { Extent, Image } from "../../../firmware/image.js";
import { addressOf, EVERYWHERE, extentsOf, merged } from "../../../firmware/places.js";
import { readImage } from "../../../firmware/program.js";
import type { Warn } from "../../contract/block.js";
import { warnOfLateWaits } from "../../parts/cores/late-waits.js";
import { coreParams, isAnyCore, quirksOf } from "../../parts/cores/quirks.js";

export const TRAPS = ["illegal", "memory", "ebreak", "ecall"] as const;
/** The functions that a C program calls on a fatal error. */
const PANICS = ["panic", "abort", "__assert_func", "__stack_chk_fail"];
const MOST_PLACES = 64;
const LONGEST = 2 ** 32 - 1;

export const symptomParams = z.strictObject({
  elf: file("The program, so that other flags can name its symbols").optional(),
  fatal: list("Kinds of trap that raise the alarm", [...TRAPS, "none"]).default("illegal,memory"),
  mayTrap: list("Functions, or START..END, whose traps are expected").optional(),
  panic: list(
    `Addresses that must not be reached (default: the ELF's ${PANICS.join(", ")})`,
  ).optional(),
  timeout: integer(
    0,
    LONGEST,
    "Cycles without a retirement that raise the alarm; 0 for no limit",
  ).default(65_536),
  repeats: integer(
    0,
    LONGEST,
    "Iterations of one innermost loop that raise the alarm; 0 for no limit",
  ).default(2 ** 20),
  mayLoop: list("Functions, or START..END, that may loop for ever").optional(),
  handlerLimit: integer(
    0,
    LONGEST,
    "Instructions in a trap handler without an mret that raise the alarm; 0 for no limit",
  ).default(50_000),
  ...coreParams,
});

type Given = z.output<typeof symptomParams>;

export interface SymptomParams extends Given {
  readonly image?: Image;
  /** The kinds of trap that are fatal. */
  readonly traps: readonly string[];
  /**
   * When a trap of a legal instruction other than ecall and ebreak is known to be no interrupt: at
   * once, at the handler's first instruction, or never.
   */
  readonly legalTraps: "immediate" | "confirmed" | "missed";
  readonly panics: readonly number[];
  /** The code that --may-trap and --may-loop name. */
  readonly trapping: readonly Extent[];
  readonly looping: readonly Extent[];
}

function placesIn<Place>(
  what: string,
  names: string | undefined,
  read: (name: string) => Place | Place[],
): Place[] {
  const places = (names?.split(",") ?? []).filter((name) => name !== "none").flatMap(read);
  if (places.length > MOST_PLACES)
    throw new InputError(`${what} has ${places.length} places, past the limit of ${MOST_PLACES}.`);
  return places;
}

/** `turnOff` is the flag that says the same as exempting every address. */
function exemptCode(
  flag: string,
  names: string | undefined,
  image: Image | undefined,
  turnOff: string,
): Extent[] {
  const extents = placesIn(flag, names, (name) => extentsOf(name, image, 2));
  if (merged(extents).some(({ start, end }) => start === 0 && end >= EVERYWHERE.end))
    throw new InputError(
      `${flag} covers every address, so that check could raise no alarm. To turn it off, give ${turnOff}.`,
    );
  return extents;
}

/** Confirming a trap needs rvfi_intr and rvfi_pc_wdata, which only the tracking of handlers brings. */
function legalTrapsOf(given: Given): SymptomParams["legalTraps"] {
  const quirks = quirksOf(given);
  if (!quirks.has("interrupt-as-trap")) return "immediate";
  return isAnyCore(quirks) && given.repeats + given.handlerLimit > 0 ? "confirmed" : "missed";
}

/** The fatal kinds of trap that can raise the alarm. */
export function visibleTraps({
  traps,
  legalTraps,
}: Pick<SymptomParams, "traps" | "legalTraps">): string[] {
  return traps.filter((kind) => kind !== "memory" || legalTraps !== "missed");
}

export function resolve(given: Given, warn: Warn): SymptomParams {
  const image = given.elf === undefined ? undefined : readImage(given.elf);
  const traps = given.fatal.split(",").filter((name) => name !== "none");
  const panic = given.panic ?? (PANICS.filter((name) => image?.symbol(name)).join() || undefined);
  const panics = placesIn("--panic", panic, (name) => addressOf(name, image));
  const odd = panics.find((address) => address % 2 === 1 || address >= 2 ** 32);
  if (odd !== undefined)
    throw new InputError(
      `--panic 0x${odd.toString(16)} is not an instruction address: it must be even and fit in 32 bits.`,
    );
  if (given.mayTrap && traps.length === 0)
    throw new InputError("--may-trap has no use with --fatal none.");
  if (given.mayLoop && !given.repeats)
    throw new InputError("--may-loop has no use with --repeats 0.");
  if (!(traps.length || panics.length || given.timeout || given.repeats || given.handlerLimit))
    throw new InputError("Every symptom is turned off, so the monitor could raise no alarm.");
  const legalTraps = legalTrapsOf(given);
  const visible = visibleTraps({ traps, legalTraps });
  if (visible.length < traps.length) {
    const reason = isAnyCore(quirksOf(given))
      ? "with --repeats 0 and --handler-limit 0 it cannot be told from an interrupt on SERV. Name the core with --core or --quirks"
      : "this core shows an interrupt in the same way";
    const message = `A trap of a load or a store raises no alarm, because ${reason}.`;
    if (!(visible.length || panics.length || given.timeout || given.repeats || given.handlerLimit))
      throw new InputError(`${message} No other symptom is turned on.`);
    warn(message);
  }
  if (image && given.timeout) warnOfLateWaits(image, given, "timeout", warn);
  return {
    ...{ ...given, panic, image, traps, legalTraps, panics },
    trapping: exemptCode("--may-trap", given.mayTrap, image, "--fatal none"),
    looping: exemptCode("--may-loop", given.mayLoop, image, "--repeats 0"),
  };
}
