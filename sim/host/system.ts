/** The host system's Verilog. */

import { readdirSync, readFileSync } from "node:fs";
import { InputError } from "../../base/errors.js";
import { indices } from "../../base/math/bits.js";
import { PACKAGE_ROOT } from "../../base/package.js";
import type { TextFile } from "../../base/text-file.js";
import { FIELD_NAMES, FIELDS } from "../../firmware/retirement.js";
import type { Instance } from "../../generators/contract/instance.js";
import { render } from "../../generators/contract/render.js";
import { fillTemplate } from "../../generators/contract/templates.js";
import { declared, literal, tidy, zeros } from "../../generators/contract/verilog.js";
import { checkDistinct } from "../../project/design.js";
import { causesOf, hasPort, isOnDataBus, raisesAlarm, type Unit, unitView } from "./attach.js";
import { isEngine, TAPS } from "./engine.js";
import { isLockstep, lockstepView } from "./lockstep.js";
import { RAM_BITS } from "./memory.js";
import { isCoupler } from "./pair.js";

const RTL = new URL("sim/host/rtl/", PACKAGE_ROOT);

/** The plusargs of the testbench. */
export const SETTINGS = [
  ...["entry", "ram_base", "tohost", "seed", "waits", "gap", "rows", "keep_going", "limit"],
] as const;

/** The core, its board, and what joins blocks to them. */
export function fixedFiles(): TextFile[] {
  return readdirSync(RTL)
    .sort()
    .map((path) => ({ path, text: readFileSync(new URL(path, RTL), "utf8") }));
}

function sharedView(units: readonly Unit[], count: number): object {
  const mastered = units.some(({ instance }) => isOnDataBus(instance));
  const coupled = units.some(({ instance }) => isCoupler(instance));
  const wrapperOf = (c: number): object | undefined => {
    const unit = units.find(({ instance, core }) => isLockstep(instance) && core === c);
    return unit && lockstepView(unit.instance, unit.u);
  };
  const copiesOf = (c: number): object[] => [
    { c, name: `core${c}`, n: "", lockstep: wrapperOf(c) ?? false },
    ...(coupled ? [{ c, name: `twin${c}`, n: "twin_", lockstep: false }] : []),
  ];
  return {
    ...{ count, coupled, mastered, data: mastered ? "both" : "dbus" },
    engine: units.some(({ instance }) => isEngine(instance)),
    characterBits: 8 * count,
    statusBits: 32 * count,
    cores: indices(count).map((c) => ({
      c,
      copies: copiesOf(c),
      salt: literal(32, (0x7f4a7c16 * (c + 1)) >>> 0),
    })),
    fields: FIELD_NAMES.slice(1).map((name) =>
      declared({ name, width: FIELDS[name], vector: FIELDS[name] > 1 }),
    ),
  };
}

function joined(units: readonly Unit[], port: string, width: number): string {
  const driving = units.filter(({ instance }) =>
    port === "error_o" ? raisesAlarm(instance) : hasPort(instance, port),
  );
  return driving.map(({ u }) => `${u}_${port}`).join(" | ") || zeros(width);
}

function follows({ monitor, filter }: Unit): boolean {
  return (monitor ?? filter) !== undefined;
}

/** `host_system`, and all that it is made of. */
export function systemFiles(units: readonly Unit[], cores: number): TextFile[] {
  const irqOf = (c: number): string =>
    joined(
      units.filter(({ core = c }) => core === c),
      "irq_o",
      1,
    );
  const view = {
    ...sharedView(units, cores),
    checked: units.some(({ instance }) => hasPort(instance, "check_valid_o")),
    taps: Object.entries(TAPS).map(([name, width]) => declared({ name, width, vector: width > 1 })),
    divided: units.some(({ instance }) => hasPort(instance, "ref_clk_i")),
    single: cores === 1,
    lastCore: cores - 1,
    lanes: [3, 2, 1, 0],
    requests: Object.entries({ addr: 32, wdata: 32, wstrb: 4 }).map(([name, width]) => ({
      name,
      width,
    })),
    // A gate reads its monitor's outputs, and a stagger its filter's, which must be declared first.
    units: units
      .filter(({ instance }) => !isLockstep(instance))
      .toSorted((a, b) => Number(follows(a)) - Number(follows(b)))
      .map((unit) => unitView(unit, cores)),
    stall: joined(units, "stall_o", cores),
    irq: `{${indices(cores).map(irqOf).reverse().join(", ")}}`,
    alarm: joined(units, "error_o", 1),
  };
  const blocks = [
    ...[...new Set<Instance>(units.map(({ instance }) => instance))].flatMap(render),
    ...new Set(units.flatMap(({ extension }) => extension ?? [])),
  ];
  const taken = blocks.find(({ path }) => /^host_(?!core_lockstep)/i.test(path));
  if (taken) throw new InputError(`${taken.path}: names that begin with host_ are the host's own.`);
  checkDistinct(blocks.map(({ path }) => path.replace(/\.v$/, "")));
  const system = { path: "host_system.v", text: tidy(fillTemplate("sim/host-system", view)) };
  return [system, ...fixedFiles(), ...blocks];
}

/** The cycles that an alarm about the last instruction may take. */
export function drainOf(units: readonly Unit[]): number {
  return Math.max(
    2,
    ...units.map(({ instance }) =>
      instance.watch || isLockstep(instance) ? instance.latency + (instance.watch?.drain ?? 0) : 0,
    ),
  );
}

/** `host_bench`, whose lines name a unit by its place in `units`. */
export function benchFile(units: readonly Unit[], cores: number): TextFile {
  const view = {
    ...sharedView(units, cores),
    settings: SETTINGS,
    ramBits: RAM_BITS,
    drain: drainOf(units),
    alarms: units.flatMap(({ instance, u }, unit) =>
      raisesAlarm(instance)
        ? {
            u,
            unit,
            hex: unit.toString(16),
            watch: instance.watch !== undefined,
            named: causesOf(instance) !== undefined,
          }
        : [],
    ),
    counters: units.flatMap(({ instance, u }, unit) =>
      (instance.watch?.counters ?? []).map((name, index) => ({
        hex: unit.toString(16),
        index,
        net: `${u}_${name}_o`,
      })),
    ),
  };
  return { path: "host_bench.v", text: tidy(fillTemplate("sim/host-bench", view)) };
}
