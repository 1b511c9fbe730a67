/**
 * The RTL that turns a core's RVFI port into signals that mean the same on every core, so that no
 * check knows a quirk. `PortNormaliser` in normaliser.ts is its model. A block asks for some signals:
 *
 *     const wanted = ["enters_handler", "leaves_handler"] as const;
 *     normalFields(wanted, quirks)       // the RVFI fields that they read, for the block's ports
 *     normal: normalPortView(wanted, quirks)       // in the view of a module with the clock and reset
 *     {{> cores/normal-port normal}}               // in its template
 *
 * Each signal is a wire that describes the instruction on the port, in the clock of `rvfi_valid_i`.
 * One that these quirks do not need is a constant, and `canVary` says so, so that a block can leave
 * out the logic behind it.
 */

import { FIELD_NAMES, type FieldName } from "../../../firmware/retirement.js";
import { portOf } from "../../contract/retirement.js";
import type { Quirk, Quirks } from "./quirks.js";

interface Definition {
  /** The fields that it reads with any quirks. */
  readonly always?: readonly FieldName[];
  /** The quirk that adds to its logic, and the fields that it then reads too. */
  readonly quirk?: readonly [Quirk, ...FieldName[]];
}

/** templates/parts/cores/normal-port.hbs says what each is. */
const DEFINITIONS = {
  retired_insn: { always: ["insn"] },
  takes_trap: { always: ["trap"], quirk: ["exception-as-interrupt", "insn"] },
  trap_may_be_interrupt: { quirk: ["interrupt-as-trap", "trap"] },
  enters_handler: { always: ["trap", "intr"] },
  leaves_handler: { always: ["insn"] },
  waits_for_interrupt: { always: ["insn"] },
  next_pc_is_valid: { quirk: ["wrong-trap-next-pc", "insn", "trap"] },
  read_mask: { always: ["mem_rmask"], quirk: ["rmask-without-load", "insn"] },
  micro_op_follows: { quirk: ["zcmp-micro-ops", "insn", "trap", "pc_rdata", "pc_wdata"] },
  is_micro_op: { quirk: ["zcmp-micro-ops", "insn", "trap", "pc_rdata", "pc_wdata"] },
  micro_op_continues: { quirk: ["zcmp-micro-ops", "insn", "trap", "intr", "pc_rdata", "pc_wdata"] },
  hidden_writes: { quirk: ["zcmp-hidden-effects", "insn", "intr"] },
} as const satisfies Record<string, Definition>;

export type NormalSignal = keyof typeof DEFINITIONS;

const NORMAL_SIGNALS = Object.keys(DEFINITIONS) as NormalSignal[];

function fieldsOf(signal: NormalSignal, quirks: Quirks): readonly FieldName[] {
  const { always = [], quirk }: Definition = DEFINITIONS[signal];
  if (!quirk) return always;
  const [name, ...more] = quirk;
  return quirks.has(name) ? [...always, ...more] : always;
}

/** Whether the signal is more than a constant with these quirks. */
export function canVary(signal: NormalSignal, quirks: Quirks): boolean {
  return fieldsOf(signal, quirks).length > 0;
}

/** The RVFI fields that `signals` are computed from. `false` entries are skipped. */
export function normalFields(
  signals: readonly (NormalSignal | false)[],
  quirks: Quirks,
): FieldName[] {
  const fields = signals.flatMap((signal) => (signal ? fieldsOf(signal, quirks) : []));
  return FIELD_NAMES.filter((name) => fields.includes(name));
}

export interface NormalPortView {
  readonly wants: Readonly<Record<NormalSignal, boolean>>;
  /** The Verilog name of each RVFI signal. */
  readonly rvfi: Readonly<Record<FieldName | "valid", string>>;
  readonly hasJunk: boolean;
  readonly hasExceptionAsInterrupt: boolean;
  readonly hasInterruptAsTrap: boolean;
  readonly hasRetirq: boolean;
  readonly hasWrongNextPc: boolean;
  readonly hasFalseReads: boolean;
  readonly hasHiddenWrites: boolean;
  /** Whether the core has micro-operations and a signal about them is wanted. */
  readonly findsMicroOps: boolean;
  readonly remembersMicroOp: boolean;
}

/** `nameOf` gives the RVFI signals' names, if they are not the block's usual ports. */
export function normalPortView(
  signals: readonly (NormalSignal | false)[],
  quirks: Quirks,
  nameOf: (field: FieldName | "valid") => string = portOf,
): NormalPortView {
  const wants = Object.fromEntries(
    NORMAL_SIGNALS.map((name) => [name, signals.includes(name)]),
  ) as NormalPortView["wants"];
  const names = (["valid", ...FIELD_NAMES] as const).map((name) => [name, nameOf(name)]);
  const hasMicroOps = quirks.has("zcmp-micro-ops");
  const remembersMicroOp = hasMicroOps && (wants.is_micro_op || wants.micro_op_continues);
  return {
    wants,
    rvfi: Object.fromEntries(names),
    hasJunk: quirks.has("junk-above-compressed"),
    hasExceptionAsInterrupt: quirks.has("exception-as-interrupt"),
    hasInterruptAsTrap: quirks.has("interrupt-as-trap"),
    hasRetirq: quirks.has("retirq"),
    hasWrongNextPc: quirks.has("wrong-trap-next-pc"),
    hasFalseReads: quirks.has("rmask-without-load"),
    hasHiddenWrites: quirks.has("zcmp-hidden-effects"),
    findsMicroOps: remembersMicroOp || (hasMicroOps && wants.micro_op_follows),
    remembersMicroOp,
  };
}
