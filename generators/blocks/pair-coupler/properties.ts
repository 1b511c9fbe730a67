import type { PropertySet } from "../../contract/properties.js";
import { template } from "../../contract/templates.js";
import { literal } from "../../contract/verilog.js";
import type { CouplerParams } from "./params.js";
import { accessFifo } from "./view.js";

interface PropertiesView {
  readonly depth: number;
  readonly recovery: boolean;
  readonly memoryBase: string;
  readonly memoryBits: number;
  readonly entryBits: number;
  readonly slots: number;
  readonly slotBits: number;
  /** The width of the queue's pointers, and of the checker's counts of accesses. */
  readonly countBits: number;
}

const body = template<PropertiesView>("blocks/pair-coupler/properties");

export function couplerProperties(params: CouplerParams): PropertySet {
  const { depth, recovery } = params;
  const { width, addressBits, pointerBits } = accessFifo(params);
  const slots = 2 ** addressBits;
  const inQueue = (name: string, bits: number) => ({ path: `u_accesses.${name}`, width: bits });
  return {
    guarantees: {
      trailer_asked: `A store or I/O access on the bus is the one that the trailer requests${recovery ? ", if the trailer holds its requests until ready" : ""}.`,
      leader_stored:
        "A store to memory on the bus is the leader's access with the same number as the trailer's, and it ends for the trailer when it ends on the bus.",
      leader_asked_io:
        "An I/O access on the bus is the one that the leader requests, if the leader holds its requests until ready.",
      same_read_data:
        "The trailer's answer to a read is the leader's answer to the read with the same number.",
      request_is_steady:
        "A request on the bus does not change into another one before it is answered.",
      stops_after_alarm: !recovery && "No access starts on the bus after the alarm.",
    },
    lemmas: {
      pointers_in_range:
        "The queue holds no more than its depth, and its head is its oldest entry.",
      transfers_have_entries:
        "A pending transfer is either the head's, or a load for which the queue has room.",
      entries_are_well_formed:
        "Only the newest entry can be an I/O request, and only the oldest an I/O response.",
      queue_counts_accesses: "The queue has an entry for each access by which the leader is ahead.",
      watched_is_queued: "The watched access is in the queue until the trailer has finished it.",
      io_request_is_queued: "The I/O request in the queue is the one that the leader holds.",
      pending_head_was_asked: "A pending transfer is the one that was requested a cycle before.",
    },
    probes: {
      write_pointer: inQueue("queue_write_q", pointerBits),
      readable_pointer: inQueue("queue_readable_q", pointerBits),
      read_pointer: inQueue("queue_read_q", pointerBits),
      head: inQueue("queue_head_q", width),
      entries: { ...inQueue("queue_entries", width), words: slots },
      ...{ load_pending_q: 1, head_pending_q: 1, io_waiting_q: 1, io_answered_q: 1 },
    },
    constants: { watched: pointerBits },
    depth: 8,
    induction: 2,
    body: body({
      ...{
        depth,
        recovery,
        slots,
        slotBits: addressBits,
        countBits: pointerBits,
        entryBits: width,
      },
      memoryBase: literal(32, params.memoryBase),
      memoryBits: Math.log2(params.memorySize),
    }),
  };
}
