/** Wires a generated block into the host system, by the names of its ports. */

import { InputError } from "../../base/errors.js";
import { indices } from "../../base/math/bits.js";
import type { TextFile } from "../../base/text-file.js";
import { CAUSES } from "../../generators/blocks/pair-coupler/params.js";
import type { Instance } from "../../generators/contract/instance.js";
import { CLOCK, type Port } from "../../generators/contract/ports.js";
import { portOf } from "../../generators/contract/retirement.js";
import { fillTemplate } from "../../generators/contract/templates.js";
import { declared, extended, literal, range } from "../../generators/contract/verilog.js";
import { spanOf } from "../../generators/registers/slave.js";
import { engineSource, engineView, isEngine } from "./engine.js";
import { gateSource, isGate, monitorOf } from "./gate.js";
import { isLockstep } from "./lockstep.js";
import { couplerSource, couplerView, isCoupler } from "./pair.js";

const FIRST_PAGE = 0x5000;
const WIDEST_PIN = 8192;

/** One instance in the system. A block that follows instructions has one for each core. */
export interface Unit {
  readonly instance: Instance;
  /** The block's place among those attached, which gives its address. */
  readonly index: number;
  readonly core?: number;
  /** Its name in the Verilog. */
  readonly u: string;
  /** The user's module on an engine's `ext_` ports. */
  readonly extension?: TextFile;
  /** The name of a gate's monitor. */
  readonly monitor?: string;
  /** The name of the block whose `retire_o` drives its `retire_i`. */
  readonly filter?: string;
}

export function hasPort({ ports }: Instance, name: string): boolean {
  return ports.some((port) => port.name === name);
}

/** Whether the system has a net `error_o` for it. */
export function raisesAlarm(instance: Instance): boolean {
  return hasPort(instance, "error_o") || isLockstep(instance);
}

/** How many cores' retirements it takes at once, if it has a bit of `rvfi_valid_i` for each. */
function watchedBy({ ports }: Instance): number | undefined {
  return ports.find(({ name, vector }) => name === portOf("valid") && vector)?.width;
}

/** The names of the values of its `cause_o`, from 1. */
export function causesOf(instance: Instance): readonly string[] | undefined {
  return isCoupler(instance) ? CAUSES : instance.watch?.causes.map(({ name }) => name);
}

export function isOnDataBus(instance: Instance): boolean {
  return isEngine(instance) || isGate(instance) || isCoupler(instance);
}

export function unitsOf(blocks: readonly Instance[], cores: number, extension?: TextFile): Unit[] {
  const [engine, other] = blocks.filter((block) => isOnDataBus(block) || isLockstep(block));
  if (other)
    throw new InputError(
      `The host takes one engine, gate, coupler or lockstep, not ${engine.module} and ${other.module}.`,
    );
  const filter = blocks.findIndex((instance) => hasPort(instance, "retire_o"));
  return blocks.flatMap((instance, index): Unit[] => {
    const madeFor =
      watchedBy(instance) ?? instance.ports.find(({ name }) => name === "stall_o")?.width;
    if (madeFor && madeFor !== cores) {
      throw new InputError(
        `${instance.module} is for ${madeFor} cores, and the host has ${cores}. Set --cores.`,
      );
    }
    const wide = instance.ports.find(({ width }) => width > WIDEST_PIN);
    if (wide) throw new InputError(`${wide.name} is past the host's limit of ${WIDEST_PIN} bits.`);
    if (filter >= 0 && hasPort(instance, "retire_i"))
      return [{ instance, index, u: `block${index}`, filter: `block${filter}` }];
    if (instance !== engine && (watchedBy(instance) || !hasPort(instance, portOf("valid"))))
      return [{ instance, index, u: `block${index}` }];
    const own = (core: number): Partial<Unit> =>
      isGate(instance)
        ? { monitor: `block${monitorOf(instance, blocks)}_${core}` }
        : instance === engine
          ? { extension }
          : {};
    return indices(cores).map((core) => ({
      instance,
      index,
      core,
      u: `block${index}_${core}`,
      ...own(core),
    }));
  });
}

/** What drives an input that the system knows the meaning of. */
function sourceOf(
  { instance, u, core, extension, monitor, filter }: Unit,
  port: Port,
  cores: number,
): string | undefined {
  const { name, width } = port;
  if (name === CLOCK) return CLOCK;
  if (name === instance.reset.port) return instance.reset.activeLow ? "rst_ni" : "!rst_ni";
  if (name === "ref_clk_i") return "divider_q[2]";
  if (name.startsWith("rvfi_")) {
    const of = (c: number): string => name.replace(/_i$/, String(c));
    return core === undefined ? `{${indices(cores).map(of).reverse().join(", ")}}` : of(core);
  }
  if (name.startsWith("ext_")) return extension && `${u}_${name}`;
  if (monitor) return gateSource(port, core ?? 0, monitor);
  if (isCoupler(instance)) return couplerSource(port, core ?? 0);
  if (isEngine(instance)) return engineSource(port, core ?? 0);
  if (name === "sleep_i") return `sleep${core}`;
  if (name === "retire_i") {
    const retires = (c: number): string => (filter ? `${filter}_retire_o[${c}]` : `rvfi_valid${c}`);
    const lanes = indices(cores).map((c) => extended(retires(c), 1, width / cores));
    return `{${lanes.reverse().join(", ")}}`;
  }
  const offset = width > 15 ? extended("bus_addr[14:0]", 15, width) : `bus_addr${range(width)}`;
  const request: Record<string, string> = {
    ...{ psel_i: `${u}_valid`, penable_i: `${u}_penable`, pwrite_i: "bus_write" },
    ...{ paddr_i: offset, pwdata_i: "bus_wdata", pstrb_i: "bus_wstrb" },
    ...{ wb_cyc_i: `${u}_valid`, wb_stb_i: `${u}_valid`, wb_we_i: "bus_write", wb_adr_i: offset },
    ...{ wb_dat_i: "bus_wdata", wb_sel_i: "bus_write ? bus_wstrb : 4'hF" },
    ...{ s_axi_awvalid_i: `${u}_awvalid`, s_axi_awaddr_i: offset, s_axi_bready_i: "1'b1" },
    ...{ s_axi_wvalid_i: `${u}_wvalid`, s_axi_wdata_i: "bus_wdata", s_axi_wstrb_i: "bus_wstrb" },
    ...{ s_axi_arvalid_i: `${u}_arvalid`, s_axi_araddr_i: offset, s_axi_rready_i: "1'b1" },
  };
  return request[name];
}

/** The ports that only software reaches, in the order that `host.h` numbers them. */
export function pinsOf(unit: Unit, cores: number): { pulses: Port[]; pins: Port[] } {
  const { ports } = unit.instance;
  const inputs = ports.filter((port) => port.direction === "input" && !sourceOf(unit, port, cores));
  const outputs = ports.filter(
    ({ name, direction }) =>
      direction === "output" &&
      !/^(pr|pslv|wb_|s_axi_|mem_|check_|entropy_|ext_|core_|bus_|lead_|trail_)/.test(name),
  );
  return {
    pulses: inputs.filter(({ vector }) => !vector),
    pins: [...inputs.filter(({ vector }) => vector), ...outputs],
  };
}

export function unitView(unit: Unit, cores: number): object {
  const { instance, index, core = 0, u, extension } = unit;
  const { module, ports, slave } = instance;
  const { pulses, pins } = pinsOf(unit, cores);
  const netOf = (port: Port): string => {
    if (port.direction === "output") return `${u}_${port.name}`;
    if (pulses.includes(port)) return `${u}_pulses[${pulses.indexOf(port)}]`;
    return sourceOf(unit, port, cores) ?? `${u}_pin${pins.indexOf(port)}${range(port.width)}`;
  };
  return {
    ...{ module, u, core, own: unit.core !== undefined, gate: isGate(instance) },
    coupler: isCoupler(instance) && couplerView(instance, u),
    interposes: isGate(instance) || isCoupler(instance),
    engine:
      isEngine(instance) &&
      fillTemplate("sim/host-engine", {
        ...engineView(instance, u, core, extension),
        c: core,
      }).trimEnd(),
    page: literal(16, FIRST_PAGE + index),
    outputs: ports.filter(({ direction }) => direction === "output").map(declared),
    bus: slave !== undefined,
    inRegisters: slave ? `bus_addr[15:0] < ${literal(16, spanOf(slave))}` : "",
    apb: slave?.bus === "apb",
    axi: slave?.bus === "axi-lite",
    wishbone: slave?.bus === "wishbone",
    pins: pins.map(({ name, width, direction }, slot) => {
      const words = Math.ceil(width / 32);
      return {
        slot,
        padded: 32 * words,
        held: direction === "input",
        value: extended(`${u}_${name}`, width, 32 * words),
        chosen: `bus_addr[14:10] == 5'd${slot + 1} && {1'b0, bus_addr[9:2]} < 9'd${words}`,
      };
    }),
    connections: ports.map((port) => ({ name: port.name, net: netOf(port) })),
  };
}
