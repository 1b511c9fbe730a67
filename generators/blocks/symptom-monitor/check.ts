/** The symptom check: its causes, and the view of its module. */

import { bitLength } from "../../../base/math/bits.js";
import type { LongCounter } from "../../contract/model.js";
import { template } from "../../contract/templates.js";
import { literal } from "../../contract/verilog.js";
import type { Check, CheckView } from "../../parts/checker/check.js";
import type { Signal } from "../../parts/checker/record.js";
import { overlapsAny } from "../../parts/checks/extents.js";
import { SymptomModel } from "./model.js";
import type { SymptomParams } from "./params.js";
import { symptomProperties } from "./properties.js";

interface Counter {
  readonly bits: number;
  /** The count at which one more raises the alarm, as a literal. */
  readonly last: string;
}

/** The conditions are Verilog expressions. One that is not needed is empty or `false`. */
interface SymptomsView extends CheckView {
  /** An instruction retires, or the self-test of a core-guard shows one. */
  readonly isJudged: string;
  readonly hasTestInput: boolean;
  readonly fatalKinds: string;
  readonly fatalTrap: string;
  readonly confirmsTraps: boolean;
  readonly atPanic: string;
  readonly mayTrap: string | false;
  readonly mayLoop: string | false;
  readonly comparesAddresses: boolean;
  readonly tracksHandlers: boolean;
  readonly handlerCounter: Counter | false;
  readonly loopCounter: Counter | false;
  readonly stallCounter: Counter | false;
}

const symptomsTemplate = template<SymptomsView>("blocks/symptom-monitor/symptoms");

/** A cause keeps its code, whichever symptoms are turned off. */
const CAUSES = {
  trap: "An instruction took a kind of trap that --fatal lists",
  panic: "The program reached an address that --panic lists",
  loop: "One backward branch or jump ran --repeats times, with no other one in between",
  handler: "A trap handler ran for --handler-limit instructions without an mret",
  timeout: "No instruction retired for --timeout cycles",
};

/** How the RTL recognises each kind of trap from the instruction that took it. */
const TRAP_KINDS: Readonly<Record<string, { test: string; inputs: Signal[] }>> = {
  illegal: {
    test: "!(is_load_i || is_store_i || is_ebreak_i || is_ecall_i)",
    inputs: ["is_load", "is_store", "is_ebreak", "is_ecall"],
  },
  memory: { test: "is_load_i || is_store_i", inputs: ["is_load", "is_store"] },
  ebreak: { test: "is_ebreak_i", inputs: ["is_ebreak"] },
  ecall: { test: "is_ecall_i", inputs: ["is_ecall"] },
};

function counter(limit: number): Counter | false {
  const bits = Math.max(1, bitLength(Math.max(0, limit - 1)));
  return limit > 0 && { bits, last: `${bits}'d${limit - 1}` };
}

export function longCountersOf({ timeout, repeats, handlerLimit }: SymptomParams): LongCounter[] {
  const limits = { stall: timeout, loop: repeats, handler: handlerLimit };
  return Object.entries(limits).flatMap(([name, limit]) => {
    const view = counter(limit);
    return view ? [{ name, path: `u_symptoms.${name}_count_q`, width: view.bits }] : [];
  });
}

function confirmsTraps({ traps, legalTraps }: SymptomParams): boolean {
  return legalTraps === "confirmed" && (traps.includes("illegal") || traps.includes("memory"));
}

function inputsOf(params: SymptomParams): Signal[] {
  const { traps, panics, trapping, timeout, repeats, handlerLimit } = params;
  const inputs = traps.flatMap((kind) => TRAP_KINDS[kind].inputs);
  if (traps.length > 0) inputs.push("valid", "exception");
  if (confirmsTraps(params)) inputs.push("trap", "confirms_trap");
  if (traps.length > 0 && trapping.length > 0) inputs.push("pc");
  if (panics.length > 0) inputs.push("valid", "pc");
  if (repeats + handlerLimit > 0)
    inputs.push("valid", "valid_no_trap", "enters_handler", "leaves_handler");
  if (repeats > 0)
    inputs.push("pc", "is_branch", "is_jal", "rd_addr", "target_offset", "waits_for_interrupt");
  if (timeout > 0) inputs.push("valid", "valid_no_trap", "waits_for_interrupt", "sleep");
  return inputs;
}

function hasTestInput(ports: CheckView["ports"]): boolean {
  return ports.some(({ name }) => name === "testing_i");
}

export function symptomCheck(params: SymptomParams): Check {
  const { traps, panics, trapping, looping, timeout, repeats, handlerLimit } = params;
  return {
    name: "symptoms",
    module: (ports) =>
      symptomsTemplate({
        ports,
        hasTestInput: hasTestInput(ports),
        isJudged: hasTestInput(ports) ? "(valid_i || testing_i)" : "valid_i",
        fatalKinds: traps.join(", "),
        fatalTrap: traps.map((kind) => TRAP_KINDS[kind].test).join(" || "),
        confirmsTraps: confirmsTraps(params),
        atPanic: panics.map((address) => `pc_i == ${literal(32, address)}`).join(" ||\n      "),
        mayTrap: trapping.length > 0 && overlapsAny(trapping, "pc_i"),
        mayLoop: looping.length > 0 && overlapsAny(looping, "pc_i"),
        comparesAddresses: trapping.length + looping.length > 0,
        tracksHandlers: repeats + handlerLimit > 0,
        handlerCounter: counter(handlerLimit),
        loopCounter: counter(repeats),
        stallCounter: counter(timeout),
      }),
    inputs: inputsOf(params),
    isClocked: timeout + repeats + handlerLimit > 0,
    causes: CAUSES,
    model: () => new SymptomModel(params),
    untimedCause: timeout > 0 ? "timeout" : undefined,
    properties: (context) => symptomProperties(context, params, longCountersOf(params)),
  };
}
