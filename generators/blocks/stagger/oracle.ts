/** What the monitor is for. It compares whole counts of instructions, and has no chain or distance counter. */

import { indices, ones, setBits } from "../../../base/math/bits.js";
import type { Judge, Oracle, PortCycle } from "../../contract/oracle.js";
import { BUSES } from "../../registers/buses/index.js";
import type { Monitor } from "../../registers/buses/monitor.js";
import type { Request } from "../../registers/register-file.js";
import { type Episode, isInside, Ledger } from "./ledger.js";
import { LONGEST_TRIED_TIMEOUT, type StaggerParams } from "./params.js";

type Claim =
  | "minimum"
  | "maximum"
  | "needed"
  | "progress"
  | "timeout"
  | "overrun"
  | "quiet"
  | "held"
  | "interrupt";

/** From this distance on, the page promises only that the monitor's count is not too large. */
const SATURATION = 2 ** 15;

function claimsFor({ slip, entryTimeout }: StaggerParams): Oracle<Claim>["claims"] {
  return {
    minimum: `After its first ${slip} instructions, no core retires closer than the minimum to a core ahead of it.`,
    maximum: "A core that is the maximum ahead of the next one is stalled.",
    needed: "A core is stalled only in its section, and only if it is too near or too far ahead.",
    progress: "The cores of a group are all stalled only while one of them is awaited.",
    timeout:
      entryTimeout <= LONGEST_TRIED_TIMEOUT
        ? `The alarm rises if the next core does not enter within ${entryTimeout} cycles.`
        : undefined,
    overrun: `The alarm rises two cycles after a core retires more than ${slip} instructions in one stall.`,
    quiet: "The alarm rises only after a core was late or exceeded its slip.",
    held: "The alarm stays until software clears it.",
    interrupt: "irq_o follows the alarms that are enabled.",
  };
}

/** What the oracle remembers since the last reset. */
class Observer {
  private readonly ledger: Ledger;
  private readonly monitor: Monitor;
  private now = 0;
  /** For each core: its instructions in this stall, and the cycles that others have waited for it. */
  private readonly slipped: number[];
  private readonly awaited: number[];
  /** For each group, by its lowest core: the cycles in which all that are inside have been stalled. */
  private readonly blocked: number[];
  /** The alarms that must show, each with its cycle. */
  private due: { claim: "timeout" | "overrun"; at: number }[] = [];
  /** The last cycle in which an alarm may rise. */
  private excusedUntil = -1;
  private before = { error: false, mayClear: false };

  constructor(private readonly params: StaggerParams) {
    this.ledger = new Ledger(params);
    this.monitor = BUSES[params.bus].monitor();
    [this.slipped, this.awaited, this.blocked] = indices(3).map(() =>
      new Array<number>(params.cores).fill(0),
    );
  }

  observe(cycle: PortCycle, judge: Judge<Claim>): void {
    const { cores, lanes } = this.params;
    const { episodes } = this.ledger;
    const stalled = indices(cores).map((c) => ((cycle.outputs.stall_o >> BigInt(c)) & 1n) === 1n);
    const retired = indices(cores).map(
      (c) => setBits((cycle.inputs.retire_i >> BigInt(c * lanes)) & ones(lanes)).length,
    );
    const inside = episodes.flatMap(({ visits }) => visits.filter(isInside));
    this.judgeAlarm(cycle, judge);
    this.countSlips(stalled, retired);
    this.countWaits();
    for (const c of indices(cores)) {
      if (!inside.some(({ core }) => core === c)) judge("needed", !stalled[c], `core ${c}`);
      if (!episodes.some((episode) => episode.cores[0] === c)) this.blocked[c] = 0;
    }
    for (const episode of episodes) {
      if (episode.isGuaranteed) this.judgeMinimum(episode, retired, judge);
      if (episode.isPlain) this.judgeStalls(episode, stalled, judge);
      this.judgeProgress(episode, stalled, judge);
    }
    for (const visit of inside) visit.instructions += retired[visit.core];
    const mayClear = this.ledger.record(this.writeIn(cycle), this.now++);
    this.before = { error: cycle.outputs.error_o === 1n, mayClear };
  }

  /** The bus's own oracle judges the protocol. */
  private writeIn(cycle: PortCycle): Request | undefined {
    let found: Request | undefined;
    this.monitor(cycle, {
      keeps() {},
      answer() {},
      request(request) {
        if (request.write) found = request;
        return { request, isRefused: undefined, bits: [] };
      },
    });
    return found;
  }

  /** After a second entry the order is not that of the writes, and either core may be ahead. */
  private judgeMinimum(episode: Episode, retired: readonly number[], judge: Judge<Claim>): void {
    const { slip } = this.params;
    const { minimum } = this.ledger;
    const inside = episode.visits.filter(isInside);
    for (const [i, own] of inside.entries()) {
      const reached = own.instructions + retired[own.core];
      if (retired[own.core] === 0 || reached <= slip) continue;
      for (const [j, { core, instructions }] of inside.entries()) {
        if (j === i || (episode.isPlain && j > i)) continue;
        const isBehind = instructions - reached >= minimum;
        const isAhead = instructions <= slip || own.instructions - instructions >= minimum;
        const holds = isBehind || (!episode.isPlain && isAhead);
        judge("minimum", holds, `core ${own.core} at ${reached}, core ${core} at ${instructions}`);
      }
    }
  }

  private judgeStalls(episode: Episode, stalled: readonly boolean[], judge: Judge<Claim>): void {
    const { lanes, slip, entryTimeout } = this.params;
    const { visits, cores } = episode;
    const { now, ledger } = this;
    const margined = ledger.minimum + lanes + slip;
    const near = margined < SATURATION ? margined : Number.POSITIVE_INFINITY;
    const gaps = visits.map((own, i) => own.instructions - (visits[i + 1]?.instructions ?? 0));
    if (gaps.slice(0, cores.length - 1).some((gap) => gap >= SATURATION)) episode.isPlain = false;
    for (const [i, own] of visits.entries()) {
      if (!isInside(own) || !episode.isPlain) continue;
      // A stall is a register, so it follows an entry or a leave by a cycle.
      const isLed = visits.slice(0, i).some(({ leftAt = now }) => leftAt >= now - 1);
      const isFar = i < cores.length - 1 && gaps[i] >= Math.max(near, ledger.maximum);
      const next = visits.at(i + 1);
      const isFollowed = next
        ? isInside(next) && next.enteredAt < now - 1
        : now - own.enteredAt <= entryTimeout;
      if (isFar && isFollowed) judge("maximum", stalled[own.core], `core ${own.core}`);
      if (stalled[own.core])
        judge("needed", isFar || (isLed && gaps[i - 1] < near), `core ${own.core}`);
    }
  }

  /** Cores that waited for a round get their places a cycle apart. */
  private judgeProgress(episode: Episode, stalled: readonly boolean[], judge: Judge<Claim>): void {
    const { cores, visits } = episode;
    const inside = visits.filter(isInside);
    const hasChanged = visits.some(({ enteredAt, leftAt = enteredAt }) => leftAt === this.now - 1);
    const isBlocked = inside.every(({ core }) => stalled[core]) && !hasChanged;
    this.blocked[cores[0]] = isBlocked ? this.blocked[cores[0]] + 1 : 0;
    const limit = cores.length + (inside.length < cores.length ? this.params.entryTimeout : 0);
    judge("progress", this.blocked[cores[0]] <= limit, `the group of core ${cores[0]}`);
  }

  private countSlips(stalled: readonly boolean[], retired: readonly number[]): void {
    const { slip } = this.params;
    for (const [core, before] of this.slipped.entries()) {
      this.slipped[core] = stalled[core] ? before + retired[core] : 0;
      if (this.slipped[core] <= slip || retired[core] === 0) continue;
      this.excusedUntil = this.now + 2;
      if (before <= slip) this.due.push({ claim: "overrun", at: this.now + 2 });
      for (const episode of this.ledger.episodes)
        episode.isGuaranteed &&= !episode.cores.includes(core);
    }
  }

  private countWaits(): void {
    const { entryTimeout } = this.params;
    const { episodes } = this.ledger;
    for (const core of this.awaited.keys()) {
      const visits = episodes.find(({ cores }) => cores.includes(core))?.visits;
      const isAwaited = visits && !visits.some((one) => one.core === core && isInside(one));
      this.awaited[core] = isAwaited ? this.awaited[core] + 1 : 0;
      if (this.awaited[core] > entryTimeout)
        this.excusedUntil = Math.max(this.excusedUntil, this.now + 1);
    }
    const isLate = ({ isPlain, visits, cores }: Episode): boolean =>
      isPlain &&
      visits.length < cores.length &&
      visits.every(({ enteredAt }) => this.now - enteredAt > entryTimeout);
    if (entryTimeout <= LONGEST_TRIED_TIMEOUT && episodes.some(isLate))
      this.due.push({ claim: "timeout", at: this.now + 1 });
  }

  private judgeAlarm({ outputs }: PortCycle, judge: Judge<Claim>): void {
    const [error, irq] = [outputs.error_o === 1n, outputs.irq_o === 1n];
    const enabled = {
      timeout: (this.ledger.irqEnable & 1n) !== 0n,
      overrun: (this.ledger.irqEnable & 2n) !== 0n,
    };
    for (const { claim } of this.due.filter(({ at }) => at === this.now)) {
      judge(claim, error);
      if (enabled[claim]) judge("interrupt", irq);
    }
    this.due = this.due.filter(({ at }) => at > this.now);
    if (!this.before.error) judge("quiet", !error || this.now <= this.excusedUntil);
    else if (!this.before.mayClear) judge("held", error);
    if (!error || enabled.timeout === enabled.overrun)
      judge("interrupt", irq === (error && enabled.timeout));
  }
}

export function staggerOracle(params: StaggerParams): Oracle<Claim> {
  let observer = new Observer(params);
  return {
    claims: claimsFor(params),
    observe(cycle, judge) {
      if (cycle.reset) observer = new Observer(params);
      else observer.observe(cycle, judge);
    },
  };
}
