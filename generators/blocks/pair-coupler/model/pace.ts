/** Stalls and interrupt lines, from each core's count of retirements. */

import type { Values } from "../../../contract/model.js";
import type { CouplerParams } from "../params.js";

/** What the rest of the coupler is doing in a cycle. */
export interface PaceControls {
  readonly running: boolean;
  /** An access of the leader awaits the trailer. */
  readonly isAccessQueued: boolean;
  /** The leader is to stop after its next retirement. */
  readonly parks: boolean;
  /** The cores' interrupt lines must not change. */
  readonly holdsIrq: boolean;
  /** The cores' interrupt lines are driven low. */
  readonly masksIrq: boolean;
}

export class Pace {
  private retired = { lead: 0, trail: 0 };
  private isParkRequested = false;
  private isParked = false;
  private leaderSlept = false;
  private lines = 0n;
  /** The leader's interrupt lines in the latest two cycles, the older first. */
  private readonly leaderHistory = [0n, 0n];

  constructor(private readonly params: CouplerParams) {}

  private get distance(): number {
    return this.retired.lead - this.retired.trail;
  }

  private parks(inputs: Values): boolean {
    const { interrupts } = this.params;
    return (
      interrupts > 0 && (this.isParked || (this.isParkRequested && inputs.lead_rvfi_valid_i === 1n))
    );
  }

  outputs(inputs: Values, { running, isAccessQueued, masksIrq }: PaceControls): Values {
    const ahead = this.distance + Number(inputs.lead_rvfi_valid_i);
    const mayFollow =
      this.distance > inputs.trail_rvfi_valid_i || isAccessQueued || this.leaderSlept;
    return {
      lead_stall_o: BigInt(!running || ahead >= this.params.depth || this.parks(inputs)),
      trail_stall_o: BigInt(!running || !mayFollow),
      ...(this.params.interrupts > 0 && {
        lead_irq_o: masksIrq ? 0n : this.lines,
        trail_irq_o: this.leaderHistory[0],
      }),
    };
  }

  ignoresStall(inputs: Values): boolean {
    const ahead = this.distance + Number(inputs.lead_rvfi_valid_i);
    return ahead > this.params.depth || this.distance < inputs.trail_rvfi_valid_i;
  }

  /** Returns the situations that occurred. */
  tick(inputs: Values, controls: PaceControls): string[] {
    const { irq_i = 0n, lead_sleep_i, trail_sleep_i } = inputs;
    const sleep = lead_sleep_i === 1n && trail_sleep_i === 1n;
    const aligned = this.distance === 0 && (this.isParked || sleep);
    const changes = irq_i !== this.lines && !controls.holdsIrq;
    const delivers = changes && aligned && controls.running;
    this.isParked = this.parks(inputs) && !aligned;
    this.isParkRequested = changes || controls.parks;
    this.leaderSlept = lead_sleep_i === 1n;
    this.leaderHistory.push(controls.masksIrq ? 0n : this.lines);
    this.leaderHistory.shift();
    if (delivers) this.lines = irq_i;
    this.retired.lead += Number(inputs.lead_rvfi_valid_i);
    this.retired.trail += Number(inputs.trail_rvfi_valid_i);
    return delivers
      ? [sleep ? "the interrupt lines change in sleep" : "the interrupt lines change"]
      : [];
  }

  flush(): void {
    [this.retired, this.isParked] = [{ lead: 0, trail: 0 }, false];
  }
}
