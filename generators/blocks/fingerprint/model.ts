/** The golden model: it keeps each core's fingerprints by interval number, and votes on each in turn. */

import { bitAt, indices, ones } from "../../../base/math/bits.js";
import { FIELD_NAMES, FIELDS, type Retirement } from "../../../firmware/retirement.js";
import type { Model, Values } from "../../contract/model.js";
import { portOf } from "../../contract/retirement.js";
import type { SlaveModel } from "../../registers/buses/bus.js";
import { BUSES } from "../../registers/buses/index.js";
import { RegisterFile } from "../../registers/register-file.js";
import { compactorOf } from "./compactor.js";
import type { FingerprintParams } from "./params.js";
import { ALARMS, fingerprintRegisters } from "./registers.js";
import { Section } from "./section.js";

/** The situations that a verification run must reach. */
export const EVENTS = {
  agreed: "fingerprints that agree",
  mismatch: "fingerprints that differ",
  interval: "a whole interval",
  nested: "a handler inside a handler",
  merged: "a fingerprint that finds no room",
  flushed: "a flush",
  requeued: "a section's last fingerprint that is compared after a flush skipped it",
  stalled: "a core held by its full queue",
  released: "a stall that is released",
  timeout: "a time-out",
  overflow: "an overflow",
  odd: "one odd core of three",
  split: "three cores that all differ",
  pair: "two cores that go on without the third",
};

class Core {
  /** The intervals whose fingerprints it has queued or dropped. */
  finishedIntervals = 0;
  readonly queued = new Map<number, bigint>();
  /** The latest fingerprint, until it is queued or dropped. */
  pendingFingerprint?: bigint;
  /** The latest fingerprint that a comparison has yet to cover. */
  uncompared?: bigint;
  failed = false;
  stalled = false;

  constructor(readonly section: Section) {}
}

function maskOf(flags: readonly boolean[]): bigint {
  return flags.reduceRight((sum, flag) => 2n * sum + BigInt(flag), 0n);
}

function retirementOf(inputs: Values, core: number): Retirement | undefined {
  if (!bitAt(inputs.rvfi_valid_i, core)) return undefined;
  const entries = FIELD_NAMES.map((name) => {
    const all = inputs[portOf(name)] ?? 0n;
    return [name, Number((all >> BigInt(core * FIELDS[name])) & ones(FIELDS[name]))];
  });
  return Object.fromEntries(entries);
}

export class FingerprintModel implements Model {
  notes: string[] = [];
  private readonly file: RegisterFile;
  private readonly slave: SlaveModel;
  private readonly newSum: () => Model;
  private cores: Core[] = [];
  /** The number of the interval to compare next. */
  private oldestInterval = 0;
  private phase: "normal" | "gap" | "flush" = "normal";
  /** Cycles without a fingerprint from a core that is behind. */
  private timeoutCycles = 0;
  /** Cycles of stall in which no core that is behind has retired anything. */
  private fruitlessStallCycles = 0;

  constructor(private readonly params: FingerprintParams) {
    this.file = new RegisterFile(fingerprintRegisters(params));
    this.slave = BUSES[params.bus].slave(this.file);
    this.newSum = compactorOf(params).model;
    this.restart();
  }

  private restart(): void {
    const { params } = this;
    this.cores = indices(params.cores).map(() => new Core(new Section(params, this.newSum())));
    [this.oldestInterval, this.phase, this.timeoutCycles, this.fruitlessStallCycles] = [
      0,
      "normal",
      0,
      0,
    ];
    for (const id of this.file.values.keys()) {
      if (id.startsWith("status")) this.file.values.set(id, 0n);
    }
  }

  outputs(inputs: Values): Values {
    const { cores, file } = this;
    const raised = ALARMS.filter(({ name }) => file.get(`status_${name}`));
    const own = cores.map(({ section }, c) => section.isOutsideHandler(retirementOf(inputs, c)));
    return {
      ...this.slave.outputs(inputs),
      ...(this.params.stall && { stall_o: maskOf(cores.map(({ stalled }) => stalled)) }),
      retire_o: maskOf(own),
      error_o: BigInt(raised.length > 0 || cores.some(({ failed }) => failed)),
      irq_o: BigInt(raised.some(({ name }) => file.get(`irq_enable_${name}`))),
    };
  }

  /** Whether the core is between sections, and has finished just the intervals that were popped. */
  private isLevel({ section, pendingFingerprint, finishedIntervals }: Core): boolean {
    return (
      !section.inside &&
      pendingFingerprint === undefined &&
      finishedIntervals === this.oldestInterval
    );
  }

  private isBusy(core: Core): boolean {
    return !core.failed && (!this.isLevel(core) || core.uncompared !== undefined);
  }

  /** Whether the core has ended its section on an interval that was passed over uncompared. */
  private hasSkippedEnd(core: Core): boolean {
    const hasEnded = !core.section.inside && core.pendingFingerprint === undefined;
    const isPassed = core.finishedIntervals <= this.oldestInterval;
    return hasEnded && isPassed && core.uncompared !== undefined;
  }

  private isFull({ finishedIntervals }: Core): boolean {
    return (
      finishedIntervals >= this.oldestInterval + (this.phase === "gap" ? 1 : this.params.depth)
    );
  }

  /** Returns the voters whose fingerprint no other voter shares. */
  private vote(voters: readonly Core[]): Core[] {
    if (voters.length < 2) return [];
    const sums = voters.map(({ queued }) => queued.get(this.oldestInterval));
    if (sums.includes(undefined))
      throw new RangeError(`interval ${this.oldestInterval} was never queued`);
    const odd = voters.filter((_, i) => sums.indexOf(sums[i]) === sums.lastIndexOf(sums[i]));
    if (odd.length === 0) this.notes.push(EVENTS.agreed);
    if (voters.length < this.params.cores) this.notes.push(EVENTS.pair);
    if (voters.length === 3 && odd.length > 0) {
      this.notes.push(odd.length === 1 ? EVENTS.odd : EVENTS.split);
    }
    return odd;
  }

  private updateStalls(laggardRetires: boolean, popped: boolean): void {
    const { interval, slip, patience } = this.params;
    const isReleased = this.fruitlessStallCycles === patience;
    const stalling = this.cores.some(({ stalled }) => stalled);
    if (stalling) this.notes.push(isReleased ? EVENTS.released : EVENTS.stalled);
    if (popped) this.fruitlessStallCycles = 0;
    else if (!isReleased)
      this.fruitlessStallCycles = stalling && !laggardRetires ? this.fruitlessStallCycles + 1 : 0;
    for (const core of this.cores) {
      // After this cycle's instruction and the next one's, only the slip would be left.
      const near = core.section.position + 2 + slip > interval;
      const mustStop = near || core.pendingFingerprint !== undefined || this.phase === "gap";
      core.stalled = !core.failed && !isReleased && this.isFull(core) && mustStop;
    }
  }

  /** Moves a core on by a cycle. Returns what became of its pending fingerprint. */
  private advance(core: Core, row?: Retirement): "queued" | "dropped" | undefined {
    const { section, pendingFingerprint } = core;
    const room = this.phase !== "flush" && !this.isFull(core);
    const leaves = pendingFingerprint !== undefined && (room || section.counts(row));
    if (leaves) {
      if (room && core.finishedIntervals >= this.oldestInterval)
        core.queued.set(core.finishedIntervals, pendingFingerprint);
      core.finishedIntervals++;
      core.pendingFingerprint = undefined;
    }
    const finished = row && section.retire(row);
    core.pendingFingerprint = finished ?? core.pendingFingerprint;
    core.uncompared = finished ?? core.uncompared;
    if (finished !== undefined && section.inside) this.notes.push(EVENTS.interval);
    if (row && section.event) this.notes.push(section.event);
    if (section.nesting > 1) this.notes.push(EVENTS.nested);
    if (leaves) return room ? "queued" : "dropped";
    return undefined;
  }

  /** Advances everything but the bus registers by a clock. Returns the STATUS bits to set. */
  private check(inputs: Values): Record<string, boolean> {
    const { params, cores, phase } = this;
    const rows = new Map(cores.map((core, c) => [core, retirementOf(inputs, c)]));
    const live = cores.filter(({ failed }) => !failed);
    const behind = live.filter(({ finishedIntervals }) => finishedIntervals <= this.oldestInterval);
    const compares = phase !== "flush" && live.length > 0 && behind.length === 0;
    const pops = compares || (phase === "flush" && behind.length < live.length);
    const idle = !cores.some((core) => this.isBusy(core));
    const odd = compares ? this.vote(live) : [];
    const skipped = live.filter((core) => this.hasSkippedEnd(core));
    const allEnded = live.every((core) => this.isLevel(core));
    for (const core of compares ? live : []) {
      const isLatest = core.finishedIntervals === this.oldestInterval + 1;
      if (isLatest && core.pendingFingerprint === undefined) core.uncompared = undefined;
    }
    const laggardRetires = behind.some((core) => rows.get(core));
    if (params.stall) this.updateStalls(laggardRetires, pops);

    const outcomes = new Map(cores.map((core) => [core, this.advance(core, rows.get(core))]));
    const merged = live.some((core) => outcomes.get(core) === "dropped");
    const furthest = this.oldestInterval + params.depth + params.slack;
    const overflow = live.some((core) => outcomes.get(core) && core.finishedIntervals > furthest);
    const timeout = this.timeoutCycles === params.timeout;
    const onTime = idle || pops || behind.some((core) => outcomes.get(core));
    this.timeoutCycles = onTime || timeout ? 0 : this.timeoutCycles + 1;
    const late = timeout || overflow ? behind.filter((core) => !skipped.includes(core)) : [];
    for (const core of [...odd, ...late]) core.failed = true;

    if (phase === "flush") this.phase = pops || merged ? "flush" : "normal";
    else if (phase === "gap" || merged) this.phase = compares ? "flush" : "gap";
    if (phase === "flush" && pops) this.notes.push(EVENTS.flushed);
    if (pops) {
      for (const { queued } of cores) queued.delete(this.oldestInterval);
      this.oldestInterval++;
    }
    for (const core of timeout || overflow || allEnded ? skipped : []) {
      [core.finishedIntervals, core.pendingFingerprint] = [this.oldestInterval, core.uncompared];
      this.notes.push(EVENTS.requeued);
    }
    return { mismatch: odd.length > 0, timeout, overflow, merged };
  }

  tick(inputs: Values): void {
    const { file } = this;
    this.notes = [];
    const request = this.slave.tick(inputs);
    const restarts = request !== undefined && file.apply(request).length > 0;
    const events = this.check(inputs);
    if (restarts) this.restart();
    for (const name of ["mismatch", "timeout", "overflow", "merged"] as const) {
      if (!events[name]) continue;
      file.values.set(`status_${name}`, 1n);
      this.notes.push(EVENTS[name]);
    }
    file.values.set("status_failed", maskOf(this.cores.map(({ failed }) => failed)));
    file.values.set("status_busy", maskOf(this.cores.map((core) => this.isBusy(core))));
  }
}
