/** The gate by its definition: the nth protected write may leave when the nth such store is covered. */

import type { Model, Values } from "../../contract/model.js";
import { CAUSES, type GateParams, LATENCIES, SETTLE } from "./params.js";

interface Held {
  readonly request: Values;
  readonly since: number;
}

function requestOf({ core_addr_i, core_wstrb_i, core_wdata_i }: Values): Values {
  return { bus_addr_o: core_addr_i, bus_wstrb_o: core_wstrb_i, bus_wdata_o: core_wdata_i };
}

export class GateModel implements Model {
  notes: string[] = [];
  private cycle = 0;
  private readonly held: Held[] = [];
  /** When each protected store retired that no check has covered. */
  private uncovered: number[] = [];
  /** Writes that may leave. */
  private credit = 0;
  private cause?: (typeof CAUSES)[number];
  private waited = 0;
  private hasBegun = false;

  constructor(private readonly params: GateParams) {}

  private protects(address: bigint): boolean {
    return address >= this.params.base && address < this.params.base + BigInt(this.params.size);
  }

  private judge(inputs: Values): Record<"holds" | "takes" | "drains" | "goes", boolean> {
    const isProtected = inputs.core_valid_i === 1n && this.protects(inputs.core_addr_i);
    const holds = isProtected && inputs.core_wstrb_i !== 0n;
    const drains = this.credit > 0 && this.held[0]?.since < this.cycle - 1 && !this.hasBegun;
    const mayGo = !isProtected || this.held.length === 0 || this.waited >= SETTLE;
    const goes = inputs.core_valid_i === 1n && !holds && !drains && mayGo;
    return {
      holds,
      drains,
      goes,
      takes: holds && (this.cause !== undefined || this.held.length < this.params.depth),
    };
  }

  outputs(inputs: Values): Values {
    const { takes, drains, goes } = this.judge(inputs);
    return {
      ...(drains ? this.held[0].request : requestOf(inputs)),
      bus_valid_o: BigInt(drains || goes),
      core_ready_o: goes ? inputs.bus_ready_i : BigInt(takes),
      core_error_o: goes ? inputs.bus_error_i : 0n,
      error_o: BigInt(this.cause !== undefined),
      cause_o: BigInt(this.cause ? CAUSES.indexOf(this.cause) + 1 : 0),
    };
  }

  tick(inputs: Values): void {
    const { holds, takes, drains, goes } = this.judge(inputs);
    const [wasOpen, ends] = [!this.cause, inputs.bus_ready_i === 1n];
    const events = {
      monitor: inputs.alarm_i === 1n,
      overflow: holds && !takes && !drains && this.waited >= SETTLE,
      bus: drains && ends && inputs.bus_error_i === 1n,
      "a write leaves": drains && ends,
      "a write is dropped": takes && !wasOpen,
      "a read goes ahead":
        goes && ends && this.held.length > 0 && this.protects(inputs.core_addr_i),
    };
    this.notes = Object.entries(events).flatMap(([name, happens]) => (happens ? name : []));
    this.cause ??= CAUSES.find((name) => events[name]);

    if (takes && wasOpen) {
      const request = { ...requestOf(inputs), bus_addr_o: inputs.core_addr_i & ~3n };
      this.held.push({ request, since: this.cycle });
    }
    if (drains && ends) this.credit -= this.held.splice(0, 1).length;
    if (inputs.passed_i && !inputs.alarm_i && wasOpen) {
      const later = this.uncovered.filter(
        (cycle) => cycle > this.cycle - LATENCIES[this.params.monitor],
      );
      this.credit += this.uncovered.length - later.length;
      this.uncovered = later;
    }
    const stores = inputs.rvfi_valid_i && !inputs.rvfi_trap_i && inputs.rvfi_mem_wmask_i;
    if (stores && this.protects(inputs.rvfi_mem_addr_i)) this.uncovered.push(this.cycle);
    this.waited = inputs.core_valid_i && !takes && !(goes && ends) ? this.waited + 1 : 0;
    this.hasBegun = goes && !ends;
    this.cycle++;
  }
}
