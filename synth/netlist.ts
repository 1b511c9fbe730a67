/** Counts the cells and the logic depth of a flat netlist in Yosys's JSON. */

import type { CellCount, CellKind, Device } from "./devices.js";

/** A net's number, or a constant such as "0". */
export type Net = number | string;

export interface Cell {
  readonly type: string;
  readonly port_directions?: Readonly<Record<string, string>>;
  readonly connections: Readonly<Record<string, readonly Net[]>>;
}

export interface Module {
  readonly attributes: Readonly<Record<string, string>>;
  readonly ports: Readonly<Record<string, { direction: string; bits: readonly Net[] }>>;
  readonly cells: Readonly<Record<string, Cell>>;
}

export interface Netlist {
  readonly modules: Readonly<Record<string, Module>>;
}

export interface Resources extends CellCount {
  /** The most LUTs on a path between registers or ports. */
  readonly depth: number;
  /** Every cell, by its type. */
  readonly cells: Readonly<Record<string, number>>;
}

export function portsOf(cell: Cell, direction: string): [string, readonly Net[]][] {
  return Object.entries(cell.connections).filter(([p]) => cell.port_directions?.[p] === direction);
}

function depthOf(cells: readonly Cell[], kindOf: (cell: Cell) => CellKind | undefined): number {
  const logic = cells.filter((cell) => kindOf(cell)?.levels !== undefined);
  const drivers = new Map<Net, Cell>();
  for (const cell of logic) {
    for (const net of portsOf(cell, "output").flatMap(([, nets]) => nets)) drivers.set(net, cell);
  }
  const depths = new Map<Cell, number>();
  function depthAfter(cell: Cell | undefined): number {
    if (!cell) return 0;
    if (!depths.has(cell)) {
      depths.set(cell, 0);
      const { levels = 0, chained = [] } = kindOf(cell) ?? {};
      const arrivals = portsOf(cell, "input").flatMap(([port, nets]) =>
        nets.map((net) => depthAfter(drivers.get(net)) + (chained.includes(port) ? 0 : levels)),
      );
      depths.set(cell, Math.max(0, ...arrivals));
    }
    return depths.get(cell) ?? 0;
  }
  return logic.reduce((deepest, cell) => Math.max(deepest, depthAfter(cell)), 0);
}

export function countResources(netlist: Netlist, top: string, device: Device): Resources {
  const all = Object.values(netlist.modules[top].cells).filter((c) => c.type !== "$scopeinfo");
  // Yosys gives each flip-flop its own inverter for an active-low reset. Count them as one.
  const cells = [
    ...new Map(all.map((c) => [c.type === "INV" ? c.connections.I[0] : c, c])).values(),
  ];
  const kindOf = ({ type }: Cell): CellKind | undefined =>
    device.cells.find(({ pattern }) => pattern.test(type));
  const total = (key: keyof CellCount): number =>
    cells.reduce((sum, cell) => sum + (kindOf(cell)?.[key] ?? 0), 0);
  const byType: Record<string, number> = {};
  for (const type of cells.map((cell) => cell.type).sort()) byType[type] = (byType[type] ?? 0) + 1;
  return {
    luts: total("luts"),
    flipFlops: total("flipFlops"),
    carries: total("carries"),
    rams: total("rams"),
    dsps: total("dsps"),
    muxes: total("muxes"),
    depth: depthOf(cells, kindOf),
    cells: byType,
  };
}
