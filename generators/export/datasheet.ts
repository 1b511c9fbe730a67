/** The datasheet of an instance, in Markdown. */

import { hex } from "../../base/math/bits.js";
import { flagOf } from "../../base/params.js";
import type { Description } from "../contract/block.js";
import { type Instance, modelled } from "../contract/instance.js";
import type { AlarmInterface, Cause } from "../contract/interfaces.js";
import { claimsOf } from "../contract/oracle.js";
import type { Port } from "../contract/ports.js";
import { type Property, propertiesOf } from "../contract/properties.js";
import { renderTemplate, template } from "../contract/templates.js";
import { literal } from "../contract/verilog.js";
import { causeConstant } from "../parts/alarm.js";
import { BUSES } from "../registers/buses/index.js";
import type { Register } from "../registers/registers.js";
import type { Slave } from "../registers/slave.js";
import { waveform } from "./waveform.js";

interface CauseRow extends Cause {
  readonly code: number;
  readonly constant: string;
}

interface AlarmSection {
  readonly errorPort: string;
  /** The port's value when there is no alarm, if that is not 0. */
  readonly quietValue: string | false;
  readonly clearPort: string | false;
  readonly faultPcPort: string | false;
  readonly cause: { readonly port: string; readonly rows: readonly CauseRow[] } | false;
}

interface FieldRow {
  /** Empty, like `register`, in all but a register's first row. */
  readonly offset: string;
  readonly register: string;
  readonly bits: string;
  readonly field: string;
  readonly access: string;
  readonly reset: string;
  readonly description: string;
}

interface RegisterSection {
  readonly bus: string;
  readonly rows: readonly FieldRow[];
  /** The descriptions of whole registers, where they add to those of the fields. */
  readonly notes: readonly { readonly name: string; readonly text: string }[];
}

interface DatasheetView {
  readonly module: string;
  readonly description: Description;
  readonly monitors: Description["monitors"];
  readonly latency: number;
  readonly command: string;
  readonly parameters: readonly { readonly flag: string; readonly value: string }[];
  readonly ports: readonly (Port & { readonly comment: string })[];
  readonly alarm: AlarmSection | false;
  readonly slave: RegisterSection | false;
  readonly wrapper:
    | {
        readonly around: string;
        readonly inner: string;
        readonly isSystemVerilog: boolean;
        readonly isVhdl: boolean;
      }
    | false;
  readonly waveform: string;
  /** The module that the oracle and the assertions are about. */
  readonly checked: string;
  readonly claims: readonly { readonly name: string; readonly statement: string }[];
  readonly guarantees: readonly Property[];
  readonly assumptions: readonly Property[];
}

const datasheetTemplate = template<DatasheetView>("export/datasheet");

const ACCESS_WORDS = {
  rw: "read, write",
  ro: "read",
  w1c: "read, write 1 to clear",
  pulse: "write 1",
};

function alarmSection(alarm: AlarmInterface, ports: readonly Port[]): AlarmSection {
  const { error, quiet, clear, faultPc, cause } = alarm;
  const errorWidth = ports.find(({ name }) => name === error)?.width ?? 1;
  const rowOf = (entry: Cause, i: number): CauseRow => ({
    ...entry,
    code: i + 1,
    constant: causeConstant(entry.name),
  });
  return {
    errorPort: error,
    quietValue: quiet ? literal(errorWidth, quiet) : false,
    clearPort: clear ?? false,
    faultPcPort: faultPc ?? false,
    cause: cause ? { port: cause.port, rows: cause.causes.map(rowOf) } : false,
  };
}

function fieldRows(register: Register): FieldRow[] {
  return register.fields.map(({ name, lsb, width, access, reset, description }, i) => ({
    offset: i === 0 ? hex(BigInt(register.offset), 8) : "",
    register: i === 0 ? register.name.toUpperCase() : "",
    bits: width > 1 ? `${lsb + width - 1}:${lsb}` : String(lsb),
    field: name.toUpperCase(),
    access: ACCESS_WORDS[access],
    reset: hex(reset),
    description,
  }));
}

function registerSection({ bus, registers }: Slave): RegisterSection {
  return {
    bus: BUSES[bus].title,
    rows: registers.flatMap(fieldRows),
    notes: registers
      .filter(({ description, fields }) => description !== fields[0].description)
      .map(({ name, description }) => ({ name: name.toUpperCase(), text: description })),
  };
}

export function datasheet(instance: Instance): string {
  const { module, description, ports, latency, slave, reset, wrapper } = instance;
  const { alarm } = instance.interfaces;
  const checked = modelled(instance);
  const properties = propertiesOf(checked.properties());
  const resetComment = `${reset.asynchronous ? "asynchronous" : "synchronous"} reset`;
  return renderTemplate(
    datasheetTemplate({
      ...{ module, description, latency, monitors: description.monitors },
      command: instance.command.join(" "),
      parameters: Object.entries(instance.parameters).map(([key, value]) => ({
        flag: flagOf(key),
        value: String(value),
      })),
      ports: ports.map((port) => ({
        ...port,
        comment: port.name === reset.port ? resetComment : (port.comment ?? ""),
      })),
      alarm: alarm ? alarmSection(alarm, ports) : false,
      slave: slave ? registerSection(slave) : false,
      wrapper: wrapper
        ? {
            around: wrapper.around,
            inner: wrapper.inner.module,
            isSystemVerilog: wrapper.extension === ".sv",
            isVhdl: wrapper.sources().snapshot.isVhdlTop,
          }
        : false,
      waveform: waveform(checked),
      checked: checked.module,
      claims: claimsOf(checked.oracle()).map(([name, statement]) => ({ name, statement })),
      guarantees: properties.filter(({ kind }) => kind === "guarantee"),
      assumptions: properties.filter(({ kind }) => kind === "assumption"),
    }),
  );
}
