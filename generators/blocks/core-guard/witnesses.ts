/**
 * The kinds of retirement by which an RVFI field must have left 0 on a correct core. None relies on
 * a calling convention or a memory map: ra, sp, a data address and the PC may all be 0.
 */

import { RA } from "../../../firmware/decode.js";
import { isStore, SIZES } from "../../../firmware/semantics.js";
import type { Retired } from "../../parts/checker/check.js";
import type { Signal } from "../../parts/checker/record.js";

const SP = 2;
/** A call from here on may have the return address 0. */
const LAST_WORD = 0xfffffffc;

function isLoad({ instruction: { op } }: Retired): boolean {
  return op in SIZES && !isStore(op);
}

function calls({ instruction: { op, rd } }: Retired): boolean {
  return (op === "jal" || op === "jalr") && rd === RA;
}

function setsLink(retired: Retired): boolean {
  return calls(retired) && retired.row.pc_rdata < LAST_WORD;
}

function storesOnStack({ instruction: { op, rs1, imm } }: Retired): boolean {
  return isStore(op) && rs1 === SP && imm % 4 === 0;
}

/** What the model remembers of the earlier instructions that did not trap. */
export class History {
  hasRetired = false;
  hasCalled = false;
  /** ra holds a return address other than 0. */
  hasLink = false;
  /** The offset of the latest store relative to sp, unless sp may have changed since. */
  stackOffset?: number;

  add(retired: Retired): void {
    const { isKnown, instruction } = retired;
    this.hasRetired = true;
    this.hasCalled ||= calls(retired);
    if (!isKnown || instruction.rd === RA) this.hasLink = setsLink(retired);
    if (!isKnown || instruction.rd === SP) this.stackOffset = undefined;
    else if (storesOnStack(retired)) this.stackOffset = instruction.imm;
  }
}

/** The parts of that history in the RTL, with the signals that each is computed from. */
export const TRACKED = {
  retirements: [],
  calls: ["is_jal", "is_jalr", "rd_addr"],
  link: ["is_jal", "is_jalr", "rd_addr", "is_known", "pc"],
  stack: ["is_store", "rs1_addr", "imm", "rd_addr", "is_known"],
} as const satisfies Record<string, readonly Signal[]>;

export type Tracked = keyof typeof TRACKED;

export interface Witness {
  /** Completes "The field is still 0 at ...". */
  readonly what: string;
  readonly inputs: readonly Signal[];
  readonly tracks?: Tracked;
  /** Verilog. It may read what the template declares for `tracks`. */
  readonly condition: string;
  holds(retired: Retired, history: History): boolean;
}

export const WITNESSES = {
  is_later: {
    what: "the second instruction",
    ...{ inputs: [], tracks: "retirements", condition: "has_retired_q" },
    holds: (_, { hasRetired }) => hasRetired,
  },
  is_call: {
    what: "a call",
    inputs: TRACKED.calls,
    condition: "(is_jal_i || is_jalr_i) && rd_addr_i == 5'd1",
    holds: calls,
  },
  sets_link: {
    what: "a call whose return address is not 0",
    inputs: [...TRACKED.calls, "pc"],
    condition: "is_call && pc_i < 32'hFFFFFFFC",
    holds: setsLink,
  },
  stores_after_call: {
    what: "a store after a call, which cannot have the same address",
    ...{ inputs: ["is_store"], tracks: "calls", condition: "has_called_q && is_store_i" },
    holds: ({ instruction: { op } }, { hasCalled }) => hasCalled && isStore(op),
  },
  advances_after_call: {
    what: "a store after a call, which continues at the next address",
    ...{ inputs: ["is_store", "micro_op_follows"], tracks: "calls" },
    condition: "has_called_q && is_store_i && !micro_op_follows_i",
    holds: ({ instruction: { op }, port }, { hasCalled }) =>
      hasCalled && isStore(op) && !port.microOpFollows,
  },
  saves_link: {
    what: "a sw of the return address that a call left in ra",
    ...{ inputs: ["is_store", "funct3", "rs2_addr"], tracks: "link" },
    condition: "has_link_q && is_store_i && funct3_i == 3'd2 && rs2_addr_i == 5'd1",
    holds: ({ instruction: { op, rs2 } }, { hasLink }) => hasLink && op === "sw" && rs2 === RA,
  },
  jumps_to_register: {
    what: "a jump to a register, with no offset, whose target is not 0",
    inputs: ["is_jalr", "target_offset", "next_pc"],
    condition: "is_jalr_i && target_offset_i == 32'd0 && |next_pc_i",
    holds: ({ instruction: { op, imm }, row }) => op === "jalr" && imm === 0 && row.pc_wdata !== 0,
  },
  stores_second_word: {
    what: "stores to two different words of one stack frame",
    ...{ inputs: [], tracks: "stack" },
    condition: "stores_on_stack && has_offset_q && imm_i[2] != offset_bit2_q",
    holds: (retired, { stackOffset }) =>
      storesOnStack(retired) &&
      stackOffset !== undefined &&
      (retired.instruction.imm - stackOffset) % 8 !== 0,
  },
  loads: { what: "a load", inputs: ["is_load"], condition: "is_load_i", holds: isLoad },
  stores: {
    what: "a store",
    inputs: ["is_store"],
    condition: "is_store_i",
    holds: ({ instruction: { op } }) => isStore(op),
  },
  loads_nonzero: {
    what: "a load whose result is not 0",
    inputs: ["is_load", "rd_value"],
    condition: "is_load_i && |rd_value_i",
    holds: (retired) => isLoad(retired) && retired.result !== 0,
  },
} as const satisfies Record<string, Witness>;
