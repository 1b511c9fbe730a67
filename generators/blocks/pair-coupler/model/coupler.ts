/** The coupler's golden model: the trailer must repeat the leader's list of accesses. */

import type { Model, Values } from "../../../contract/model.js";
import {
  CAUSES,
  type Cause,
  type CouplerParams,
  FILTER_SIZE,
  isPaced,
  isWithin,
  recovers,
} from "../params.js";
import { causesOf } from "../ports.js";
import { Checkpoint } from "./checkpoint.js";
import { Pace, type PaceControls } from "./pace.js";
import { Queue } from "./queue.js";
import { Recovery, type Reply, type Request } from "./recovery.js";

interface Access extends Request, Reply {
  /** A finished access whose response awaits the trailer, a posted store, or an I/O request. */
  readonly kind: "response" | "posted" | "io";
}

/** What happens in one cycle. */
interface CyclePlan {
  readonly running: boolean;
  /** The access that the trailer's request is compared with. */
  readonly compared?: Access;
  readonly differs: boolean;
  /** The confirmed access that is under way, whether it bypasses the bus, and its reply if it ends. */
  readonly sending?: Access;
  readonly isLocal: boolean;
  readonly reply?: Reply;
  /** The address from which the leader loads. */
  readonly loading?: bigint;
  /** What enters the queue. */
  readonly pushed?: Access;
  readonly ready: { readonly lead: boolean; readonly trail: boolean };
  readonly leadersReply: Reply;
}

function isSame({ addr, wstrb, data }: Access, inputs: Values): boolean {
  const byteOf = (word: bigint, lane: bigint): bigint => (word >> (8n * lane)) % 256n;
  const lanes = [0n, 1n, 2n, 3n].filter((lane) => (wstrb >> lane) % 2n);
  return (
    inputs.trail_addr_i === addr &&
    inputs.trail_wstrb_i === wstrb &&
    lanes.every((lane) => byteOf(inputs.trail_wdata_i, lane) === byteOf(data, lane))
  );
}

function filterIndexOf(address: bigint): number {
  return Number(address / 4n) % FILTER_SIZE;
}

export class CouplerModel implements Model {
  notes: string[] = [];
  private readonly accesses = new Queue<Access>();
  private readonly pace?: Pace;
  private readonly recovery?: Recovery;
  /** The filter indices of the stores that were posted since the queue was last empty. */
  private readonly storeFilter = new Set<number>();
  private cause?: Cause;
  private loading?: bigint;
  /** Cycles for which the confirmed access has waited. */
  private waited = 0;
  private awaitsIo = false;
  private idle = 0;

  constructor(
    private readonly params: CouplerParams,
    registers?: number[],
  ) {
    if (isPaced(params)) this.pace = new Pace(params);
    if (recovers(params)) this.recovery = new Recovery(params, new Checkpoint(registers));
  }

  renewed(): Model {
    return new CouplerModel(this.params, this.recovery?.checkpoint.registers);
  }

  private plan(inputs: Values): CyclePlan {
    const { accesses, recovery, waited, params } = this;
    const running = !this.cause && !recovery?.resetCyclesLeft;
    const fromBus = { data: inputs.bus_rdata_i, error: inputs.bus_error_i === 1n };
    const busReply = inputs.bus_ready_i ? fromBus : undefined;

    const compared = running && inputs.trail_valid_i && waited === 0 ? accesses.head : undefined;
    const differs = compared !== undefined && !isSame(compared, inputs);
    const isConfirmed =
      compared !== undefined && !differs && (recovery?.isEarlierWorkVerified(inputs) ?? true);
    const headSelected =
      waited > 0 || (compared && compared.kind !== "response" && this.loading === undefined);
    const sending = waited > 0 || (headSelected && isConfirmed) ? accesses.head : undefined;
    const isLocal = sending !== undefined && recovery?.isLocalAccess(sending) === true;
    const reply = isLocal ? recovery?.replyAfter(waited) : sending && busReply;
    const leadersReply = reply ?? fromBus;

    const { lead_addr_i: addr, lead_wstrb_i: wstrb, lead_wdata_i: data } = inputs;
    const isFree = this.loading === undefined && !this.awaitsIo && accesses.length < params.depth;
    const isNewRequest = running && inputs.lead_valid_i === 1n && isFree;
    const inMemory = isWithin(addr, params.memoryBase, params.memorySize);
    const mayLoad =
      !headSelected && (accesses.length === 0 || !this.storeFilter.has(filterIndexOf(addr)));
    const loading =
      this.loading ?? (isNewRequest && inMemory && !wstrb && mayLoad ? addr : undefined);

    let pushed: Access | undefined;
    const own = { addr, wstrb, data: wstrb ? data : leadersReply.data };
    if (loading !== undefined)
      pushed = busReply && { kind: "response", addr: loading, wstrb: 0n, ...busReply };
    else if (reply && sending?.kind === "io") pushed = { kind: "response", ...reply, ...own };
    else if (isNewRequest && (wstrb || !inMemory))
      pushed = { kind: inMemory ? "posted" : "io", error: false, ...own };

    const ready = {
      lead: pushed !== undefined && pushed.kind !== "io",
      trail:
        (isConfirmed && compared.kind === "response") ||
        (reply !== undefined && sending?.kind === "posted"),
    };
    return {
      running,
      compared,
      differs,
      sending,
      isLocal,
      reply,
      loading,
      pushed,
      ready,
      leadersReply,
    };
  }

  private paceControlsOf({ running, reply, sending }: CyclePlan): PaceControls {
    const { isRestoring = false, savedReply, routineTail = 0 } = this.recovery ?? {};
    return {
      ...{ running, isAccessQueued: this.accesses.head !== undefined },
      parks: isRestoring ? routineTail > 0 : reply !== undefined && sending?.kind === "io",
      ...{ holdsIrq: isRestoring || savedReply !== undefined, masksIrq: isRestoring },
    };
  }

  outputs(inputs: Values): Values {
    const plan = this.plan(inputs);
    const { sending, isLocal, loading, pushed, ready, leadersReply } = plan;
    const { head } = this.accesses;
    return {
      lead_ready_o: BigInt(ready.lead),
      lead_rdata_o: leadersReply.data,
      lead_error_o: BigInt(pushed?.error === true),
      trail_ready_o: BigInt(ready.trail),
      trail_rdata_o: head?.data ?? 0n,
      trail_error_o: BigInt(ready.trail && head?.error === true),
      bus_valid_o: BigInt(loading !== undefined || (sending !== undefined && !isLocal)),
      bus_addr_o: sending?.addr ?? loading ?? 0n,
      bus_wstrb_o: sending?.wstrb ?? 0n,
      bus_wdata_o: sending?.data ?? 0n,
      error_o: BigInt(this.cause !== undefined),
      cause_o: BigInt(this.cause ? CAUSES.indexOf(this.cause) + 1 : 0),
      ...this.pace?.outputs(inputs, this.paceControlsOf(plan)),
      ...this.recovery?.outputs(),
    };
  }

  private makesProgress(inputs: Values, pops: boolean): boolean {
    if (!this.pace) return pops || (!inputs.trail_valid_i && this.accesses.length === 0);
    const { trail_rvfi_valid_i, lead_sleep_i, trail_sleep_i } = inputs;
    return Boolean(trail_rvfi_valid_i || (lead_sleep_i && trail_sleep_i));
  }

  tick(inputs: Values): void {
    const plan = this.plan(inputs);
    const { running, differs, sending, reply, loading, pushed, ready } = plan;
    const { accesses, pace, recovery, waited } = this;
    const [controls, isBusIdle] = [
      this.paceControlsOf(plan),
      waited === 0 && this.loading === undefined,
    ];
    const pops = ready.trail || reply !== undefined;
    const events = {
      access: differs,
      timeout: running && this.idle === this.params.timeout,
      pace: running && pace?.ignoresStall(inputs) === true,
      bus: sending?.kind === "posted" && reply?.error === true,
      "a store reaches the bus": sending?.kind === "posted" && reply !== undefined,
      "I/O is done once": sending?.kind === "io" && reply !== undefined,
      "a load is shared": loading !== undefined && ready.lead,
      "the queue is full": accesses.length === this.params.depth,
    };
    const flushes = recovery !== undefined && recovery.resetCyclesLeft > 0 && isBusIdle;
    const traffic = {
      ...{ running, isBusIdle, ready, reply, sending: sending && { ...sending, waited } },
      diverges: events.access || events.timeout || events.pace,
      lines: pace?.outputs(inputs, controls).trail_irq_o ?? 0n,
    };
    this.notes = [
      ...Object.entries(events).flatMap(([name, happens]) => (happens ? name : [])),
      ...(pace?.tick(inputs, controls) ?? []),
      ...(recovery?.tick(inputs, traffic) ?? []),
    ];
    this.cause ??= causesOf(this.params).find((name) => this.notes.includes(name));

    this.idle = running && isBusIdle && !this.makesProgress(inputs, pops) ? this.idle + 1 : 0;
    if (accesses.length === 0) this.storeFilter.clear();
    if (pushed?.kind === "posted") this.storeFilter.add(filterIndexOf(pushed.addr));
    if (pushed) this.awaitsIo = pushed.kind === "io";
    this.loading = ready.lead ? undefined : loading;
    this.waited = sending && !reply ? waited + 1 : 0;
    accesses.tick(pushed, pops);
    if (!flushes) return;
    accesses.clear();
    pace?.flush();
    this.awaitsIo = false;
  }
}
