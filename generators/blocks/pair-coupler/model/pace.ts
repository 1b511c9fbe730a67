/** Stalls and interrupt lines, from each core's count of retirements. */

import type { Values } from "../../../contract/model.js";
import type { CouplerParams } from "../params.js";

/** What the rest of the coupler is doing in a cycle. */
export interface Mood {
  readonly running: boolean;
  /** An access of the leader awaits the trailer. */
  readonly queued: boolean;
  /** The leader is to stop after its next retirement. */
  readonly parks: boolean;
  /** The lines must stay as they are. */
  readonly frozen: boolean;
  readonly masked: boolean;
}

export class Pace {
  private retired = { lead: 0, trail: 0 };
  private isWanted = false;
  private isParked = false;
  private leaderSlept = false;
  private lines = 0n;
  /** What the leader saw in the latest two cycles. */
  private readonly seen = [0n, 0n];

  constructor(private readonly params: CouplerParams) {}

  private get distance(): number {
    return this.retired.lead - this.retired.trail;
  }

  private parks(inputs: Values): boolean {
    const { interrupts } = this.params;
    return interrupts > 0 && (this.isParked || (this.isWanted && inputs.lead_rvfi_valid_i === 1n));
  }

  outputs(inputs: Values, { running, queued, masked }: Mood): Values {
    const ahead = this.distance + Number(inputs.lead_rvfi_valid_i);
    const mayFollow = this.distance > inputs.trail_rvfi_valid_i || queued || this.leaderSlept;
    return {
      lead_stall_o: BigInt(!running || ahead >= this.params.depth || this.parks(inputs)),
      trail_stall_o: BigInt(!running || !mayFollow),
      ...(this.params.interrupts > 0 && {
        lead_irq_o: masked ? 0n : this.lines,
        trail_irq_o: this.seen[0],
      }),
    };
  }

  isAstray(inputs: Values): boolean {
    const ahead = this.distance + Number(inputs.lead_rvfi_valid_i);
    return ahead > this.params.depth || this.distance < inputs.trail_rvfi_valid_i;
  }

  /** Returns what happened. */
  tick(inputs: Values, mood: Mood): string[] {
    const { irq_i = 0n, lead_sleep_i, trail_sleep_i } = inputs;
    const sleep = lead_sleep_i === 1n && trail_sleep_i === 1n;
    const aligned = this.distance === 0 && (this.isParked || sleep);
    const changes = irq_i !== this.lines && !mood.frozen;
    const delivers = changes && aligned && mood.running;
    this.isParked = this.parks(inputs) && !aligned;
    this.isWanted = changes || mood.parks;
    this.leaderSlept = lead_sleep_i === 1n;
    this.seen.push(mood.masked ? 0n : this.lines);
    this.seen.shift();
    if (delivers) this.lines = irq_i;
    this.retired.lead += Number(inputs.lead_rvfi_valid_i);
    this.retired.trail += Number(inputs.trail_rvfi_valid_i);
    return delivers ? [sleep ? "the lines change in sleep" : "the lines change"] : [];
  }

  flush(): void {
    [this.retired, this.isParked] = [{ lead: 0, trail: 0 }, false];
  }
}
