import type { PropertySet } from "../../contract/properties.js";
import { template } from "../../contract/templates.js";
import { literal } from "../../contract/verilog.js";
import { fifoProperties } from "../../parts/fifo-properties.js";
import { type GateParams, LATENCIES, SETTLE_CYCLES, splitsStores } from "./params.js";
import { heldFifo } from "./view.js";

interface PropertiesView extends Pick<GateParams, "depth"> {
  readonly base: string;
  readonly size: string;
  readonly splits: boolean;
  readonly latency: number;
  readonly settleCycles: number;
  readonly addressBits: number;
  readonly pointerBits: number;
  readonly countBits: number;
  readonly entryWidth: number;
}

const body = template<PropertiesView>("blocks/output-gate/properties");

function ownProperties(params: GateParams): PropertySet {
  const { base, size, depth, monitor } = params;
  const { width, addressBits, pointerBits } = heldFifo(params);
  const latency = LATENCIES[monitor];
  return {
    assumptions: {
      core_holds_request: "The core does not change a request until core_ready_o.",
    },
    guarantees: {
      write_needs_check: `A protected write is on the bus only if more protected stores are checked than writes have left. ${splitsStores(params) ? "A split store counts once for each protected word. " : ""}A store is checked by a passed_i at least ${latency} clocks after it, before any alarm.`,
      writes_stay_intact:
        "The nth protected write on the bus is the nth that the open gate took from the core.",
      checked_write_leaves: `The bus is not left idle while a write is held, and 1 to ${depth} checked stores await the bus.`,
      others_pass_through:
        "Any other access ends only with the same transfer on the bus, and gets its error.",
      request_is_steady: `A request on the bus does not change until bus_ready_i, while fewer than ${2 * depth} retired stores await the bus.`,
      write_never_hangs: `A protected write that has waited ${SETTLE_CYCLES} cycles is acknowledged, is waiting for the bus, or closes the gate.`,
    },
    lemmas: {
      counts_agree: "The gate's counters and pointers are the low bits of the counts here.",
      watched_write_is_stored: "While the watched write is held, the FIFO has it.",
      waits_agree: "The gate times the core's request, and keeps it on the bus once it is there.",
    },
    probes: {
      ...{ retired_count_q: pointerBits, released_count_q: pointerBits },
      ...{ held_write_q: pointerBits, held_readable_q: pointerBits, held_read_q: pointerBits },
      ...{ wait_cycles_q: 4, forward_pending_q: 1, send_held: 1, held_head_q: width },
      store_delay_q: latency - 1,
      half_delay_q: splitsStores(params) && latency - 1,
      held_entries: { width, words: depth },
    },
    constants: { watched_slot: addressBits },
    // Only the smallest FIFO fills, and a write then waits, within a search that ends quickly.
    depth: depth === 2 ? SETTLE_CYCLES + 5 : 8,
    body: body({
      ...{
        depth,
        latency,
        addressBits,
        pointerBits,
        countBits: addressBits + 3,
        entryWidth: width,
      },
      splits: splitsStores(params),
      ...{ base: literal(32, base), size: literal(32, size), settleCycles: SETTLE_CYCLES },
    }),
  };
}

export function gateProperties(params: GateParams): PropertySet[] {
  const signals = { push: "held_push", data: "held_push_data", pop: "held_pop" };
  const place = { label: "fifo", title: "the FIFO of held writes", ...signals };
  return [ownProperties(params), fifoProperties(heldFifo(params), place)];
}
