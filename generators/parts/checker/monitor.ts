/** What a block that checks retirements declares, so that core-guard can hold it. */

import type { z } from "zod";
import { type FieldName, NO_RETIREMENT, type Retirement } from "../../../firmware/retirement.js";
import type { Block } from "../../contract/block.js";
import type { Cause } from "../../contract/interfaces.js";
import { takesRows } from "../../contract/model.js";
import { type Port, port } from "../../contract/ports.js";
import type { Check, Circuit } from "./check.js";
import type { Signal } from "./record.js";

/** A check with state takes a test case on this input, with its valid inputs low. */
export const TESTING = port("testing_i", {
  comment: "the inputs are a test case; change no state",
});

/**
 * A wrong instruction that the self-test shows to one check, in a clock without a retirement.
 * `rvfi_valid_i` stays low, so the front end decodes the row and keeps its own state.
 */
export interface TestCase {
  /** It must raise all of these. They belong to one check, and only that check sees it. */
  readonly causes: readonly string[];
  /** Completes "The test case is ...". */
  readonly what: string;
  /** A field that is left out is 0. */
  readonly row: Partial<Retirement>;
  /** Bits to set in signals that the front end gives only for a real retirement. */
  readonly sets?: Readonly<Partial<Record<Signal, number>>>;
  /** Signals that are cleared before those bits are set. */
  readonly clears?: readonly Signal[];
  /** Inputs that the check has only for the self-test, and that this case raises. */
  readonly drives?: readonly Port[];
  /** The check stores it, so its model must see it too. */
  readonly isStored?: boolean;
  /** It raises nothing itself. The next case must follow in the next clock. */
  readonly prepares?: boolean;
}

/** A monitor whose block is not made of checks. The guard's model runs that block's own model. */
export interface Pipeline {
  /** Its RTL behind the guard's front end. Its causes have the monitor's name in front. */
  readonly circuit: Circuit;
  /** In the order of the codes on its block's `cause_o`. */
  readonly causes: readonly Cause[];
  /** The causes that its stimulus reaches. */
  readonly reached: readonly string[];
}

export interface Contents {
  readonly checks?: readonly Check[];
  readonly pipeline?: Pipeline;
  readonly testCases: readonly TestCase[];
  /** Fields that raise its alarm within a few instructions if they are tied to 0. */
  readonly exposes?: readonly FieldName[];
  /** It holds the core to a program without Zcmp, so no other monitor need allow for that extension. */
  readonly excludesZcmp?: boolean;
  /** Causes that cannot occur inside a guard with these parameters. */
  readonly omitted?: readonly string[];
  /** Whether a self-test may erase what the monitor remembers about the instruction at this PC. */
  forgets?(pc: number): boolean;
}

export interface Monitor<Schema extends z.ZodObject = z.ZodObject, Params extends object = object> {
  readonly block: Block<Schema, Params>;
  /** The parameters that have one value inside a guard, and so no flag there. */
  readonly fixed?: Readonly<Record<string, unknown>>;
  contents(params: Params): Contents;
}

/** For each cause, the first of `candidates` whose first cause it is, and that raises it in the block's model after a reset. */
export function firstThatRaise<Params extends object>(
  block: Pick<Block<z.ZodObject, Params>, "model">,
  params: Params,
  candidates: readonly TestCase[],
): TestCase[] {
  const found = new Map<string, TestCase>();
  for (const candidate of candidates) {
    const model = block.model(params);
    const [cause] = candidate.causes;
    if (found.has(cause) || !takesRows(model)) continue;
    model.clock({ ...NO_RETIREMENT, ...candidate.row }, true);
    model.clock(undefined, true);
    if (model.notes?.includes(cause)) found.set(cause, candidate);
  }
  return [...found.values()];
}

export function defineMonitor<Schema extends z.ZodObject, Params extends object>(
  monitor: Monitor<Schema, Params>,
): Monitor<Schema, Params> {
  return monitor;
}
