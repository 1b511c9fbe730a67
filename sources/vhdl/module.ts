/** Turns one module of GHDL's netlist into the view of a Verilog module, under the VHDL's names. */

import { literal, sliceBits } from "./constants.js";
import { Logic } from "./logic.js";
import { refuseLoops } from "./loops.js";
import { BUFFERS, type Cell, type Name, type Net, output, type Pin, refusal } from "./netlist.js";
import { traced, wholeOf } from "./segments.js";
import { boundsOf, type Context, partOf, type Shape, shapeOf, startOf } from "./shapes.js";
import {
  flipFlopProcess,
  initialBits,
  initialNet,
  type MemoryView,
  memoryOf,
  type ProcessView,
  portsOf,
  type Register,
  storedNet,
} from "./storage.js";
import { exactName, Names, rangeOf, type Wire, wireOf } from "./wires.js";

export interface NamedValue {
  readonly name: string;
  readonly value: string;
}

export interface PortView {
  readonly direction: "input" | "output" | "inout";
  /** "reg", or "wire". */
  readonly type: string;
  readonly range: string;
  readonly name: string;
  readonly initial: string | undefined;
}

export interface ModuleBody {
  readonly parameters: readonly NamedValue[];
  readonly ports: readonly PortView[];
  readonly registers: readonly Pick<PortView, "range" | "name" | "initial">[];
  readonly memories: readonly MemoryView[];
  readonly wires: Logic["declared"];
  readonly assignments: Logic["assignments"];
  readonly processes: readonly ProcessView[];
  readonly instances: readonly InstanceView[];
}

interface InstanceView extends Pick<Child, "module" | "parameters"> {
  readonly name: string;
  readonly connections: readonly NamedValue[];
}

/** What an instance is an instance of. */
export interface Child {
  /** The name of a Verilog module, or the number of a translated one. */
  readonly module: string | number;
  readonly parameters: readonly NamedValue[];
  /** Empty for a Verilog module. */
  readonly ports: readonly PortView[];
}

/** A signal, a variable or an output port. */
interface Named {
  readonly wire: Wire;
  readonly shape: Shape;
  /** Its parts, lowest bits first. */
  readonly drivers: readonly (Net | undefined)[];
  /** A port has none. */
  readonly cell?: Cell;
}

interface Port extends Named {
  readonly direction: PortView["direction"];
  readonly hasDefault: boolean;
}

/** GHDL gives each field of a record port a pin. This groups them by port, lowest bits first. */
function pinsByPort(pins: readonly Pin[]): [string, (Net | undefined)[]][] {
  const groups = new Map<string, (Net | undefined)[]>();
  for (const { name, net } of pins) {
    if (net?.width !== 0) groups.set(`${name[0]}`, [...(groups.get(`${name[0]}`) ?? []), net]);
  }
  return [...groups];
}

function widthOf(nets: readonly (Net | undefined)[]): number {
  return nets.reduce((sum, net) => sum + (net?.width ?? 0), 0);
}

function isInout(cell: Cell | undefined): cell is Cell & { kind: "inout" | "iinout" } {
  return cell?.kind === "inout" || cell?.kind === "iinout";
}

export class ModuleWriter {
  private readonly names = new Names();
  private readonly logic = new Logic(this.names);
  private readonly labels: ReadonlyMap<string, string>;
  private readonly registers = new Map<Net, Register & { initial: string | undefined }>();
  /** The signals and ports that are one register, and so need no wire. */
  private readonly wholeRegisters = new Map<Named, Net>();
  /** The inout ports that an instance drives. */
  private readonly passedDown = new Set<Cell>();

  constructor(
    private readonly self: Cell,
    private readonly cells: readonly Cell[],
    private readonly context: Context,
  ) {
    this.labels = context.declarations.labels(context.scope);
  }

  write(parameters: readonly NamedValue[], childOf: (instance: Cell) => Child): ModuleBody {
    const { logic, cells } = this;
    const declared = parameters.map(({ name, value }) => ({
      name: this.names.reserve(name),
      value,
    }));
    const ports = this.ports();
    const instanceCells = cells.filter(({ kind }) => kind === "instance");
    const labels = instanceCells.map(({ name }) => this.names.fresh(this.readable(name)));
    const signals = this.signals();
    const outputs = ports.filter(({ direction }) => direction !== "input");
    const named = [...signals, ...outputs];
    refuseLoops(cells, (net) => {
      const holds = ({ cell, drivers }: Named): boolean =>
        cell ? output(cell) === net : drivers.includes(net);
      return named.find(holds)?.wire.name;
    });

    this.nameRegisters(outputs, signals);
    for (const signal of signals) {
      if (signal.cell && !this.wholeRegisters.has(signal))
        logic.define(output(signal.cell), signal.wire);
    }
    for (const { kind, outputs: [, data] = [] } of cells) {
      if (kind === "mem_rd" && data?.net)
        logic.bind(data.net, logic.declare(wireOf(this.names.fresh(["_read"]), data.net.width)));
    }
    const connect = instanceCells.map((cell, index) =>
      this.instance(cell, labels[index] ?? "", childOf(cell)),
    );
    const instances = connect.map((finish) => finish());
    const memories = this.memories();
    const processes = [...this.registers.values()]
      .filter(({ net }) => net.driver.kind !== "mem_rd_sync")
      .map((register) => flipFlopProcess(logic, register));
    for (const port of outputs) this.drive(port);
    logic.finish();

    const portRegisters = new Set(ports.map((port) => this.wholeRegisters.get(port)));
    return {
      parameters: declared,
      ports: ports.map((port) => this.portView(port)),
      registers: [...this.registers.values()]
        .filter(({ net }) => !portRegisters.has(net))
        .map(({ wire, initial }) => ({ range: rangeOf(wire), name: wire.name, initial })),
      memories: memories.map(({ memory }) => memory),
      wires: logic.declared,
      assignments: logic.assignments,
      processes: [...processes, ...memories.flatMap((each) => each.processes)],
      instances,
    };
  }

  /** GHDL numbers the passes of a generate loop from 1. This gives the loop's index, if it can. */
  private readable(name: Name): Name {
    const { declarations, scope } = this.context;
    return name.flatMap((part, position): Name => {
      if (typeof part === "string") return [this.labels.get(part) ?? part];
      const loops = declarations
        .inScope(scope, "loop")
        .filter(({ label }) => label !== undefined && label === name[position - 1]);
      const [loop, another] = loops;
      if (!loop) return [];
      const bounds = another ? undefined : boundsOf(loop.type, this.context);
      if (bounds?.left === undefined) return [`n${part}`];
      return [bounds.left + (bounds.ascending ? part - 1 : 1 - part)];
    });
  }

  private declared(cell: Cell, suffixes: Name = []): { name: string; shape: Shape } {
    const { declarations, scope } = this.context;
    const found = declarations.find(`${cell.name.at(-1)}`, scope, cell.place);
    const last = found?.name.spelling ?? cell.name.at(-1) ?? "";
    return {
      name: this.names.fresh([...this.readable(cell.name.slice(0, -1)), last, ...suffixes]),
      shape: found ? shapeOf(found.type, { ...this.context, scope: found.scope }) : {},
    };
  }

  private ports(): Port[] {
    const declared = this.context.declarations.inScope(this.context.scope, "port");
    const sides = [
      ...pinsByPort(this.self.outputs).map((group) => ({ group, isInput: true })),
      ...pinsByPort(this.self.inputs).map((group) => ({ group, isInput: false })),
    ];
    const ports = sides.map(({ group: [name, nets], isInput }) => {
      if (nets.includes(undefined))
        throw refusal(this.self.place, `Nothing drives the port ${name}.`);
      const order = declared.findIndex((each) => each.name.text === name.toLowerCase());
      const found = declared[order];
      const shape = found ? shapeOf(found.type, this.context) : {};
      const wire = wireOf(this.names.reserve(found?.name.spelling ?? name), widthOf(nets), shape);
      const inouts = nets.map((net) => net?.driver).filter(isInout);
      const inout = inouts.length > 0 && inouts.every((cell) => nets.includes(output(cell, 1)));
      if (isInput) this.bindParts(nets, wire);
      if (inout) {
        const seen = inouts.map((cell) => output(cell));
        this.bindParts(seen, wire);
      }
      const direction: Port["direction"] = isInput ? "input" : inout ? "inout" : "output";
      return { order, direction, wire, shape, drivers: nets, hasDefault: !!found?.value.length };
    });
    return ports.sort((a, b) => a.order - b.order);
  }

  private bindParts(nets: readonly (Net | undefined)[], wire: Wire): void {
    let offset = 0;
    for (const net of nets) {
      if (net) this.logic.bind(net, { ...wire, offset });
      offset += net?.width ?? 0;
    }
  }

  private signals(): Named[] {
    return this.cells
      .filter(({ kind, name }) => /^i?signal$/.test(kind) && typeof name.at(-1) === "string")
      .filter((cell) => output(cell).width > 0)
      .map((cell) => {
        const { name, shape } = this.declared(cell);
        const wire = wireOf(name, output(cell).width, shape);
        return { wire, shape, drivers: [cell.inputs[0]?.net], cell };
      });
  }

  /** Each register is named after the signal, variable or port whose bits it drives. */
  private nameRegisters(ports: readonly Port[], signals: readonly Named[]): void {
    const stops = new Set(signals.map(({ cell }) => cell));
    const add = (net: Net, wire: Wire, start: string): void => {
      const bits = initialBits(net.driver) ?? start;
      this.registers.set(net, {
        net,
        wire,
        initial: /[01]/.test(bits) ? literal(bits) : undefined,
      });
      this.logic.bind(net, wire);
    };

    for (const owner of [...ports, ...signals]) {
      const { wire, shape, cell } = owner;
      const port = ports.find((each) => each === owner);
      const inout = port?.direction === "inout";
      const start = (cell && initialBits(cell)) ?? startOf(shape, wire.width);
      const sources = owner.drivers.map((net) => (inout ? net?.driver.inputs[0]?.net : net));
      if (sources.includes(undefined)) continue;
      let end = 0;
      for (const { net, width } of traced(
        sources.flatMap((it) => (it ? [wholeOf(it)] : [])),
        stops,
      )) {
        const offset = end;
        end += width;
        const isRegister =
          storedNet(net.driver) === net && width === net.width && !this.registers.has(net);
        const lost = isRegister ? !initialNet(net.driver) : net.driver.kind === "const_Z" && !inout;
        if (port?.hasDefault && lost) {
          throw refusal(
            net.driver.place,
            `GHDL loses the initial value of the port ${wire.name}. Give the value to a signal, and assign that to the port.`,
          );
        }
        if (!isRegister) continue;
        const whole = width === wire.width && !inout;
        const part = partOf(shape, wire.width, offset, width);
        const suffixes = width === wire.width ? ["reg"] : part.suffixes;
        const name = whole ? wire.name : this.names.fresh([wire.name.trim(), ...suffixes]);
        add(net, wireOf(name, width, part.shape), sliceBits(start, offset, width));
        if (whole) this.wholeRegisters.set(owner, net);
        if (whole && cell) this.logic.bind(output(cell), wire);
      }
    }

    for (const cell of this.cells) {
      const net = storedNet(cell);
      if (!net?.width || this.registers.has(net)) continue;
      const name = this.names.fresh(["register_at_line", cell.place.line]);
      add(net, wireOf(name, net.width), "x");
    }
  }

  private memories(): ReturnType<typeof memoryOf>[] {
    const cells = this.cells.filter(({ kind }) => kind === "memory" || kind === "memory_init");
    return cells.map((cell) => {
      const written = portsOf(cell).some(({ kind }) => kind === "mem_wr_sync");
      // GHDL splits a memory that is written in parts into lanes, which it numbers from 1.
      const lane = cell.name.length > 1 ? cell.name.at(-1) : undefined;
      const whole = typeof lane === "number" ? cell.name.slice(0, -1) : cell.name;
      const suffixes = typeof lane === "number" ? [`lane${lane - 1}`] : [];
      const { name, shape } =
        typeof whole.at(-1) === "string"
          ? this.declared({ ...cell, name: whole }, suffixes)
          : { name: this.names.fresh([written ? "ram" : "rom"]), shape: {} };
      const counter = (): string => this.names.fresh([name, "index"]);
      return memoryOf(this.logic, cell, { name, shape, counter });
    });
  }

  /** Declares the instance's outputs. Its inputs can be written once all instances have theirs. */
  private instance(cell: Cell, name: string, child: Child): () => InstanceView {
    const portOf = (pin: string): PortView | undefined =>
      child.ports.find((port) => port.name.toLowerCase() === exactName(pin).toLowerCase());
    const connection = (pin: string, value: string): NamedValue => ({
      name: portOf(pin)?.name ?? exactName(pin),
      value,
    });
    const outputs = pinsByPort(cell.outputs).map(([pin, nets]) => {
      const bidirectional =
        portOf(pin)?.direction === "inout" ||
        (typeof child.module === "string" && this.context.declarations.isInout(child.module, pin));
      if (bidirectional) return connection(pin, this.inoutFor(cell, pin, nets));
      const wire = this.logic.declare(wireOf(this.names.fresh([name, pin]), widthOf(nets)));
      this.bindParts(nets, wire);
      return connection(pin, wire.name);
    });
    return () => {
      const inputs = pinsByPort(cell.inputs).map(([pin, nets]) =>
        connection(pin, nets.includes(undefined) ? "" : this.joined(nets)),
      );
      const { module, parameters } = child;
      return { module, parameters, name, connections: [...inputs, ...outputs] };
    };
  }

  /** GHDL connects an inout port as an output, which loses every other driver of the signal. */
  private inoutFor(cell: Cell, pin: string, nets: readonly (Net | undefined)[]): string {
    let [net] = nets;
    while (nets.length === 1 && net?.readers.length === 1) {
      const [reader] = net.readers;
      if (isInout(reader)) {
        this.passedDown.add(reader);
        return this.logic.value(output(reader));
      }
      const unnamed = typeof reader?.name.at(-1) === "number";
      net = reader && unnamed && BUFFERS.includes(reader.kind) ? output(reader) : undefined;
    }
    throw refusal(
      cell.place,
      `cedgen can translate the inout port ${pin} of an instance only if it is connected to a whole inout port of ${this.context.scope}.`,
    );
  }

  private joined(nets: readonly (Net | undefined)[]): string {
    const [only, another] = nets;
    if (only && !another) return this.logic.whole(only);
    const parts = nets.flatMap((net) => (net ? [this.logic.value(net)] : [])).reverse();
    return `{${parts.join(parts.length > 4 ? ",\n    " : ", ")}}`;
  }

  private drive(port: Port): void {
    const { wire, drivers, direction } = port;
    if (direction === "output") {
      if (this.wholeRegisters.has(port)) return;
      this.logic.assignments.push({ target: wire.name, value: this.joined(drivers) });
      return;
    }
    for (const cell of drivers.map((net) => net?.driver).filter(isInout)) {
      const source = cell.inputs[0]?.net;
      if (!source || this.passedDown.has(cell)) continue;
      const target = this.logic.value(output(cell));
      this.logic.assignments.push({ target, value: this.logic.whole(source) });
    }
  }

  private portView(port: Port): PortView {
    const net = this.wholeRegisters.get(port);
    return {
      direction: port.direction,
      type: net ? "reg" : "wire",
      range: rangeOf(port.wire),
      name: port.wire.name,
      initial: net && this.registers.get(net)?.initial,
    };
  }
}
