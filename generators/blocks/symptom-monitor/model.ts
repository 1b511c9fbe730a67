/** The model of the symptom check. */

import { covers } from "../../../firmware/places.js";
import { SIZES } from "../../../firmware/semantics.js";
import { advanceOf, type Values } from "../../contract/model.js";
import {
  type CheckInput,
  type CheckModel,
  type Retired,
  raised,
} from "../../parts/checker/check.js";
import type { SymptomParams } from "./params.js";

const [STALL, LOOP, HANDLER] = ["stall", "loop", "handler"].map(advanceOf);

function trapOf({ instruction: { op } }: Retired): string {
  if (op === "ecall" || op === "ebreak") return op;
  return op in SIZES ? "memory" : "illegal";
}

export class SymptomModel implements CheckModel {
  private stallCount = 0;
  /** The latest retirement was a wfi, after which some cores sleep. */
  private isAfterWfi = false;
  private isInHandler = false;
  private handlerCount = 0;
  private loop = { pc: -1, iterations: 0 };

  constructor(private readonly params: SymptomParams) {}

  advance(inputs: Values): void {
    this.stallCount += Number(inputs[STALL] ?? 0);
    this.loop.iterations += Number(inputs[LOOP] ?? 0);
    this.handlerCount += Number(inputs[HANDLER] ?? 0);
  }

  step({ retired, isAsleep }: CheckInput): string[] {
    this.stallCount = retired || isAsleep || this.isAfterWfi ? 0 : this.stallCount + 1;
    if (!retired) {
      if (this.stallCount === 0 || this.stallCount !== this.params.timeout) return [];
      this.stallCount = 0;
      return ["timeout"];
    }
    const { traps, trapping, panics } = this.params;
    const { row, instruction } = retired;
    this.isAfterWfi = instruction.op === "wfi" && !row.trap;
    const isHandler = this.isInHandler || row.intr === 1 || retired.hasUnexpectedPc;
    const resumes = instruction.flow === "resume" && !row.trap;
    this.isInHandler = !resumes && (isHandler || row.trap === 1);
    return raised({
      trap: row.trap === 1 && traps.includes(trapOf(retired)) && !covers(trapping, row.pc_rdata),
      panic: panics.includes(row.pc_rdata),
      loop: !isHandler && this.exceedsLoopLimit(retired),
      handler: this.exceedsHandlerLimit(isHandler && !resumes),
    });
  }

  private exceedsHandlerLimit(counts: boolean): boolean {
    this.handlerCount = counts ? this.handlerCount + 1 : 0;
    if (this.handlerCount === 0 || this.handlerCount !== this.params.handlerLimit) return false;
    this.handlerCount = 0;
    return true;
  }

  private exceedsLoopLimit({ row, instruction: { op, flow, rd, imm }, isKnown }: Retired): boolean {
    const { loop, params } = this;
    if (row.trap || !isKnown) return false;
    if (op === "wfi") loop.pc = -1;
    if (!(flow === "branch" || (op === "jal" && rd === 0)) || imm > 0) return false;
    loop.iterations = loop.pc === row.pc_rdata ? loop.iterations + 1 : 1;
    loop.pc = row.pc_rdata;
    if (loop.iterations !== params.repeats) return false;
    loop.iterations = 0;
    return !covers(params.looping, row.pc_rdata);
  }
}
