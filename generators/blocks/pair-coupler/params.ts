import { z } from "zod";
import { InputError } from "../../../base/errors.js";
import { hex } from "../../../base/math/bits.js";
import { choice, flagOf, integer, list, toggle, word } from "../../../base/params.js";
import {
  CORE_NAMES,
  type CoreParams,
  namesCore,
  QUIRK_NAMES,
  type Quirk,
  quirksOf,
} from "../../parts/cores/quirks.js";

/** The alarm's causes, in the order of their values on `cause_o`, from 1. */
export const MEANINGS = {
  access: "The trailer requested a data access that differs from the leader's",
  timeout: "The trailer made no progress for --timeout cycles",
  bus: "A store to memory got a bus error after the leader had been told that it was done",
  pace: "A core ignored its stall: the trailer passed the leader, or the leader ran too far ahead",
  permanent: "The cores diverged again after --retries rollbacks to the same checkpoint",
  lost:
    "A rollback cannot restore the program's state: the checkpoint lacks a CSR, the program " +
    "accesses a counter or a trap cause that a rollback destroyed, " +
    "or the recovery routine is missing or gave up",
  shadow:
    "The coupler's own state has an error that it cannot correct: in a request on the bus, a flag, a pointer or the checkpoint",
};

export type Cause = keyof typeof MEANINGS;

export const CAUSES = Object.keys(MEANINGS) as Cause[];

export const WINDOW_BYTES = 256;
/** Word numbers in the checkpoint window. Words 1 to 31 are the integer registers. */
export const WORDS = {
  pc: 32,
  mepc: 33,
  mtvec: 34,
  mscratch: 35,
  status: 36,
  operand: 37,
} as const;
/** A load waits if a queued store has the same word address, modulo this. */
export const FILTER_SIZE = 16;
export const RESET_CYCLES = 4;
/** `verify` does not wait for a time-out that is longer than this. */
export const LONGEST_TESTED_TIMEOUT = 2000;

export const couplerParams = z.strictObject({
  depth: integer(
    1,
    64,
    "How many instructions, and data accesses, the leader may run ahead",
  ).default(8),
  interrupts: integer(
    0,
    32,
    "Interrupt lines. With 0 and no recovery, the cores need no stall input",
  ).default(3),
  memoryBase: word("Base address of the memory. Every other address is treated as I/O").default(
    0x8000_0000n,
  ),
  memorySize: integer(256, 2 ** 31, "Size of the memory in bytes, a power of two").default(2 ** 28),
  timeout: integer(
    16,
    2 ** 24,
    "Cycles without progress of the trailer that count as an error",
  ).default(1000),
  recovery: toggle("After an error, roll both cores back to a checkpoint and continue").default(
    false,
  ),
  retries: integer(
    1,
    15,
    "Rollbacks to the same checkpoint before the fault counts as permanent (default: 3)",
  ).optional(),
  window: word(
    "Base address of the 256-byte checkpoint window that the recovery routine reads (default: 0xFFFFFF00)",
  ).optional(),
  core: choice(
    CORE_NAMES,
    "The cores' type. --recovery is refused if their RVFI port cannot serve it",
  ).optional(),
  quirks: list(
    "How the cores depart from RVFI, for another core or in addition to --core; `cedgen replay` finds them in a trace",
    ["none", ...QUIRK_NAMES],
  ).optional(),
});

export type CouplerParams = z.output<typeof couplerParams>;
export type RecoveryParams = CouplerParams & Required<Omit<CouplerParams, keyof CoreParams>>;

export function recovers(params: CouplerParams): params is RecoveryParams {
  return params.recovery;
}

/** Whether the coupler counts retirements and stalls the cores. */
export function isPaced({ interrupts, recovery }: CouplerParams): boolean {
  return interrupts > 0 || recovery;
}

export function isWithin(address: bigint, base: bigint, size: number): boolean {
  return address >= base && address < base + BigInt(size);
}

function checkRegion(flag: string, base: bigint, size: number): void {
  if (base >> 32n) throw new InputError(`--${flag} ${hex(base)} has more than 32 bits.`);
  if (base % BigInt(size))
    throw new InputError(`--${flag} ${hex(base)} is not a multiple of its size, ${size}.`);
}

const SEVERAL_ACCESSES = "a rollback can replay only one data access of an instruction";

/** Why recovery cannot work with each of these quirks. */
const BARS_RECOVERY: Readonly<Partial<Record<Quirk, string>>> = {
  "interrupt-as-trap": "the checkpoint would take an interrupt for an exception",
  "silent-interrupts": "the checkpoint would miss an interrupt's changes to the CSRs",
  "exception-as-interrupt": "the checkpoint would take an exception for an interrupt",
  "wrong-trap-next-pc": "the checkpoint would hold a wrong PC after a trap or an mret",
  retirq: "the recovery routine needs the standard trap CSRs and mret",
  "byte-addresses": `the core splits misaligned accesses, and ${SEVERAL_ACCESSES}`,
  "zcmp-micro-ops": SEVERAL_ACCESSES,
  "zcmp-hidden-effects": "the checkpoint would miss the registers that cm.pop loads",
};

function checkCore(given: CouplerParams): void {
  const barring = [...quirksOf(given)].filter((quirk) => quirk in BARS_RECOVERY);
  if (!given.recovery || !namesCore(given) || barring.length === 0) return;
  const reasons = barring.map((quirk) => `${quirk} (${BARS_RECOVERY[quirk]})`).join(", ");
  const isAvoidable = barring.every((quirk) => /^(zcmp|byte)-/.test(quirk));
  throw new InputError(
    `--recovery cannot work with ${given.core ? `--core ${given.core}` : "this core"}, because of ${reasons}. ` +
      `Leave out --recovery${isAvoidable ? ", or if no program has such instructions, give only the other quirks, in --quirks" : ""}.`,
  );
}

export function resolve(given: CouplerParams): CouplerParams {
  checkCore(given);
  const { memoryBase, memorySize, interrupts, retries = 3, window = 0xffff_ff00n } = given;
  if (!Number.isInteger(Math.log2(memorySize)))
    throw new InputError(`--memory-size ${memorySize} is not a power of two.`);
  checkRegion("memory-base", memoryBase, memorySize);
  if (!given.recovery) {
    const needless = (["retries", "window"] as const).find((key) => given[key] !== undefined);
    if (needless) throw new InputError(`--${flagOf(needless)} needs --recovery.`);
    return given;
  }
  checkRegion("window", window, WINDOW_BYTES);
  if (isWithin(window, memoryBase, memorySize))
    throw new InputError(
      `--window ${hex(window)} lies in the memory. Choose an unused I/O address.`,
    );
  if (interrupts > 3) {
    throw new InputError(
      `--interrupts ${interrupts}: --recovery supports only the software, timer and external ` +
        "interrupts. Put an interrupt controller on the external line.",
    );
  }
  return { ...given, retries, window };
}

export function coreWarning(params: CouplerParams): string | undefined {
  if (!params.recovery || namesCore(params)) return undefined;
  return (
    `--recovery needs cores without the quirks ${Object.keys(BARS_RECOVERY).join(", ")}. ` +
    "That rules out PicoRV32, SERV, VexRiscv and Ibex, and Hazard3 if a program uses Zcmp. Give --quirks to have yours checked."
  );
}
