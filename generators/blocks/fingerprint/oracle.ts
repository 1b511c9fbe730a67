/** What the block is for, judged from a full record of each core's results and from STATUS. */

import { bitAt, indices } from "../../../base/math/bits.js";
import type { Judge, Oracle, PortCycle } from "../../contract/oracle.js";
import { trafficOn } from "./bus-traffic.js";
import { Episode, REACTION } from "./episode.js";
import type { FingerprintParams } from "./params.js";

type Claim =
  | "quiet"
  | "compared"
  | "prompt"
  | "timeout"
  | "majority"
  | "returns"
  | "pins"
  | "retire"
  | "stall"
  | "release";

const [CONTROL, STATUS, IRQ_ENABLE] = [0n, 4n, 8n];
const [ALARM_BITS, MERGED_BIT, FAILED_SHIFT, BUSY_SHIFT] = [7n, 3, 8, 16];
const LATENCY = 3;

/** Whether the stimulus waits for a time-out, and for a stall's release. */
export interface SlowCases {
  readonly timeout: boolean;
  readonly release: boolean;
}

function claimsFor(params: FingerprintParams, slow: SlowCases): Oracle<Claim>["claims"] {
  return {
    quiet: "There is no alarm while all cores have the same results, and none is late.",
    compared:
      "A core that is neither BUSY nor FAILED has ended its section, with the same results as every other core that has not failed.",
    prompt: `Unless a queue has been full, a wrong result raises error_o ${LATENCY} clocks after the last core ends that interval.`,
    timeout: slow.timeout
      ? "A core that never begins or never ends its section raises error_o."
      : undefined,
    majority:
      params.cores === 3
        ? "Two cores that have the same results, and are not late, do not fail, unless the third is late between two sections after a merge."
        : undefined,
    returns: "BUSY falls once all cores have ended the same sections.",
    pins: "error_o and irq_o show what STATUS and IRQ_ENABLE hold.",
    retire: "retire_o shows every retirement outside trap handlers, and no other.",
    stall: params.stall
      ? "Cores that obey stall_o lose no fingerprint, unless a stall is released or a whole section fits in the slip."
      : undefined,
    release: slow.release ? "A stall ends even if no core retires anything." : undefined,
  };
}

export class FingerprintOracle implements Oracle<Claim> {
  readonly claims: Oracle<Claim>["claims"];
  private readonly cores: number[];
  private episode: Episode;
  private cycle = 0;
  private irqEnable = 0n;
  /** Whether error_o has been high in this episode. */
  private hasAlarmed = false;
  /** Whether the stimulus has made a difference that the compactor may miss. */
  private mayCollide = false;
  /** Whether the cores were still at work at the RESTART. STATUS keeps an event of that very cycle. */
  private mayKeepEvent = false;
  private alarmDueAt?: number;
  /** Judges the answer to the read of STATUS that is under way. */
  private judgeAnswer?: (status: bigint) => void;

  constructor(
    private readonly params: FingerprintParams,
    slow: SlowCases,
  ) {
    this.claims = claimsFor(params, slow);
    this.cores = indices(params.cores);
    this.episode = new Episode(params);
  }

  private restart(wasAtWork: boolean): void {
    this.episode = new Episode(this.params);
    this.mayKeepEvent = wasAtWork;
    [this.hasAlarmed, this.mayCollide, this.alarmDueAt] = [false, false, undefined];
  }

  observe(now: PortCycle, judge: Judge<Claim>): void {
    const { params, episode } = this;
    this.cycle++;
    if (now.reset) {
      this.restart(false);
      [this.irqEnable, this.judgeAnswer] = [0n, undefined];
      return;
    }
    const isStrong = params.compactor === "crc" && params.width >= 32;
    const difference = now.truth?.difference;
    this.mayCollide ||= difference === "collision" || (difference === "many bits" && !isStrong);
    this.hasAlarmed ||= now.outputs.error_o === 1n;

    const { write, read, answer } = trafficOn(params.bus, now);
    if (answer !== undefined) this.judgeAnswer?.(answer);
    if (read !== undefined)
      this.judgeAnswer = (read & ~3n) === STATUS ? this.statusJudge(now, judge) : undefined;
    this.judgeAlarm(now, judge);
    this.judgeProgress(now, judge);

    const written = write && write.strobes & 1n ? write.address & ~3n : undefined;
    if (write && written === IRQ_ENABLE) this.irqEnable = write.data & ALARM_BITS;
    if (write && written === CONTROL && write.data & 1n) {
      this.restart(!episode.isAtRest);
    }
  }

  private judgeAlarm({ outputs }: PortCycle, judge: Judge<Claim>): void {
    const { episode, hasAlarmed, cycle } = this;
    if (episode.areGood(this.cores) && !this.mayKeepEvent) judge("quiet", !outputs.error_o);
    if (cycle === this.alarmDueAt && !this.mayCollide) judge("prompt", hasAlarmed);
    const longestWait = this.params.timeout + episode.greatestLead + REACTION;
    if (this.claims.timeout && episode.stuckCycles > longestWait) judge("timeout", hasAlarmed);
  }

  /** Enters the cycle's retirements, and judges the outputs that follow them directly. */
  private judgeProgress(now: PortCycle, judge: Judge<Claim>): void {
    const { params, episode } = this;
    const { commonIntervals, frozenCycles } = episode;
    const own = episode.record(now);
    judge(
      "retire",
      own.every((isOwn, c) => bitAt(now.outputs.retire_o, c) === isOwn),
    );

    if (episode.commonIntervals > commonIntervals && episode.greatestLead <= params.depth) {
      const results = new Set(episode.ledgers.map(({ intervals }) => intervals[commonIntervals]));
      if (results.size > 1) this.alarmDueAt ??= this.cycle + LATENCY;
    }
    if (this.claims.release && frozenCycles > 0 && !this.hasAlarmed)
      judge("release", frozenCycles <= params.patience + episode.greatestLead + REACTION);
  }

  /** Notes what STATUS may hold in the cycle in which a read samples it. */
  private statusJudge({ outputs }: PortCycle, judge: Judge<Claim>): (status: bigint) => void {
    const { episode, cores, irqEnable, mayCollide } = this;
    const { ledgers, mayMiscount } = episode;
    const unmatched = ledgers.map(({ isInSection, sections }) => {
      const latest = sections.at(-1);
      const lacks = (d: number): boolean =>
        !mayCollide && latest !== undefined && !ledgers[d].sections.includes(latest);
      return cores.filter((d) => isInSection || lacks(d));
    });
    const good = cores.filter((c) => cores.some((d) => d !== c && episode.areGood([c, d])));
    const allGood = episode.areGood(cores);
    const isSettled = allGood && episode.isAtRest;
    const keepsAll = this.claims.stall && allGood && !episode.hasOverrun && !this.mayKeepEvent;
    return (status) => {
      const isLive = (c: number): boolean => !bitAt(status, FAILED_SHIFT + c);
      const isBusy = (c: number): boolean => bitAt(status, BUSY_SHIFT + c);
      const shown = `STATUS is 0x${status.toString(16)}`;
      for (const c of cores.filter((core) => isLive(core) && !isBusy(core)))
        judge("compared", !unmatched[c].some(isLive), `core ${c}; ${shown}`);
      if (this.claims.majority && good.length === 2 && !mayMiscount)
        judge("majority", good.every(isLive), shown);
      if (isSettled) judge("returns", !cores.some(isBusy), shown);
      if (keepsAll) judge("stall", !bitAt(status, MERGED_BIT), shown);
      const error = (status & ALARM_BITS) > 0n || !cores.every(isLive);
      const irq = (status & irqEnable) > 0n;
      judge("pins", outputs.error_o === BigInt(error) && outputs.irq_o === BigInt(irq), shown);
    };
  }
}
