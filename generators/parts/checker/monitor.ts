/** What a block that checks retirements declares, so that core-guard can hold it. */

import type { z } from "zod";
import { type FieldName, NO_RETIREMENT, type Retirement } from "../../../firmware/retirement.js";
import type { Block } from "../../contract/block.js";
import type { Cause } from "../../contract/interfaces.js";
import { takesRows } from "../../contract/model.js";
import type { ModuleSpec } from "../../contract/modules.js";
import type { Check } from "./check.js";
import type { Signal } from "./record.js";

/**
 * A wrong instruction that the self-test shows to one check, in a clock without a retirement.
 * `rvfi_valid_i` stays low, so the front end decodes the row and keeps its own state.
 */
export interface TestCase {
  /** The cause that it must raise. Only the check with that cause sees it. */
  readonly cause: string;
  /** Completes "The test case is ...". */
  readonly what: string;
  /** A field that is left out is 0. */
  readonly row: Partial<Retirement>;
  /** Bits to set in signals that the front end gives only for a real retirement. */
  readonly sets?: Readonly<Partial<Record<Signal, number>>>;
  /** Signals that are cleared before those bits are set. */
  readonly clears?: readonly Signal[];
  /** The check has state, and so takes the case on `testing_i`, with its valid inputs low. */
  readonly usesTestInput?: boolean;
  /** The check stores it, so its model must see it too. */
  readonly isStored?: boolean;
  /** It raises nothing itself. The next case must follow in the next clock. */
  readonly prepares?: boolean;
}

/** A monitor with a pipeline of its own. It has the ports of its block, and `testing_i`. */
export interface Pipeline {
  /** The top module first. */
  readonly modules: readonly ModuleSpec[];
  /** In the order of the codes on its `cause_o`. */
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
  /** Causes that cannot occur inside a guard. */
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

/** For each cause, the first of `candidates` that raises it in the block's model after a reset. */
export function firstThatRaise<Params extends object>(
  block: Pick<Block<z.ZodObject, Params>, "model">,
  params: Params,
  candidates: readonly TestCase[],
): TestCase[] {
  const found = new Map<string, TestCase>();
  for (const candidate of candidates) {
    const model = block.model(params);
    if (found.has(candidate.cause) || !takesRows(model)) continue;
    model.clock({ ...NO_RETIREMENT, ...candidate.row }, true);
    model.clock(undefined, true);
    if (model.notes?.includes(candidate.cause)) found.set(candidate.cause, candidate);
  }
  return [...found.values()];
}

export function defineMonitor<Schema extends z.ZodObject, Params extends object>(
  monitor: Monitor<Schema, Params>,
): Monitor<Schema, Params> {
  return monitor;
}
