/** The comparison of retirements, and the rollback. */

import type { Values } from "../../../contract/model.js";
import {
  type Cause,
  isWithin,
  RESET_CYCLES,
  type RecoveryParams,
  WINDOW_BYTES,
} from "../params.js";
import { RECORD, SIDES, type Side } from "../ports.js";
import { Queue } from "./queue.js";
import { type Retired, Shadow } from "./shadow.js";

export interface Request {
  readonly addr: bigint;
  readonly wstrb: bigint;
}

export interface Reply {
  readonly data: bigint;
  readonly error: boolean;
}

/** What the coupler did in a cycle. */
export interface Traffic {
  readonly running: boolean;
  /** No access waits on the bus. */
  readonly quiet: boolean;
  readonly fails: boolean;
  readonly ready: Readonly<Record<Side, boolean>>;
  /** The verified access in hand, and for how many cycles it has been. */
  readonly sending?: Request & { readonly waited: number };
  /** Its reply, if it ends. */
  readonly reply?: Reply;
  readonly lines: bigint;
}

type Shown = Retired & { readonly accessed: boolean };

const SYSTEM = 0x73;
/** Cycles that an access waits if it stays inside. */
const INSIDE_WAITS = 3;
/** The stub's instructions from its load of x31 on. */
const TAIL = 3;

/** All of a retirement that must be the same in both cores. */
function essenceOf(row: Shown): string {
  const isSystem = row.insn % 128 === SYSTEM;
  const readsRs1 = isSystem && [1, 2, 3].includes((row.insn >> 12) & 7);
  return [
    ...[row.accessed, row.trap, row.intr, row.pc_wdata >>> 1],
    ...[row.rd_addr, row.rd_addr !== 0 && row.rd_wdata],
    ...[isSystem && row.insn >>> 12, readsRs1 && row.rs1_rdata],
  ].join();
}

export class Recovery {
  isRestoring = false;
  /** The reply to an access that the shadow is not yet past. */
  owed?: Reply;
  /** Cycles of reset to come. */
  resetting = 0;
  /** The stub's instructions to come, once it is near its end. */
  left = 0;
  private readonly records = new Queue<Shown>();
  private accessed = { lead: false, trail: false };
  private hasCheckpoint = false;
  private isGreeted = false;
  private tries = 0;
  private rollbacks = 0;
  private prepared: Reply = { data: 0n, error: false };

  constructor(
    private readonly params: RecoveryParams,
    readonly shadow: Shadow = new Shadow(),
  ) {}

  private shown(inputs: Values, side: Side): Shown | undefined {
    if (!inputs[`${side}_rvfi_valid_i`]) return undefined;
    const fields = RECORD.map((name) => [name, Number(inputs[`${side}_rvfi_${name}_i`])]);
    return { ...Object.fromEntries(fields), accessed: this.accessed[side] };
  }

  private judge(inputs: Values): "none" | "same" | "refused" | "different" {
    const [own, leaders] = [this.shown(inputs, "trail"), this.records.head];
    if (!own) return "none";
    if (!leaders || essenceOf(own) !== essenceOf(leaders)) return "different";
    return !this.isRestoring && this.shadow.refuses(own) ? "refused" : "same";
  }

  /** Whether all that the trailer did before its request is verified. */
  allows(inputs: Values): boolean {
    const verdict = this.judge(inputs);
    return verdict === "none" ? !this.accessed.trail : verdict === "same";
  }

  private inWindow({ addr }: Request): boolean {
    return isWithin(addr, this.params.window, WINDOW_BYTES);
  }

  private get repeats(): boolean {
    return this.owed !== undefined && !this.accessed.trail && !this.isRestoring;
  }

  keepsInside(request: Request): boolean {
    return this.inWindow(request) || this.repeats || (this.isRestoring && !this.isGreeted);
  }

  replyAfter(waited: number): Reply | undefined {
    return waited === INSIDE_WAITS ? this.prepared : undefined;
  }

  outputs(): Values {
    return {
      core_reset_o: BigInt(this.resetting > 0),
      recovering_o: BigInt(this.resetting > 0 || this.isRestoring),
      rollbacks_o: BigInt(Math.min(this.rollbacks, 255)),
    };
  }

  /** Follows the access in hand. Returns what happened. */
  private serve({ sending, reply }: Traffic): string[] {
    if (!sending) return [];
    const [index, writes] = [Number(sending.addr / 4n) % 64, sending.wstrb !== 0n];
    const { repeats, isRestoring, isGreeted } = this;
    if (!reply) {
      const data = BigInt(this.shadow.read(index, isRestoring) >>> 0);
      this.prepared = (repeats && this.owed) || { data, error: false };
      return [];
    }
    if (!isRestoring) this.owed = reply;
    if (!this.inWindow(sending))
      return repeats ? ["an access is not repeated"] : isRestoring && !isGreeted ? ["lost"] : [];
    this.isGreeted = true;
    if (isRestoring && index === 31) this.left = TAIL;
    if (writes && !isRestoring) this.shadow.isLost = false;
    return writes && isRestoring ? ["lost"] : [];
  }

  /** Returns what happened, with the names of causes. */
  tick(inputs: Values, traffic: Traffic): (Cause | string)[] {
    const verdict = traffic.running ? this.judge(inputs) : "none";
    const verified = verdict === "same" || verdict === "refused" ? this.records.head : undefined;
    const commits = verified !== undefined && !this.isRestoring;
    const flushes = this.resetting > 0 && traffic.quiet;
    const notes = verdict === "refused" || (flushes && this.shadow.isLost) ? ["lost"] : [];

    notes.push(...this.serve(traffic));
    if (commits) {
      if (verified.accessed && !traffic.reply) this.owed = undefined;
      this.shadow.commit(verified, Number(traffic.lines));
      [this.hasCheckpoint, this.tries] = [true, 0];
    } else if (verified && this.left > 0 && --this.left === 0) {
      this.isRestoring = false;
      notes.push("the stub ends");
    }
    this.records.tick(this.shown(inputs, "lead"), inputs.trail_rvfi_valid_i === 1n);
    for (const side of SIDES) {
      if (traffic.ready[side]) this.accessed[side] = true;
      else if (inputs[`${side}_rvfi_valid_i`]) this.accessed[side] = false;
    }

    if (traffic.fails || verdict === "different") {
      if (this.tries === this.params.retries) return [...notes, "permanent"];
      [this.resetting, this.tries, this.rollbacks] = [
        RESET_CYCLES,
        this.tries + 1,
        this.rollbacks + 1,
      ];
      notes.push(verdict === "different" ? "retirements differ" : "a rollback for another reason");
    }
    if (flushes) this.flush();
    return notes;
  }

  private flush(): void {
    this.resetting--;
    this.records.clear();
    this.shadow.rewind();
    this.accessed = { lead: false, trail: false };
    [this.isRestoring, this.isGreeted, this.left] = [this.hasCheckpoint, false, 0];
  }
}
