/** The golden model. A group's chain is a list of its cores in their order of entry. Of two neighbours
 * in it, the earlier is the lead and the later is the trail. */

import { indices, ones, setBits } from "../../../base/math/bits.js";
import type { Model, Values } from "../../contract/model.js";
import type { SlaveModel } from "../../registers/buses/bus.js";
import { BUSES } from "../../registers/buses/index.js";
import { RegisterFile } from "../../registers/register-file.js";
import { DEFAULT_MAXIMUM, type StaggerParams } from "./params.js";
import { staggerRegisters } from "./registers.js";

/** From this distance on, a lead's instructions are no longer counted. */
const SATURATION_DISTANCE = 2 ** 15;

interface Member {
  readonly core: number;
  inside: boolean;
  /** How far it is ahead of the next member, or of the start if there is none yet. */
  lead: number;
  /** Cycles that it has waited for the next member. */
  waited: number;
  /** Whether the next member has been far enough behind to be released from its first stall. */
  isTrailReleased: boolean;
}

/** The situations that a verification run must reach. */
export const EVENTS = {
  near: "a trail held at the minimum",
  far: "a lead held at the maximum",
  tight: "a maximum too close to the minimum",
  reentry: "re-entry while the trail is finishing",
  disabled: "disabling in mid-section",
  overrun: "a core that ignores its stall",
  race: "an alarm and its clear in one cycle",
  timeout: "an entry time-out",
  tie: "simultaneous entry",
  groups: "two groups inside at once",
};

export class StaggerModel implements Model {
  notes: string[] = [];
  private readonly file: RegisterFile;
  private readonly slave: SlaveModel;
  /** Keyed by the number of the group's lowest core. */
  private readonly chains = new Map<number, Member[]>();
  private stalls: boolean[];
  private readonly slipped: number[];

  constructor(private readonly params: StaggerParams) {
    this.file = new RegisterFile(staggerRegisters(params));
    this.slave = BUSES[params.bus].slave(this.file);
    this.stalls = indices(params.cores).map(() => false);
    this.slipped = indices(params.cores).map(() => 0);
  }

  outputs(inputs: Values): Values {
    const raised = ["timeout", "overrun"].filter((cause) => this.file.get(`status_${cause}`));
    return {
      ...this.slave.outputs(inputs),
      stall_o: this.stalls.reduceRight((sum, stall) => 2n * sum + BigInt(stall), 0n),
      error_o: BigInt(raised.length > 0),
      irq_o: BigInt(raised.some((cause) => this.file.get(`irq_enable_${cause}`))),
    };
  }

  private groups(): number[][] {
    const joined = this.file.values.get("links_joined") ?? 1n;
    const groups = [[0]];
    for (const core of indices(this.params.cores).slice(1)) {
      if ((joined >> BigInt(core - 1)) & 1n) groups[groups.length - 1].push(core);
      else groups.push([core]);
    }
    return groups;
  }

  private flags(): boolean[] {
    return indices(this.params.cores).map((core) => this.file.get(`critical${core}_active`) === 1n);
  }

  private record(name: string, next: (value: number) => number): void {
    const id = `${name}_value`;
    if (this.params.statistics)
      this.file.values.set(id, BigInt(Math.min(2 ** 32 - 1, next(Number(this.file.get(id))))));
  }

  /** The lead of each active link, with its place and its trail, if that has entered. */
  private leads(): { member: Member; place: number; trail?: Member }[] {
    return this.groups().flatMap((group) => {
      const chain = this.chains.get(group[0]) ?? [];
      const leads = chain.map((member, i) => ({ member, place: group[i], trail: chain.at(i + 1) }));
      return leads.slice(
        chain.findIndex(({ inside }) => inside),
        group.length - 1,
      );
    });
  }

  /** Lets the first core that may enter do so, and ends the round when all have left. */
  private admit(
    group: readonly number[],
    wanted: readonly boolean[],
    waiting: readonly boolean[],
  ): void {
    const chain = this.chains.get(group[0]) ?? [];
    for (const member of chain) member.inside &&= wanted[member.core];
    const [core, alsoWaiting] = group.filter(
      (c) => wanted[c] && !chain.some((member) => member.core === c),
    );
    if (alsoWaiting !== undefined) this.notes.push(EVENTS.tie);
    if (core !== undefined) {
      // What it retired while it waited was not counted, so assume the most.
      if (waiting[core] && chain.length > 0) chain[chain.length - 1].lead -= this.params.slip;
      chain.push({ core, inside: true, lead: 0, waited: 0, isTrailReleased: false });
    }
    this.chains.set(group[0], chain.some(({ inside }) => inside) ? chain : []);
  }

  /** Whether a core had slipped too far by the previous cycle. Its count then starts again. */
  private checkSlip(retired: readonly number[]): boolean {
    const over = this.slipped.map((count) => count > this.params.slip);
    for (const [core, stall] of this.stalls.entries()) {
      this.slipped[core] = stall && !over[core] ? this.slipped[core] + retired[core] : 0;
    }
    return over.includes(true);
  }

  private count(flags: readonly boolean[], retired: readonly number[]): void {
    const leads = this.leads();
    this.record("active_cycles", (sum) => sum + Number(leads.length > 0));
    for (const [core, stall] of this.stalls.entries()) {
      this.record(`instructions${core}`, (sum) => sum + (flags[core] ? retired[core] : 0));
      this.record(`stalled_cycles${core}`, (sum) => sum + Number(stall));
    }
    for (const { member, place, trail } of leads) {
      const distance = member.lead;
      if (distance < 0) continue;
      this.record(`largest${place}`, (most) => Math.max(most, distance));
      this.record(`summed${place}`, (sum) => sum + distance);
      if (member.isTrailReleased && trail?.inside)
        this.record(`smallest${place}`, (least) => Math.min(least, distance));
    }
  }

  private softReset(): void {
    for (const id of this.file.values.keys()) {
      if (/^status|_value$/.test(id))
        this.file.values.set(id, id.startsWith("smallest") ? ones(32) : 0n);
    }
  }

  tick(inputs: Values): void {
    const { params, file } = this;
    const { cores, lanes, slip, entryTimeout } = params;
    const retired = indices(cores).map(
      (c) => setBits((inputs.retire_i >> BigInt(c * lanes)) & ones(lanes)).length,
    );
    const [flags, wasEnabled, leads] = [this.flags(), file.get("config_enable"), this.leads()];
    const needed = (Number(file.get("config_minimum")) || params.minimum) + lanes + slip;
    const safe = needed < SATURATION_DISTANCE ? needed : Number.POSITIVE_INFINITY;
    const maximum = Number(file.get("config_maximum")) || DEFAULT_MAXIMUM;
    const alarms = { timeout: false, overrun: this.checkSlip(retired) };
    const raised = file.get("status_timeout");
    this.notes = alarms.overrun ? [EVENTS.overrun] : [];

    const request = this.slave.tick(inputs);
    const resets = request !== undefined && file.apply(request).length > 0;
    const cleared = raised > file.get("status_timeout");
    this.count(flags, retired);
    const enabled = file.get("config_enable");
    if (resets || enabled > wasEnabled)
      for (const c of indices(cores)) file.values.set(`critical${c}_active`, 0n);
    if (enabled < wasEnabled && this.stalls.includes(true)) this.notes.push(EVENTS.disabled);

    const trailStates = leads.map(({ member, trail }) => {
      member.lead +=
        (member.inside && member.lead < SATURATION_DISTANCE ? retired[member.core] : 0) -
        (trail?.inside ? retired[trail.core] : 0);
      const late = !trail && member.waited >= entryTimeout;
      alarms.timeout ||= late;
      member.waited++;
      return { isInside: trail?.inside ?? false, isAwaited: !trail && !late };
    });
    const wanted = this.flags().map((flag) => flag && wasEnabled === 1n);
    for (const group of this.groups()) this.admit(group, wanted, flags);

    const members = [...this.chains.values()].flat().filter(({ inside }) => inside);
    const stalled = new Set(indices(cores).filter((c) => !members.some(({ core }) => core === c)));
    if (wanted.some((wants, c) => wants && stalled.has(c))) this.notes.push(EVENTS.reentry);
    for (const [i, { member }] of leads.entries()) {
      const chain = [...this.chains.values()].find((list) => list.includes(member)) ?? [];
      const trail = chain.at(chain.indexOf(member) + 1);
      if (member.lead < safe && trail?.inside) {
        stalled.add(trail.core);
        this.notes.push(member.lead >= maximum ? EVENTS.tight : EVENTS.near);
      } else if (
        member.inside &&
        member.lead >= Math.max(safe, maximum) &&
        (trailStates[i].isInside || trailStates[i].isAwaited)
      ) {
        stalled.add(member.core);
        this.notes.push(EVENTS.far);
      }
      member.isTrailReleased ||= trailStates[i].isInside && member.lead >= safe;
    }
    const stalls = wanted.map((wants, c) => wants && stalled.has(c));
    for (const c of indices(cores))
      this.record(`stalls${c}`, (sum) => sum + Number(stalls[c] && !this.stalls[c]));
    this.stalls = stalls;

    if (resets) this.softReset();
    for (const [cause, on] of Object.entries(alarms))
      if (on) file.values.set(`status_${cause}`, 1n);
    if (alarms.timeout) this.notes.push(cleared ? EVENTS.race : EVENTS.timeout);
    if ([...this.chains.values()].filter((chain) => chain.length > 0).length > 1)
      this.notes.push(EVENTS.groups);
  }
}
