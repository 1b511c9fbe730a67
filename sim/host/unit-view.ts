/** A unit's part of `host_system`: its declared interfaces, and software access to its other ports. */

import type { Port } from "../../generators/contract/ports.js";
import { renderTemplate } from "../../generators/contract/templates.js";
import { declared, extended, literal, range } from "../../generators/contract/verilog.js";
import { connectAlarm, connectAwaitedChecks } from "./interfaces/alarm.js";
import { connectBusMaster } from "./interfaces/bus-master.js";
import { connectClocks } from "./interfaces/clocks.js";
import { connectCorePair } from "./interfaces/core-pair.js";
import { connectEntropy } from "./interfaces/entropy.js";
import { connectExtension } from "./interfaces/extension.js";
import { connectInterposer } from "./interfaces/interposer.js";
import { connectPipeline } from "./interfaces/pipeline.js";
import { connectRegisters } from "./interfaces/registers.js";
import { connectRetireCount, connectRetirement } from "./interfaces/retirement.js";
import { type Connection, type Declared, type Hookup, outputNet, type Unit } from "./unit.js";

const FIRST_PAGE = 0x5000;

/** Each returns nothing for a block that does not declare its interface. */
const CONNECTORS: readonly ((unit: Unit, cores: number) => Hookup | undefined)[] = [
  ...[connectClocks, connectRetirement, connectRetireCount, connectAlarm, connectAwaitedChecks],
  ...[connectRegisters, connectInterposer, connectCorePair],
  ...[connectPipeline, connectBusMaster, connectEntropy, connectExtension],
];

/** A port that software reads or writes as `HOST_PIN`. */
interface PinView {
  readonly slot: number;
  /** The port's width, rounded up to whole words. */
  readonly padded: number;
  readonly isInput: boolean;
  /** For an output: its net, with zeros above it. */
  readonly value: string;
  /** The condition that the bus addresses this pin. */
  readonly selected: string;
}

export interface UnitView {
  readonly module: string;
  readonly unit: string;
  readonly perCore: boolean;
  readonly core: number;
  /** The upper half of the unit's address. */
  readonly page: string;
  readonly outputs: readonly Declared[];
  readonly hasRegisters: boolean;
  readonly pins: readonly PinView[];
  /** The rendered Verilog for each interface that needs any. */
  readonly logic: readonly string[];
  readonly connections: readonly Connection[];
}

function pinView(unit: Unit, { name, width, direction }: Port, slot: number): PinView {
  const words = Math.ceil(width / 32);
  return {
    slot,
    padded: 32 * words,
    isInput: direction === "input",
    value: extended(outputNet(unit, name), width, 32 * words),
    selected: `bus_addr[14:10] == 5'd${slot + 1} && {1'b0, bus_addr[9:2]} < 9'd${words}`,
  };
}

export function unitView(unit: Unit, cores: number): UnitView {
  const { module, ports, interfaces } = unit.instance;
  const hookups = CONNECTORS.flatMap((connect) => connect(unit, cores) ?? []);
  const driven = new Map(hookups.flatMap(({ inputs }) => Object.entries(inputs)));
  const reserved = hookups.flatMap((hookup) => hookup.reserved ?? []);
  const outputs = ports.filter(({ direction }) => direction === "output");
  const free = ports.filter(({ name, direction }) => direction === "input" && !driven.has(name));
  // Programs depend on this order, which host.h documents.
  const pulses = free.filter(({ vector }) => !vector);
  const pins = [
    ...free.filter(({ vector }) => vector),
    ...outputs.filter(({ name }) => !reserved.includes(name)),
  ];
  const netOf = (port: Port): string => {
    if (port.direction === "output") return outputNet(unit, port.name);
    if (pulses.includes(port)) return `${unit.name}_pulses[${pulses.indexOf(port)}]`;
    return driven.get(port.name) ?? `${unit.name}_pin${pins.indexOf(port)}${range(port.width)}`;
  };
  return {
    module,
    unit: unit.name,
    perCore: unit.core !== undefined,
    core: unit.core ?? 0,
    page: literal(16, FIRST_PAGE + unit.index),
    outputs: outputs.map(declared),
    hasRegisters: interfaces.registers !== undefined,
    pins: pins.map((port, slot) => pinView(unit, port, slot)),
    logic: hookups.flatMap(({ logic }) => (logic ? renderTemplate(logic).trimEnd() : [])),
    connections: ports.map((port) => ({ name: port.name, net: netOf(port) })),
  };
}
