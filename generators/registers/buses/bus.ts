/** A bus adapter: the partial that drives the internal bus, its model, and a master for the stimulus. */

import type { Random } from "../../../base/math/random.js";
import type { Situations, Values } from "../../contract/model.js";
import type { Port } from "../../contract/ports.js";
import type { Statements } from "../../contract/properties.js";
import type { RegisterFile, Request } from "../register-file.js";
import type { Flop } from "../registers.js";
import type { Monitor } from "./monitor.js";

export interface SlaveModel {
  outputs(inputs: Values): Values;
  /** The rising edge. Returns the request that reaches the registers on it. */
  tick(inputs: Values): Request | undefined;
}

/** Yields the bus's inputs for each cycle, and is handed that cycle's outputs. */
export type Transfer = Generator<Values, void, Values>;

export interface Master {
  /** The inputs between transfers, with random values wherever the protocol allows it. */
  idle(): Values;
  transfer(request: Request): Transfer;
}

export interface Bus {
  readonly title: string;
  /** The partial that drives `bus_read`, `bus_write`, `bus_addr`, `bus_wdata` and `bus_wstrb`. */
  readonly partial: string;
  readonly flops: readonly Flop[];
  /** For IP-XACT: vendor, library, name and version of the bus, and its abstraction's name. */
  readonly definition: readonly [string, string, string, string, string];
  /** Vivado's name for it, if it has one. */
  readonly vivado?: string;
  /** The ports, each with the protocol's name for its signal. */
  ports(addressWidth: number): readonly (readonly [string, Port])[];
  slave(file: RegisterFile): SlaveModel;
  /** While `hurried` returns true, the master inserts no idle cycles. */
  master(addressWidth: number, random: Random, hurried: () => boolean): Master;
  readonly situations: Situations;
  /** What `monitor` holds a slave to, as one sentence. */
  readonly rule: string;
  monitor(): Monitor;
  /** Written in templates/registers/properties/, in the file named as `partial` is. */
  readonly guarantees: Statements;
  readonly assumptions?: Statements;
}

export function requestOf(address: bigint, writes: bigint, data: bigint, strobes: bigint): Request {
  return { address: Number(address), write: writes ? { data, strobes } : undefined };
}

/**
 * An address for a cycle with no request. Most are low, where the registers are, so that a decoder
 * which ignores the handshake is noticed however wide the address is.
 */
export function idleAddress(addressWidth: number, random: Random): bigint {
  const bits = random.mixedBits(addressWidth);
  return bits & [-1n, 0x1fn, 0x3fn, 0x7fn][Number(bits % 4n)];
}
