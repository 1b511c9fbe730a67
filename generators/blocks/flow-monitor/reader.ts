/** The model of the monitor's input: it turns what a core reports into the instructions that the table holds. */

import { decode, type Instruction, SP } from "../../../firmware/decode.js";
import type { Retirement } from "../../../firmware/retirement.js";
import { PortNormaliser } from "../../parts/cores/normaliser.js";
import { ZCMP_KINDS } from "./core.js";
import type { FlowParams } from "./params.js";

const [LOAD, OP_IMM, STORE, JALR] = [0x03, 0x13, 0x23, 0x67];

/** Its fields describe the latest row. */
export class InstructionReader {
  /** The bits that are checked. */
  word = 0;
  instruction = decode(0);
  /** The core marks it as the first of a handler. */
  startsHandler = false;
  /** It trapped, and may be a micro-operation, so the program's word is not known. */
  isWordUnknown = false;
  private port: PortNormaliser;
  private pc = 0;

  constructor(private readonly params: Pick<FlowParams, "rules" | "layout">) {
    this.port = new PortNormaliser(params.rules.quirks);
  }

  fork(): InstructionReader {
    const port = Object.assign(Object.create(PortNormaliser.prototype), this.port);
    return Object.assign(Object.create(InstructionReader.prototype), this, { port });
  }

  /** Returns false for a micro-operation that does not end its instruction. */
  read(row: Retirement): boolean {
    const { port } = this;
    const { rules, layout } = this.params;
    port.accept(row);
    const keepsPc = ((row.pc_rdata ^ this.pc) & ~1) << (32 - layout.addressBits) === 0;
    const continues = port.isMicroOp && keepsPc;
    this.pc = row.pc_rdata;
    this.startsHandler = port.entersHandler || (continues && this.startsHandler);
    this.word = rules.zcmp === "kinds" ? this.kindOf(row, continues) : port.insn;
    this.instruction = this.classified(decode(this.word));
    return !port.microOpFollows;
  }

  private kindOf({ trap }: Retirement, continues: boolean): number {
    const { insn } = this.port;
    const opcode = insn & 0x7f;
    const usesStack = (opcode === LOAD || opcode === STORE) && ((insn >>> 15) & 31) === SP;
    this.isWordUnknown = trap === 1 && usesStack;
    if (isZcmpReturn(insn) || (continues && opcode === JALR)) return ZCMP_KINDS.returns;
    return (insn & 0xe003) === 0xa002 || (continues && opcode === OP_IMM) ? ZCMP_KINDS.other : insn;
  }

  private classified(instruction: Instruction): Instruction {
    if (this.port.leavesHandler && instruction.flow !== "resume")
      return { ...instruction, flow: "resume" };
    const returns = this.params.rules.zcmp !== "none" && isZcmpReturn(instruction.word);
    return returns ? { ...instruction, flow: "indirect" } : instruction;
  }
}

/** cm.popret, cm.popretz, or a reserved encoding between them. */
function isZcmpReturn(word: number): boolean {
  return (word & 0xfc03) === 0xbc02;
}

/** Whether a handler could emulate the instruction, and so return to the one after it. */
export function mayBeSkipped({ op, flow }: Instruction): boolean {
  const isArithmetic = /^(addi?|sub|s[lr][la]i?|slti?u?|(x?or|and)i?|lui|auipc)$/.test(op);
  return !isArithmetic && flow !== "branch" && flow !== "jump" && flow !== "indirect";
}
