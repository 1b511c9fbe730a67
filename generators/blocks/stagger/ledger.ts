/** What the oracle knows: the settings that software wrote, and each core's instructions since it entered. */

import { indices, setBits } from "../../../base/math/bits.js";
import type { Request } from "../../registers/register-file.js";
import { DEFAULT_MAXIMUM, type StaggerParams } from "./params.js";
import { staggerRegisters } from "./registers.js";

/** One core's stay in its critical section. */
export interface Visit {
  readonly core: number;
  /** The cycles of its two writes to CRITICAL. */
  readonly enteredAt: number;
  leftAt?: number;
  instructions: number;
}

/** The visits of a group, from a time when none of its cores was inside until the next such time. */
export interface Episode {
  readonly cores: readonly number[];
  /** In their order of entry. */
  visits: Visit[];
  /** No core has entered twice and no distance was changed, so the page fixes every stall. */
  isPlain: boolean;
  /** No core has exceeded its slip and the minimum was not raised, as the guarantee requires. */
  isGuaranteed: boolean;
}

export function isInside({ leftAt }: Visit): boolean {
  return leftAt === undefined;
}

export class Ledger {
  episodes: Episode[] = [];
  irqEnable = 0n;
  private config = 0n;
  private links = -1n;
  private readonly names: ReadonlyMap<number, string>;

  constructor(private readonly params: StaggerParams) {
    this.names = new Map(
      staggerRegisters(params).registers.map(({ offset, name }) => [offset, name]),
    );
  }

  get minimum(): number {
    return Number(this.config & 0x7fffn) || this.params.minimum;
  }

  get maximum(): number {
    return Number((this.config >> 15n) & 0x7fffn) || DEFAULT_MAXIMUM;
  }

  private get isEnabled(): boolean {
    return ((this.config >> 30n) & 1n) === 1n;
  }

  /** Ends a cycle, with its request. Returns whether that may clear an alarm. */
  record(request: Request | undefined, now: number): boolean {
    // Disabling takes effect a cycle after its write.
    if (!this.isEnabled) this.episodes = [];
    const name = request && this.names.get(request.address - (request.address % 4));
    if (!request?.write || !name) return false;
    const { data, strobes } = request.write;
    const mask = setBits(strobes).reduce((sum, byte) => sum | (0xffn << BigInt(8 * byte)), 0n);
    const set = data & mask;
    const merged = (old: bigint): bigint => (old & ~mask) | set;
    const isSoftReset = name === "config" && set >> 31n === 1n;
    if (name === "config") this.configure(merged(this.config));
    if (isSoftReset) this.episodes = [];
    if (name === "irq_enable") this.irqEnable = merged(this.irqEnable);
    if (name === "links" && !this.isEnabled) this.links = merged(this.links);
    if (name.startsWith("critical") && mask & 1n && this.isEnabled)
      this.mark(Number(name.slice("critical".length)), (set & 1n) === 1n, now);
    return isSoftReset || (name === "status" && (set & 3n) !== 0n);
  }

  private configure(config: bigint): void {
    const { minimum, maximum } = this;
    this.config = config;
    for (const episode of this.episodes) {
      episode.isPlain &&= this.minimum === minimum && this.maximum === maximum;
      episode.isGuaranteed &&= this.minimum <= minimum;
    }
  }

  private groupOf(core: number): number[] {
    const isJoined = (link: number): boolean => ((this.links >> BigInt(link)) & 1n) === 1n;
    return indices(this.params.cores).filter((other) =>
      indices(Math.abs(other - core)).every((i) => isJoined(Math.min(other, core) + i)),
    );
  }

  private mark(core: number, enters: boolean, now: number): void {
    let episode = this.episodes.find(({ cores }) => cores.includes(core));
    const visit = episode?.visits.find((one) => one.core === core);
    if (enters === (visit !== undefined && isInside(visit))) return;
    if (visit && !enters) {
      visit.leftAt = now;
      this.episodes = this.episodes.filter(({ visits }) => visits.some(isInside));
      return;
    }
    if (!episode) {
      episode = { cores: this.groupOf(core), visits: [], isPlain: true, isGuaranteed: true };
      this.episodes.push(episode);
    }
    episode.isPlain &&= !visit;
    const others = episode.visits.filter((one) => one !== visit);
    episode.visits = [...others, { core, enteredAt: now, instructions: 0 }];
  }
}
