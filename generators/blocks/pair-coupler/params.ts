import { z } from "zod";
import { InputError } from "../../../base/errors.js";
import { hex } from "../../../base/math/bits.js";
import { flagOf, integer, toggle, word } from "../../../base/params.js";

/** By the value of `cause_o`, from 1. */
export const MEANINGS = {
  access: "The trailer's bus access differs from the leader's",
  timeout: "The trailer made no progress for --timeout cycles",
  bus: "A store that the leader had already completed ended with a bus error",
  pace: "A core retired an instruction that the coupler had not allowed",
  permanent: "The same instruction failed again after --retries rollbacks",
  lost: "A rollback needs state that the checkpoint does not hold",
  shadow: "The checkpoint has an error that its code cannot correct",
};

export type Cause = keyof typeof MEANINGS;

export const CAUSES = Object.keys(MEANINGS) as Cause[];

export const WINDOW_BYTES = 256;
/** The words of the window. Words 1 to 31 are the integer registers. */
export const WORDS = { pc: 32, mepc: 33, mtvec: 34, mscratch: 35, status: 36 } as const;
/** A load waits if a queued store has the same word address, modulo this. */
export const FILTER_SIZE = 16;
export const RESET_CYCLES = 4;

export const couplerParams = z.strictObject({
  depth: integer(1, 64, "Instructions and accesses that the leader may be ahead").default(8),
  interrupts: integer(0, 32, "Interrupt lines. With none, the cores need no stall").default(3),
  memoryBase: word("The start of plain memory. All else is I/O").default(0x8000_0000n),
  memorySize: integer(256, 2 ** 31, "Its bytes, a power of two").default(2 ** 28),
  timeout: integer(16, 2 ** 24, "Cycles that the trailer may make no progress").default(1000),
  recovery: toggle("Roll both cores back after an error").default(false),
  retries: integer(
    1,
    15,
    "Rollbacks to one instruction before it gives up; 3 by default",
  ).optional(),
  window: word("Where the stub finds the shadow; 0xFFFFFF00 by default").optional(),
});

export type CouplerParams = z.output<typeof couplerParams>;
export type RecoveryParams = Required<CouplerParams>;

export function recovers(params: CouplerParams): params is RecoveryParams {
  return params.recovery;
}

/** Whether it counts retirements, and stalls the cores. */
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

export function resolve(given: CouplerParams): CouplerParams {
  const { memoryBase, memorySize, interrupts, retries = 3, window = 0xffff_ff00n } = given;
  if (!Number.isInteger(Math.log2(memorySize)))
    throw new InputError(`--memory-size ${memorySize} is not a power of two.`);
  checkRegion("memory-base", memoryBase, memorySize);
  if (!given.recovery) {
    const idle = (["retries", "window"] as const).find((key) => given[key] !== undefined);
    if (idle) throw new InputError(`--${flagOf(idle)} needs --recovery.`);
    return given;
  }
  checkRegion("window", window, WINDOW_BYTES);
  if (isWithin(window, memoryBase, memorySize))
    throw new InputError(`--window ${hex(window)} lies in the memory. Move it to unused I/O.`);
  if (interrupts > 3) {
    throw new InputError(
      `--interrupts ${interrupts}: --recovery knows only the software, timer and external ` +
        "interrupts. Put an interrupt controller behind the last.",
    );
  }
  return { ...given, retries, window };
}
