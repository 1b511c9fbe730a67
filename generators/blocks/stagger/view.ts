import { bitLength, indices, ones } from "../../../base/math/bits.js";
import { extended, literal, repeated, zeros } from "../../contract/verilog.js";
import type { Flop } from "../../registers/registers.js";
import { type StaggerParams, USUAL_MAXIMUM } from "./params.js";

/** The cores in core c's group, as a vector. */
function peersOf(c: number, cores: number): string {
  const joins = indices(cores).map((other) => {
    const [low, high] = [Math.min(c, other), Math.max(c, other) - 1];
    if (other === c) return "1'b1";
    return low === high ? `joined[${low}]` : `&joined[${high}:${low}]`;
  });
  return `{${joins.reverse().join(", ")}}`;
}

/** How many of core c's lanes retire. Two need no adder. */
function countOf(c: number, lanes: number): string {
  const pair = `retire_i[${2 * c + 1}:${2 * c}]`;
  if (lanes === 2) return `{&${pair}, ^${pair}}`;
  return indices(lanes)
    .map((i) => extended(`retire_i[${c * lanes + i}]`, 1, bitLength(lanes)))
    .join(" + ");
}

interface Counter {
  readonly name: string;
  readonly when: string;
  /** 33 bits wide. Absent for one. */
  readonly amount?: string;
}

function countersOf({ cores, lanes }: StaggerParams): Counter[] {
  const retired = (c: number): Counter =>
    lanes === 1
      ? { name: `instructions${c}`, when: `flagged[${c}] && retire_i[${c}]` }
      : {
          name: `instructions${c}`,
          when: `flagged[${c}]`,
          amount: extended(`retired${c}`, bitLength(lanes), 33),
        };
  return [
    { name: "active_cycles", when: "|leading" },
    ...indices(cores).flatMap((c) => [
      retired(c),
      { name: `stalls${c}`, when: `stall_d[${c}] && !stall_q[${c}]` },
      { name: `stalled_cycles${c}`, when: `stall_q[${c}]` },
    ]),
    ...indices(cores - 1).map((k) => ({
      name: `summed${k}`,
      when: `leading[${k}] && !distance${k}_q[16]`,
      amount: extended(`distance${k}_q[15:0]`, 16, 33),
    })),
  ];
}

export function staggerView(params: StaggerParams): { view: object; flops: Flop[] } {
  const { cores: count, lanes, slip, minimum, entryTimeout, statistics } = params;
  const [countWidth, timerWidth] = [bitLength(lanes), bitLength(entryTimeout) + 1];
  const slipWidth = bitLength(Math.max(slip, lanes - 1, 1)) + 1;
  // Writes are at least two cycles apart, so of two cores only a head can have waited.
  const charges = count > 2 && slip > 0;
  const stepWidth = bitLength(Math.max(lanes, charges ? slip : 0)) + 1;
  const cores = indices(count).map((c) => ({
    c,
    wanted: `wanted[${c}]`,
    peers: peersOf(c, count),
    earlier: c > 0 && literal(count, ones(c)),
    retired: countOf(c, lanes),
    slipping: extended(`retired${c}`, countWidth, slipWidth),
  }));
  const links = indices(count - 1).map((k) => ({
    k,
    next: k + 1,
    earlier: k > 0 && `leads${k - 1}`,
    signs: repeated(17 - stepWidth, `step${k}[${stepWidth - 1}]`),
    gain: extended(`progress${k}`, countWidth, stepWidth),
    loss: extended(`progress${k + 1}`, countWidth, stepWidth),
  }));
  const counters = statistics ? countersOf(params) : [];
  const flops = [
    ...["stall_q", "served_q", "taken_q"].map((name) => ({ name, width: count })),
    ...cores.flatMap(({ c }) => [
      { name: `place${c}_q`, width: count },
      { name: `slipped${c}_q`, width: slipWidth },
    ]),
    ...links.flatMap(({ k }) => [
      { name: `distance${k}_q`, width: 17 },
      { name: `timer${k}_q`, width: timerWidth },
      ...(statistics
        ? [
            { name: `parted${k}_q`, width: 1 },
            { name: `largest${k}_q`, width: 16 },
            { name: `smallest${k}_q`, width: 17 },
          ]
        : []),
    ]),
    ...counters.map(({ name }) => ({ name: `${name}_q`, width: 33 })),
  ];
  const view = {
    ...{ count, cores, links, counters, statistics, countWidth, slipWidth, stepWidth, timerWidth },
    coresDown: cores.toReversed(),
    places: indices(count),
    linkCount: count - 1,
    belowTop: count - 2,
    usesFlags: statistics || charges,
    leading: `{${links
      .map(({ k }) => `leads${k}`)
      .reverse()
      .join(", ")}}`,
    grouped: count > 2,
    causes: ["timeout", "overrun", ...(params.harden ? ["mismatch"] : [])],
    none: zeros(count),
    debit: charges && `${stepWidth}'d${slip}`,
    slipTop: slipWidth - 1,
    noSlip: literal(slipWidth, 2 ** (slipWidth - 1) - 1 - slip),
    margin: `16'd${lanes + slip}`,
    minimum: `15'd${minimum}`,
    maximum: { value: USUAL_MAXIMUM, low: `5'd${USUAL_MAXIMUM % 32}` },
    timerTop: timerWidth - 1,
    noWait: literal(timerWidth, 2 ** (timerWidth - 1) - entryTimeout),
  };
  return { view, flops };
}
