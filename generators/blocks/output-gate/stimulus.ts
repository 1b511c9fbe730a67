/** A random core, bus and monitor. Stores retire before or after their writes. Each episode ends in an alarm and a reset. */

import type { Random } from "../../../base/math/random.js";
import { type Drive, type Situations, situationsOf, type Values } from "../../contract/model.js";
import { SPLITS } from "./model.js";
import { CAUSES, type GateParams, SETTLE_CYCLES, splitsStores } from "./params.js";

const [SPELLS, SPELL_CYCLES, CLOSED_CYCLES] = [6, 25, 40];

type Cycles = Generator<Drive, void, Values>;
type Cause = (typeof CAUSES)[number];

/** What the core asks for next. */
type Traffic = "any" | "writes" | "read" | "none";

/** How the core, the monitor and the bus behave. The numbers are chances in each cycle. */
interface Behaviour {
  readonly traffic: Traffic;
  readonly passed: number;
  readonly ready: number;
  readonly alarm?: number;
  /** Of a bus error for a held write. Any other transfer may always fail. */
  readonly failure?: number;
  /** Whether a write may wait for room until the gate closes. */
  readonly overflows?: boolean;
}

const USUAL: Behaviour = { traffic: "any", passed: 0.2, ready: 0.7 };
const FLOOD: Behaviour = { traffic: "writes", passed: 0, ready: 1, overflows: true };

class Episode {
  private request?: Values;
  private hasRetired = false;
  private readonly retiring: Values[] = [];
  /** Cycles for which the request has waited. */
  private waited = 0;
  private isClosed = false;
  /** Cycles for which the core's write buffer still keeps the request from the port. */
  private buffered = 0;
  /** The second write of a split store, while the first is under way. */
  private secondHalf?: Values;
  /** What retires for each write of a split store: no store for the first, and the whole for the second. */
  private readonly reported = new WeakMap<Values, Values>();
  private splits = 0;

  constructor(
    private readonly params: GateParams,
    private readonly random: Random,
  ) {}

  private requestFor(traffic: Traffic): Values {
    const { random, params } = this;
    const { base, size } = params;
    const inside = base + BigInt(random.below(size));
    const near = inside ^ (BigInt(size) << BigInt(random.below(32 - Math.log2(size))));
    const writes = traffic === "writes" || (traffic !== "read" && random.chance(0.75));
    return {
      core_valid_i: BigInt(traffic === "any" ? random.chance(0.7) : traffic !== "none"),
      core_addr_i: traffic !== "any" || random.chance(0.6) ? inside : near,
      core_wstrb_i: BigInt(writes ? 1 + random.below(15) : 0),
      core_wdata_i: random.mixedBits(32),
    };
  }

  /** In turn at the start of the range, at its end, inside it, and near it. Returns the first write. */
  private splitStore(): Values {
    const { random } = this;
    const { base, size } = this.params;
    const starts = [base - 4n, base + BigInt(size - 4), base + BigInt(4 * random.below(size / 4))];
    const near = (base - 4n) ^ (4n << BigInt(random.below(30)));
    const word = BigInt.asUintN(32, starts[this.splits++ % 4] ?? near);
    const [offset, mask] = random.pick([
      [1n, 15n],
      [2n, 15n],
      [3n, 15n],
      [3n, 3n],
    ]);
    const [first, second] = [0n, 4n].map((step) => ({
      ...this.requestFor("writes"),
      core_addr_i: BigInt.asUintN(32, word + step),
      core_wstrb_i: ((mask << offset) >> step) & 15n,
    }));
    this.reported.set(first, { core_addr_i: word, core_wstrb_i: 0n });
    this.reported.set(second, { core_addr_i: word + offset, core_wstrb_i: mask });
    this.secondHalf = second;
    return first;
  }

  private nextRequest(traffic: Traffic): Values {
    const { secondHalf } = this;
    this.secondHalf = undefined;
    if (secondHalf) return secondHalf;
    const splits = traffic === "any" && splitsStores(this.params) && this.random.chance(0.2);
    return splits ? this.splitStore() : this.requestFor(traffic);
  }

  /** The store that retires for a write. One that made a single write must not look split. */
  private storeOf(write: Values): Values {
    const { core_addr_i: address, core_wstrb_i: mask } = write;
    const leavesWord = mask & 1n && mask << (address % 4n) > 15n;
    const aligned = { core_addr_i: address & ~3n, core_wstrb_i: mask };
    return this.reported.get(write) ?? (leavesWord && splitsStores(this.params) ? aligned : write);
  }

  private isProtectedWrite(address: bigint, strobes: bigint): boolean {
    const { base, size } = this.params;
    return strobes !== 0n && address >= base && address < base + BigInt(size);
  }

  /** A store that has made its request, or else something that must not count as one. */
  private retirement(): Values {
    const { random } = this;
    const row = this.waited > 0 || random.chance(0.85) ? this.retiring.shift() : undefined;
    const { core_addr_i, core_wstrb_i } = row ? this.storeOf(row) : this.requestFor("writes");
    const rvfi_valid_i = BigInt(row !== undefined || random.chance(0.2));
    const rvfi_trap_i = BigInt(!row && (rvfi_valid_i === 1n || random.chance(0.2)));
    return {
      rvfi_valid_i,
      rvfi_trap_i,
      rvfi_mem_addr_i: core_addr_i,
      rvfi_mem_wmask_i: core_wstrb_i,
    };
  }

  private *cycle(behaviour: Behaviour, reset = false): Cycles {
    const { random } = this;
    const { traffic, passed, ready, alarm = 0, failure = 0, overflows } = behaviour;
    const request = this.request ?? this.nextRequest(traffic);
    // A store may retire before its write is accepted, as in a core with a write buffer.
    if (request.core_valid_i && !this.hasRetired && random.chance(0.1)) {
      this.retiring.push(request);
      this.hasRetired = true;
      if (!this.request && traffic === "any") this.buffered = random.below(8);
    }
    const isBuffered = this.buffered > 0;
    // A check in the last cycle that can still make room keeps the gate open.
    const isUrgent = !overflows && request.core_wstrb_i !== 0n && this.waited === SETTLE_CYCLES - 1;
    const bus_ready_i = BigInt(random.chance(ready));
    const [fails, otherFails] = [random.chance(failure), random.chance(0.3)];
    const outputs = yield {
      inputs: {
        ...{ ...request, ...this.retirement(), bus_ready_i, bus_error_i: 0n },
        core_valid_i: isBuffered ? 0n : request.core_valid_i,
        passed_i: BigInt(isUrgent || random.chance(passed)),
        alarm_i: BigInt(random.chance(alarm)),
      },
      react: ({ bus_valid_o, bus_addr_o, bus_wstrb_o }) => {
        const endsHeld =
          bus_valid_o && bus_ready_i && this.isProtectedWrite(bus_addr_o, bus_wstrb_o);
        return { bus_error_i: BigInt(endsHeld ? fails : otherFails) };
      },
      reset,
    };
    this.isClosed = outputs.error_o === 1n;
    if (isBuffered) {
      [this.request, this.buffered] = [request, this.buffered - 1];
      return;
    }
    const waits = request.core_valid_i === 1n && !outputs.core_ready_o;
    [this.request, this.waited] = waits ? [request, this.waited + 1] : [undefined, 0];
    if (waits) return;
    if (request.core_valid_i && !this.hasRetired) this.retiring.push(request);
    this.hasRetired = false;
  }

  private *spell(behaviour: Behaviour, cycles: number): Cycles {
    for (let i = 0; i < cycles; i++) yield* this.cycle(behaviour);
  }

  /** Fills the FIFO, until a write has waited this long for room. */
  private *fill(cycles: number, ready = 1): Cycles {
    const isWaiting = (): boolean => this.request?.core_wstrb_i !== 0n && this.waited >= cycles;
    while (!isWaiting() && !this.isClosed) yield* this.cycle({ ...FLOOD, ready });
  }

  /** A full FIFO is released at the last moment, and the bus then stalls for longer than a write may wait. */
  private *nearOverflow(): Cycles {
    yield* this.fill(SETTLE_CYCLES - 1);
    yield* this.spell({ traffic: "writes", passed: 0, ready: 0 }, SETTLE_CYCLES + 4);
    yield* this.spell({ traffic: "read", passed: 0, ready: 1 }, this.params.depth + 4);
  }

  /** From an empty FIFO: only its first write is released, and a slow bus makes room just for the one that waits. */
  private *slowRoom(): Cycles {
    yield* this.cycle(FLOOD);
    yield* this.spell({ traffic: "none", passed: 1, ready: 0 }, 10);
    yield* this.fill(SETTLE_CYCLES + 1, 0);
    yield* this.spell(FLOOD, 2);
  }

  /** Brings about `cause`. With `isCrowded`, a cause of lower priority comes in the same cycle. */
  private *close(cause: Cause, isCrowded: boolean): Cycles {
    if (cause === "overflow" || (cause === "monitor" && isCrowded)) yield* this.fill(SETTLE_CYCLES);
    else yield* this.spell({ traffic: "writes", passed: 0, ready: 1 }, 6);
    if (cause === "monitor") yield* this.cycle({ ...FLOOD, passed: 1, alarm: 1 });
    if (cause === "overflow") yield* this.cycle(FLOOD);
    while (!this.isClosed)
      yield* this.cycle({ traffic: "writes", passed: 0.5, ready: 0.7, failure: 1 });
  }

  *play(cause: Cause, round: number): Cycles {
    const { random } = this;
    // No check comes until a read has overtaken the first write.
    yield* round === 1 && cause === "overflow" ? this.slowRoom() : this.cycle(FLOOD);
    yield* this.spell({ traffic: "read", passed: 0, ready: round % 2 }, SETTLE_CYCLES + 3);
    yield* this.cycle({ traffic: "none", passed: 0, ready: 1 });
    yield* this.spell(USUAL, 2 * SPELL_CYCLES);
    if (round === 1 && cause === "bus") yield* this.nearOverflow();
    for (let i = 0; i < SPELLS; i++) {
      const traffic = random.pick(["any", "any", "any", "writes", "none"] as const);
      const [passed, ready] = [random.pick([0, 0.1, 0.3, 1]), random.pick([0.1, 0.7, 0.7, 1])];
      yield* this.spell({ traffic, passed, ready }, SPELL_CYCLES);
    }
    yield* this.close(cause, round % 2 === 1);
    yield* this.spell({ ...USUAL, traffic: "writes" }, CLOSED_CYCLES / 2);
    yield* this.spell({ ...USUAL, alarm: 0.1, failure: 0.5 }, CLOSED_CYCLES / 2);
    // The reset comes while stores are on their way to the counter, and a request is on the bus.
    yield* this.spell({ ...FLOOD, passed: 1 }, 4);
    yield* this.cycle({ traffic: "any", passed: 1, ready: 0 }, true);
  }
}

export function* gateStimulus(params: GateParams, random: Random): Cycles {
  for (let round = 0; ; round++)
    for (const cause of CAUSES) yield* new Episode(params, random).play(cause, round);
}

/** Two rounds, which fill the FIFO five times and empty it twice. */
export function gateCycles({ depth }: GateParams): number {
  return 1900 + 6 * depth;
}

export function gateSituations(params: GateParams): Situations {
  const { inside, entering, leaving } = SPLITS;
  return situationsOf([
    ...[...CAUSES, "a write leaves", "a write is dropped", "a read goes ahead"],
    ...(splitsStores(params) ? [entering, leaving, ...(params.size > 4 ? [inside] : [])] : []),
  ]);
}
