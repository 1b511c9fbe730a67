/** What a passive engine makes of a core's quirks. */

import type { Values } from "../../contract/model.js";
import { mayReadMemory } from "../../parts/cores/normaliser.js";
import { namesCore, quirksOf } from "../../parts/cores/quirks.js";
import type { RseParams } from "./params.js";

/** A CHECK that an interrupt displaces has no operand yet, and runs again. Finding it takes a port. */
export function dropsTrappedHints(params: RseParams): boolean {
  return params.passive && namesCore(params) && quirksOf(params).has("interrupt-as-trap");
}

/** Only an extension is told of loads. */
export function filtersReads(params: RseParams): boolean {
  return params.extension && params.passive && quirksOf(params).has("rmask-without-load");
}

/** For the model: the inputs as a core without those quirks would give them. */
export function withoutQuirks(params: RseParams, inputs: Values): Values {
  if (!params.passive || !inputs.rvfi_valid_i) return inputs;
  const insn = Number(inputs.rvfi_insn_i);
  const isHint = [0x013, 0x033].includes(insn % 2 ** 12);
  if (inputs.rvfi_trap_i && isHint && dropsTrappedHints(params))
    return { ...inputs, rvfi_valid_i: 0n };
  return filtersReads(params) && !mayReadMemory(insn)
    ? { ...inputs, rvfi_mem_rmask_i: 0n }
    : inputs;
}
