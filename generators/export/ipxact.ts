/** An IP-XACT component, in IEEE 1685-2014 or 1685-2009. */

import { hex } from "../../base/math/bits.js";
import { VERSION } from "../../base/package.js";
import type { Instance } from "../contract/instance.js";
import { entriesOf } from "../contract/interfaces.js";
import type { Port } from "../contract/ports.js";
import { BUSES } from "../registers/buses/index.js";
import { isWritable, type Register, resetValueOf } from "../registers/registers.js";
import { type Slave, spanOf } from "../registers/slave.js";
import { ACCESS, prefixed, toXml, type XmlNode } from "./xml.js";

type Definition = readonly [
  vendor: string,
  library: string,
  bus: string,
  version: string,
  abstraction: string,
];

interface Interface {
  readonly name: string;
  readonly role: "master" | "slave";
  readonly definition: Definition;
  /** Vivado's own name for the bus, which the 2009 edition uses. */
  readonly vivado?: string;
  readonly ports: readonly (readonly [string, Port])[];
}

const STREAM: Definition = ["amba.com", "AMBA4", "AXI4Stream", "r0p0_1", "AXI4Stream_rtl"];

function interfacesOf({ interfaces, ports }: Instance): Interface[] {
  const { registers: slave, streams: declared = [] } = interfaces;
  const streams = declared.map(({ name, role, ports: signals }) => {
    const mapped = entriesOf(signals).flatMap(([signal, own]) =>
      ports
        .filter((port) => port.name === own)
        .map((port) => [signal.toUpperCase(), port] as const),
    );
    return { name, role, definition: STREAM, vivado: "axis", ports: mapped };
  });
  const bus = slave && { ...BUSES[slave.bus], ports: BUSES[slave.bus].ports(slave.addressWidth) };
  const registers = bus ? [{ ...bus, name: "registers", role: "slave" } as const] : [];
  return [...registers, ...streams];
}

class Component {
  private readonly is2009: boolean;

  constructor(private readonly instance: Instance) {
    this.is2009 = instance.ipxact === "2009";
  }

  /** In the 2009 edition, attributes have the namespace prefix too. */
  private attributes(values: Record<string, string>): XmlNode {
    return Object.fromEntries(
      Object.entries(values).map(([key, value]) => [
        `@${this.is2009 ? "spirit:" : ""}${key}`,
        value,
      ]),
    );
  }

  private number(value: bigint | number): string {
    return hex(BigInt(value)).replace("0x", this.is2009 ? "0x" : "'h");
  }

  private busInterface({ name, role, definition, vivado, ports }: Interface): XmlNode {
    const isVivados = this.is2009 && vivado;
    const [vendor, library, bus, version, abstraction] = isVivados
      ? ["xilinx.com", "interface", vivado, "1.0", `${vivado}_rtl`]
      : definition;
    const reference = (what: string): XmlNode =>
      this.attributes({ vendor, library, name: what, version });
    const portMap = ports.map(([logical, port]) => ({
      // Arm's definition of APB calls the select PSELx, and Vivado's calls it PSEL.
      logicalPort: { name: logical === "PSEL" && !isVivados ? "PSELx" : logical },
      physicalPort: { name: port.name },
    }));
    const mode = {
      [role]:
        name === "registers"
          ? { memoryMapRef: this.attributes({ memoryMapRef: "registers" }) }
          : "",
    };
    const head = { name, busType: reference(bus) };
    if (this.is2009)
      return { ...head, abstractionType: reference(abstraction), ...mode, portMaps: { portMap } };
    const abstractionType = { abstractionRef: reference(abstraction), portMaps: { portMap } };
    return { ...head, abstractionTypes: { abstractionType }, ...mode };
  }

  /** Reset values are on the register in 2009, and on its fields in 2014. */
  private register(register: Register): XmlNode {
    const field = register.fields.map(({ name, description, lsb, width, access, reset }) => ({
      name: name.toUpperCase(),
      description,
      bitOffset: lsb,
      resets: this.is2009 ? undefined : { reset: { value: this.number(reset) } },
      bitWidth: width,
      volatile: access !== "rw" || register.fields.some(({ clear }) => clear),
      access: ACCESS[access].access,
      modifiedWriteValue: ACCESS[access].onWrite,
    }));
    return {
      name: register.name.toUpperCase(),
      description: register.description,
      addressOffset: this.number(register.offset),
      size: 32,
      access: isWritable(register) ? "read-write" : "read-only",
      reset: this.is2009 ? { value: this.number(resetValueOf(register)) } : undefined,
      field,
    };
  }

  private memoryMap(slave: Slave): XmlNode {
    const register = slave.registers.map((entry) => this.register(entry));
    const place = { baseAddress: this.number(0), range: this.number(spanOf(slave)), width: 32 };
    return {
      name: "registers",
      addressBlock: { name: "block", ...place, usage: "register", register },
      addressUnitBits: 8,
    };
  }

  private model(): XmlNode {
    const { module, ports } = this.instance;
    const port = ports.map(({ name, direction, vector, width }) => {
      const range = vector ? { vector: { left: width - 1, right: 0 } } : undefined;
      return {
        name,
        wire: {
          direction: direction.replace("put", ""),
          ...(this.is2009 ? range : { vectors: range }),
        },
      };
    });
    const source = {
      language: this.instance.wrapper?.extension === ".sv" ? "systemverilog" : "verilog",
      [this.is2009 ? "modelName" : "moduleName"]: module,
      fileSetRef: { localName: "rtl" },
    };
    if (this.is2009)
      return { views: { view: { name: "rtl", envIdentifier: "::", ...source } }, ports: { port } };
    return {
      views: { view: { name: "rtl", componentInstantiationRef: "verilog" } },
      instantiations: { componentInstantiation: { name: "verilog", ...source } },
      ports: { port },
    };
  }

  text(sources: readonly string[]): string {
    const { module, slave, description } = this.instance;
    const [prefix, namespace] = this.is2009
      ? ["spirit", "http://www.spiritconsortium.org/XMLSchema/SPIRIT/1685-2009"]
      : ["ipxact", "http://www.accellera.org/XMLSchema/IPXACT/1685-2014"];
    const busInterface = interfacesOf(this.instance).map((entry) => this.busInterface(entry));
    const component = {
      [`@xmlns:${prefix}`]: namespace,
      ...{ vendor: "cedgen", library: "generated", name: module, version: VERSION },
      busInterfaces: busInterface.length > 0 ? { busInterface } : undefined,
      memoryMaps: slave && { memoryMap: this.memoryMap(slave) },
      model: this.model(),
      fileSets: {
        fileSet: {
          name: "rtl",
          file: sources.map((name) => ({
            name,
            fileType: name.endsWith(".sv") ? "systemVerilogSource" : "verilogSource",
          })),
        },
      },
      description: description.title,
    };
    return toXml(prefixed(prefix, { component }));
  }
}

export function ipxact(instance: Instance, sources: readonly string[]): string {
  return new Component(instance).text(sources);
}
