/** For the oracle: what the cores have done since the latest reset or RESTART, and how fast. */

import { bitAt, indices } from "../../../base/math/bits.js";
import type { PortCycle } from "../../contract/oracle.js";
import { Ledger, Lists } from "./ledger.js";
import type { FingerprintParams } from "./params.js";

/** The block may take this many clocks to act on a retirement. */
export const REACTION = 4;

class Pace {
  /** Its count of intervals in each recent cycle, the oldest first. */
  counts = indices(REACTION + 1).fill(0);
  /** Cycles without the end of an interval, while some core has work left. */
  silentCycles = 0;
  cyclesOutsideSection = 0;
  retiredWhileStalled = 0;
  /** Whether it has been slow enough for TIMEOUT or OVERFLOW. */
  wasLate = false;
}

export class Episode {
  readonly ledgers: Ledger[];
  readonly paces: Pace[];
  /** The most intervals by which one core has led another. */
  greatestLead = 0;
  /** For how many cycles all cores have been outside sections, with the same work done. */
  private settledCycles = 0;
  /** For how many cycles a section has lacked its end on some core, and no interval has ended. */
  stuckCycles = 0;
  /** For how many cycles a core has been stalled, and none has retired anything. */
  frozenCycles = 0;
  /**
   * Whether a stall may have been released, or a core has retired more than its slip, or has begun a
   * section when its last one had found no room.
   */
  hasOverrun = false;
  /**
   * Whether a core has been late between two sections, after a merge. If the sections that it lacks
   * have no results, it stays live with a wrong count of intervals, and the others may then fail.
   */
  mayMiscount = false;
  private fruitlessStallCycles = 0;

  constructor(private readonly params: FingerprintParams) {
    const lists = new Lists();
    this.ledgers = indices(params.cores).map((core) => new Ledger(params, core, lists));
    this.paces = this.ledgers.map(() => new Pace());
  }

  /** The intervals that every core has finished. */
  get commonIntervals(): number {
    return Math.min(...this.ledgers.map(({ intervals }) => intervals.length));
  }

  /** Whether the block has had time to compare all that the cores have done. */
  get isAtRest(): boolean {
    const isUnused = this.ledgers.every(({ sectionsBegun }) => sectionsBegun === 0);
    return isUnused || this.settledCycles > this.greatestLead + REACTION;
  }

  /** Whether these cores have done the same, and none of them has been late. */
  areGood(cores: readonly number[]): boolean {
    const { ledgers, paces } = this;
    return cores.every(
      (c) => !paces[c].wasLate && cores.every((d) => ledgers[c].agreesWith(ledgers[d])),
    );
  }

  /** Returns, for each core, whether it retires an instruction outside all handlers. */
  record(cycle: PortCycle): boolean[] {
    this.recordStalls(cycle);
    const slowest = Math.min(...this.paces.map(({ counts }) => counts[0]));
    const own = this.ledgers.map((ledger) => {
      const begun = ledger.sectionsBegun;
      const isOwn = ledger.record(cycle.inputs);
      const isPastQueue = ledger.intervals.length - slowest > this.params.depth;
      this.hasOverrun ||= ledger.sectionsBegun > begun && isPastQueue;
      return isOwn;
    });
    this.recordPaces();
    return own;
  }

  private recordStalls({ inputs, outputs: { stall_o = 0n } }: PortCycle): void {
    const { params, ledgers, paces, commonIntervals } = this;
    const retires = (c: number): boolean => bitAt(inputs.rvfi_valid_i, c);
    const slowestRetires = ledgers.some(
      ({ intervals }, c) => intervals.length === commonIntervals && retires(c),
    );
    this.frozenCycles = stall_o && !inputs.rvfi_valid_i ? this.frozenCycles + 1 : 0;
    this.fruitlessStallCycles = stall_o && !slowestRetires ? this.fruitlessStallCycles + 1 : 0;
    this.hasOverrun ||= this.fruitlessStallCycles >= params.patience;
    for (const [c, pace] of paces.entries()) {
      pace.retiredWhileStalled = bitAt(stall_o, c)
        ? pace.retiredWhileStalled + Number(retires(c))
        : 0;
      this.hasOverrun ||= pace.retiredWhileStalled > params.slip;
    }
  }

  private recordPaces(): void {
    const { ledgers, paces } = this;
    const { depth, slack, timeout } = this.params;
    const furthest = Math.max(...ledgers.map(({ intervals }) => intervals.length));
    const mostBegun = Math.max(...ledgers.map(({ sectionsBegun }) => sectionsBegun));
    const isInSection = ledgers.some((ledger) => ledger.isInSection);
    const isUneven = furthest > this.commonIntervals;
    // Once a queue has been full, a core's latest fingerprint may still wait in its compactor.
    const waiting = Number(this.greatestLead > depth);
    const isOpen = isInSection || isUneven;
    const lacksEnd =
      isInSection || (isUneven && ledgers.some(({ sections }) => sections.length < mostBegun));
    this.settledCycles = isOpen ? 0 : this.settledCycles + 1;
    this.stuckCycles = lacksEnd ? this.stuckCycles + 1 : 0;
    for (const [c, pace] of paces.entries()) {
      const { intervals, sections } = ledgers[c];
      const endsInterval = intervals.length > pace.counts[REACTION];
      pace.counts = [...pace.counts.slice(1), intervals.length];
      pace.silentCycles = isOpen && !endsInterval ? pace.silentCycles + 1 : 0;
      pace.cyclesOutsideSection = ledgers[c].isInSection ? 0 : pace.cyclesOutsideSection + 1;
      const lead = furthest - pace.counts[0];
      // A core that has ended every section that any core has begun keeps no other waiting.
      const isDone = sections.length === mostBegun && pace.cyclesOutsideSection > REACTION;
      pace.wasLate ||=
        !isDone && (pace.silentCycles > timeout - REACTION || lead + waiting > depth + slack);
      const isBetween =
        sections.length > 0 && sections.length < mostBegun && !ledgers[c].isInSection;
      this.mayMiscount ||= pace.wasLate && isBetween && waiting > 0;
      this.greatestLead = Math.max(this.greatestLead, lead);
      if (endsInterval) this.stuckCycles = 0;
    }
  }
}
