/** Decides on which clock edges each input changes and each signal is sampled. */

import { didYouMean, InputError, quoted } from "../../base/errors.js";
import { indices } from "../../base/math/bits.js";
import type { Variable } from "../../sources/netlist/hierarchy.js";
import type { Netlist } from "../../sources/netlist/netlist.js";
import { sourceOf } from "../../sources/netlist/usage.js";
import { isShape } from "../../sources/tree/types.js";
import {
  bothEdgesOf,
  clocksIn,
  type DerivedClock,
  DomainFinder,
  type Domains,
  mainEdgeOf,
  otherEdgeOf,
  union,
} from "./domains.js";
import { resetsOf, type Target } from "./target.js";
import { type ClockTiming, inFirstCycles, SINGLE_CLOCK, slotsOf, timingsOf } from "./timing.js";

const FIRST = mainEdgeOf(0);

/** A signal, as the campaign names it, and the clock that the campaign gives it. */
export interface Named {
  readonly variable: Variable;
  readonly port: string;
  readonly clock?: string;
}

/** Transfers are counted before the edges in `domains`, or else at those of `strobe`. */
export interface Transfers {
  readonly domains: Domains;
  readonly strobe?: DerivedClock;
  /** The edges of the campaign's clocks that the transfers follow. */
  readonly root: Domains;
}

export interface Timetable {
  readonly timings: readonly ClockTiming[];
  /** The edges between which a fault's time matters. */
  readonly usedEdges: Domains;
  readonly slots: number;
  readonly resetCycles: number;
}

/** Ask for the random inputs first, and for the timetable last. */
export class Schedule {
  readonly warnings: string[] = [];
  private readonly finder: DomainFinder;
  private readonly inputs = new Map<Variable, Domains>();
  private sampled: Domains = 0;

  /** `clocks` are the target's, and `lookUp` finds a signal by the name that a campaign gives it. */
  constructor(
    private readonly target: Target,
    private readonly netlist: Netlist,
    private readonly clocks: readonly Variable[],
    private readonly lookUp: (name: string) => Variable | undefined,
  ) {
    this.finder = new DomainFinder(netlist, clocks);
    for (const { port } of netlist.usage.clocks) {
      if (!clocks.some(({ name }) => name === port)) this.checkStopped(port);
    }
  }

  /** For each clock: whether its main edge is the falling one. */
  get isFalling(): readonly boolean[] {
    return this.finder.isFalling;
  }

  private checkStopped(port: string): void {
    if (typeof this.target.inputs[port] === "bigint") {
      this.warnings.push(
        `${port} is a clock, and is held constant, so its registers never change.`,
      );
      return;
    }
    const names = [...new Set([...this.clocks.map(({ name }) => name), port])];
    const list = names.map((name) => `{ port: ${name}, period: 10 }`).join(", ");
    throw new InputError(
      `Some registers are clocked by ${port}, which is no clock of the campaign. List each clock ` +
        `with its period in ns, as in clocks: [${list}].`,
    );
  }

  private namesIn(domains: Domains): string[] {
    return clocksIn(domains).map((clock) => this.clocks[clock].name);
  }

  /** One edge of each clock in the set: the main one, unless the set has only the other. */
  private oneEdgeOf(domains: Domains): Domains {
    return union(
      clocksIn(domains).map((clock) => domains & mainEdgeOf(clock) || otherEdgeOf(clock)),
    );
  }

  /** A clock of the campaign, or a net inside the design that is made from one. */
  private given(name: string): Transfers {
    const net = sourceOf(this.lookUp(name));
    const clock = net ? this.clocks.indexOf(net) : -1;
    if (clock >= 0) return { domains: mainEdgeOf(clock), root: mainEdgeOf(clock) };
    const isBit = net && isShape(net.type) && net.type.width === 1 && !net.type.dimensions.length;
    const root = isBit ? this.oneEdgeOf(this.finder.ofSignal(net, new Map())) : 0;
    if (net && root) return { domains: 0, root, strobe: { net, edge: this.finder.edgeOn(net) } };
    const names = this.clocks.map((one) => one.name);
    throw new InputError(
      `clock ${quoted(name)} is neither a clock of the campaign nor a one-bit net that is made ` +
        `from one.${didYouMean(name, names)}`,
    );
  }

  /** A random input changes half a period before the edge that this returns. */
  ofInput({ variable, port, clock }: Named): Domains {
    const readers =
      clock !== undefined
        ? clocksIn(this.given(clock).root)
        : this.clocks.length > 1
          ? this.finder.readersOf(variable)
          : [];
    const domains = mainEdgeOf(readers[0] ?? 0);
    if (readers.length > 1) {
      const names = readers.map((one) => this.clocks[one].name);
      this.warnings.push(
        `Registers on ${names.join(" and ")} read ${port}. It changes with ${names[0]}. To choose, ` +
          `write ${port}: { value: random, clock: NAME }.`,
      );
    }
    this.inputs.set(variable, domains);
    return domains;
  }

  /** Every edge at which the signal can change, so that none of its values is missed. */
  ofSignal({ variable, clock }: Named): Domains {
    const inferred = this.finder.ofSignal(variable, this.inputs) || FIRST;
    const domains = clock === undefined ? inferred : this.given(clock).root;
    this.sampled |= domains;
    return domains;
  }

  /** `done` and a retirement port are sampled once in a period. */
  ofFlag({ variable, clock }: Named): Domains {
    if (clock !== undefined) return this.given(clock).root;
    return this.oneEdgeOf(this.finder.ofSignal(variable, this.inputs)) || FIRST;
  }

  ofRetirement(valid: Named): Domains {
    const domains = this.ofFlag(valid);
    const [first] = clocksIn(domains);
    const names = this.namesIn(domains);
    if (names.length > 1) {
      this.warnings.push(
        `${valid.port} depends on ${names.join(" and ")}. Retirements are counted on ${names[0]}.`,
      );
    }
    return domains & bothEdgesOf(first);
  }

  /** A transfer is counted once, so `valid` must have one clock. */
  ofValid(valid: Named): Transfers {
    const { variable, port, clock } = valid;
    if (clock !== undefined) return this.given(clock);
    const domains = this.ofFlag(valid);
    const names = this.namesIn(domains);
    if (names.length > 1) {
      throw new InputError(
        `${port} depends on ${names.join(" and ")}. Say which clock counts the transfers, as in ` +
          `valid: { port: ${port}, clock: ${names[0]} }.`,
      );
    }
    const strobe = this.finder.dividedClockOf(variable);
    if (strobe && this.target.clocks) return { domains: 0, root: domains, strobe };
    if (strobe) {
      const net = strobe.net.path.slice(this.netlist.top.length + 1);
      this.warnings.push(
        `${port} is on the divided clock ${net}, so each transfer counts in several cycles of ` +
          `${names[0]}. To count it once, write valid: { port: ${port}, clock: ${net} }.`,
      );
    }
    return { domains, root: domains };
  }

  /** 0 for an output that is compared with each transfer. */
  ofOutput(output: Named, transfers?: Transfers): Domains {
    if (!transfers) return this.ofSignal(output);
    const { variable, port, clock } = output;
    const own =
      clock === undefined ? this.finder.ofSignal(variable, this.inputs) : this.given(clock).root;
    if (own === 0 || own & union(clocksIn(transfers.root).map(bothEdgesOf))) return 0;
    if (clock === undefined) {
      const [counting] = this.namesIn(transfers.root);
      this.warnings.push(
        `${port} is on ${this.namesIn(own).join(" and ")}, and valid on ${counting}. So it is ` +
          "compared in every cycle of its own clock, and a delay is an error. To compare it with " +
          `each transfer, write { port: ${port}, clock: ${counting} }.`,
      );
    }
    return this.ofSignal(output);
  }

  /** A fault in a latch depends on whether the latch is transparent, which either edge may change. */
  timetable(hasLatchFaults: boolean): Timetable {
    const { finder, target } = this;
    const timings = target.clocks ? timingsOf(target.clocks, finder.isFalling) : [SINGLE_CLOCK];
    const edges = finder.used | this.sampled;
    const usesBoth = indices(timings.length).map(
      (clock) =>
        hasLatchFaults || (edges & otherEdgeOf(clock)) !== 0 || finder.closesOnOtherEdge(clock),
    );
    const longest = Math.max(0, ...resetsOf(target).map(({ cycles }) => cycles));
    const [slots, resetCycles] = [slotsOf(timings, usesBoth), inFirstCycles(longest, timings)];
    const usedEdges = union(usesBoth.map((both, i) => (both ? bothEdgesOf(i) : mainEdgeOf(i))));
    return { timings, usedEdges, slots, resetCycles };
  }
}
