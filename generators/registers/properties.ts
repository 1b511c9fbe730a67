/** The properties that every block with registers has: its bus's rules, and what software reads. */

import { ones } from "../../base/math/bits.js";
import type { ModuleSpec } from "../contract/modules.js";
import type { Probe, PropertySet } from "../contract/properties.js";
import { template } from "../contract/templates.js";
import { literal } from "../contract/verilog.js";
import { BUSES } from "./buses/index.js";
import { type Field, idOf, isPlain, maskOf, type Register, resetValueOf } from "./registers.js";
import { registersScope, type Slave } from "./slave.js";

interface RegisterRow {
  readonly name: string;
  readonly word: string;
  /** The bits of a read that follow from the bus's past alone. */
  readonly known: string;
  /** If any of those can be written: which, and their value after a reset. */
  readonly kept: { readonly mask: string; readonly reset: string } | false;
  readonly lock: string | false;
}

interface PropertiesView {
  /** The partial that says when the bus reads and writes, and the one with its properties. */
  readonly signals: string;
  readonly rules: string;
  readonly addressWidth: number;
  readonly wordBits: string;
  readonly registers: readonly RegisterRow[];
  readonly stored: readonly { readonly copy: string; readonly probe: string }[];
  readonly flags: readonly { readonly source: string; readonly probe: string }[];
}

const body = template<PropertiesView>("registers/properties/registers");

function union(fields: readonly Field[]): bigint {
  return fields.reduce((mask, entry) => mask | maskOf(entry), 0n);
}

function rowOf(register: Register, addressWidth: number): RegisterRow {
  const { name, offset, fields, lockedBy } = register;
  const kept = union(fields.filter(isPlain));
  const driven = union(fields.filter((entry) => !isPlain(entry) && entry.access !== "pulse"));
  return {
    name,
    word: literal(addressWidth - 2, offset / 4),
    known: literal(32, fields[0].full ? 0 : ones(32) & ~driven),
    kept: kept > 0n && {
      mask: literal(32, kept),
      reset: literal(32, resetValueOf(register) & kept),
    },
    lock: lockedBy ? `bus_field_${lockedBy}` : false,
  };
}

export function busProperties(slave: Slave, modules: readonly ModuleSpec[]): PropertySet {
  const { addressWidth, registers } = slave;
  const bus = BUSES[slave.bus];
  const scope = registersScope(modules);
  const fields = registers.flatMap((register) =>
    register.fields.map((entry) => {
      const id = idOf(register, entry);
      return { ...entry, id, register: register.name, probe: `bus_field_${id}` };
    }),
  );
  const stored = fields.filter(isPlain);
  // A probe needs a signal, so a flag that an expression sets is left out.
  const flags = fields.filter(
    ({ access, source = "" }) => access === "w1c" && /^\w+$/.test(source),
  );
  const locks = fields.filter(({ id }) => registers.some(({ lockedBy }) => lockedBy === id));
  const probes: [string, Probe][] = [
    ["bus_write_pulse", { path: `${scope}bus_write`, width: 1 }],
    ...[...stored, ...flags, ...locks].map(({ probe, id, width }): [string, Probe] => [
      probe,
      { path: `${scope}${id}_q`, width },
    ]),
    ...flags.map(({ id, source, width }): [string, Probe] => [
      `bus_set_${id}`,
      { path: `${scope}${source}`, width },
    ]),
  ];
  return {
    assumptions: bus.assumptions,
    guarantees: {
      ...bus.guarantees,
      bus_decodes: "An access gets an error exactly if it is unmapped or writes a locked register.",
      bus_reads_back:
        "A field that only software changes reads as its strobed bytes were last written. Unused bits and unmapped addresses read as 0.",
      bus_writes_once: "Each write reaches the registers in exactly one cycle.",
      bus_set_wins:
        flags.length > 0 &&
        "A flag that hardware sets is set, even if software clears it in the same cycle.",
    },
    lemmas: {
      bus_fields_stored: stored.length > 0 && "The fields hold what the checker saw written.",
    },
    probes: Object.fromEntries(probes),
    body: body({
      signals: `properties/${bus.partial}-signals`,
      rules: `properties/${bus.partial}`,
      addressWidth,
      wordBits: `[${addressWidth - 1}:2]`,
      registers: registers.map((register) => rowOf(register, addressWidth)),
      stored: stored.map(({ register, lsb, width, probe }) => ({
        copy: `bus_copy_${register}_q[${width > 1 ? `${lsb + width - 1}:` : ""}${lsb}]`,
        probe,
      })),
      flags: flags.map(({ id, probe }) => ({ source: `bus_set_${id}`, probe })),
    }),
  };
}
