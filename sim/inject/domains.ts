/** Finds the clock domains of a design's signals from its netlist. */

import { indices } from "../../base/math/bits.js";
import type { Edge } from "../../sources/clocking.js";
import type { Process } from "../../sources/netlist/accesses.js";
import type { Dependence } from "../../sources/netlist/dependence.js";
import type { Variable } from "../../sources/netlist/hierarchy.js";
import type { Netlist } from "../../sources/netlist/netlist.js";
import type { Trigger } from "../../sources/netlist/usage.js";

/** A set of clock edges. Clock N has bit 2N for its main edge, and bit 2N + 1 for the other. */
export type Domains = number;

export const MOST_CLOCKS = 15;

export function mainEdgeOf(clock: number): Domains {
  return 1 << (2 * clock);
}

export function otherEdgeOf(clock: number): Domains {
  return 2 << (2 * clock);
}

export function bothEdgesOf(clock: number): Domains {
  return 3 << (2 * clock);
}

/** The numbers of the clocks that have an edge in the set. */
export function clocksIn(domains: Domains): number[] {
  return indices(MOST_CLOCKS).filter((clock) => domains & bothEdgesOf(clock));
}

export function union(all: readonly Domains[]): Domains {
  return all.reduce((a, b) => a | b, 0);
}

/** A net that a register makes from a clock, and that clocks other registers. */
export interface DerivedClock {
  readonly net: Variable;
  readonly edge: Edge;
}

export class DomainFinder {
  /** For each clock: whether its main edge is the falling one. */
  readonly isFalling: readonly boolean[];
  private readonly dependence: Dependence;
  private readonly latches: readonly Variable[];
  private readonly found = new Map<Process, Domains>();
  private sampledBy?: readonly Set<Variable>[];

  constructor(
    private readonly netlist: Netlist,
    private readonly clocks: readonly Variable[],
  ) {
    this.dependence = netlist.dependence();
    this.latches = [...netlist.latches];
    this.isFalling = clocks.map(
      ({ name }) =>
        netlist.usage.clocks.find(({ port }) => port === name)?.edges.join() === "falling",
    );
  }

  private clocksAmong(cone: ReadonlySet<Variable>): number[] {
    return indices(this.clocks.length).filter((i) => cone.has(this.clocks[i]));
  }

  /** A gated or inverted clock has the edges of its source. A divided one has those of its divider. */
  private ofTrigger(trigger: Trigger): Domains {
    const { dependence } = this;
    const cone = dependence.coneOf([trigger]);
    const sources = this.clocksAmong(cone).map((clock) => ({
      clock,
      isInverted: dependence.isInverted(trigger, this.clocks[clock]),
    }));
    if (sources.length === 0) return this.ofRegisters(cone);
    const sure = sources.filter(({ isInverted }) => isInverted !== undefined);
    return union(
      (sure.length > 0 ? sure : sources).flatMap(({ clock, isInverted = false }) =>
        trigger.edges.map((edge) => {
          const falls = (edge === "falling") !== isInverted;
          return falls === this.isFalling[clock] ? mainEdgeOf(clock) : otherEdgeOf(clock);
        }),
      ),
    );
  }

  private ofProcess(process: Process): Domains {
    if (!this.found.has(process)) {
      // A register that stops its own clock leads back to this process.
      this.found.set(process, 0);
      const triggers = this.dependence.clocksOf(process);
      this.found.set(process, union(triggers.map((trigger) => this.ofTrigger(trigger))));
    }
    return Number(this.found.get(process));
  }

  private ofRegisters(variables: Iterable<Variable>): Domains {
    return union(this.dependence.writersOf(variables).map((process) => this.ofProcess(process)));
  }

  /** A memory that one clock writes and another addresses is read on the latter. */
  private isReadElsewhere(memory: Variable, cone: ReadonlySet<Variable>): boolean {
    const addresses = this.dependence.addressesOf(memory).filter((one) => cone.has(one));
    if (addresses.length === 0) return false;
    const [writing, reading] = [[memory], this.dependence.cone(addresses)].map((variables) =>
      clocksIn(this.ofRegisters(variables)),
    );
    return reading.length > 0 && !reading.some((clock) => writing.includes(clock));
  }

  /**
   * The edges at which a signal can change. `inputs` has the domain of each input that changes. A
   * signal that depends on state and on a clock's level, as behind a latch, has both its edges.
   */
  ofSignal(signal: Variable, inputs: ReadonlyMap<Variable, Domains>): Domains {
    const cone = this.dependence.cone([signal]);
    const hasState = this.netlist.storage.some(({ variable }) => cone.has(variable));
    return union([
      this.ofRegisters([...cone].filter((variable) => !this.isReadElsewhere(variable, cone))),
      ...this.clocksAmong(cone).map(hasState ? bothEdgesOf : mainEdgeOf),
      ...[...inputs].flatMap(([input, domains]) => (cone.has(input) ? domains : [])),
    ]);
  }

  /** The numbers of the clocks whose registers or latches take this input. */
  readersOf(input: Variable): number[] {
    const { dependence } = this;
    this.sampledBy ??= this.clocks.map((pin, clock) =>
      dependence.cone([
        ...dependence.processes
          .filter((process) => this.ofProcess(process) & bothEdgesOf(clock))
          .flatMap((process) => dependence.namedBy(process)),
        ...this.latches.filter((latch) => dependence.cone([latch]).has(pin)),
      ]),
    );
    return this.sampledBy.flatMap((cone, clock) => (cone.has(input) ? clock : []));
  }

  /** The edges that some register takes. */
  get used(): Domains {
    return union(this.dependence.processes.map((process) => this.ofProcess(process)));
  }

  /** Whether a latch may be transparent after the clock's main edge, and close at the other. */
  closesOnOtherEdge(clock: number): boolean {
    const { dependence } = this;
    const pin = this.clocks[clock];
    return this.latches.some(
      (latch) =>
        dependence.cone([latch]).has(pin) &&
        !dependence.isOpaque(latch, pin, !this.isFalling[clock]),
    );
  }

  /** The edge of a net that its registers take. */
  edgeOn(net: Variable): Edge {
    const { dependence } = this;
    const triggers = dependence.processes.flatMap((process) => dependence.clocksOf(process));
    const edges = triggers.flatMap((one) => (dependence.netOf(one) === net ? one.edges : []));
    return edges.length > 0 && !edges.includes("rising") ? "falling" : "rising";
  }

  /** The divided clock, if there is one, that clocks all the registers that a signal depends on. */
  dividedClockOf(signal: Variable): DerivedClock | undefined {
    const { dependence } = this;
    const processes = dependence.writersOf(dependence.cone([signal]));
    const triggers = processes.flatMap((process) => dependence.clocksOf(process));
    const [net, ...others] = new Set(triggers.map((trigger) => dependence.netOf(trigger)));
    if (!net || others.length > 0) return undefined;
    const cone = dependence.cone([net]);
    const isDivided = this.clocksAmong(cone).length === 0 && this.ofRegisters(cone) !== 0;
    return isDivided ? { net, edge: this.edgeOn(net) } : undefined;
  }
}
