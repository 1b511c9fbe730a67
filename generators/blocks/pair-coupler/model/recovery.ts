/** The comparison of retirements, and the rollback. */

import type { Values } from "../../../contract/model.js";
import {
  type Cause,
  isWithin,
  RESET_CYCLES,
  type RecoveryParams,
  WINDOW_BYTES,
  WORDS,
} from "../params.js";
import { RECORD, SIDES, type Side } from "../ports.js";
import { Checkpoint, type Retired } from "./checkpoint.js";
import { Queue } from "./queue.js";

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
  readonly isBusIdle: boolean;
  readonly diverges: boolean;
  readonly ready: Readonly<Record<Side, boolean>>;
  /** The confirmed access that is under way, and the cycles for which it has waited. */
  readonly sending?: Request & { readonly kind: string; readonly waited: number };
  /** Its reply, if it ends. */
  readonly reply?: Reply;
  readonly lines: bigint;
}

type RetirementRecord = Retired & { readonly accessed: boolean };

const SYSTEM = 0x73;
/** The wait states of an access that the coupler answers itself. */
const LOCAL_WAIT_CYCLES = 3;
/** The load of x31 and two jumps; or the load of the operand, mret and the instruction that traps. */
const ROUTINE_TAIL_LENGTH = 3;

/** The fields of a retirement that must be the same in both cores. */
function comparedFieldsOf(row: RetirementRecord): string {
  const isSystem = row.insn % 128 === SYSTEM;
  const readsRs1 = isSystem ? [1, 2, 3].includes((row.insn >> 12) & 7) : row.trap === 1;
  return [
    ...[row.accessed, row.trap, row.intr, row.pc_wdata >>> 1],
    ...[row.rd_addr, row.rd_addr !== 0 && row.rd_wdata],
    ...[isSystem && row.insn >>> 12, readsRs1 && row.rs1_rdata],
  ].join();
}

export class Recovery {
  isRestoring = false;
  /** The reply to an access whose instruction is not yet in the checkpoint. A rollback replays it. */
  savedReply?: Reply;
  resetCyclesLeft = 0;
  /** How many of the recovery routine's last instructions are still to match. */
  routineTail = 0;
  private readonly records = new Queue<RetirementRecord>();
  private accessed = { lead: false, trail: false };
  /** The routine is making the cores raise the latest exception again. */
  private isRepeating = false;
  private hasCheckpoint = false;
  private hasAccessedWindow = false;
  private retries = 0;
  private rollbacks = 0;
  private localReply: Reply = { data: 0n, error: false };

  constructor(
    private readonly params: RecoveryParams,
    readonly checkpoint: Checkpoint = new Checkpoint(),
  ) {}

  private recordOf(inputs: Values, side: Side): RetirementRecord | undefined {
    if (!inputs[`${side}_rvfi_valid_i`]) return undefined;
    const fields = RECORD.map((name) => [name, Number(inputs[`${side}_rvfi_${name}_i`])]);
    return { ...Object.fromEntries(fields), accessed: this.accessed[side] };
  }

  private missesException({ trail_rvfi_valid_i, trail_rvfi_trap_i }: Values): boolean {
    return this.isRepeating && this.routineTail === 1 && trail_rvfi_valid_i > trail_rvfi_trap_i;
  }

  private compareRetirement(inputs: Values): "none" | "same" | "uses lost CSR" | "different" {
    const [own, leaders] = [this.recordOf(inputs, "trail"), this.records.head];
    if (!own) return "none";
    if (this.missesException(inputs)) return "different";
    if (!leaders || comparedFieldsOf(own) !== comparedFieldsOf(leaders)) return "different";
    return !this.isRestoring && this.checkpoint.usesLostCsr(own) ? "uses lost CSR" : "same";
  }

  /** Whether all that the trailer did before its request is verified. */
  isEarlierWorkVerified(inputs: Values): boolean {
    const verdict = this.compareRetirement(inputs);
    return verdict === "none" ? !this.accessed.trail : verdict === "same" && this.routineTail !== 1;
  }

  private inWindow({ addr }: Request): boolean {
    return isWithin(addr, this.params.window, WINDOW_BYTES);
  }

  private get replays(): boolean {
    return this.savedReply !== undefined && !this.accessed.trail && !this.isRestoring;
  }

  isLocalAccess(request: Request): boolean {
    const awaitsRoutine = this.isRestoring && !this.hasAccessedWindow;
    return this.inWindow(request) || this.replays || awaitsRoutine || this.isRepeating;
  }

  replyAfter(waited: number): Reply | undefined {
    return waited === LOCAL_WAIT_CYCLES ? this.localReply : undefined;
  }

  outputs(): Values {
    return {
      core_reset_o: BigInt(this.resetCyclesLeft > 0),
      recovering_o: BigInt(this.resetCyclesLeft > 0 || this.isRestoring),
      rollbacks_o: BigInt(Math.min(this.rollbacks, 255)),
    };
  }

  /** Advances the access that is under way. Returns the situations and causes that occurred. */
  private serve({ sending, reply }: Traffic): string[] {
    if (!sending) return [];
    const [index, writes] = [Number(sending.addr / 4n) % 64, sending.wstrb !== 0n];
    const { replays, isRestoring, hasAccessedWindow } = this;
    if (!reply) {
      const data = BigInt(this.checkpoint.read(index, isRestoring) >>> 0);
      const error = this.isRepeating && sending.kind === "io" && !this.inWindow(sending);
      this.localReply = (replays && this.savedReply) || { data, error };
      return [];
    }
    if (!isRestoring) this.savedReply = reply;
    if (!this.inWindow(sending))
      return replays
        ? ["an access is not repeated"]
        : isRestoring && !hasAccessedWindow
          ? ["lost"]
          : [];
    this.hasAccessedWindow = true;
    if (isRestoring && [31, WORDS.operand].includes(index)) this.routineTail = ROUTINE_TAIL_LENGTH;
    if (isRestoring && index === WORDS.operand) this.isRepeating = true;
    if (writes && !isRestoring) this.checkpoint.isIncomplete = false;
    return writes && isRestoring ? ["lost"] : [];
  }

  /** Returns the situations and causes that occurred. */
  tick(inputs: Values, traffic: Traffic): (Cause | string)[] {
    const verdict = traffic.running ? this.compareRetirement(inputs) : "none";
    const verified =
      verdict === "same" || verdict === "uses lost CSR" ? this.records.head : undefined;
    const commits = verified !== undefined && !this.isRestoring;
    const flushes = this.resetCyclesLeft > 0 && traffic.isBusIdle;
    const notes =
      verdict === "uses lost CSR" || (flushes && this.checkpoint.isIncomplete) ? ["lost"] : [];

    if (traffic.running && this.missesException(inputs)) {
      this.checkpoint.canRepeat = false;
      notes.push("an exception does not repeat");
    }
    notes.push(...this.serve(traffic));
    if (commits) {
      if (verified.accessed && !traffic.reply) this.savedReply = undefined;
      this.checkpoint.commit(verified, Number(traffic.lines));
      [this.hasCheckpoint, this.retries] = [true, 0];
    } else if (verified && this.routineTail > 0 && --this.routineTail === 0) {
      notes.push(this.isRepeating ? "an exception is repeated" : "the recovery routine ends");
      if (this.isRepeating) this.checkpoint.regainTrapCause();
      [this.isRestoring, this.isRepeating] = [this.isRepeating, false];
    }
    this.records.tick(this.recordOf(inputs, "lead"), inputs.trail_rvfi_valid_i === 1n);
    for (const side of SIDES) {
      if (traffic.ready[side]) this.accessed[side] = true;
      else if (inputs[`${side}_rvfi_valid_i`]) this.accessed[side] = false;
    }

    if (traffic.diverges || verdict === "different") {
      if (this.retries === this.params.retries) return [...notes, "permanent"];
      [this.resetCyclesLeft, this.retries, this.rollbacks] = [
        RESET_CYCLES,
        this.retries + 1,
        this.rollbacks + 1,
      ];
      notes.push(verdict === "different" ? "retirements differ" : "a rollback for another reason");
    }
    if (flushes) this.flush();
    return notes;
  }

  private flush(): void {
    this.resetCyclesLeft--;
    this.records.clear();
    this.isRepeating = false;
    this.checkpoint.rollBack();
    this.accessed = { lead: false, trail: false };
    [this.isRestoring, this.hasAccessedWindow, this.routineTail] = [this.hasCheckpoint, false, 0];
  }
}
