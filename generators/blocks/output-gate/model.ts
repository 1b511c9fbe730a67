/** The gate's model: the nth protected write may be sent once a check has released the nth protected store. */

import type { Model, Values } from "../../contract/model.js";
import { CAUSES, type GateParams, LATENCIES, SETTLE_CYCLES, splitsStores } from "./params.js";

export const SPLITS = {
  inside: "a split store inside the range",
  entering: "a split store that starts below the range",
  leaving: "a split store that ends above the range",
};

interface HeldWrite {
  readonly request: Values;
  /** The cycle in which the gate accepted it. */
  readonly since: number;
}

function requestOf({ core_addr_i, core_wstrb_i, core_wdata_i }: Values): Values {
  return { bus_addr_o: core_addr_i, bus_wstrb_o: core_wstrb_i, bus_wdata_o: core_wdata_i };
}

export class GateModel implements Model {
  notes: string[] = [];
  private cycle = 0;
  private readonly held: HeldWrite[] = [];
  /** The cycles in which the protected stores retired, a split one twice, that no check has released yet. */
  private unreleased: number[] = [];
  /** How many writes are released and not yet sent. */
  private released = 0;
  private cause?: (typeof CAUSES)[number];
  private waited = 0;
  private forwardPending = false;

  constructor(private readonly params: GateParams) {}

  private protects(address: bigint): boolean {
    return address >= this.params.base && address < this.params.base + BigInt(this.params.size);
  }

  /** The words that a store writes. A mask that counts from the address's own byte has bit 0 set. */
  private wordsOf({ rvfi_mem_addr_i: address, rvfi_mem_wmask_i: mask }: Values): bigint[] {
    const size = mask & 8n ? 4n : mask & 2n ? 2n : 1n;
    const isSplit = splitsStores(this.params) && mask & 1n && (address % 4n) + size > 4n;
    return isSplit ? [address, BigInt.asUintN(32, address + 4n)] : [address];
  }

  private decide(
    inputs: Values,
  ): Record<"protectedWrite" | "accepts" | "sendsHeld" | "forwards", boolean> {
    const isProtected = inputs.core_valid_i === 1n && this.protects(inputs.core_addr_i);
    const protectedWrite = isProtected && inputs.core_wstrb_i !== 0n;
    const sendsHeld =
      this.released > 0 && this.held[0]?.since < this.cycle - 1 && !this.forwardPending;
    const mayForward = !isProtected || this.held.length === 0 || this.waited >= SETTLE_CYCLES;
    const forwards = inputs.core_valid_i === 1n && !protectedWrite && !sendsHeld && mayForward;
    return {
      protectedWrite,
      sendsHeld,
      forwards,
      accepts: protectedWrite && (this.cause !== undefined || this.held.length < this.params.depth),
    };
  }

  outputs(inputs: Values): Values {
    const { accepts, sendsHeld, forwards } = this.decide(inputs);
    return {
      ...(sendsHeld ? this.held[0].request : requestOf(inputs)),
      bus_valid_o: BigInt(sendsHeld || forwards),
      core_ready_o: forwards ? inputs.bus_ready_i : BigInt(accepts),
      core_error_o: forwards ? inputs.bus_error_i : 0n,
      error_o: BigInt(this.cause !== undefined),
      cause_o: BigInt(this.cause ? CAUSES.indexOf(this.cause) + 1 : 0),
    };
  }

  tick(inputs: Values): void {
    const { protectedWrite, accepts, sendsHeld, forwards } = this.decide(inputs);
    const [wasOpen, busReady] = [!this.cause, inputs.bus_ready_i === 1n];
    const events = {
      monitor: inputs.alarm_i === 1n,
      overflow: protectedWrite && !accepts && !sendsHeld && this.waited >= SETTLE_CYCLES,
      bus: sendsHeld && busReady && inputs.bus_error_i === 1n,
      "a write leaves": sendsHeld && busReady,
      "a write is dropped": accepts && !wasOpen,
      "a read goes ahead":
        forwards && busReady && this.held.length > 0 && this.protects(inputs.core_addr_i),
    };
    this.notes = Object.entries(events).flatMap(([name, happens]) => (happens ? name : []));
    this.cause ??= CAUSES.find((name) => events[name]);

    if (accepts && wasOpen) {
      const request = { ...requestOf(inputs), bus_addr_o: inputs.core_addr_i & ~3n };
      this.held.push({ request, since: this.cycle });
    }
    if (sendsHeld && busReady) this.released -= this.held.splice(0, 1).length;
    if (inputs.passed_i && !inputs.alarm_i && wasOpen) {
      const later = this.unreleased.filter(
        (cycle) => cycle > this.cycle - LATENCIES[this.params.monitor],
      );
      this.released += this.unreleased.length - later.length;
      this.unreleased = later;
    }
    const stores = inputs.rvfi_valid_i && !inputs.rvfi_trap_i && inputs.rvfi_mem_wmask_i;
    const halves = stores ? this.wordsOf(inputs).map((word) => this.protects(word)) : [];
    for (const isProtected of halves) if (isProtected) this.unreleased.push(this.cycle);
    if (halves.length === 2 && halves.includes(true))
      this.notes.push(
        SPLITS[halves[0] && halves[1] ? "inside" : halves[0] ? "leaving" : "entering"],
      );
    this.waited = inputs.core_valid_i && !accepts && !(forwards && busReady) ? this.waited + 1 : 0;
    this.forwardPending = forwards && !busReady;
    this.cycle++;
  }
}
