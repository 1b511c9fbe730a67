/** What the gate is for, as a ledger of the core's writes and stores, the monitor's checks, and the bus's transfers. */

import type { Values } from "../../contract/model.js";
import type { Judge, Oracle, PortCycle } from "../../contract/oracle.js";
import { CAUSES, type GateParams, LATENCIES, SETTLE_CYCLES, splitsStores } from "./params.js";

const CLAIMS = {
  checked:
    "A protected write reaches the bus only after a check that covers its store has passed, before any alarm.",
  intact: "Protected writes reach the bus unchanged, in order, and once each.",
  delivered:
    "A write that is checked goes to the bus within two clocks, or as soon as the bus is free.",
  transparent:
    "Any other access ends in the same clock as its transfer on the bus, and waits only for held writes.",
  reads: `A read of the protected range overtakes a held write only after it has waited ${SETTLE_CYCLES} cycles.`,
  steady: "A request on the bus does not change until it is accepted.",
  acknowledged: "A protected write is acknowledged at once, unless the gate is open and full.",
  alarm:
    "The gate closes for the monitor's alarm, a write that cannot get room, or a held write's bus error, and for nothing else.",
};

type Claim = keyof typeof CLAIMS;
type Cause = (typeof CAUSES)[number];

/** The nth protected store and the nth protected write. Times are cycles since the reset. */
interface Entry {
  retired?: number;
  checked?: number;
  accepted?: number;
  write?: string;
}

function textOf(address: bigint, strobes: bigint, data: bigint): string {
  return [address, strobes, data].map((value) => value.toString(16)).join(" ");
}

class Ledger {
  now = 0;
  /** The cycle in which the core's present request began. */
  requested = 0;
  readonly entries: Entry[] = [];
  readonly counts = { retired: 0, checked: 0, accepted: 0, sent: 0 };
  cause?: Cause;
  /** The bus's request, if the previous cycle did not accept it. */
  stalled?: string;

  next(event: keyof Ledger["counts"]): Entry {
    const index = this.counts[event];
    this.entries[index] ??= {};
    return this.entries[index];
  }

  record(event: "retired" | "checked" | "accepted", write?: string): void {
    Object.assign(this.next(event), { [event]: this.now }, write && { write });
    this.counts[event]++;
  }

  get held(): number {
    return this.counts.accepted - this.counts.sent;
  }
}

export class GateOracle implements Oracle<Claim> {
  readonly claims = CLAIMS;
  private ledger = new Ledger();

  constructor(private readonly params: GateParams) {}

  private protects(address: bigint): boolean {
    const offset = address - this.params.base;
    return offset >= 0n && offset < this.params.size;
  }

  observe({ inputs, outputs, reset }: PortCycle, judge: Judge<Claim>): void {
    if (reset) {
      this.ledger = new Ledger();
      return;
    }
    const { ledger } = this;
    const code = ledger.cause ? CAUSES.indexOf(ledger.cause) + 1 : 0;
    judge("alarm", outputs.cause_o === BigInt(code) && outputs.error_o === BigInt(code > 0));
    const offersHeld = this.judgeBus(outputs, judge);
    const isStuck =
      inputs.core_valid_i === 1n && this.judgeCore(inputs, outputs, offersHeld, judge);
    if (!inputs.core_valid_i)
      judge("transparent", !outputs.core_ready_o && (offersHeld || !outputs.bus_valid_o));

    const sends = offersHeld && inputs.bus_ready_i === 1n;
    ledger.counts.sent += Number(sends);
    if (inputs.alarm_i) ledger.cause ??= "monitor";
    if (inputs.passed_i && !ledger.cause) this.recordCheck();
    if (isStuck) ledger.cause ??= "overflow";
    if (sends && inputs.bus_error_i) ledger.cause ??= "bus";
    const isStore = inputs.rvfi_valid_i && !inputs.rvfi_trap_i && inputs.rvfi_mem_wmask_i;
    for (const word of isStore ? this.wordsWritten(inputs) : [])
      if (this.protects(4n * word)) ledger.record("retired");
    if (inputs.bus_ready_i) ledger.stalled = undefined;
    ledger.now++;
    if (!inputs.core_valid_i || outputs.core_ready_o) ledger.requested = ledger.now;
  }

  /** With byte addresses, bit i of the mask is the byte at the address plus i. */
  private wordsWritten({ rvfi_mem_addr_i: address, rvfi_mem_wmask_i: mask }: Values): Set<bigint> {
    const fromByte = splitsStores(this.params) && (mask === 3n || mask === 15n);
    const offsets = [0n, 1n, 2n, 3n].filter((i) => (mask >> i) & 1n);
    return new Set(offsets.map((i) => BigInt.asUintN(32, address + (fromByte ? i : 0n)) / 4n));
  }

  private recordCheck(): void {
    const { ledger } = this;
    const covered = ledger.now - LATENCIES[this.params.monitor];
    while ((ledger.next("checked").retired ?? Infinity) <= covered) ledger.record("checked");
  }

  /** Returns whether the bus has a protected write. */
  private judgeBus(outputs: Values, judge: Judge<Claim>): boolean {
    const { ledger } = this;
    const { bus_valid_o, bus_addr_o, bus_wstrb_o, bus_wdata_o } = outputs;
    const request = bus_valid_o ? textOf(bus_addr_o, bus_wstrb_o, bus_wdata_o) : undefined;
    const isProtectedWrite = bus_valid_o === 1n && bus_wstrb_o !== 0n && this.protects(bus_addr_o);
    const { checked = Infinity, accepted = Infinity, write } = ledger.next("sent");
    if (isProtectedWrite) {
      judge("checked", checked < ledger.now, request);
      judge("intact", request === write, `${request} for ${write}`);
    }
    if (ledger.stalled) judge("steady", request === ledger.stalled, ledger.stalled);
    else if (Math.max(checked, accepted) + 2 <= ledger.now)
      judge("delivered", isProtectedWrite, write);
    ledger.stalled = request;
    return isProtectedWrite;
  }

  /** Returns whether the core has waited too long for room that no write is making. */
  private judgeCore(
    inputs: Values,
    outputs: Values,
    offersHeld: boolean,
    judge: Judge<Claim>,
  ): boolean {
    const { ledger } = this;
    const { core_addr_i: address, core_wstrb_i: strobes, core_wdata_i: data } = inputs;
    const isDone = outputs.core_ready_o === 1n;
    const hasWaited = ledger.now - ledger.requested >= SETTLE_CYCLES;
    if (this.protects(address) && strobes !== 0n) {
      const hasRoom = ledger.cause !== undefined || ledger.held < this.params.depth;
      judge("acknowledged", isDone === hasRoom && !outputs.core_error_o);
      if (isDone && !ledger.cause) ledger.record("accepted", textOf(address & ~3n, strobes, data));
      return !hasRoom && hasWaited && !offersHeld;
    }
    const isOnBus = !offersHeld && ledger.stalled === textOf(address, strobes, data);
    const mayOvertake = this.protects(address) && ledger.held > 0;
    if (mayOvertake && isOnBus) judge("reads", hasWaited);
    judge(
      "transparent",
      isOnBus || offersHeld || (mayOvertake && !hasWaited),
      "it is not on the bus",
    );
    judge("transparent", isDone === (isOnBus && inputs.bus_ready_i === 1n), "core_ready_o");
    if (isDone) judge("transparent", outputs.core_error_o === inputs.bus_error_i, "core_error_o");
    return false;
  }
}
