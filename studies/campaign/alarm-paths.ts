/** Where a campaign's alarms lead in the design: to the outputs that it compares, or to no port. */

import { ones } from "../../base/math/bits.js";
import { pathsFor } from "../../sim/inject/rtl/wiring.js";
import { resetsOf, type Target } from "../../sim/inject/target.js";
import { leavesOf, type Variable } from "../../sources/netlist/hierarchy.js";
import type { Netlist } from "../../sources/netlist/netlist.js";
import { Propagation } from "../../sources/netlist/propagation.js";
import { type Known, quietAfter, quietBefore, wordWidthOf } from "../../sources/netlist/quiet.js";
import { exactly, type Ternary } from "../../sources/netlist/ternary.js";

/** A signal that depends on an alarm. */
export interface Follower {
  readonly signal: string;
  readonly alarm: string;
}

/** An output that can be wrong only after an alarm. */
export interface Status extends Follower {
  /** Whether that holds for only some of its bits. */
  readonly isPartial: boolean;
}

/** What a name in a campaign stands for: a signal, or the members of an unpacked struct. */
export function variablesNamed(name: string, { variables, top }: Netlist): Variable[] {
  const [found] = pathsFor(name, top).flatMap((path) => variables.get(path) ?? []);
  return found ? leavesOf(found) : [];
}

export function outputPortsOf({ ports }: Netlist): Variable[] {
  return ports.filter(({ direction }) => direction !== "input").flatMap(leavesOf);
}

function knownFrom(name: string, value: bigint, netlist: Netlist): [Variable, Ternary][] {
  return variablesNamed(name, netlist).map((one) => [one, exactly(value, wordWidthOf(one))]);
}

function constantsOf(target: Target, netlist: Netlist): Known {
  return new Map([
    ...resetsOf(target).flatMap(({ port, activeLow }) =>
      knownFrom(port, BigInt(activeLow), netlist),
    ),
    ...Object.entries(target.inputs).flatMap(([port, value]) =>
      value === "random" ? [] : knownFrom(port, value, netlist),
    ),
  ]);
}

function inverted(values: Known): Known {
  return new Map([...values].map(([one, { known, bits }]) => [one, { known, bits: known ^ bits }]));
}

interface TracedAlarm {
  readonly name: string;
  readonly variable: Variable;
  /** The alarm, and the bits before it that raise it. */
  readonly before: Known;
}

export class AlarmPaths {
  private readonly alarms: readonly TracedAlarm[];
  /** The design with its constant inputs: alone, with no alarm raised, and with all raised. */
  private readonly tied: Propagation;
  private readonly quiet: Propagation;
  private readonly raised: Propagation;

  /** A name that the design lacks is passed over, since the wiring refuses it. */
  constructor(
    target: Target,
    private readonly netlist: Netlist,
  ) {
    const constants = constantsOf(target, netlist);
    this.alarms = target.alarms.flatMap(({ port, activeLow, quiet = activeLow ? -1n : 0n }) =>
      knownFrom(port, quiet, netlist).map(([variable, value]) => ({
        ...{ name: port, variable },
        before: quietBefore(variable, value, constants, netlist),
      })),
    );
    const before = new Map<Variable, Ternary>();
    for (const [variable, { known, bits }] of this.alarms.flatMap((alarm) => [...alarm.before])) {
      const other = before.get(variable) ?? { known, bits };
      before.set(variable, { known: known | other.known, bits: bits | other.bits });
    }
    const outputs = target.outputs.flatMap((name) => variablesNamed(name, netlist));
    const signals = [...new Set([...outputs, ...outputPortsOf(netlist)])];
    const quiet = before.size > 0 ? quietAfter(before, signals, netlist) : before;
    [this.tied, this.quiet, this.raised] = [[], quiet, inverted(quiet)].map(
      (known) => new Propagation(netlist.circuit, new Map([...constants, ...known])),
    );
  }

  /** Whether no fault can change the signal. */
  isConstant(variable: Variable): boolean {
    const width = wordWidthOf(variable);
    return width > 0 && this.tied.valueOf(variable).known === ones(width);
  }

  /** Whether the signal has one value for as long as no alarm is raised, and is no constant. */
  private isFixedByAlarms(variable: Variable): boolean {
    const all = ones(wordWidthOf(variable));
    return all > 0n && this.quiet.valueOf(variable).known === all && !this.isConstant(variable);
  }

  /** An alarm on which the variables depend, or on one of the signals that stand for it. */
  private alarmIn(
    variables: readonly Variable[],
    signalsOf: (alarm: TracedAlarm) => readonly Variable[],
  ): string | undefined {
    if (this.alarms.length === 0) return undefined;
    const cone = this.netlist.influence()(variables);
    const found =
      this.alarms.find(({ variable }) => cone.has(variable)) ??
      this.alarms.find((alarm) => signalsOf(alarm).some((one) => cone.has(one)));
    return found?.name;
  }

  /** Data that an alarm blocks is no status, since its value with no alarm is not fixed. */
  statusOf(signal: string): Status | undefined {
    if (this.alarms.length === 0) return undefined;
    const variables = variablesNamed(signal, this.netlist);
    const kinds = variables.map((variable) => {
      const all = ones(wordWidthOf(variable));
      const quiet = this.quiet.valueOf(variable);
      const fixed = all & quiet.known & ~this.tied.valueOf(variable).known;
      if (fixed === 0n) return "data";
      if (quiet.known === all) return "status";
      const raised = this.raised.valueOf(variable);
      const following = fixed & raised.known & (raised.bits ^ quiet.bits);
      return following !== 0n && raised.known !== all ? "both" : "data";
    });
    if (kinds.every((kind) => kind === "data")) return undefined;
    const alarm = this.alarmIn(variables, ({ before }) => [...before.keys()]);
    const isPartial = kinds.some((kind) => kind !== "status");
    return alarm === undefined ? undefined : { signal, alarm, isPartial };
  }

  /** A signal before an alarm stands for it, if it changes only with an alarm. */
  followerOf(signal: string): Follower | undefined {
    const alarm = this.alarmIn(variablesNamed(signal, this.netlist), ({ variable, before }) =>
      [...before.keys(), ...this.netlist.dependence().cone([variable])].filter((one) =>
        this.isFixedByAlarms(one),
      ),
    );
    return alarm === undefined ? undefined : { signal, alarm };
  }

  /** The alarms that no port of the top depends on, nor on the registers that hold them. */
  unconnected(): string[] {
    const { netlist } = this;
    const ports = outputPortsOf(netlist);
    const inner = this.alarms.filter(({ variable }) => !ports.includes(variable));
    if (inner.length === 0) return [];
    const visible = netlist.influence()(ports.filter((port) => !this.isConstant(port)));
    const isConnected = ({ variable, before }: TracedAlarm): boolean => {
      const cone = netlist.dependence().cone([variable]);
      const state = netlist.storage.flatMap((one) => (cone.has(one.variable) ? one.variable : []));
      const isHeld = state.length > 0 && state.every((one) => before.has(one) && visible.has(one));
      return visible.has(variable) || isHeld;
    };
    return inner.filter((alarm) => !isConnected(alarm)).map(({ name }) => name);
  }
}
