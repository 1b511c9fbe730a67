import { bitLength } from "../../../base/math/bits.js";
import { template } from "../../contract/templates.js";
import { literal } from "../../contract/verilog.js";
import type { BusName } from "../../registers/buses/index.js";
import { type Field, field, type Register } from "../../registers/registers.js";
import type { Slave } from "../../registers/slave.js";
import { CAUSE_WIDTH } from "./causes.js";
import { type Layout, layoutId, TABLE_FORMAT } from "./layout.js";
import type { FlowParams } from "./params.js";

/** Bits in the count of resynchronisations. */
export const COUNTER_WIDTH = 16;

interface DriverView {
  readonly lines: number;
  readonly records: number;
  readonly format: number;
  /** The length of a table file, in 32-bit words. */
  readonly words: number;
}

const driverTemplate = template<DriverView>("blocks/flow-monitor/driver");

export function indexWidthOf({ lines, records }: Layout): number {
  return bitLength(Math.max(lines, records) - 1);
}

function registersOf({ layout, armed }: FlowParams): Omit<Register, "offset">[] {
  const single = (
    name: string,
    access: "ro" | "rw",
    description: string,
    width: number,
    rest: Partial<Field> = {},
  ): Omit<Register, "offset"> => ({
    name,
    description,
    fields: [field("value", access, description, { width, ...rest })],
  });
  const id = BigInt(layoutId(layout));
  return [
    {
      name: "control",
      description: "Turns checking on and off. Once LOCK is set, writes are refused until reset.",
      lockedBy: "control_lock",
      fields: [
        field("enable", "rw", "While 0, nothing is checked and the table can be written", {
          reset: BigInt(armed),
          source: "control_lock_q",
        }),
        field("lock", "rw", "Holds ENABLE at 1 until reset, which write-protects the table", {
          lsb: 1,
        }),
      ],
    },
    single("cause", "ro", "The cause of the first alarm, or 0 if there is no alarm", CAUSE_WIDTH, {
      source: "cause_q",
    }),
    single("fault_pc", "ro", "The PC at which a check failed; the fault may be earlier", 32, {
      source: "fault_pc_q",
    }),
    {
      name: "alarm",
      description: "Clears the alarm, as clear_i does",
      fields: [field("clear", "pulse", "Clears the alarm, as clear_i does")],
    },
    single(
      "pickups",
      "ro",
      "Resynchronisations, and returns that found a shadow stack empty",
      COUNTER_WIDTH,
      {
        source: "resync_count_q",
      },
    ),
    single(
      "layout",
      "ro",
      "A hash of the table's layout. A table fits only if its second word equals this.",
      32,
      {
        source: literal(32, id),
        reset: id,
      },
    ),
    single("low", "rw", "Bits 31:0 of the table entry to store", 32),
    single(
      "high",
      "rw",
      "Bits 32 and up of the table entry to store",
      Math.max(layout.lineWidth, layout.recordWidth) - 32,
    ),
    single(
      "index",
      "rw",
      "The number of the line or record to store. If it is past the end, nothing is stored.",
      indexWidthOf(layout),
    ),
    {
      name: "store",
      description: "Writes HIGH and LOW into the table at INDEX. It is refused while ENABLE is 1.",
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
    driver: driverTemplate(view),
  };
}

export function slaveOf(params: FlowParams): Slave | undefined {
  return params.bus === "none" ? undefined : flowRegisters(params, params.bus);
}
