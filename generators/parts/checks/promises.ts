/**
 * What the register, path and execution checks promise. Nothing is recomputed here: the stimulus says
 * which field it made wrong, and this file says which alarm that must raise.
 */

import type { Retirement } from "../../../firmware/retirement.js";
import { type Form, isAmong } from "../checker/encodings.js";
import {
  type Finding,
  finding,
  type Observed,
  type Promises,
  type Watcher,
} from "../checker/oracle.js";
import { hiddenRegisters, isZcmp, looksLikeMicroOp } from "../checker/zcmp.js";
import { type CoreParams, isAnyCore, quirksOf } from "../cores/quirks.js";

export interface CoreOptions extends CoreParams {
  /** Bits in a register's signature. */
  readonly width: number;
  readonly intr: boolean;
  readonly vector?: bigint;
  /** Absent if results and memory accesses are not checked. */
  readonly multiplier?: string;
}

const FAULTS = {
  operand: "A wrong operand, from a register that was written since the reset,",
  destination: "A write to the wrong register",
  sequence: "A jump that no instruction or trap explains",
  target: "A wrong next PC",
  result: "A wrong result of an ALU operation, a jump or a division by zero",
  address: "A wrong address or byte mask",
  data: "A wrong byte in a store's data or a load's result",
  product: "A wrong product, quotient or remainder that is not a stated miss",
};
const CAUSES = Object.keys(FAULTS);

const SERIAL_CLOCKS = 33;
const VECTOR_BYTES = 128;
const OPCODE_SYSTEM = 0x73;
const CSR_MTVEC = 0x305;
/** A fault in these makes the core's later retirements wrong too. */
const LASTING = ["insn", "trap", "intr"];

/** Whether the wrong bits cancel in pairs that are a multiple of `width` positions apart. */
export function cancels(wrongBits: number, width: number): boolean {
  const unpaired = new Set<number>();
  for (let place = 0; place < 32; place++)
    if ((wrongBits >>> place) & 1 && !unpaired.delete(place % width)) unpaired.add(place % width);
  return unpaired.size === 0;
}

function magnitude(value: bigint): bigint {
  return value < 0n ? -value : value;
}

/** Whether a wrong result of a multiplication or a division is one of the stated misses. */
function mayEscape(name: string, row: Retirement, wrongBits: number, isExact: boolean): boolean {
  const numberOf = (word: number): bigint => BigInt(/[hvm]u$/.test(name) ? word >>> 0 : word | 0);
  const [dividend, divisor, wrong] = [row.rs1_rdata, row.rs2_rdata, row.rd_wdata].map(numberOf);
  if (name.startsWith("rem")) return magnitude(wrong) < magnitude(divisor);
  if (name === "mul" || isExact) return false;
  if (name.startsWith("mul")) return (wrong - numberOf(row.rd_wdata ^ wrongBits)) % 15n === 0n;
  const period = 15n << 32n;
  return [wrong, BigInt(row.rd_wdata)].some((quotient) => {
    const beyond = magnitude(dividend - quotient * divisor) + magnitude(divisor);
    return beyond >= period && beyond % period <= 2n * magnitude(divisor);
  });
}

function hasFixedNextPc(row: Retirement, form?: Form): boolean {
  return form !== undefined && !row.trap && !isAmong(form, "ecall", "ebreak", "mret");
}

function coreWatcher(options: CoreOptions): Watcher {
  const { width, vector, multiplier } = options;
  const quirks = quirksOf(options);
  const intr = options.intr || !quirks.has("silent-interrupts");
  // The bits in which a load's first byte's address differs from its word's, if it may report either.
  const eitherAddress = quirks.has("byte-addresses") ? 3 : 0;
  let [ranZcmp, followsMicroOp, followsFault] = [false, false, false];
  const written = new Set([0]);
  const delay = multiplier === "serial" ? SERIAL_CLOCKS : 0;
  let vectors = vector === undefined ? undefined : { start: Number(vector), bytes: VECTOR_BYTES };
  let [now, multiplierFreeAt, followsFixedPc, isOffCourse] = [0, 0, false, false];

  function mayEnterHandler(row: Retirement): boolean {
    if (row.intr || intr || !vectors) return row.intr === 1;
    return row.pc_rdata % 4 === 0 && (row.pc_rdata - vectors.start) >>> 0 < vectors.bytes;
  }

  function reportsNextPc(row: Retirement, form?: Form): boolean {
    if (isAnyCore(quirks)) return hasFixedNextPc(row, form);
    if (!quirks.has("wrong-trap-next-pc")) return true;
    return form ? hasFixedNextPc(row, form) : !row.trap && (row.insn & 0x7f) !== OPCODE_SYSTEM;
  }

  function mayBeMicroOp(row: Retirement, form?: Form): boolean {
    return quirks.has("zcmp-micro-ops") && looksLikeMicroOp(row, form);
  }

  /** Whether a wrong next PC happens to be that of a micro-operation. */
  function passesAsMicroOp(row: Retirement, form: Form): boolean {
    const step = (row.pc_wdata - (row.pc_rdata & ~1)) | 0;
    return (step === 0 && mayBeMicroOp(row, form)) || (step === 2 && followsMicroOp);
  }

  function forgetHiddenWrites(row: Retirement): void {
    if (!quirks.has("zcmp-hidden-effects")) return;
    for (const register of hiddenRegisters(row.insn, ranZcmp && row.intr === 1))
      written.delete(register);
    ranZcmp ||= isZcmp(row.insn);
  }

  function causeOfResult(row: Retirement, form: Form, wrongBits: number): string | false {
    if (form.kind === "load") return "data";
    if (form.kind !== "muldiv") return isAmong(form, "alu", "jal", "jalr") && "result";
    if (!form.name.startsWith("mul") && row.rs2_rdata === 0) return "result";
    return now >= multiplierFreeAt && !mayEscape(form.name, row, wrongBits, delay > 0) && "product";
  }

  function promisedCause(
    row: Retirement,
    { form, wrongField, wrongBits }: Observed,
  ): string | false {
    if (wrongField === "pc_rdata") return followsFixedPc && !mayEnterHandler(row) && "sequence";
    if (!form || row.trap) return false;
    const isSeen = (register = -1): boolean => written.has(register) && !cancels(wrongBits, width);
    const isInStoredByte = [0, 1, 2, 3].some(
      (lane) => (row.mem_wmask >> lane) & 1 && (wrongBits >>> (8 * lane)) & 0xff,
    );
    switch (wrongField) {
      case "rs1_rdata":
        return isSeen(form.rs1) && "operand";
      case "rs2_rdata":
        return isSeen(form.rs2) && "operand";
      case "rd_addr":
        return "destination";
      case "pc_wdata":
        return hasFixedNextPc(row, form) && !passesAsMicroOp(row, form) && "target";
      case "rd_wdata":
        return form.rd !== 0 && causeOfResult(row, form, wrongBits);
      case "mem_addr":
        return (
          (form.kind === "store" || (form.kind === "load" && wrongBits > eitherAddress)) &&
          "address"
        );
      case "mem_rmask":
        return form.kind === "load" && !quirks.has("whole-word-reads") && "address";
      case "mem_wmask":
        return "address";
      case "mem_wdata":
        return isInStoredByte && "data";
      default:
        return false;
    }
  }

  function follow(row: Retirement, form?: Form): void {
    followsFixedPc = reportsNextPc(row, form);
    followsMicroOp = mayBeMicroOp(row, form);
    if (row.trap) return;
    written.add(row.rd_addr);
    if (form?.name.startsWith("csrrw") && row.insn >>> 20 === CSR_MTVEC)
      vectors =
        form.name === "csrrw"
          ? { start: row.rs1_rdata & ~3, bytes: VECTOR_BYTES }
          : { start: 0, bytes: VECTOR_BYTES + 32 };
    const multiplies = form?.kind === "muldiv" && (form.name[0] === "m" || row.rs2_rdata !== 0);
    if (multiplies && row.rd_addr !== 0 && now >= multiplierFreeAt) multiplierFreeAt = now + delay;
  }

  return (clock) => {
    const { row, form, wrongField } = clock;
    now++;
    if (!row) return [];
    isOffCourse ||= LASTING.includes(wrongField ?? "");
    forgetHiddenWrites(row);
    // After a wrong next PC that passed as a micro-operation's, the alarm may come one instruction late.
    const mayBeLate = followsMicroOp && followsFault;
    followsFault = wrongField !== undefined;
    const due = !isOffCourse && promisedCause(row, clock);
    follow(row, form);
    if (!wrongField && !isOffCourse) return finding("target", false, mayBeLate);
    return CAUSES.flatMap((cause): Finding[] => {
      const late = cause === "product" ? delay : 0;
      const isAllowed = !due || cause === due || late > 0 || (mayBeLate && cause === "target");
      return isAllowed ? [{ cause, isDue: cause === due, delay: late }] : [];
    });
  };
}

export function corePromises(options: CoreOptions): Promises {
  return {
    faults: FAULTS,
    legal: "A correct core, with any instructions, traps and interrupts,",
    delays: { product: options.multiplier === "serial" ? SERIAL_CLOCKS : 0 },
    watcher: () => coreWatcher(options),
  };
}
