import { template } from "../../contract/templates.js";
import { field, type Register } from "../../registers/registers.js";
import type { Slave } from "../../registers/slave.js";
import { MARKERS } from "./markers.js";
import type { FingerprintParams } from "./params.js";

interface DriverView {
  readonly cores: number;
  /** The shift amounts of the three marker instructions. */
  readonly begin: number;
  readonly end: number;
  readonly handler: number;
}

const driverTemplate = template<DriverView>("blocks/fingerprint/driver");

export const ALARMS = [
  {
    name: "mismatch",
    text: "The cores' fingerprints of an interval differed, or a core's channel had a parity error",
    source: "mismatch",
  },
  { name: "timeout", text: "A core did not deliver its fingerprint in time", source: "timeout" },
  {
    name: "overflow",
    text: "A core ran further ahead than its queue and the slack allow",
    source: "overflow",
  },
];

export function fingerprintRegisters({ cores, bus, addressWidth }: FingerprintParams): Slave {
  const merged = {
    name: "merged",
    text: "Not an alarm: a fingerprint was dropped, and a later one is compared in its place",
    source: "any_dropped",
  };
  const events = [...ALARMS, merged];
  const perCore = (name: string, lsb: number, source: string, text: string) =>
    field(name, "ro", text, { lsb, width: cores, source });
  const registers: Register[] = [
    {
      name: "control",
      offset: 0,
      description: "Commands. The block checks from reset on, and needs no set-up.",
      fields: [
        field(
          "restart",
          "pulse",
          "Clears all state except IRQ_ENABLE. Write it only while no core is in a section.",
        ),
      ],
    },
    {
      name: "status",
      offset: 4,
      description:
        "Alarms and core states. Write 1 to clear an alarm; error_o stays high while FAILED is not 0.",
      fields: [
        ...events.map(({ name, text, source }, lsb) =>
          field(name, "w1c", text, { lsb, source, clear: "control_restart" }),
        ),
        perCore(
          "failed",
          8,
          "failed_q",
          "A bit for each core that differed or was late, and is no longer compared",
        ),
        perCore(
          "busy",
          16,
          "busy_cores",
          "A bit for each core that is in a section, or whose last section is not yet compared",
        ),
      ],
    },
    {
      name: "irq_enable",
      offset: 8,
      description: "Which alarms raise irq_o",
      fields: ALARMS.map(({ name }, lsb) =>
        field(name, "rw", `STATUS.${name.toUpperCase()} raises irq_o`, { lsb }),
      ),
    },
  ];
  const driver = driverTemplate({ cores, ...MARKERS });
  return { bus, addressWidth, registers, driver };
}
