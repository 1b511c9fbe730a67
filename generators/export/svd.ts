import { hex } from "../../base/math/bits.js";
import { VERSION } from "../../base/package.js";
import type { Instance } from "../contract/instance.js";
import { isWritable, type Register, resetValueOf } from "../registers/registers.js";
import { type Slave, spanOf } from "../registers/slave.js";
import { ACCESS, toXml, type XmlNode } from "./xml.js";

function registerOf(register: Register): XmlNode {
  const field = register.fields.map(({ name, description, lsb, width, access }) => ({
    name: name.toUpperCase(),
    description,
    bitOffset: lsb,
    bitWidth: width,
    access: ACCESS[access].access,
    modifiedWriteValues: ACCESS[access].onWrite,
  }));
  return {
    name: register.name.toUpperCase(),
    description: register.description,
    addressOffset: hex(BigInt(register.offset)),
    size: 32,
    access: isWritable(register) ? "read-write" : "read-only",
    resetValue: hex(resetValueOf(register), 32),
    resetMask: "0xFFFFFFFF",
    fields: { field },
  };
}

/** CMSIS-SVD: a device of one peripheral, at base address 0. */
export function svd({ module, description }: Instance, slave: Slave): string {
  const peripheral = {
    name: module,
    description: description.title,
    baseAddress: "0x0",
    addressBlock: { offset: 0, size: hex(BigInt(spanOf(slave))), usage: "registers" },
    registers: { register: slave.registers.map(registerOf) },
  };
  const facts = { name: module, version: VERSION, description: description.title };
  const layout = { addressUnitBits: 8, width: 32, peripherals: { peripheral } };
  return toXml({ device: { "@schemaVersion": "1.3", ...facts, ...layout } });
}
