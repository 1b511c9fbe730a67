/** The model of the front end: each retirement in the form that the models of the checks take. */

import { decode, type Instruction } from "../../../firmware/decode.js";
import { NO_RETIREMENT, type Retirement } from "../../../firmware/retirement.js";
import { PortNormaliser } from "../cores/normaliser.js";
import { isAnyCore, type Quirks } from "../cores/quirks.js";

/** Whether rs2 is read. Some cores do not report a compressed instruction's implied x0. */
function readsRs2({ rs2, length, word }: Instruction): boolean {
  const opcode = word & 0x7f;
  return length === 2 ? rs2 !== 0 : opcode === 0x23 || opcode === 0x33 || opcode === 0x63;
}

function readsRs1(instruction: Instruction): boolean {
  const { op, rs1, length, word } = instruction;
  if (length === 2) return rs1 !== 0;
  const opcode = word & 0x7f;
  if (opcode === 0x73) return /^csrr.$/.test(op);
  return opcode === 0x03 || opcode === 0x13 || opcode === 0x67 || readsRs2(instruction);
}

/** The latest retirement. Each one overwrites the one before, so a check must not keep it. */
export type Retired = Readonly<Omit<FrontModel, "accept">>;

export class FrontModel {
  row: Retirement = NO_RETIREMENT;
  instruction: Instruction = decode(0);
  readonly port: PortNormaliser;
  /** Whether it is a legal instruction of RV32IMC or Zicsr. */
  isKnown = false;
  /** The register that the core wrote, and its value; 0 for none. */
  written = 0;
  result = 0;
  /** Whether its PC differs from the previous retirement's next PC, where that is reliable. */
  hasUnexpectedPc = false;
  /** Whether it is, or may be, the first instruction of a trap handler. */
  entersHandler = false;
  /** Whether it took a trap that cannot be an interrupt. */
  isException = false;
  /** Whether it shows that a trap of the previous retirement was no interrupt. */
  confirmsTrap = false;
  /** The byte of the addressed word that bit 0 of the masks and the data stands for. */
  laneOffset = 0;
  /** Whether the read mask of a load may cover more bytes than the load needs. */
  readonly rmaskMayBeWide: boolean;

  private readsA = false;
  private readsB = false;
  private expectedPc = 0;
  private nextPcIsReliable = false;
  private readonly isAnyCore: boolean;
  private readonly hasSilentInterrupts: boolean;
  private readonly hasByteAddresses: boolean;

  constructor(quirks: Quirks) {
    this.port = new PortNormaliser(quirks);
    this.rmaskMayBeWide = quirks.has("whole-word-reads");
    this.isAnyCore = isAnyCore(quirks);
    this.hasSilentInterrupts = quirks.has("silent-interrupts");
    this.hasByteAddresses = quirks.has("byte-addresses");
  }

  /** The value of rs1, if the instruction reads it. */
  get a(): number | undefined {
    return this.readsA ? this.row.rs1_rdata : undefined;
  }

  /** The value of rs2, if the instruction reads it. */
  get b(): number | undefined {
    return this.readsB ? this.row.rs2_rdata : undefined;
  }

  /** The distance to the next PC, unless it jumps. */
  get pcStep(): number {
    const { port, instruction } = this;
    if (port.microOpFollows) return 0;
    const isLastMicroOp = port.microOpContinues && (instruction.word & 0x40) === 0;
    return isLastMicroOp ? 2 : instruction.length;
  }

  accept(row: Retirement): Retired {
    const { port } = this;
    const pcDiffers = row.pc_rdata !== this.expectedPc;
    const instruction = decode(row.insn);
    const { op } = instruction;
    const isKnown = op !== "other" && op !== "illegal";
    port.accept(row);
    this.row = row;
    this.instruction = instruction;
    this.isKnown = isKnown;
    this.readsA = isKnown && readsRs1(instruction);
    this.readsB = isKnown && readsRs2(instruction);
    this.written = row.trap ? 0 : row.rd_addr;
    this.result = this.written ? row.rd_wdata : 0;
    this.hasUnexpectedPc = this.nextPcIsReliable && pcDiffers;
    this.entersHandler = port.entersHandler || (this.hasSilentInterrupts && this.hasUnexpectedPc);
    const mayBeDisplaced = port.trapMayBeInterrupt && isKnown && op !== "ecall" && op !== "ebreak";
    this.isException = port.takesTrap && !mayBeDisplaced;
    this.confirmsTrap = this.isAnyCore && (row.intr !== 0 || pcDiffers);
    this.laneOffset = this.hasByteAddresses ? row.mem_addr & 3 : 0;
    this.nextPcIsReliable = port.nextPcIsValid && (isKnown || !this.isAnyCore);
    this.expectedPc = row.pc_wdata;
    return this;
  }
}
