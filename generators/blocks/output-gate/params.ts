import { z } from "zod";
import { InputError } from "../../../base/errors.js";
import { hex } from "../../../base/math/bits.js";
import { choice, integer, word } from "../../../base/params.js";
import type { Warn } from "../../contract/block.js";
import { type Port, port } from "../../contract/ports.js";
import { retirementPorts } from "../../contract/retirement.js";
import { coreParams, namesCore, quirksOf } from "../../parts/cores/quirks.js";
import { LATENCY as FLOW_LATENCY } from "../flow-monitor/params.js";
import { LATENCY as SIGNATURE_LATENCY } from "../signature-monitor/params.js";

/** Clocks from a retirement to the monitor's result for it. */
export const LATENCIES = { "signature-monitor": SIGNATURE_LATENCY, "flow-monitor": FLOW_LATENCY };
/** After a request has waited this long, every earlier instruction is taken to have passed through the monitor. */
export const SETTLE_CYCLES = 15;

/** The alarm's causes, in the order of their codes, from 1. */
export const MEANINGS = {
  monitor: "The monitor raised its alarm",
  overflow: "The queue of held writes is full, and no check has released any of them",
  bus: "A released write ended with a bus error",
};

export const CAUSES = Object.keys(MEANINGS) as (keyof typeof MEANINGS)[];

export const gateParams = z.strictObject({
  monitor: choice(
    ["signature-monitor", "flow-monitor"],
    "The monitor that drives passed_i and alarm_i, whose latency the gate must match",
  ).default("signature-monitor"),
  base: word("The first protected address").default(0x6000_0000n),
  size: integer(4, 2 ** 31, "Bytes in the protected range, a power of two").default(4096),
  depth: integer(2, 1024, "Writes that the gate can hold, a power of two").default(64),
  ...coreParams,
});

export type GateParams = z.output<typeof gateParams>;

/** Whether the core may make two writes for a store that crosses into the next word. */
export function splitsStores(params: GateParams): boolean {
  return quirksOf(params).has("byte-addresses");
}

export function resolve(given: GateParams, warn: Warn): GateParams {
  if (quirksOf(given).has("zcmp-hidden-effects") && namesCore(given))
    warn(
      "The core does not report the stores of cm.push (zcmp-hidden-effects), so the gate cannot count them. Keep every stack out of the protected range.",
    );
  const { base, size } = given;
  for (const key of ["size", "depth"] as const) {
    if (given[key] & (given[key] - 1))
      throw new InputError(`--${key} ${given[key]} is not a power of two.`);
  }
  if (base >> 32n) throw new InputError(`--base ${hex(base)} has more than 32 bits.`);
  if (base % BigInt(size))
    throw new InputError(`--base ${hex(base)} is not a multiple of --size ${size}.`);
  return given;
}

export function gatePorts(): Port[] {
  const qualifier = { valid: "bus_valid_o" };
  return [
    ...retirementPorts(["trap", "mem_addr", "mem_wmask"]),
    port("passed_i", { comment: "the monitor's passed_o, with no register in between" }),
    port("alarm_i", { comment: "the monitor's error_o" }),
    port("core_valid_i", { comment: "the core holds a request until core_ready_o" }),
    port("core_addr_i", { width: 32 }),
    port("core_wstrb_i", { width: 4, comment: "0 for a read; read data bypasses the gate" }),
    port("core_wdata_i", { width: 32 }),
    port("core_ready_o"),
    port("core_error_o"),
    port("bus_valid_o"),
    port("bus_addr_o", { width: 32, qualifier }),
    port("bus_wstrb_o", { width: 4, qualifier }),
    port("bus_wdata_o", { width: 32, qualifier }),
    port("bus_ready_i"),
    port("bus_error_i"),
    port("error_o", { comment: "the gate has closed, and stays closed until reset" }),
    port("cause_o", { width: 2, comment: CAUSES.map((name, i) => `${i + 1} ${name}`).join(", ") }),
  ];
}

export function coreWarning(params: GateParams): string | undefined {
  if (namesCore(params)) return undefined;
  return "A core with the quirk zcmp-hidden-effects, such as Hazard3, does not report the stores of cm.push, so the gate cannot count them. Keep every stack out of the protected range, or give --core or --quirks.";
}
