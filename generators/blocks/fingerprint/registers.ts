import { field, type Register } from "../../registers/registers.js";
import type { Slave } from "../../registers/slave.js";
import { MARKERS } from "./markers.js";
import type { FingerprintParams } from "./params.js";

export const ALARMS = [
  { name: "mismatch", text: "Fingerprints differed" },
  { name: "timeout", text: "A fingerprint did not come in time" },
  { name: "overflow", text: "A core ran further ahead than its queue and the slack allow" },
];

export function fingerprintRegisters({ cores, bus, addressWidth }: FingerprintParams): Slave {
  const events = [...ALARMS, { name: "merged", text: "No alarm: intervals were compared as one" }];
  const perCore = (name: string, lsb: number, source: string, text: string) =>
    field(name, "ro", text, { lsb, width: cores, source });
  const registers: Register[] = [
    {
      name: "control",
      offset: 0,
      description: "The block checks from reset on, and needs no setting up",
      fields: [
        field("restart", "pulse", "Forgets all but IRQ_ENABLE. No core may be in a section."),
      ],
    },
    {
      name: "status",
      offset: 4,
      description: "Write 1 to clear an alarm. error_o stays high while a core has failed.",
      fields: [
        ...events.map(({ name, text }, lsb) =>
          field(name, "w1c", text, { lsb, source: name, clear: "control_restart" }),
        ),
        perCore("failed", 8, "failed_q", "The cores that were odd or late, and are left out"),
        perCore("busy", 16, "busy", "The cores in a section, or whose last is yet to be compared"),
      ],
    },
    {
      name: "irq_enable",
      offset: 8,
      description: "Which alarms raise irq_o",
      fields: ALARMS.map(({ name, text }, lsb) => field(name, "rw", text, { lsb })),
    },
  ];
  const driver = { template: "blocks/fingerprint/driver", view: { cores, ...MARKERS } };
  return { bus, addressWidth, registers, driver };
}
