/** The symptoms, by their definitions. */

import { covers } from "../../../firmware/places.js";
import { SIZES } from "../../../firmware/semantics.js";
import { type Judge, type Moment, type Retired, raised } from "../../parts/checker/check.js";
import type { SymptomParams } from "./params.js";

function trapOf({ instruction: { op } }: Retired): string {
  if (op === "ecall" || op === "ebreak") return op;
  return op in SIZES ? "memory" : "illegal";
}

export class SymptomJudge implements Judge {
  private idle = 0;
  /** The latest retirement was a wfi, after which some cores sleep. */
  private dozes = false;
  private isInHandler = false;
  private handled = 0;
  private loop = { pc: -1, rounds: 0 };

  constructor(private readonly params: SymptomParams) {}

  step({ retired, isAsleep }: Moment): string[] {
    this.idle = retired || isAsleep || this.dozes ? 0 : this.idle + 1;
    if (!retired) {
      if (this.idle === 0 || this.idle !== this.params.timeout) return [];
      this.idle = 0;
      return ["timeout"];
    }
    const { traps, trapping, panics } = this.params;
    const { row, instruction } = retired;
    this.dozes = instruction.op === "wfi" && !row.trap;
    const isHandler = this.isInHandler || row.intr === 1 || retired.isBroken;
    const resumes = instruction.flow === "resume" && !row.trap;
    this.isInHandler = !resumes && (isHandler || row.trap === 1);
    return raised({
      trap: row.trap === 1 && traps.includes(trapOf(retired)) && !covers(trapping, row.pc_rdata),
      panic: panics.includes(row.pc_rdata),
      loop: !isHandler && this.loops(retired),
      handler: this.lingers(isHandler && !resumes),
    });
  }

  private lingers(counts: boolean): boolean {
    this.handled = counts ? this.handled + 1 : 0;
    if (this.handled === 0 || this.handled !== this.params.handlerLimit) return false;
    this.handled = 0;
    return true;
  }

  private loops({ row, instruction: { op, flow, rd, imm }, isKnown }: Retired): boolean {
    const { loop, params } = this;
    if (row.trap || !isKnown) return false;
    if (op === "wfi") loop.pc = -1;
    if (!(flow === "branch" || (op === "jal" && rd === 0)) || imm > 0) return false;
    loop.rounds = loop.pc === row.pc_rdata ? loop.rounds + 1 : 1;
    loop.pc = row.pc_rdata;
    if (loop.rounds !== params.repeats) return false;
    loop.rounds = 0;
    return !covers(params.looping, row.pc_rdata);
  }
}
