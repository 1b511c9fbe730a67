/** The coupler by its definition: the trailer repeats the leader's list of accesses. */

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
import { type Mood, Pace } from "./pace.js";
import { Queue } from "./queue.js";
import { Recovery, type Reply, type Request } from "./recovery.js";
import { Shadow } from "./shadow.js";

interface Access extends Request, Reply {
  /** Done, and only to be told to the trailer; or a store to memory; or I/O. */
  readonly kind: "done" | "posted" | "asked";
}

/** What happens in one cycle. */
interface Plan {
  readonly running: boolean;
  /** The access that the trailer's request is compared with. */
  readonly met?: Access;
  readonly differs: boolean;
  /** The verified access that is under way, whether it stays inside, and its reply if it ends. */
  readonly sending?: Access;
  readonly isInside: boolean;
  readonly reply?: Reply;
  /** The address from which the leader loads. */
  readonly loading?: bigint;
  /** What enters the queue. */
  readonly entering?: Access;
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

function slotOf(address: bigint): number {
  return Number(address / 4n) % FILTER_SIZE;
}

export class CouplerModel implements Model {
  notes: string[] = [];
  private readonly accesses = new Queue<Access>();
  private readonly pace?: Pace;
  private readonly recovery?: Recovery;
  /** Of the stores since the queue was last empty. */
  private readonly slots = new Set<number>();
  private cause?: Cause;
  private loading?: bigint;
  /** Cycles for which the verified access has waited. */
  private waited = 0;
  private hasAsked = false;
  private idle = 0;

  constructor(
    private readonly params: CouplerParams,
    registers?: number[],
  ) {
    if (isPaced(params)) this.pace = new Pace(params);
    if (recovers(params)) this.recovery = new Recovery(params, new Shadow(registers));
  }

  renewed(): Model {
    return new CouplerModel(this.params, this.recovery?.shadow.registers);
  }

  private plan(inputs: Values): Plan {
    const { accesses, recovery, waited, params } = this;
    const running = !this.cause && !recovery?.resetting;
    const fromBus = { data: inputs.bus_rdata_i, error: inputs.bus_error_i === 1n };
    const busReply = inputs.bus_ready_i ? fromBus : undefined;

    const met = running && inputs.trail_valid_i && waited === 0 ? accesses.head : undefined;
    const differs = met !== undefined && !isSame(met, inputs);
    const agrees = met !== undefined && !differs && (recovery?.allows(inputs) ?? true);
    const claims = waited > 0 || (met && met.kind !== "done" && this.loading === undefined);
    const sending = waited > 0 || (claims && agrees) ? accesses.head : undefined;
    const isInside = sending !== undefined && recovery?.keepsInside(sending) === true;
    const reply = isInside ? recovery?.replyAfter(waited) : sending && busReply;
    const leadersReply = reply ?? fromBus;

    const { lead_addr_i: addr, lead_wstrb_i: wstrb, lead_wdata_i: data } = inputs;
    const isFree = this.loading === undefined && !this.hasAsked && accesses.length < params.depth;
    const offers = running && inputs.lead_valid_i === 1n && isFree;
    const inMemory = isWithin(addr, params.memoryBase, params.memorySize);
    const mayLoad = !claims && (accesses.length === 0 || !this.slots.has(slotOf(addr)));
    const loading = this.loading ?? (offers && inMemory && !wstrb && mayLoad ? addr : undefined);

    let entering: Access | undefined;
    const own = { addr, wstrb, data: wstrb ? data : leadersReply.data };
    if (loading !== undefined)
      entering = busReply && { kind: "done", addr: loading, wstrb: 0n, ...busReply };
    else if (reply && sending?.kind === "asked") entering = { kind: "done", ...reply, ...own };
    else if (offers && (wstrb || !inMemory))
      entering = { kind: inMemory ? "posted" : "asked", error: false, ...own };

    const ready = {
      lead: entering !== undefined && entering.kind !== "asked",
      trail: (agrees && met.kind === "done") || (reply !== undefined && sending?.kind === "posted"),
    };
    return {
      running,
      met,
      differs,
      sending,
      isInside,
      reply,
      loading,
      entering,
      ready,
      leadersReply,
    };
  }

  private moodOf({ running, reply, sending }: Plan): Mood {
    const { isRestoring = false, owed, left = 0 } = this.recovery ?? {};
    return {
      ...{ running, queued: this.accesses.head !== undefined },
      parks: isRestoring ? left > 0 : reply !== undefined && sending?.kind === "asked",
      ...{ frozen: isRestoring || owed !== undefined, masked: isRestoring },
    };
  }

  outputs(inputs: Values): Values {
    const plan = this.plan(inputs);
    const { sending, isInside, loading, entering, ready, leadersReply } = plan;
    const { head } = this.accesses;
    return {
      lead_ready_o: BigInt(ready.lead),
      lead_rdata_o: leadersReply.data,
      lead_error_o: BigInt(entering?.error === true),
      trail_ready_o: BigInt(ready.trail),
      trail_rdata_o: head?.data ?? 0n,
      trail_error_o: BigInt(ready.trail && head?.error === true),
      bus_valid_o: BigInt(loading !== undefined || (sending !== undefined && !isInside)),
      bus_addr_o: sending?.addr ?? loading ?? 0n,
      bus_wstrb_o: sending?.wstrb ?? 0n,
      bus_wdata_o: sending?.data ?? 0n,
      error_o: BigInt(this.cause !== undefined),
      cause_o: BigInt(this.cause ? CAUSES.indexOf(this.cause) + 1 : 0),
      ...this.pace?.outputs(inputs, this.moodOf(plan)),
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
    const { running, differs, sending, reply, loading, entering, ready } = plan;
    const { accesses, pace, recovery, waited } = this;
    const [mood, quiet] = [this.moodOf(plan), waited === 0 && this.loading === undefined];
    const pops = ready.trail || reply !== undefined;
    const events = {
      access: differs,
      timeout: running && this.idle === this.params.timeout,
      pace: running && pace?.isAstray(inputs) === true,
      bus: sending?.kind === "posted" && reply?.error === true,
      "a store leaves": sending?.kind === "posted" && reply !== undefined,
      "I/O is done once": sending?.kind === "asked" && reply !== undefined,
      "a load is shared": loading !== undefined && ready.lead,
      "the queue is full": accesses.length === this.params.depth,
    };
    const flushes = recovery !== undefined && recovery.resetting > 0 && quiet;
    const traffic = {
      ...{ running, quiet, ready, reply, sending: sending && { ...sending, waited } },
      fails: events.access || events.timeout || events.pace,
      lines: pace?.outputs(inputs, mood).trail_irq_o ?? 0n,
    };
    this.notes = [
      ...Object.entries(events).flatMap(([name, happens]) => (happens ? name : [])),
      ...(pace?.tick(inputs, mood) ?? []),
      ...(recovery?.tick(inputs, traffic) ?? []),
    ];
    this.cause ??= causesOf(this.params).find((name) => this.notes.includes(name));

    this.idle = running && quiet && !this.makesProgress(inputs, pops) ? this.idle + 1 : 0;
    if (accesses.length === 0) this.slots.clear();
    if (entering?.kind === "posted") this.slots.add(slotOf(entering.addr));
    if (entering) this.hasAsked = entering.kind === "asked";
    this.loading = ready.lead ? undefined : loading;
    this.waited = sending && !reply ? waited + 1 : 0;
    accesses.tick(entering, pops);
    if (!flushes) return;
    accesses.clear();
    pace?.flush();
    this.hasAsked = false;
  }
}
