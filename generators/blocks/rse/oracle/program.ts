/** The program as the ports show it: which instructions were fetched, and which of them committed. */

import type { PortCycle } from "../../../contract/oracle.js";

export const MODULE = { frame: 0, icm: 1, ahbm: 2, mlr: 3, ddt: 4, extension: 5 } as const;
export const [TEST, READ] = [0, 1];

export interface Command {
  readonly module: number;
  readonly operation: number;
  readonly isBlocking: boolean;
}

export interface Instruction {
  readonly pc: number;
  readonly command?: Command;
  readonly fetchCycle: number;
  /** The stimulus put a copy into the checker memory, and then flipped a bit of the word. */
  readonly isCorrupted: boolean;
  /** It is corrupted, or it is a TEST that has a copy. */
  readonly differs: boolean;
  operand: number;
  access?: { readonly address: number; readonly stores: boolean };
  /** Its command need not take effect, because it failed or the core did not wait for it. */
  mayBeDropped?: boolean;
}

/** Reads the fields of a HINT, by the table on the block's page. */
function commandOf(word: number): Command | undefined {
  const field = (low: number, bits: number): number => (word >>> low) % 2 ** bits;
  const [opcode, funct3, selector] = [field(0, 7), field(12, 3), field(20, 5)];
  const isBlocking = opcode === 0x33;
  const bank = (isBlocking ? [2, 3] : opcode === 0x13 ? [1, 5] : []).indexOf(funct3);
  const isMarker = !isBlocking && bank === 0 && selector === 31 && field(15, 5) === 0;
  if (bank < 0 || field(7, 5) !== 0 || field(25, 7) !== 0 || isMarker) return undefined;
  return { module: 4 * bank + (selector >> 3), operation: selector % 8, isBlocking };
}

export function isCommand({ command }: Instruction, module: number, operation?: number): boolean {
  return command?.module === module && (operation === undefined || command.operation === operation);
}

/** The instruction that is fetched or retired in this cycle. */
export function fetchedIn(
  { inputs, truth }: PortCycle,
  fetchCycle: number,
): Instruction | undefined {
  if (!inputs.fetch_valid_i && !inputs.rvfi_valid_i) return undefined;
  const command = commandOf(Number(inputs.fetch_insn_i ?? inputs.rvfi_insn_i));
  if (command && inputs.rvfi_trap_i) return undefined;
  const isCorrupted = truth?.hasCopy === true && truth.isCorrupted === true;
  const isTest = command?.module === MODULE.icm && command.operation === TEST;
  return {
    ...{ command, fetchCycle, isCorrupted },
    pc: Number(inputs.fetch_pc_i ?? inputs.rvfi_pc_rdata_i ?? 0),
    differs: isCorrupted || (truth?.hasCopy === true && isTest),
    operand: Number(inputs.rvfi_rs1_rdata_i ?? 0),
  };
}

/** A pipeline's instructions in flight. A squashed one is deleted, so nothing can follow from it. */
export class InFlight {
  private readonly byTag = new Map<bigint, Instruction>();

  headOf({ inputs }: PortCycle): Instruction | undefined {
    return inputs.head_valid_i ? this.byTag.get(inputs.head_tag_i) : undefined;
  }

  /** Applies the cycle's closing edge. Returns whether it squashed an instruction. */
  update(now: PortCycle, cycle: number): boolean {
    const { inputs } = now;
    const { byTag } = this;
    const squashed = [...byTag.keys()].filter((tag) => (inputs.squash_i >> tag) & 1n);
    for (const tag of squashed) byTag.delete(tag);
    if (inputs.commit_i) byTag.delete(inputs.head_tag_i);
    const fetched = fetchedIn(now, cycle);
    if (fetched) byTag.set(inputs.fetch_tag_i, fetched);
    const reader = inputs.operand_valid_i ? byTag.get(inputs.operand_tag_i) : undefined;
    if (reader) reader.operand = Number(inputs.operand_i);
    const executed = inputs.execute_valid_i ? byTag.get(inputs.execute_tag_i) : undefined;
    const access = { address: Number(inputs.execute_result_i), stores: !inputs.execute_load_i };
    if (executed)
      executed.access = inputs.execute_load_i || inputs.execute_store_i ? access : undefined;
    return squashed.length > 0;
  }
}

/** The modules that software has enabled. */
export class Switches {
  mask = 0;

  constructor(private readonly built: number) {}

  has(module: number): boolean {
    return ((this.mask >> module) & 1) === 1;
  }

  apply(instruction: Instruction): void {
    if (isCommand(instruction, MODULE.frame, 2)) this.mask |= instruction.operand & this.built;
    if (isCommand(instruction, MODULE.frame, 3)) this.mask &= ~instruction.operand;
  }
}
