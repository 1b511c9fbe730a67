/** Each core's fingerprints by the number of their interval, and a vote on each number in turn. */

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

/** The things that a run must see happen. */
export const EVENTS = {
  agreed: "fingerprints that agree",
  mismatch: "fingerprints that differ",
  interval: "a whole interval",
  nested: "a handler inside a handler",
  merged: "a fingerprint that finds no room",
  flushed: "a flush",
  stalled: "a core held by its full queue",
  gaveWay: "a stall that gives way",
  timeout: "a time-out",
  overflow: "an overflow",
  odd: "one odd core of three",
  split: "three cores that all differ",
  pair: "two cores that go on without the third",
};

class Core {
  /** The intervals whose fingerprints it has queued or lost. */
  ended = 0;
  readonly queued = new Map<number, bigint>();
  /** The latest fingerprint, until it is queued or lost. */
  offered?: bigint;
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
  private due = 0;
  private phase: "whole" | "gap" | "flush" = "whole";
  /** Cycles without a fingerprint from a core that is behind; of stall, without its retirement. */
  private waited = 0;
  private quiet = 0;

  constructor(private readonly params: FingerprintParams) {
    this.file = new RegisterFile(fingerprintRegisters(params));
    this.slave = BUSES[params.bus].slave(this.file);
    this.newSum = compactorOf(params).model;
    this.restart();
  }

  private restart(): void {
    const { params } = this;
    this.cores = indices(params.cores).map(() => new Core(new Section(params, this.newSum())));
    [this.due, this.phase, this.waited, this.quiet] = [0, "whole", 0, 0];
    for (const id of this.file.values.keys()) {
      if (id.startsWith("status")) this.file.values.set(id, 0n);
    }
  }

  outputs(inputs: Values): Values {
    const { cores, file } = this;
    const raised = ALARMS.filter(({ name }) => file.get(`status_${name}`));
    const own = cores.map(({ section }, c) => section.isOwn(retirementOf(inputs, c)));
    return {
      ...this.slave.outputs(inputs),
      ...(this.params.stall && { stall_o: maskOf(cores.map(({ stalled }) => stalled)) }),
      retire_o: maskOf(own),
      error_o: BigInt(raised.length > 0 || cores.some(({ failed }) => failed)),
      irq_o: BigInt(raised.some(({ name }) => file.get(`irq_enable_${name}`))),
    };
  }

  private isBusy({ failed, section, offered, ended }: Core): boolean {
    return !failed && (section.inside || offered !== undefined || ended !== this.due);
  }

  private isFull({ ended }: Core): boolean {
    return ended >= this.due + (this.phase === "gap" ? 1 : this.params.depth);
  }

  /** The voters whose fingerprint no other has. */
  private vote(voters: readonly Core[]): Core[] {
    if (voters.length < 2) return [];
    const sums = voters.map(({ queued }) => queued.get(this.due));
    if (sums.includes(undefined)) throw new RangeError(`interval ${this.due} was never queued`);
    const odd = voters.filter((_, i) => sums.indexOf(sums[i]) === sums.lastIndexOf(sums[i]));
    if (odd.length === 0) this.notes.push(EVENTS.agreed);
    if (voters.length < this.params.cores) this.notes.push(EVENTS.pair);
    if (voters.length === 3 && odd.length > 0) {
      this.notes.push(odd.length === 1 ? EVENTS.odd : EVENTS.split);
    }
    return odd;
  }

  private pushBack(excused: boolean, popped: boolean): void {
    const { interval, slip, patience } = this.params;
    const givesWay = this.quiet === patience;
    const stalling = this.cores.some(({ stalled }) => stalled);
    if (stalling) this.notes.push(givesWay ? EVENTS.gaveWay : EVENTS.stalled);
    if (popped) this.quiet = 0;
    else if (!givesWay) this.quiet = stalling && !excused ? this.quiet + 1 : 0;
    for (const core of this.cores) {
      // After this cycle's instruction and the next one's, only the slip would be left.
      const near = core.section.position + 2 + slip > interval;
      const pressed = near || core.offered !== undefined || this.phase === "gap";
      core.stalled = !core.failed && !givesWay && this.isFull(core) && pressed;
    }
  }

  /** Moves a core on by a cycle. Returns what became of the fingerprint that it offered. */
  private advance(core: Core, row?: Retirement): "queued" | "lost" | undefined {
    const { section, offered } = core;
    const room = this.phase !== "flush" && !this.isFull(core);
    const leaves = offered !== undefined && (room || section.counts(row));
    if (leaves) {
      if (room && core.ended >= this.due) core.queued.set(core.ended, offered);
      core.ended++;
      core.offered = undefined;
    }
    const cut = row && section.retire(row);
    core.offered = cut ?? core.offered;
    if (cut !== undefined && section.inside) this.notes.push(EVENTS.interval);
    if (section.nesting > 1) this.notes.push(EVENTS.nested);
    if (leaves) return room ? "queued" : "lost";
    return undefined;
  }

  /** The rising edge, but for the registers. Returns what it sets in STATUS. */
  private check(inputs: Values): Record<string, boolean> {
    const { params, cores, phase } = this;
    const rows = new Map(cores.map((core, c) => [core, retirementOf(inputs, c)]));
    const live = cores.filter(({ failed }) => !failed);
    const behind = live.filter(({ ended }) => ended <= this.due);
    const compares = phase !== "flush" && live.length > 0 && behind.length === 0;
    const pops = compares || (phase === "flush" && behind.length < live.length);
    const idle = !cores.some((core) => this.isBusy(core));
    const odd = compares ? this.vote(live) : [];
    const excused = behind.some((core) => rows.get(core));
    if (params.stall) this.pushBack(excused, pops);

    const fates = new Map(cores.map((core) => [core, this.advance(core, rows.get(core))]));
    const merged = live.some((core) => fates.get(core) === "lost");
    const furthest = this.due + params.depth + params.slack;
    const overflow = live.some((core) => fates.get(core) && core.ended > furthest);
    const timeout = this.waited === params.timeout;
    const onTime = idle || pops || behind.some((core) => fates.get(core));
    this.waited = onTime || timeout ? 0 : this.waited + 1;
    for (const core of [...odd, ...(timeout || overflow ? behind : [])]) core.failed = true;

    if (phase === "flush") this.phase = pops || merged ? "flush" : "whole";
    else if (phase === "gap" || merged) this.phase = compares ? "flush" : "gap";
    if (phase === "flush" && pops) this.notes.push(EVENTS.flushed);
    if (pops) {
      for (const { queued } of cores) queued.delete(this.due);
      this.due++;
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
