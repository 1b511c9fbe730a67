/** A rollback returns to what both cores agreed on, or says that it cannot. */

import { type CouplerParams, WORDS } from "../params.js";
import { type Claims, isInWindow } from "./ledger.js";

export function checkpointClaims(params: CouplerParams): Claims {
  /** By the window's word number. */
  const agreed = new Map<number, bigint>([[0, 0n]]);
  return {
    claims: {
      true_checkpoint:
        "The window shows the registers, the PC and the latest exception's rs1, as both cores last retired them.",
      reports_loss:
        "Once the program needs state that a rollback lost, none of its stores reaches the bus.",
    },
    observe({ trail, bus, retired, outputs, isHalted, truth }, judge) {
      if (truth?.usesLostState) judge("reports_loss", !bus?.wstrb);
      if (isHalted) return;
      if (retired?.agree && !outputs.recovering_o) {
        const { trap, rs1_rdata, rd_addr, rd_wdata, pc_wdata } = retired.trail.fields;
        agreed.set(WORDS.pc, pc_wdata & ~1n);
        // The cores need not agree on rs1 in an instruction that does not read it.
        if (trap && rs1_rdata !== retired.lead?.fields.rs1_rdata) agreed.delete(WORDS.operand);
        else if (trap) agreed.set(WORDS.operand, rs1_rdata);
        else if (rd_addr) agreed.set(Number(rd_addr), rd_wdata);
      }
      if (!trail?.answer || trail.wstrb || !isInWindow(params, trail)) return;
      const expected = agreed.get(Number(trail.addr / 4n) % 64);
      if (expected !== undefined) judge("true_checkpoint", trail.answer.rdata === expected);
    },
  };
}
