/**
 * The guarantees common to all compactors. A block's template puts its own logic inside the partial
 * `compactor-properties`. That logic reads `sum_before`, `word_data` and `word_keep`, and drives `next_sum`.
 */

import { type PropertySet, USUAL_DEPTH, USUAL_INDUCTION } from "../../contract/properties.js";
import { literal, masked } from "../../contract/verilog.js";
import { type Bus, laneOf } from "./bus.js";

export interface CompactorPropertiesView {
  readonly width: number;
  readonly dataWidth: number;
  readonly init: string;
  /** Absent without `keep_i`. */
  readonly keep:
    | { readonly lanes: number; readonly first: number; readonly gaps: string }
    | undefined;
  readonly last: boolean;
  /** The inputs as one vector, and the wires that take them apart again. */
  readonly inputs: string;
  readonly fields: string;
  /** Absent at a latency of 1. */
  readonly delay:
    | {
        readonly clocks: number;
        readonly width: number;
        readonly total: number;
        readonly oldest: number;
      }
    | undefined;
  readonly hasStep: boolean;
  /** A condition that `next_sum` relies on, which is asserted with it. */
  readonly premise: string | undefined;
}

export interface Compactor extends Bus {
  readonly width: number;
  readonly last?: boolean;
  readonly latency: number;
  /** The sum of an empty message. */
  readonly init: bigint;
  /** What a word does to the sum, as a sentence. `false` leaves that guarantee and the block's logic out. */
  readonly step: string | false;
  /** `false` leaves that guarantee out. */
  readonly holdsWhenIdle?: boolean;
  readonly premise?: string;
}

function viewOf(compactor: Compactor): CompactorPropertiesView {
  const { width, dataWidth, keep, last = false, latency, byteOrder } = compactor;
  const lanes = dataWidth / 8;
  const names = ["clear", "valid", ...(last ? ["last"] : []), ...(keep ? ["keep"] : [])];
  const data = keep ? masked("data_i", "keep_i", lanes) : "data_i";
  const size = 2 + Number(last) + (keep ? lanes : 0) + dataWidth;
  const clocks = latency - 1;
  const gaps = byteOrder === "big" ? "(keep_i << 1) & ~keep_i" : "(keep_i >> 1) & ~keep_i";
  return {
    ...{ width, dataWidth, last, premise: compactor.premise },
    init: literal(width, compactor.init),
    keep: keep ? { lanes, first: laneOf(compactor, 0), gaps } : undefined,
    inputs: `{${[...names.map((name) => `${name}_i`), data].join(", ")}}`,
    fields: `{${[...names, "data"].map((name) => `word_${name}`).join(", ")}}`,
    delay:
      clocks > 0
        ? { clocks, width: size, total: clocks * size, oldest: (clocks - 1) * size }
        : undefined,
    hasStep: compactor.step !== false,
  };
}

export function compactorProperties(
  compactor: Compactor,
): Omit<PropertySet, "body"> & { view: CompactorPropertiesView } {
  const { latency, step, keep, dataWidth, holdsWhenIdle = true } = compactor;
  const later = latency > 1 ? ` That shows ${latency} clocks later.` : "";
  return {
    view: viewOf(compactor),
    assumptions: {
      keep_has_no_gap:
        keep && dataWidth > 8 && "The bytes that a word keeps are contiguous from its first.",
    },
    guarantees: {
      starts_at_init: `After a reset or a clear, the sum is that of an empty message.${later}`,
      holds_when_idle: holdsWhenIdle && "A cycle without a word does not change the sum.",
      takes_each_word: step && step + later,
    },
    depth: Math.max(USUAL_DEPTH, latency + 4),
    induction: Math.max(USUAL_INDUCTION, latency + 1),
  };
}
