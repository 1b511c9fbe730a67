/** A small register map with a field of each kind, for tests of the buses. */

import { field } from "../../generators/registers/registers.js";

const REGISTERS = [
  {
    name: "control",
    fields: [field("lock", "rw", "Locks LIMIT"), field("start", "pulse", "Starts", { lsb: 1 })],
  },
  {
    name: "limit",
    lockedBy: "control_lock",
    fields: [field("value", "rw", "A limit", { width: 16, reset: 0x1234n })],
  },
  {
    name: "status",
    fields: [
      field("fault", "w1c", "A fault", { source: "fault_i" }),
      field("level", "ro", "A level", { lsb: 4, width: 4, source: "level_i" }),
    ],
  },
];

/** The inside of a module that has only these registers. */
export const SAMPLE_BODY = "{{> registers-head}}\n{{> registers-tail}}";

export function sampleSlave(bus) {
  const registers = REGISTERS.map((one, i) => ({ ...one, offset: 4 * i, description: one.name }));
  return { bus, addressWidth: 8, registers };
}
