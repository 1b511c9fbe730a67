/** The staggering monitor's modules, with the data for their templates. */

import { bitLength, indices, ones } from "../../../base/math/bits.js";
import type { ModuleSpec } from "../../contract/modules.js";
import type { Port } from "../../contract/ports.js";
import { template } from "../../contract/templates.js";
import { extended, literal, repeated, zeros } from "../../contract/verilog.js";
import type { Flop } from "../../registers/registers.js";
import { slaveModules } from "../../registers/slave.js";
import { DEFAULT_MAXIMUM, type StaggerParams } from "./params.js";
import { staggerRegisters } from "./registers.js";

/** The strings are Verilog expressions. */
interface CoreView {
  readonly c: number;
  readonly wantsSection: string;
  /** A bit for each core that is in this core's group. */
  readonly group: string;
  /** A mask of the cores with lower numbers. False for core 0. */
  readonly lowerCores: string | false;
  /** The instructions that it retires in this cycle. */
  readonly retired: string;
  /** The same, as wide as the slip counter. */
  readonly slipStep: string;
  /** The slip counter while it counts. Its top bit is then 0, and saying so saves logic. */
  readonly slipCount: string;
}

/** The link from place `k` to place `next`. The strings are Verilog expressions. */
interface LinkView {
  readonly k: number;
  readonly next: number;
  /** Whether the link before this one is active. False for link 0. */
  readonly previousActive: string | false;
  /** The bits that extend the distance's step to the distance's width. */
  readonly signExtension: string;
  readonly leadRetired: string;
  readonly trailRetired: string;
}

/** A statistic that grows by `amount` in each cycle in which `when` holds. */
interface CounterView {
  readonly name: string;
  readonly when: string;
  readonly amount: string;
}

interface TopView {
  readonly count: number;
  readonly linkCount: number;
  readonly lanes: number;
  readonly slip: number;
  readonly entryTimeout: number;
  readonly statistics: boolean;
  readonly hasGroups: boolean;
  /** Whether anything reads the CRITICAL flags as they were before this cycle's write. */
  readonly readsStoredFlags: boolean;
  readonly cores: readonly CoreView[];
  readonly coresDown: readonly CoreView[];
  readonly links: readonly LinkView[];
  readonly linksDown: readonly LinkView[];
  readonly places: readonly number[];
  readonly counters: readonly CounterView[];
  readonly alarms: readonly string[];
  /** A zero for each core. */
  readonly none: string;
  readonly margin: string;
  readonly defaultMinimum: string;
  readonly defaultMaximum: string;
  /** The bits of a core's count of retirements in one cycle. */
  readonly countWidth: number;
  /** The bits of a distance's signed change in one cycle. */
  readonly stepWidth: number;
  /** What a distance loses when its trail had to wait for its place. False if none can have. */
  readonly slipCharge: string | false;
  readonly slipWidth: number;
  readonly slipTopBit: number;
  readonly slipStart: string;
  readonly timerWidth: number;
  readonly timerTopBit: number;
  readonly timerStart: string;
}

const topTemplate = template<TopView>("blocks/stagger/top");

/** 32 bits, and one that marks saturation. */
const COUNTER_BITS = 33;
export const DISTANCE_BITS = 17;

/** A core's slip counter counts up from `start`, and its top bit is set one past the slip. */
export function slipCounterOf({ slip, lanes }: StaggerParams): { width: number; start: number } {
  const width = bitLength(Math.max(slip, lanes - 1, 1)) + 1;
  return { width, start: 2 ** (width - 1) - 1 - slip };
}

function groupOf(c: number, cores: number): string {
  const joins = indices(cores).map((other) => {
    const [low, high] = [Math.min(c, other), Math.max(c, other) - 1];
    if (other === c) return "1'b1";
    return low === high ? `joined[${low}]` : `&joined[${high}:${low}]`;
  });
  return `{${joins.reverse().join(", ")}}`;
}

/** How many of core c's lanes retire. Two lanes need no adder. */
function retiredBy(c: number, lanes: number): string {
  const pair = `retire_i[${2 * c + 1}:${2 * c}]`;
  if (lanes === 2) return `{&${pair}, ^${pair}}`;
  return indices(lanes)
    .map((i) => extended(`retire_i[${c * lanes + i}]`, 1, bitLength(lanes)))
    .join(" + ");
}

function countersOf({ cores, lanes }: StaggerParams): CounterView[] {
  const cyclesWith = (name: string, when: string): CounterView => ({ name, when, amount: "1'b1" });
  const instructions = (c: number): CounterView =>
    lanes === 1
      ? cyclesWith(`instructions${c}`, `flag_was_set[${c}] && retire_i[${c}]`)
      : {
          name: `instructions${c}`,
          when: `flag_was_set[${c}]`,
          amount: extended(`core${c}_retired`, bitLength(lanes), COUNTER_BITS),
        };
  return [
    cyclesWith("active_cycles", "|link_active"),
    ...indices(cores).flatMap((c) => [
      instructions(c),
      cyclesWith(`stalls${c}`, `stall_d[${c}] && !stall_q[${c}]`),
      cyclesWith(`stalled_cycles${c}`, `stall_q[${c}]`),
    ]),
    ...indices(cores - 1).map((k) => ({
      name: `summed${k}`,
      when: `link_active[${k}] && !distance${k}_q[16]`,
      amount: extended(`distance${k}_q[15:0]`, 16, COUNTER_BITS),
    })),
  ];
}

function topView(params: StaggerParams): TopView {
  const { cores: count, lanes, slip, minimum, entryTimeout, statistics } = params;
  const [countWidth, timerWidth] = [bitLength(lanes), bitLength(entryTimeout) + 1];
  const { width: slipWidth, start: slipStart } = slipCounterOf(params);
  // Bus writes are at least two cycles apart, so of two cores only the first can have waited.
  const chargesSlip = count > 2 && slip > 0;
  const stepWidth = bitLength(Math.max(lanes, chargesSlip ? slip : 0)) + 1;
  const cores = indices(count).map((c) => ({
    c,
    wantsSection: `wants_section[${c}]`,
    group: groupOf(c, count),
    lowerCores: c > 0 && literal(count, ones(c)),
    retired: retiredBy(c, lanes),
    slipCount: extended(`core${c}_slip_q[${slipWidth - 2}:0]`, slipWidth - 1, slipWidth),
    slipStep: extended(`core${c}_retired`, countWidth, slipWidth),
  }));
  const links = indices(count - 1).map((k) => ({
    k,
    next: k + 1,
    previousActive: k > 0 && `link${k - 1}_active`,
    signExtension: repeated(DISTANCE_BITS - stepWidth, `step${k}[${stepWidth - 1}]`),
    leadRetired: extended(`place${k}_retired`, countWidth, stepWidth),
    trailRetired: extended(`place${k + 1}_retired`, countWidth, stepWidth),
  }));
  return {
    ...{ count, lanes, slip, entryTimeout, statistics, cores, links },
    ...{ countWidth, stepWidth, slipWidth, timerWidth },
    linkCount: count - 1,
    hasGroups: count > 2,
    readsStoredFlags: statistics || chargesSlip,
    coresDown: cores.toReversed(),
    linksDown: links.toReversed(),
    places: indices(count),
    counters: statistics ? countersOf(params) : [],
    alarms: ["timeout", "overrun", ...(params.harden ? ["mismatch"] : [])],
    none: zeros(count),
    margin: `16'd${lanes + slip}`,
    defaultMinimum: `15'd${minimum}`,
    defaultMaximum: `15'd${DEFAULT_MAXIMUM}`,
    slipCharge: chargesSlip && `${stepWidth}'d${slip}`,
    slipTopBit: slipWidth - 1,
    slipStart: literal(slipWidth, slipStart),
    timerTopBit: timerWidth - 1,
    timerStart: literal(timerWidth, 2 ** (timerWidth - 1) - entryTimeout),
  };
}

function flopsOf(view: TopView): Flop[] {
  const { count, cores, links, counters, statistics, slipWidth, timerWidth } = view;
  const extremes = (k: number): Flop[] => [
    { name: `trail${k}_released_q`, width: 1 },
    { name: `largest${k}_q`, width: 16 },
    { name: `smallest${k}_q`, width: DISTANCE_BITS },
  ];
  return [
    ...["stall_q", "has_entered_q", "place_taken_q"].map((name) => ({ name, width: count })),
    ...cores.flatMap(({ c }) => [
      { name: `core${c}_place_q`, width: count },
      { name: `core${c}_slip_q`, width: slipWidth },
    ]),
    ...links.flatMap(({ k }) => [
      { name: `distance${k}_q`, width: DISTANCE_BITS },
      { name: `entry_timer${k}_q`, width: timerWidth },
      ...(statistics ? extremes(k) : []),
    ]),
    ...counters.map(({ name }) => ({ name: `${name}_q`, width: COUNTER_BITS })),
  ];
}

export function staggerModules(params: StaggerParams, ports: readonly Port[]): ModuleSpec[] {
  const view = topView(params);
  return slaveModules({
    ...topTemplate(view),
    slave: staggerRegisters(params),
    ports,
    flops: flopsOf(view),
    hardenedAlarms: params.harden ? ["error_o", "irq_o"] : undefined,
  });
}
