/** Binds a component that has no entity to the Verilog module of its name. */

import type { Child, NamedValue } from "./module.js";
import { type Cell, type NetlistModule, refusal } from "./netlist.js";
import { exactName } from "./wires.js";

interface Unbound {
  readonly parent: NetlistModule;
  readonly cell: Cell;
  readonly module: NetlistModule;
}

/** The netlist dump leaves out the values of generics, so they come from GHDL's own Verilog. */
function parametersOf({ parent, cell, module }: Unbound, verilog: string): NamedValue[] {
  const body = verilog.split(/^module /m).find((text) => text.split(/\s/, 1)[0] === parent.name);
  const lists = [...(body ?? "").matchAll(/^ {2}(\S+) #\(\n([\s\S]*?\))\)\n/gm)].filter(
    ([, name]) => name === module.name,
  );
  const siblings = parent.cells.filter((it) => it.kind === "instance" && it.module === module.name);
  const list = lists.length === siblings.length ? lists[siblings.indexOf(cell)]?.[2] : undefined;
  const values = new Map(
    [...(list ?? "").matchAll(/\.(\w+)\((.*)\),?$/gm)].map(([, name, value]) => [name, value]),
  );
  return module.generics.map(({ name, type }) => {
    const text = values.get(name) ?? "";
    const bits = /^\d+'b([01xz]*)$/i.exec(text)?.[1];
    if (bits === undefined || !["integer", "boolean", "vector", "string"].includes(type)) {
      throw refusal(
        cell.place,
        `cedgen cannot pass the generic ${name} to the Verilog module ${module.name}.`,
      );
    }
    const value = type === "integer" ? `${BigInt.asIntN(32, BigInt(`0b${bits}`))}` : text;
    return { name: exactName(name), value: bits === "" ? '""' : value };
  });
}

export function componentOf(
  unbound: Unbound,
  verilog: { isVerilogModule(name: string): boolean },
  ghdlVerilog: () => string,
): Child {
  const { name, generics } = unbound.module;
  const spellings = [name, name.toLowerCase(), name.toUpperCase()];
  const module = spellings.find((spelling) => verilog.isVerilogModule(spelling));
  if (module === undefined) {
    throw refusal(
      unbound.cell.place,
      `The component ${name} is neither a VHDL entity nor a Verilog module of the given files. Add the file that defines it.`,
    );
  }
  const parameters = generics.length > 0 ? parametersOf(unbound, ghdlVerilog()) : [];
  return { module, parameters, ports: [] };
}
