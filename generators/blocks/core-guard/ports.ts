/** The guard's ports and registers. */

import { bitLength } from "../../../base/math/bits.js";
import { type Port, port } from "../../contract/ports.js";
import { alarmPorts, retirementPorts } from "../../contract/retirement.js";
import { template } from "../../contract/templates.js";
import { field, type Register } from "../../registers/registers.js";
import { type Slave, slavePorts } from "../../registers/slave.js";
import { MONITOR_NAMES } from "./params.js";
import { chosenBits, type Plan } from "./plan.js";

const BITS = MONITOR_NAMES.map((name, bit) => `${bit} ${name}`).join(", ");

const driverTemplate = template<{ readonly chosen: string }>("blocks/core-guard/driver");

export function causeWidth({ causes }: Plan): number {
  return bitLength(causes.length);
}

export function guardPorts(plan: Plan): Port[] {
  const [slave, width] = [slaveOf(plan), MONITOR_NAMES.length];
  return [
    ...(slave ? slavePorts(slave) : []),
    ...retirementPorts(plan.fields),
    ...plan.sideband,
    ...alarmPorts(causeWidth(plan)),
    port("failed_o", { width, comment: "the monitors that have found an error since the clear" }),
    port("test_i", { comment: "starts the self-test, unless it is running" }),
    port("test_busy_o", { comment: "the self-test is running" }),
    port("test_passed_o", { width, comment: "the monitors that passed the latest self-test" }),
    ...plan.counters,
  ];
}

function registersOf(plan: Plan): Omit<Register, "offset">[] {
  const shown = (
    name: string,
    description: string,
    width: number,
    source: string,
  ): Omit<Register, "offset"> => ({
    ...{ name, description },
    fields: [field("value", "ro", description, { width, source })],
  });
  const width = MONITOR_NAMES.length;
  return [
    shown(
      "cause",
      "The cause of the first alarm, or 0 if there is no alarm",
      causeWidth(plan),
      "cause_o",
    ),
    shown("fault_pc", "The PC of the instruction that raised the latest alarm", 32, "fault_pc_o"),
    shown(
      "failed",
      `A bit for each monitor that has found an error since the clear: ${BITS}`,
      width,
      "failed_o",
    ),
    {
      name: "command",
      description: "Does what clear_i and test_i do",
      fields: [
        field("clear", "pulse", "Clears the alarm and FAILED"),
        field("test", "pulse", "Starts the self-test, unless it is running", { lsb: 1 }),
      ],
    },
    {
      name: "test",
      description: "The state of the self-test",
      fields: [
        field(
          "passed",
          "ro",
          "The monitors that passed the latest self-test, with the bits of FAILED",
          {
            ...{ width, source: "test_passed_o" },
          },
        ),
        field("busy", "ro", "The self-test is running", { lsb: 7, source: "test_busy_o" }),
      ],
    },
    ...plan.counters.map(({ name, width: bits, comment }) =>
      shown(name.slice(0, -2), `The value of ${name}: ${comment}`, bits, name),
    ),
  ];
}

export function slaveOf(plan: Plan): Slave | undefined {
  if (plan.bus === "none") return undefined;
  return {
    bus: plan.bus,
    addressWidth: plan.addressWidth,
    registers: registersOf(plan).map((register, i) => ({ ...register, offset: 4 * i })),
    driver: driverTemplate({ chosen: `0x${chosenBits(plan).toString(16).toUpperCase()}u` }),
  };
}
