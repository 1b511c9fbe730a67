/** The heartbeat monitor. */

import { indices } from "../../../../base/math/bits.js";
import { template } from "../../../contract/templates.js";
import { range } from "../../../contract/verilog.js";
import { type MemoryView, memoryView } from "../../../parts/memory.js";
import type { RseParams } from "../params.js";
import { bit, bus } from "../ports.js";
import { COMMAND_PORTS, indexBits, type Part } from "./part.js";

/** The limits of the time-out after reset, in ticks. */
const RESET_LIMITS = { minimum: 2, maximum: 4095 };
/** A task's count of beats, gap, mean and deviation. */
const RECORD_BITS = 2 + 12 + 15 + 15;

interface AhbmView {
  readonly tasks: number;
  readonly slots: readonly number[];
  readonly slotBits: number;
  readonly interval: number;
  readonly phaseBits: number;
  readonly minimum: number;
  readonly maximum: number;
  /** A comparison with the command's ID for each slot, the highest slot first. */
  readonly idMatches: string;
  readonly records: MemoryView;
  readonly readSlot: string;
}

const ahbmTemplate = template<AhbmView>("blocks/rse/ahbm");

const PORTS = [
  ...COMMAND_PORTS,
  bus("reply_o", 31, "for READ: {ID of a late task, a task is late}"),
  bit("irq_o", "a task is late"),
  bit("refused_o", "the table is full, or the parameter is out of range"),
];

export function ahbmPart({ tasks, interval }: RseParams): Part {
  const [slots, slotBits] = [indices(tasks), Math.max(1, indexBits(tasks))];
  const view: AhbmView = {
    ...{ tasks, slots, slotBits, interval, ...RESET_LIMITS },
    phaseBits: indexBits(interval),
    idMatches: slots
      .toReversed()
      .map((slot) => `id${slot}_q == command_id`)
      .join(", "),
    records: memoryView({
      name: "task_records",
      width: RECORD_BITS,
      depth: 2 ** slotBits,
      read: "synchronous",
    }),
    readSlot: `tick_phase_q${range(slotBits)}`,
  };
  return { name: "ahbm", ports: PORTS, ...ahbmTemplate(view) };
}
