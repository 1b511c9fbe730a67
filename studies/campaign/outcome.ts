/** Classifies the result of one fault for the report. */

import { decode, RA, T0, targetOf } from "../../firmware/decode.js";
import type { Verdict } from "../../sim/inject/protocol.js";

export const OUTCOMES = ["masked", "detected", "silent", "hang"] as const;
export const CLASSES = ["none", "controlFlow", "data", "other"] as const;

export type Outcome = (typeof OUTCOMES)[number];

export interface Result
  extends Omit<Verdict, "divergence" | "fromPc" | "fromInsn" | "pc" | "simulated"> {
  /** The class of the first retirement that differed from the fault-free run. */
  readonly errorClass: (typeof CLASSES)[number];
}

export function outcomeOf({ alarmAt, wrongAt, ending }: Result): Outcome {
  if (alarmAt >= 0) return "detected";
  if (ending !== "done") return "hang";
  return wrongAt >= 0 ? "silent" : "masked";
}

/**
 * When a detected fault's alarm came. An alarm in the same cycle as the wrong output counts as
 * before it, since it can still block that output.
 */
export function timingOf({ alarmAt, wrongAt }: Result): "before" | "after" | "noWrongOutput" {
  return wrongAt < 0 ? "noWrongOutput" : alarmAt <= wrongAt ? "before" : "after";
}

/**
 * An indirect jump may go to any target that it has in the fault-free run. A return that
 * differs is never allowed.
 */
function isAllowed({ divergence, fromPc, fromInsn, pc }: Verdict): boolean {
  const instruction = decode(fromInsn);
  const { flow, rd, rs1, length } = instruction;
  if (flow === "branch")
    return pc === (fromPc + length) >>> 0 || pc === targetOf(fromPc, instruction);
  const returns = rd === 0 && (rs1 === RA || rs1 === T0);
  return flow === "indirect" && !returns && divergence === "knownEdge";
}

/** The classes of Ohlsson, Rimén and Gunneflo. */
function classOf(verdict: Verdict): Result["errorClass"] {
  const { divergence, wrongAt, ending } = verdict;
  if (divergence === "none") return wrongAt >= 0 || ending !== "done" ? "other" : "none";
  if (divergence === "access") return "data";
  if (divergence === "trap") return "controlFlow";
  return divergence === "interrupt" || isAllowed(verdict) ? "other" : "controlFlow";
}

export function resultOf(verdict: Verdict): Result {
  const { alarmAt, wrongAt, divergedAt, missingAt, alarms, value, ending, latent } = verdict;
  const errorClass = classOf(verdict);
  return { alarmAt, wrongAt, divergedAt, missingAt, alarms, value, ending, latent, errorClass };
}
