/** The properties of the register, path and execution checks. */

import type { Extent } from "../../../firmware/image.js";
import { EVERYWHERE } from "../../../firmware/places.js";
import type { PropertySet } from "../../contract/properties.js";
import { template } from "../../contract/templates.js";
import { literal } from "../../contract/verilog.js";
import type { PropertyContext } from "../checker/check.js";
import type { SignatureView } from "./fold.js";

interface RegistersView extends PropertyContext {
  readonly signature: SignatureView;
  readonly hidesWrites: boolean;
}

const registersBody = template<RegistersView>("parts/checks/registers-properties");
const pathBody = template<PropertyContext>("parts/checks/path-properties");
const arithmeticBody = template<PropertyContext>("parts/checks/arithmetic-properties");
const memoryBody = template<PropertyContext>("parts/checks/memory-properties");

/** Whether `address` is in one of the extents, with plain comparisons that the RTL does not use. */
export function insideAny(extents: readonly Extent[], address: string): string {
  const each = extents.map(({ start, end }) => [
    ...(start > 0 ? [`${address} >= ${literal(32, start)}`] : []),
    ...(end < EVERYWHERE.end ? [`${address} < ${literal(32, end)}`] : []),
  ]);
  return each.map((tests) => tests.join(" && ") || "1'b1").join(" || ") || "1'b0";
}

export function registerProperties(
  context: PropertyContext,
  signature: SignatureView,
): PropertySet {
  const value = signature.isWholeWord ? "the value" : "the signature of the value";
  const hidesWrites = context.quirks.has("zcmp-hidden-effects");
  return {
    guarantees: {
      catches_wrong_operand: `An operand of a 32-bit register-register instruction that does not match ${value} last written to its register raises the alarm${hidesWrites ? ", unless Zcmp may have changed that register since" : ""}.`,
      accepts_right_operands:
        "Operands that match the latest write to their register raise no operand alarm.",
    },
    lemmas: {
      shadow_follows_writes: `The shadow registers have ${value} last written.`,
      agrees_on_zcmp: hidesWrites && "The front end knows whether a Zcmp instruction has run.",
    },
    constants: { watched_reg: 5 },
    probes: {
      shadow_regs: { path: "u_registers.shadow_regs", width: signature.width, words: 32 },
      uses_zcmp: hidesWrites && { path: "u_front.uses_zcmp_q", width: 1 },
      shadow_valid: { path: "u_registers.shadow_valid_q", width: 32 },
    },
    body: registersBody({ ...context, signature, hidesWrites }),
  };
}

export function pathProperties(context: PropertyContext): PropertySet {
  const checks_next_pc =
    "A 32-bit branch or jump with a wrong next PC raises the alarm, and one with the right next PC raises no target alarm.";
  return { guarantees: { checks_next_pc }, body: pathBody(context) };
}

export function arithmeticProperties(context: PropertyContext): PropertySet {
  const checks_alu_result =
    "A 32-bit ALU operation with a wrong result raises the alarm, and one with the right result raises no result alarm.";
  return { guarantees: { checks_alu_result }, body: arithmeticBody(context) };
}

export function memoryProperties(context: PropertyContext): PropertySet {
  const catches_wrong_store =
    "An aligned sw with a wrong address, byte mask or data raises the alarm.";
  return { guarantees: { catches_wrong_store }, body: memoryBody(context) };
}
