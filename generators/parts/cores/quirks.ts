/**
 * The ways in which real cores depart from the RISC-V Formal Interface (RVFI), and the parameters that
 * choose among them. A block that reads RVFI spreads `coreParams` into its schema, keeps both keys
 * in its resolved parameters as they were given, and calls `quirksOf(params)` for the set.
 *
 * A quirk only ever widens what a block accepts, so a block for a set of quirks raises no false alarm
 * on a core that has some of them. The empty set is RVFI with word-aligned memory addresses.
 */

import { InputError } from "../../../base/errors.js";
import { choice, list } from "../../../base/params.js";

export const QUIRKS = {
  "junk-above-compressed": "Bits 31:16 of rvfi_insn are arbitrary for a compressed instruction.",
  "no-intr-after-trap":
    "rvfi_intr stays low on the first instruction of the handler that follows rvfi_trap.",
  "interrupt-as-trap":
    "An interrupt shows as rvfi_trap on the instruction that it displaces, which runs again later.",
  "silent-interrupts": "An interrupt raises neither rvfi_intr nor rvfi_trap: the PC just changes.",
  "exception-as-interrupt":
    "An ecall, an ebreak or an illegal instruction may retire without rvfi_trap, and an interrupt follows it.",
  "wrong-trap-next-pc":
    "rvfi_pc_wdata of a trapped instruction or of an mret is not where the core continues.",
  retirq: "A handler returns with PicoRV32's custom instruction retirq, and not with mret.",
  "rmask-without-load": "rvfi_mem_rmask may be set on an instruction that reads no memory.",
  "whole-word-reads": "rvfi_mem_rmask covers the whole word on a load of a byte or a halfword.",
  "byte-addresses":
    "rvfi_mem_addr is the address of the first byte, and the masks count from it, so an access may cross into the next word.",
  "zcmp-micro-ops":
    "A Zcmp instruction retires as several 32-bit instructions at one PC, and each but the last has that PC as its next PC.",
  "zcmp-hidden-effects":
    "A Zcmp instruction retires once, with only its last register write and no memory access, and an interrupted one shows nothing.",
} as const;

export type Quirk = keyof typeof QUIRKS;
export type Quirks = ReadonlySet<Quirk>;

export const QUIRK_NAMES = Object.keys(QUIRKS) as Quirk[];

export const CORES = {
  picorv32: {
    title: "PicoRV32",
    quirks: ["exception-as-interrupt", "retirq", "whole-word-reads"],
  },
  serv: { title: "SERV", quirks: ["no-intr-after-trap", "interrupt-as-trap"] },
  vexriscv: {
    title: "VexRiscv",
    quirks: [
      "junk-above-compressed",
      "no-intr-after-trap",
      "silent-interrupts",
      "wrong-trap-next-pc",
    ],
  },
  hazard3: { title: "Hazard3", quirks: ["zcmp-hidden-effects"] },
  ibex: {
    title: "Ibex",
    quirks: [
      "no-intr-after-trap",
      "wrong-trap-next-pc",
      "rmask-without-load",
      "byte-addresses",
      "zcmp-micro-ops",
    ],
  },
} as const satisfies Record<string, { title: string; quirks: readonly Quirk[] }>;

export type Core = keyof typeof CORES;

export const CORE_NAMES = Object.keys(CORES) as Core[];

/** The quirks of all the cores together. A block allows for these unless it is told the core. */
export const ANY_CORE: Quirks = new Set(QUIRK_NAMES);

export const coreParams = {
  core: choice(
    CORE_NAMES,
    "The core that drives the RVFI port. Without --core or --quirks, the block allows for the quirks of all five",
  ).optional(),
  quirks: list(
    "How the core departs from RVFI, for another core or in addition to --core; `cedgen replay` finds them in a trace",
    ["none", ...QUIRK_NAMES],
  ).optional(),
};

export interface CoreParams {
  readonly core?: Core;
  /** Names with commas between them, or `none`. */
  readonly quirks?: string;
}

/** Whether the user named the core or its quirks. */
export function namesCore({ core, quirks }: CoreParams): boolean {
  return core !== undefined || quirks !== undefined;
}

export function quirksOf(params: CoreParams): Quirks {
  if (!namesCore(params)) return ANY_CORE;
  const listed = params.quirks?.split(",") ?? [];
  if (listed.includes("none") && listed.length > 1)
    throw new InputError("--quirks none cannot be combined with a quirk. Leave out `none`.");
  const chosen: readonly string[] = [...(params.core ? CORES[params.core].quirks : []), ...listed];
  return new Set(QUIRK_NAMES.filter((name) => chosen.includes(name)));
}

/** The quirks that show only in a program with Zcmp instructions. */
export const ZCMP_QUIRKS: readonly Quirk[] = ["zcmp-micro-ops", "zcmp-hidden-effects"];

/** Whether a block with these quirks cannot know which core it watches. It may know the program. */
export function isAnyCore(quirks: Quirks): boolean {
  return QUIRK_NAMES.every((name) => quirks.has(name) || ZCMP_QUIRKS.includes(name));
}
