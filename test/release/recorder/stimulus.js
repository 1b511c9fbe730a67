/** Finds a short run of a block that reaches its situations and alarms, and compresses well. */

const SEEDS = 12;
const LEAST_CYCLES = 200;
/** Cycles after the last new event, in which its effects reach the ports. */
const TAIL = 12;

/** Has the methods of a stimulus's `random`. Words repeat, since random ones would not compress. */
class RepeatingRandom {
  words = new Map();

  constructor(seed) {
    this.state = Math.imul(seed, 0x9e3779b9);
  }

  next() {
    this.state = (this.state + 0x6d2b79f5) | 0;
    const mixed = Math.imul(this.state ^ (this.state >>> 16), 0x21f0aaad);
    const again = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return (again ^ (again >>> 15)) >>> 2;
  }

  below(bound) {
    return Math.floor(this.next() * 2 ** -30 * bound);
  }

  chance(probability) {
    return this.next() * 2 ** -30 < probability;
  }

  pick(items) {
    return items[this.below(items.length)];
  }

  freshBits(width) {
    let value = 0n;
    for (let have = 0; have < width; have += 30) value = (value << 30n) | BigInt(this.next());
    return BigInt.asUintN(width, value);
  }

  /** Of more than 4 bits, mostly one of four words: two, and their complements. */
  bits(width) {
    if (width <= 4 || this.chance(1 / 32)) return this.freshBits(width);
    if (!this.words.has(width)) {
      const pair = [this.freshBits(width), this.freshBits(width)];
      this.words.set(width, [...pair, ...pair.map((word) => BigInt.asUintN(width, ~word))]);
    }
    return this.pick(this.words.get(width));
  }

  mixedBits(width) {
    return this.bits(width);
  }
}

/** The run of one seed, cut after its last new situation, alarm cause, reset or moving output. */
function runOf(api, instance, seed, limit) {
  const situations = Object.entries(instance.situations);
  const [cycles, events] = [[], new Set()];
  let length = LEAST_CYCLES;
  for (const now of api.runModel(instance, instance.stimulus(new RepeatingRandom(seed)), limit)) {
    const [before, known] = [cycles.at(-1), events.size];
    cycles.push(now);
    if (!before) continue;
    for (const [name, holds] of situations) {
      if (!events.has(name) && holds(now, before)) events.add(name);
    }
    for (const name in now.outputs) {
      if (now.outputs[name] !== before.outputs[name]) events.add(name);
    }
    if (now.outputs.cause_o) events.add(now.outputs.cause_o);
    if (now.reset) events.add(instance.reset.port);
    if (events.size > known) length = Math.max(length, cycles.length + TAIL);
  }
  const missed = situations.filter(([name]) => !events.has(name)).length;
  return { seed, cycles: cycles.slice(0, length), events: events.size, missed };
}

/** Of the runs within `limit` cycles that reach the most events, the shortest. */
export function shortRun(api, instance, limit) {
  const runs = Array.from({ length: SEEDS }, (_, i) => runOf(api, instance, i + 1, limit));
  return runs.sort((a, b) => b.events - a.events || a.cycles.length - b.cycles.length)[0];
}
