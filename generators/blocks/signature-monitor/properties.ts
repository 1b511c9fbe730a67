import { POLY, SIGNATURE_BITS } from "../../../firmware/sign/encoding.js";
import type { PropertySet } from "../../contract/properties.js";
import { template } from "../../contract/templates.js";
import { literal } from "../../contract/verilog.js";
import { LATENCY, type SignatureParams } from "./params.js";
import { type TopView, topView } from "./view.js";

type Sizes = "derived" | "maxLength" | "lengthBits" | "lengthStart" | "timeout" | "timerBits";

interface PropertiesView extends Pick<TopView, Sizes | "levelBits" | "onlyEcall" | "normal"> {
  readonly tags: boolean;
  readonly poly: string;
}

const body = template<PropertiesView>("blocks/signature-monitor/properties");

export function signatureProperties(params: SignatureParams): PropertySet {
  const view = topView(params);
  const { derived, maxLength, timeout, lengthBits, timerBits, levelBits } = view;
  const later = `raises the alarm ${LATENCY} clocks later`;
  return {
    guarantees: {
      hashes_each_instruction:
        derived &&
        "Each instruction of a run without traps or references multiplies the signature by x, and adds its word and address.",
      wrong_reference_alarms: `In checked code, a reference that differs from the signature ${later}.`,
      long_run_alarms: `A run of ${maxLength} checked instructions without a HINT or mret ${later}.`,
      trapped_hint_is_ignored:
        !view.onlyEcall &&
        "A HINT that traps changes neither the signature nor the trap level, gives no command, and releases nothing.",
      stops_only_on_request:
        "Checking stops only at a reference that asks for that, or at an mret.",
      passes_only_when_checked:
        "passed_o pulses only outside handlers and without an alarm, for a HINT that compares or for unsigned code.",
      idle_core_alarms:
        timeout > 0 && `${timeout} cycles without a retirement or sleep_i raise the alarm.`,
    },
    lemmas: {
      counts_run_length: "The length counter is its start value plus the instructions of the run.",
      counts_handlers: "The trap level is the number of handlers that have not returned.",
      counts_idle_cycles: timeout > 0 && "The timer holds the idle cycles.",
    },
    probes: {
      running_signature: derived
        ? { path: "signature.signature_q", width: SIGNATURE_BITS }
        : { path: "signature.code_q", width: 8 },
      previous_trapped_q: derived && { path: "signature.previous_trapped_q", width: 1 },
      run_length_q: lengthBits,
      trap_level_q: levelBits,
      idle_timer_q: timeout > 0 && timerBits,
    },
    body: body({ ...view, tags: params.tags, poly: literal(SIGNATURE_BITS, POLY) }),
  };
}
