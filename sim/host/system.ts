/** The host system's Verilog. */

import { readdirSync, readFileSync } from "node:fs";
import { InputError } from "../../base/errors.js";
import { indices } from "../../base/math/bits.js";
import { PACKAGE_ROOT } from "../../base/package.js";
import type { TextFile } from "../../base/text-file.js";
import { FIELDS } from "../../firmware/retirement.js";
import type { Instance } from "../../generators/contract/instance.js";
import type { Interfaces } from "../../generators/contract/interfaces.js";
import { render } from "../../generators/contract/render.js";
import { renderTemplate, template } from "../../generators/contract/templates.js";
import { declared, literal, tidy, zeros } from "../../generators/contract/verilog.js";
import { checkDistinct } from "../../project/design.js";
import { alarmNets } from "./interfaces/alarm.js";
import { TRAILER_PREFIX } from "./interfaces/core-pair.js";
import { TAPS } from "./interfaces/pipeline.js";
import { type WrapperView, wrapperView } from "./interfaces/replication.js";
import { concatenated, type Declared, outputNet, type Unit } from "./unit.js";
import { type UnitView, unitView } from "./unit-view.js";

const RTL = new URL("sim/host/rtl/", PACKAGE_ROOT);

/** A core's instance. `n` is the prefix of its nets, and `c` their suffix. */
interface CoreView {
  readonly c: number;
  readonly n: string;
  readonly name: string;
  readonly wrapper: WrapperView | undefined;
}

/** The widths of the ports of `host_system` that have a field for each core. */
export interface SystemWidths {
  readonly count: number;
  readonly characterBits: number;
  readonly statusBits: number;
}

interface SystemView extends SystemWidths {
  readonly single: boolean;
  readonly lastCore: number;
  /** `copies` holds the core, and its trailing core if it has one. `salt` varies the seed. */
  readonly cores: readonly { c: number; salt: string; copies: readonly CoreView[] }[];
  readonly rvfiFields: readonly Declared[];
  readonly taps: readonly Declared[];
  readonly paired: boolean;
  readonly pipelineChecked: boolean;
  readonly secondClock: boolean;
  /** Whether a block shares or interposes on the data bus, so that the board has nets of its own. */
  readonly splitBus: boolean;
  /** Whether read data passes through that block too. */
  readonly splitReadData: boolean;
  /** The prefix of the data bus's nets at the board. */
  readonly boardBus: string;
  readonly lanes: readonly number[];
  readonly requests: readonly { name: string; width: number }[];
  readonly units: readonly UnitView[];
  /** These three are each the OR of all units' outputs. */
  readonly stall: string;
  readonly irq: string;
  readonly alarm: string;
}

const systemTemplate = template<SystemView>("sim/host/system");

/** The core, its board, and the adapters that join blocks to them. */
export function fixedFiles(): TextFile[] {
  return readdirSync(RTL)
    .sort()
    .map((path) => ({ path, text: readFileSync(new URL(path, RTL), "utf8") }));
}

export function anyDeclares(units: readonly Unit[], name: keyof Interfaces): boolean {
  return units.some(({ instance }) => instance.interfaces[name] !== undefined);
}

export function systemWidths(cores: number): SystemWidths {
  return { count: cores, characterBits: 8 * cores, statusBits: 32 * cores };
}

function declaredAll(widths: Readonly<Record<string, number>>): Declared[] {
  return Object.entries(widths).map(([name, width]) =>
    declared({ name, width, vector: width > 1 }),
  );
}

/** The fields that a core drives. The system itself counts `order`. */
export function rvfiFields(): Declared[] {
  return declaredAll(FIELDS).filter(({ name }) => name !== "order");
}

function anyOf(nets: readonly string[], width = 1): string {
  return nets.join(" | ") || zeros(width);
}

function copiesOf(units: readonly Unit[], c: number): CoreView[] {
  const wrapper = units.find(({ instance, core }) => instance.interfaces.replication && core === c);
  const leader = { c, n: "", name: `core${c}`, wrapper: wrapper && wrapperView(wrapper) };
  const trailer = { c, n: TRAILER_PREFIX, name: `twin${c}`, wrapper: undefined };
  return anyDeclares(units, "pair") ? [leader, trailer] : [leader];
}

function systemView(units: readonly Unit[], cores: number): SystemView {
  const netsOf = (portOf: (interfaces: Interfaces) => string | undefined, c?: number): string[] =>
    units.flatMap((unit) => {
      const port = portOf(unit.instance.interfaces);
      return port && (c === undefined || (unit.core ?? c) === c) ? outputNet(unit, port) : [];
    });
  const irqs = indices(cores).map((c) => anyOf(netsOf(({ interrupt }) => interrupt, c)));
  const splitBus = anyDeclares(units, "interposer") || anyDeclares(units, "busMaster");
  return {
    ...systemWidths(cores),
    single: cores === 1,
    lastCore: cores - 1,
    cores: indices(cores).map((c) => ({
      c,
      salt: literal(32, (0x7f4a7c16 * (c + 1)) >>> 0),
      copies: copiesOf(units, c),
    })),
    rvfiFields: rvfiFields(),
    taps: declaredAll(TAPS),
    paired: anyDeclares(units, "pair"),
    pipelineChecked: anyDeclares(units, "pipeline"),
    secondClock: anyDeclares(units, "secondClock"),
    splitBus,
    splitReadData: units.some(({ instance }) => instance.interfaces.interposer?.core.rdata),
    boardBus: splitBus ? "both" : "dbus",
    lanes: [3, 2, 1, 0],
    requests: Object.entries({ addr: 32, wdata: 32, wstrb: 4 }).map(([name, width]) => ({
      name,
      width,
    })),
    // A unit that reads another's outputs comes after it, where those nets are declared.
    units: units
      .filter(({ instance }) => !instance.interfaces.replication)
      .toSorted((a, b) => Number(a.upstream !== undefined) - Number(b.upstream !== undefined))
      .map((unit) => unitView(unit, cores)),
    stall: anyOf(
      netsOf(({ stall }) => stall?.port),
      cores,
    ),
    irq: concatenated(irqs.reverse()),
    alarm: anyOf(units.flatMap((unit) => alarmNets(unit)?.raised ?? [])),
  };
}

/** `host_system`, and every module in it. */
export function systemFiles(units: readonly Unit[], cores: number): TextFile[] {
  const view = systemView(units, cores);
  const blocks = [
    ...[...new Set<Instance>(units.map(({ instance }) => instance))].flatMap(render),
    ...new Set(units.flatMap(({ extension }) => extension ?? [])),
  ];
  // A wrapper's default name is that of the module it wraps, with a suffix.
  const taken = blocks.find(({ path }) => /^host_(?!core_)/i.test(path));
  if (taken)
    throw new InputError(
      `${taken.path}: names that begin with host_ are reserved for the host's own modules.`,
    );
  checkDistinct(blocks.map(({ path }) => path.replace(/\.v$/, "")));
  const system = { path: "host_system.v", text: tidy(renderTemplate(systemTemplate(view))) };
  return [system, ...fixedFiles(), ...blocks];
}

/** The cycles to keep running after the last instruction, so that an alarm about it is seen. */
export function drainOf(units: readonly Unit[]): number {
  const delays = units.map(({ instance: { latency, interfaces } }) => {
    const { traceCheck, replication } = interfaces;
    return traceCheck || replication ? latency + (traceCheck?.drain ?? 0) : 0;
  });
  return Math.max(2, ...delays);
}
