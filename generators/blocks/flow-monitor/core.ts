/** What the monitor requires of the core, and allows it, given its quirks and the program. */

import { InputError } from "../../../base/errors.js";
import type { Instruction } from "../../../firmware/decode.js";
import { decodeIn, RETIRQ, zcmpOp } from "../../../firmware/extensions.js";
import type { FlowGraph } from "../../../firmware/graph.js";
import type { NormalSignal } from "../../parts/cores/normal-port.js";
import { type CoreParams, isAnyCore, type Quirks, quirksOf } from "../../parts/cores/quirks.js";

/**
 * How the table holds a Zcmp instruction. A core with micro-operations never reports its word, so
 * `kinds` holds one word for all that return, and another for the rest.
 */
export type ZcmpMode = "none" | "words" | "kinds";

/** cm.popret {ra}, 16 and cm.push {ra}, -16. They have the same parity. */
export const ZCMP_KINDS = { returns: 0xbe42, other: 0xb842 };

export interface CoreRules {
  /** The core's quirks, without those that concern instructions which the program cannot have. */
  readonly quirks: Quirks;
  /** The table has a trap entry, or software can load one that has. */
  readonly hasHandlers: boolean;
  /** A handler must start with rvfi_intr, or straight after rvfi_trap. */
  readonly marksHandlers: boolean;
  /** A trap may be an interrupt, so the shadow stack also fixes where its handler returns. */
  readonly fixesTrapReturns: boolean;
  /** A handler must follow rvfi_trap. That is not required of an unknown core. */
  readonly requiresHandlers: boolean;
  readonly zcmp: ZcmpMode;
}

interface Request extends CoreParams {
  readonly intr: boolean;
  readonly exceptions: string;
  readonly shadowStack: boolean;
  readonly bus: string;
  readonly zcmp?: boolean;
}

function has({ blocks }: FlowGraph, test: (instruction: Instruction) => boolean): boolean {
  return blocks.some(({ instructions }) => instructions.some(test));
}

function needsZcmp({ zcmp }: Request, graph: FlowGraph): boolean {
  const isEncoded = has(graph, ({ word, length }) => length === 2 && zcmpOp(word) !== undefined);
  const isUsed = graph.dialect.zcmp && isEncoded;
  if (zcmp === false && isUsed)
    throw new InputError("The program has Zcmp instructions. Leave out --no-zcmp.");
  if (zcmp && isEncoded && !isUsed)
    throw new InputError("The program has c.fsdsp, whose encodings Zcmp reuses. Leave out --zcmp.");
  return zcmp ?? isUsed;
}

export function coreRules(request: Request, graph: FlowGraph): CoreRules {
  const given = quirksOf(request);
  const isKnown = !isAnyCore(given);
  const [isSilent, trapsToInterrupt] = [
    given.has("silent-interrupts"),
    given.has("interrupt-as-trap"),
  ];
  if (isKnown && isSilent && request.intr)
    throw new InputError("This core does not mark its interrupts. Leave out --intr.");
  if (isKnown && trapsToInterrupt && request.exceptions === "ecall") {
    throw new InputError(
      "This core shows an interrupt as a trap of any instruction. Leave out --exceptions ecall.",
    );
  }
  const hasZcmp = needsZcmp(request, graph);
  const hasHandlers = request.bus !== "none" || graph.traps.size > 0;
  const quirks = new Set(given);
  if (!hasZcmp) quirks.delete("zcmp-micro-ops");
  if (request.bus === "none" && !has(graph, ({ word }) => word === RETIRQ)) quirks.delete("retirq");
  return {
    quirks,
    hasHandlers,
    marksHandlers: request.intr || !isSilent,
    fixesTrapReturns: hasHandlers && isKnown && trapsToInterrupt && request.shadowStack,
    requiresHandlers: isKnown && request.exceptions === "any",
    zcmp: !hasZcmp ? "none" : quirks.has("zcmp-micro-ops") ? "kinds" : "words",
  };
}

/** The signals that the monitor takes from the front end. */
export function normalSignals({ marksHandlers, zcmp }: CoreRules): NormalSignal[] {
  return [
    ...(["retired_insn", "leaves_handler"] as const),
    ...(marksHandlers ? (["enters_handler"] as const) : []),
    ...(zcmp === "kinds" ? (["micro_op_follows", "is_micro_op"] as const) : []),
  ];
}

/** The program with each Zcmp instruction replaced by the word for its kind. */
export function withZcmpKinds(graph: FlowGraph): FlowGraph {
  function replaced(instruction: Instruction): Instruction {
    if ((instruction.word & 0xe003) !== 0xa002) return instruction;
    const kind = instruction.flow === "indirect" ? ZCMP_KINDS.returns : ZCMP_KINDS.other;
    return decodeIn(graph.dialect, kind);
  }
  return {
    ...graph,
    blocks: graph.blocks.map((block) => ({
      ...block,
      instructions: block.instructions.map(replaced),
    })),
    at(address) {
      const instruction = graph.at(address);
      return instruction && replaced(instruction);
    },
  };
}
