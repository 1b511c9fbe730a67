/** The stimulus: each situation, each core's and link's limits, random work, and the largest distances. */

import { indices, ones } from "../../../base/math/bits.js";
import type { Random } from "../../../base/math/random.js";
import { DEFAULT_MAXIMUM, LONGEST_TRIED_TIMEOUT, type StaggerParams } from "./params.js";
import { type Cycles, ENABLE, SOFT_RESET, Soc } from "./soc.js";

/** The largest value of CONFIG's distances. One more saturates a distance. */
const LARGEST = 2 ** 15 - 1;
/** The end of the climb to the largest distances, which is made one instruction at a time. */
const LAST_STEPS = 40;

/** The cycle at which the random work ends, and the climbs to the largest distances start. */
function climbStart({ cores, slip, entryTimeout }: StaggerParams): number {
  return 3000 + cores * (1500 + 12 * slip + 2 * Math.min(entryTimeout, LONGEST_TRIED_TIMEOUT));
}

/** A core cannot be far ahead and far behind in one climb, so even and odd links take turns. */
function climbTurns({ cores }: StaggerParams): number[][] {
  return indices(Math.min(2, cores - 1)).map((turn) =>
    indices(cores - 1).filter((link) => link % 2 === turn),
  );
}

export function directedCycles(params: StaggerParams): number {
  const climb = Math.ceil(LARGEST / params.lanes) + 400 + 80 * params.cores;
  return climbStart(params) + climbTurns(params).length * climb;
}

class Script {
  private readonly soc: Soc;
  private readonly timeout: number;

  constructor(
    private readonly params: StaggerParams,
    private readonly random: Random,
  ) {
    this.soc = new Soc(params, random);
    this.timeout = Math.min(params.entryTimeout, LONGEST_TRIED_TIMEOUT);
  }

  /** The last core leads, and is held at a maximum that is too close; then all but one re-enter. */
  private *reenterTogether(): Cycles {
    const { soc } = this;
    const { cores, lanes, slip } = this.params;
    yield* soc.configure(4, 2);
    for (const core of soc.cores) core.retireChance = 0;
    for (const c of indices(cores).reverse()) yield* soc.flag(c, true);
    soc.cores[cores - 1].retireChance = 1;
    yield* soc.idle(lanes + slip + 8);
    for (const c of indices(cores).slice(1))
      for (const inside of [false, true]) yield* soc.flag(c, inside);
    yield* soc.flag(0, false);
    yield* soc.idle(cores);
  }

  /** Reaches each situation once, so that no seed can miss it. */
  private *opening(): Cycles {
    const { soc } = this;
    const { slip, cores } = this.params;
    soc.isBusAtFullSpeed = true;
    yield* soc.write("irq_enable", 7n);
    yield* this.reenterTogether();
    yield* soc.configure(30_000, 0, -3n);
    for (const c of [0, 1, cores - 1]) yield* soc.flag(c, true);
    soc.cores[1].obeysStall = false;
    yield* soc.idle(slip + 3);
    yield* soc.write("status", 7n);
    yield* soc.write("links", 0n);
    yield* soc.configure(0, 25);
    yield* soc.flag(0, true);
    soc.isBusAtFullSpeed = false;
    const end = soc.elapsed + this.timeout;
    // Writes that follow each other at once meet the responses that the master has not yet taken.
    for (const _ of indices(40)) yield* soc.write("irq_enable", 7n);
    yield* soc.readAll();
    yield* soc.idle(Math.max(0, end - soc.elapsed) + 3);
    yield* soc.write("status", 1n);
    for (const _ of indices(70)) yield* soc.randomAccess();
  }

  /** The head runs to the maximum, and then its trail follows it past its first slip. */
  private *follow(): Cycles {
    const { soc } = this;
    const { lanes, slip } = this.params;
    yield* soc.configure(1, 1, 1n);
    soc.cores[1].retireChance = 0;
    for (const c of [0, 1]) yield* soc.flag(c, true);
    yield* soc.idle(lanes + slip + 4);
    soc.cores[1].retireChance = 1;
    yield* soc.idle(2 * slip + 12);
  }

  /** All but one core wait for the next round, and that one joins them at once, so every trail has waited. */
  private *queueForRound(last: number): Cycles {
    const { soc } = this;
    const { cores, lanes, slip } = this.params;
    yield* soc.configure(1, 0);
    for (const core of soc.cores) core.retireChance = 0;
    for (const c of indices(cores)) yield* soc.flag(c, true);
    for (const c of [...indices(cores).filter((other) => other !== last), last])
      for (const inside of [false, true]) yield* soc.flag(c, inside);
    for (const core of soc.cores) Object.assign(core, { retireChance: 1, isScalar: true });
    yield* soc.idle(cores * (lanes + 2 * slip + 4));
  }

  /** Shows the alarms under each interrupt enable, and clears them one at a time. */
  private *handleAlarms(): Cycles {
    const { soc } = this;
    for (const enable of [1n, 2n, 4n, 0n, 7n]) yield* soc.write("irq_enable", enable);
    for (const clear of [0n, 4n, 2n, 1n]) {
      yield* soc.read("status");
      yield* soc.write("status", clear);
    }
  }

  /** A core retires exactly its slip in one stall, and then more. */
  private *overrun(core: number): Cycles {
    const { soc } = this;
    const { cores, slip } = this.params;
    yield* soc.configure(LARGEST, 0);
    yield* soc.write("status", 7n);
    for (const one of soc.cores) one.retireChance = 0;
    for (const c of indices(cores)) yield* soc.flag((core + 1 + c) % cores, true);
    Object.assign(soc.cores[core], { retireChance: 1, isScalar: true });
    yield* soc.idle(slip + 3);
    soc.cores[core].obeysStall = false;
    yield* soc.idle(1);
    soc.cores[core].obeysStall = true;
    yield* soc.idle(3);
    yield* this.handleAlarms();
  }

  /** The lead of a link is held at the maximum until its time-out, and the trail enters late. */
  private *enterLate(link: number): Cycles {
    const { soc } = this;
    yield* soc.configure(1, 1, ones(8) << BigInt(link));
    yield* soc.write("status", 7n);
    yield* soc.flag(link, true);
    yield* soc.idle(this.timeout + 6);
    yield* soc.flag(link + 1, true);
    yield* soc.idle(3);
    yield* soc.flag(link, false);
    yield* soc.flag(link + 1, false);
    yield* this.handleAlarms();
  }

  /** Writes each register a byte at a time, and reads the values after each kind of reset. */
  private *registers(): Cycles {
    const { soc, random } = this;
    for (const name of ["config", "links", "irq_enable", "critical0"]) {
      const data = random.mixedBits(30);
      for (const value of [data, data ^ ones(30), data])
        for (const byte of indices(4)) {
          yield* soc.write(name, value, 1n << BigInt(byte));
          yield* soc.read(name);
        }
    }
    yield* soc.write("config", SOFT_RESET);
    yield* soc.readAll();
    yield* this.scramble(30);
    yield* soc.reset();
    yield* soc.readAll();
  }

  /** Cores enter and leave at any time, whatever they have retired, and software reads and clears. */
  private *scramble(steps: number): Cycles {
    const { soc, random } = this;
    const { cores, lanes, slip } = this.params;
    const links = random.chance(0.6) ? -1n : random.mixedBits(7);
    const minimum = 1 + random.below(3);
    const config = ENABLE | BigInt((minimum + lanes + slip + random.below(5)) * 2 ** 15 + minimum);
    yield* soc.configure(0, 0, links);
    yield* soc.write("config", config);
    const names = [...soc.offsets.keys()];
    for (let step = 0; step < steps && soc.elapsed < soc.deadline; step++) {
      const c = random.below(cores);
      const core = soc.cores[c];
      if (!core.inside || random.chance(0.4)) yield* soc.flag(c, !core.inside);
      core.retireChance = random.pick([0, 0.5, 1, 1]);
      core.obeysStall = random.chance(0.95);
      yield* soc.idle(random.pick([0, 0, 0, 2, 9]));
      if (random.chance(0.3)) yield* soc.read(random.pick(names));
      if (random.chance(0.1)) yield* soc.write("status", random.mixedBits(3));
      if (random.chance(0.02)) yield* soc.write("config", SOFT_RESET | config);
    }
  }

  private *randomWork(until: number): Cycles {
    const { soc, random } = this;
    soc.deadline = until;
    while (soc.elapsed < until) {
      const minimum = random.pick([0, 1, 5, 12]);
      const maximum = random.pick([0, 1, minimum + 1, 30, 60]);
      const links = random.chance(0.5) ? -1n : random.mixedBits(7);
      soc.isBusAtFullSpeed = random.chance(0.5);
      if (random.chance(0.6)) yield* this.scramble(10 * this.params.cores);
      else yield* soc.work(1 + random.below(3), minimum, maximum, links);
      if (soc.elapsed >= until) return;
      yield* soc.readAll();
      for (const _ of indices(random.below(12))) yield* soc.randomAccess();
      if (random.chance(0.1)) yield* soc.reset();
    }
  }

  /** The leads of these links run to the default maximum, and then on until their distances saturate. */
  private *climb(links: readonly number[]): Cycles {
    const { soc } = this;
    const [leads, trails] = [0, 1].map((side) => links.map((link) => soc.cores[link + side]));
    soc.isBusAtFullSpeed = true;
    const joined = links.reduce((sum, link) => sum | (1n << BigInt(link)), 0n);
    yield* soc.configure(0, 0, joined);
    for (const core of soc.cores) core.retireChance = 0;
    for (const link of links) for (const c of [link, link + 1]) yield* soc.flag(c, true);
    for (const lead of leads) lead.retireChance = 1;
    yield* soc.idle(Math.ceil((DEFAULT_MAXIMUM - LAST_STEPS) / this.params.lanes));
    for (const lead of leads) lead.isScalar = true;
    yield* soc.idle(LAST_STEPS + 4);
    for (const lead of leads) lead.obeysStall = false;
    yield* soc.idle(LARGEST - DEFAULT_MAXIMUM + 4);
    // With the margin, this minimum does not fit in a distance, so even a saturated one is too close.
    for (const minimum of [LARGEST, 1]) yield* soc.write("config", ENABLE | BigInt(minimum));
    for (const trail of trails) trail.retireChance = 0.5;
    yield* soc.readAll();
    for (const lead of leads) lead.retireChance = 0;
    yield* soc.idle(2 * LAST_STEPS);
  }

  *run(): Cycles {
    const { params, soc } = this;
    yield* this.opening();
    soc.isBusAtFullSpeed = true;
    yield* this.follow();
    for (const core of indices(params.cores)) yield* this.overrun(core);
    for (const last of [0, params.cores - 1]) yield* this.queueForRound(last);
    for (const link of indices(params.cores - 1)) yield* this.enterLate(link);
    yield* this.registers();
    yield* this.randomWork(climbStart(params));
    for (const links of climbTurns(params)) yield* this.climb(links);
    yield* this.randomWork(Number.POSITIVE_INFINITY);
  }
}

export function staggerStimulus(params: StaggerParams, random: Random): Cycles {
  return new Script(params, random).run();
}
