import { bitLength } from "../../../base/math/bits.js";
import { literal } from "../../contract/verilog.js";
import type { BusName } from "../../registers/buses/index.js";
import { field, type Register } from "../../registers/registers.js";
import type { Slave } from "../../registers/slave.js";
import { CAUSE_WIDTH } from "./causes.js";
import { type Layout, layoutId, TABLE_FORMAT } from "./layout.js";
import type { FlowParams } from "./params.js";

export const COUNTER_WIDTH = 16;

export function indexWidthOf({ lines, records }: Layout): number {
  return bitLength(Math.max(lines, records) - 1);
}

function registersOf({ layout, armed }: FlowParams): Omit<Register, "offset">[] {
  const single = (
    name: string,
    access: "ro" | "rw",
    description: string,
    width: number,
    rest: object = {},
  ): Omit<Register, "offset"> => ({
    name,
    description,
    fields: [field("value", access, description, { width, ...rest })],
  });
  const id = BigInt(layoutId(layout));
  return [
    {
      name: "control",
      description: "Once locked, a write is refused until reset.",
      lockedBy: "control_lock",
      fields: [
        field("enable", "rw", "While 0, nothing is checked and the table can be written", {
          reset: BigInt(armed),
          source: "control_lock_q",
        }),
        field("lock", "rw", "Sets ENABLE, and so protects the table", { lsb: 1 }),
      ],
    },
    single("cause", "ro", "The first alarm's cause; 0 for none", CAUSE_WIDTH, {
      source: "cause_q",
    }),
    single("fault_pc", "ro", "The instruction that raised it", 32, { source: "fault_pc_q" }),
    {
      name: "alarm",
      description: "Forgets the alarm, as clear_i does",
      fields: [field("clear", "pulse", "Forgets the alarm, as clear_i does")],
    },
    single("pickups", "ro", "Times that the monitor did not know its place", COUNTER_WIDTH, {
      source: "pickups_q",
    }),
    single("layout", "ro", "What a table's second word must be", 32, {
      source: literal(32, id),
      reset: id,
    }),
    single("low", "rw", "Bits 31:0 of the entry to store", 32),
    single("high", "rw", "Its other bits", Math.max(layout.lineWidth, layout.recordWidth) - 32),
    single(
      "index",
      "rw",
      "Where to store it. Past the end, nothing is stored.",
      indexWidthOf(layout),
    ),
    {
      name: "store",
      description: "A write while enabled is refused.",
      lockedBy: "control_enable",
      fields: [
        field("line", "pulse", "Stores the entry as a line"),
        field("record", "pulse", "Stores the entry as a record", { lsb: 1 }),
      ],
    },
  ];
}

function flowRegisters(params: FlowParams, bus: BusName): Slave {
  const { lines, records } = params.layout;
  const view = { lines, records, format: TABLE_FORMAT, words: 2 + 2 * (lines + records) };
  return {
    bus,
    addressWidth: params.addressWidth,
    registers: registersOf(params).map((register, i) => ({ ...register, offset: 4 * i })),
    driver: { template: "blocks/flow-monitor/driver", view },
  };
}

export function slaveOf(params: FlowParams): Slave | undefined {
  return params.bus === "none" ? undefined : flowRegisters(params, params.bus);
}
