/** The gate's Verilog module, and its view. */

import { causeList } from "../../contract/interfaces.js";
import type { ModuleSpec } from "../../contract/modules.js";
import { template } from "../../contract/templates.js";
import { literal, range } from "../../contract/verilog.js";
import { type AlarmView, alarmView } from "../../parts/alarm.js";
import { type FifoView, fifoView } from "../../parts/fifo.js";
import { type GateParams, LATENCIES, MEANINGS, SETTLE_CYCLES, splitsStores } from "./params.js";

interface GateView {
  readonly base: string;
  /** Address bits within the protected range. */
  readonly offsetBits: number;
  /** The range of those that select a word. False if only one word is protected. */
  readonly wordBits: string | false;
  /** Set if the core splits misaligned stores: the addresses of the words before and at the end of the range. */
  readonly split: { readonly before: string; readonly last: string } | false;
  readonly settleCycles: number;
  /** The monitor's, in clocks. */
  readonly latency: number;
  /** The shift register that delays stores: its length, its top bit, and the range below that. */
  readonly delay: number;
  readonly delayTop: number;
  readonly shiftedBits: string | false;
  readonly countBits: number;
  readonly fifo: FifoView;
  readonly alarm: AlarmView;
}

const gateTemplate = template<GateView>("blocks/output-gate/top");

const STROBE_AND_DATA_BITS = 4 + 32;

export function heldFifo({ size, depth }: GateParams): FifoView {
  const width = Math.log2(size) - 2 + STROBE_AND_DATA_BITS;
  return fifoView({ name: "held", width, depth, read: "synchronous", levels: true });
}

export function gateModules(params: GateParams): ModuleSpec[] {
  const { monitor, base, size } = params;
  const [offsetBits, latency] = [Math.log2(size), LATENCIES[monitor]];
  // The counter of retired stores adds the last clock of delay.
  const delay = latency - 1;
  const fifo = heldFifo(params);
  const view: GateView = {
    ...{ offsetBits, latency, delay, fifo },
    base: literal(32, base),
    wordBits: size > 4 && `[${offsetBits - 1}:2]`,
    split: splitsStores(params) && {
      before: literal(32, BigInt.asUintN(32, base - 4n)),
      last: literal(32, base + BigInt(size - 4)),
    },
    settleCycles: SETTLE_CYCLES,
    delayTop: delay - 1,
    shiftedBits: delay > 1 && range(delay - 1),
    countBits: fifo.pointerBits,
    alarm: alarmView({
      causes: causeList(MEANINGS),
      conditions: { monitor: "alarm_i", overflow: "fifo_deadlock", bus: "held_write_failed" },
    }),
  };
  return [{ suffix: "", ...gateTemplate(view) }];
}
