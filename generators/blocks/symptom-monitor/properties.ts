import type { LongCounter } from "../../contract/model.js";
import type { PropertySet } from "../../contract/properties.js";
import { template } from "../../contract/templates.js";
import { literal } from "../../contract/verilog.js";
import type { PropertyContext } from "../../parts/checker/check.js";
import { insideAny } from "../../parts/checks/properties.js";
import type { SymptomParams } from "./params.js";

/** The conditions are Verilog expressions. One that is not needed is empty or `false`. */
interface PropertiesView extends PropertyContext {
  readonly fatalTrap: string;
  readonly mayTrap: string | false;
  readonly atPanic: string;
  /** The instructions whose trap the next retirement must confirm. */
  readonly memoryTrap: string | false;
  readonly hasRetirq: boolean;
  readonly hasLimits: boolean;
  readonly timeout: number;
  readonly handlerLimit: number;
}

const body = template<PropertiesView>("blocks/symptom-monitor/properties");

/** Instructions that certainly take each kind of trap. */
const EXAMPLES: Readonly<Record<string, { words: string; test: string }>> = {
  illegal: { words: "the word 0", test: "rvfi_insn_i[15:0] == 16'b0" },
  memory: {
    words: "a 32-bit load or store",
    test: "(opcode == 7'h03 || opcode == 7'h23) && funct3 <= 3'd2",
  },
  ebreak: { words: "ebreak", test: "rvfi_insn_i == 32'h00100073" },
  ecall: { words: "ecall", test: "rvfi_insn_i == 32'h00000073" },
};

export function symptomProperties(
  context: PropertyContext,
  { traps, legalTraps, trapping, panics, timeout, handlerLimit }: SymptomParams,
  counters: readonly LongCounter[],
): PropertySet {
  const [timesOut, limitsHandlers] = [timeout > 0, handlerLimit > 0];
  const immediate = traps.filter((kind) => kind !== "memory" || legalTraps === "immediate");
  const fatal = immediate.map((kind) => EXAMPLES[kind]);
  const confirmsMemory = legalTraps === "confirmed" && traps.includes("memory");
  const outside = trapping.length > 0 ? ", outside --may-trap" : "";
  return {
    guarantees: {
      catches_fatal_trap:
        fatal.length > 0 &&
        `A trap on ${fatal.map(({ words }) => words).join(", or on ")} raises the alarm${outside}.`,
      catches_confirmed_trap:
        confirmsMemory &&
        `A trap on ${EXAMPLES.memory.words} raises the alarm if rvfi_intr follows in the next clock${outside}.`,
      catches_panic: panics.length > 0 && "An instruction at a --panic address raises the alarm.",
      catches_timeout:
        timesOut &&
        `${timeout} clocks awake without a retirement raise the alarm, unless they follow a privileged instruction such as wfi.`,
      catches_long_handler:
        limitsHandlers &&
        `${handlerLimit} instructions from an interrupt on raise the alarm, unless one is privileged, such as mret.`,
    },
    lemmas: {
      counts_stalled_clocks:
        timesOut && "The stall counter misses no clock, and stays below its limit.",
      counts_handler_length:
        limitsHandlers && "The handler's counter misses no instruction, and stays below its limit.",
    },
    probes: {
      ...Object.fromEntries(
        counters.map(({ name, path, width }) => [
          `${name}_count`,
          name !== "loop" && { path, width },
        ]),
      ),
      timeout_error: timesOut && 1,
      handler_error: limitsHandlers && 1,
      after_wfi: timesOut && { path: "u_symptoms.after_wfi_q", width: 1 },
      in_handler: limitsHandlers && { path: "u_symptoms.in_handler_q", width: 1 },
    },
    body: body({
      ...{ ...context, timeout, handlerLimit },
      hasRetirq: context.quirks.has("retirq"),
      memoryTrap: confirmsMemory && EXAMPLES.memory.test,
      hasLimits: timesOut || limitsHandlers,
      fatalTrap: fatal.map(({ test }) => test).join(" ||\n     "),
      mayTrap: trapping.length > 0 && insideAny(trapping, "rvfi_pc_rdata_i"),
      atPanic: panics.map((pc) => `rvfi_pc_rdata_i == ${literal(32, pc)}`).join(" || "),
    }),
  };
}
