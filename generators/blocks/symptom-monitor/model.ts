/** The model of the symptom check. */

import { covers } from "../../../firmware/places.js";
import { SIZES } from "../../../firmware/semantics.js";
import { advanceOf, type Values } from "../../contract/model.js";
import {
  type CheckInput,
  type CheckModel,
  joined,
  noteIf,
  type Retired,
} from "../../parts/checker/check.js";
import type { SymptomParams } from "./params.js";

const [STALL, LOOP, HANDLER] = ["stall", "loop", "handler"].map(advanceOf);

function trapOf({ instruction: { op }, isKnown }: Retired): string {
  if (!isKnown) return "illegal";
  if (op === "ecall" || op === "ebreak") return op;
  return op in SIZES ? "memory" : "illegal";
}

export class SymptomModel implements CheckModel {
  private stallCount = 0;
  /** The latest retirement was a wfi, after which some cores sleep. */
  private isAfterWfi = false;
  /** The latest retirement took a fatal kind of trap, which may have been an interrupt. */
  private awaitsConfirmation = false;
  private isInHandler = false;
  private handlerCount = 0;
  private loop = { pc: -1, iterations: 0 };

  constructor(private readonly params: SymptomParams) {}

  advance(inputs: Values): void {
    this.stallCount += Number(inputs[STALL] ?? 0);
    this.loop.iterations += Number(inputs[LOOP] ?? 0);
    this.handlerCount += Number(inputs[HANDLER] ?? 0);
  }

  step({ retired, isAsleep }: CheckInput): readonly string[] {
    this.stallCount = retired || isAsleep || this.isAfterWfi ? 0 : this.stallCount + 1;
    if (!retired) {
      if (this.stallCount === 0 || this.stallCount !== this.params.timeout) return [];
      this.stallCount = 0;
      return ["timeout"];
    }
    const { traps, trapping, panics } = this.params;
    const { row, port, isException } = retired;
    this.isAfterWfi = port.waitsForInterrupt && !row.trap;
    const isHandler = this.isInHandler || retired.entersHandler;
    const resumes = port.leavesHandler && !row.trap;
    this.isInHandler = !resumes && isHandler;
    const isFatal =
      port.takesTrap && traps.includes(trapOf(retired)) && !covers(trapping, row.pc_rdata);
    const isConfirmed = this.awaitsConfirmation && retired.confirmsTrap;
    this.awaitsConfirmation = isFatal && !isException && this.params.legalTraps === "confirmed";
    return joined(
      noteIf("trap", (isFatal && isException) || isConfirmed),
      noteIf("panic", panics.includes(row.pc_rdata)),
      noteIf("loop", !isHandler && this.exceedsLoopLimit(retired)),
      noteIf("handler", this.exceedsHandlerLimit(isHandler && !resumes)),
    );
  }

  private exceedsHandlerLimit(counts: boolean): boolean {
    this.handlerCount = counts ? this.handlerCount + 1 : 0;
    if (this.handlerCount === 0 || this.handlerCount !== this.params.handlerLimit) return false;
    this.handlerCount = 0;
    return true;
  }

  private exceedsLoopLimit({
    row,
    instruction: { op, flow, rd, imm },
    isKnown,
    port,
  }: Retired): boolean {
    const { loop, params } = this;
    if (row.trap) return false;
    if (port.waitsForInterrupt) loop.pc = -1;
    if (!isKnown) return false;
    if (!(flow === "branch" || (op === "jal" && rd === 0)) || imm > 0) return false;
    loop.iterations = loop.pc === row.pc_rdata ? loop.iterations + 1 : 1;
    loop.pc = row.pc_rdata;
    if (loop.iterations !== params.repeats) return false;
    loop.iterations = 0;
    return !covers(params.looping, row.pc_rdata);
  }
}
