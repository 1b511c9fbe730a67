/** Runs the directed scenarios, episodes and probes in rounds, with random walks, pauses, resets and bus accesses between them. */

import { oneHot } from "../../../base/math/bits.js";
import type { Random } from "../../../base/math/random.js";
import { FIELDS, type FieldName, type Retirement } from "../../../firmware/retirement.js";
import type { Drive, Situations, Values } from "../../contract/model.js";
import { inputsFor, portOf } from "../../contract/retirement.js";
import type { Master } from "../../registers/buses/bus.js";
import { BUSES } from "../../registers/buses/index.js";
import type { Request } from "../../registers/register-file.js";
import type { Slave } from "../../registers/slave.js";
import { type Cause, codeOf } from "./causes.js";
import { Episodes } from "./episodes.js";
import { mixture } from "./mixture.js";
import { DEFAULT_TIMEOUT, type FlowParams, LATENCY, triesTimeout } from "./params.js";
import { fieldsFor } from "./ports.js";
import { decoderProbes, tour } from "./probes.js";
import { indexWidthOf, slaveOf } from "./registers.js";
import { asReported } from "./reports.js";
import { scenariosFor } from "./scenarios.js";
import type { Table } from "./table.js";
import { TableMemory } from "./table-memory.js";
import { withHandler } from "./variant.js";
import { Walker } from "./walker.js";

type Cycles = Generator<Drive, void, Values>;

/** The decoder's probes have a different kind of next PC in each of these. */
const DEFAULT_ROUNDS = 3;

/** A time-out that is too long for every round is tried once, if it is no longer than the default. */
function waitsLong(params: FlowParams): boolean {
  return params.timeout > 0 && !triesTimeout(params) && params.timeout <= DEFAULT_TIMEOUT;
}

export class FlowStimulus {
  private walker: Walker;
  private readonly fields: readonly FieldName[];
  private readonly slave?: Slave;
  private readonly master?: Master;
  /** The probability of clear_i in each cycle. At 1, every alarm shows for exactly one cycle. */
  private clearChance = 1;
  /** Since the last reset, the stimulus has begun to write the monitor's registers or table. */
  private softwareWrites = false;

  constructor(
    private readonly params: FlowParams,
    private readonly random: Random,
  ) {
    this.walker = new Walker(params.graph, params.checked, random);
    this.fields = fieldsFor(params);
    this.slave = slaveOf(params);
    this.master =
      this.slave &&
      BUSES[this.slave.bus].master(params.addressWidth, random, () => random.chance(0.3));
  }

  private drive(row?: Retirement, others: Values = {}): Drive {
    const { random, fields } = this;
    const randomFields = (): Values =>
      Object.fromEntries(fields.map((field) => [portOf(field), random.mixedBits(FIELDS[field])]));
    const retirement = row ? inputsFor(row, fields) : { ...randomFields(), rvfi_valid_i: 0n };
    const clear_i = BigInt(random.chance(this.clearChance));
    const sleep_i = BigInt(random.chance(0.2));
    return {
      inputs: { ...this.master?.idle(), ...retirement, clear_i, sleep_i, ...others },
      truth: { softwareWrites: this.softwareWrites },
    };
  }

  private *retire(rows: Iterable<Retirement>): Cycles {
    for (const row of asReported(this.params.rules, rows, this.random)) {
      // In a pause, the port may already show the next instruction.
      while (this.random.chance(0.15))
        yield this.random.chance(0.6) ? this.drive(row, { rvfi_valid_i: 0n }) : this.drive();
      yield this.drive(row);
    }
  }

  private *pause(cycles: number, sleep_i = 0n): Cycles {
    for (let i = 0; i < cycles; i++) yield this.drive(undefined, { sleep_i });
  }

  private *randomWalk(steps: number): Generator<Retirement> {
    const { walker, random } = this;
    const traps = [...this.params.graph.traps];
    for (let i = 0; i < steps; i++) {
      const interrupts = traps.length > 0 && random.chance(0.05);
      if (interrupts) walker.interrupt(random.pick(traps));
      const row = walker.step();
      const corrupted = {
        insn: Number(random.mixedBits(32)),
        trap: random.below(2),
        intr: random.below(2),
      };
      yield random.chance(0.05) ? { ...row, ...corrupted } : row;
    }
  }

  /** An instruction may retire in the cycle of the reset, and others be in the pipeline. */
  private *reset(): Cycles {
    yield { ...this.drive(this.random.chance(0.5) ? this.walker.step() : undefined), reset: true };
    this.softwareWrites = false;
    this.walker.restartAt(this.params.graph.image.elf.entry);
    if (!this.params.armed) yield* this.write("control", 1n);
  }

  /** One bus transfer. Instructions go on retiring, except before the monitor is first enabled. */
  private *transfer(request: Request): Cycles {
    const transfer = this.master?.transfer(request);
    for (let next = transfer?.next(); next && !next.done; ) {
      const row = this.softwareWrites && this.random.chance(0.3) ? this.walker.step() : undefined;
      next = transfer?.next(yield this.drive(row, next.value));
    }
  }

  private *write(name: string, data: bigint, strobes = 0xfn): Cycles {
    const address = this.slave?.registers.find((register) => register.name === name)?.offset ?? 0;
    yield* this.transfer({ address, write: { data, strobes } });
  }

  private *store(isLine: boolean, index: number, word: bigint): Cycles {
    yield* this.write("control", 0n);
    yield* this.write("low", BigInt.asUintN(32, word));
    yield* this.write("high", word >> 32n);
    yield* this.write("index", BigInt(index));
    yield* this.write("store", isLine ? 1n : 2n);
    yield* this.write("control", 1n);
    yield* this.pause(3);
  }

  /** Flips a bit of a line or record, retires an instruction that reads it, and restores it. */
  private *corruptTable(isLine: boolean): Cycles {
    const { table, layout, checked } = this.params;
    const number = this.random.below(checked.length);
    const index = isLine
      ? Number(new TableMemory(table, layout).indexOf(checked[number].start))
      : number;
    const word = (isLine ? table.lines : table.records)[index];
    yield* this.store(
      isLine,
      index,
      word ^ oneHot(this.random.below(isLine ? layout.lineWidth : layout.recordWidth)),
    );
    this.walker.restartAt(checked[number].start);
    yield* this.retire([this.walker.step()]);
    yield* this.store(isLine, index, word);
  }

  private *readAll(registers: Slave["registers"]): Cycles {
    for (let address = 0; address <= 4 * registers.length; address += 4)
      yield* this.transfer({ address });
  }

  /** Stores the entries in which two tables differ. */
  private *load(from: Table, to: Table): Cycles {
    for (const part of ["lines", "records"] as const) {
      for (const [index, word] of to[part].entries())
        if (word !== from[part][index]) yield* this.store(part === "lines", index, word);
    }
  }

  /** Loads a program with a trap handler and a task switch, runs it, and restores the table. */
  private *runVariant(): Cycles {
    const { params, random, walker } = this;
    const variant = withHandler(params);
    if (!variant) return;
    yield* this.load(params.table, variant.table);
    this.walker = new Walker(variant.graph, variant.checked, random);
    for (const { play } of scenariosFor(variant)) yield* this.retire(play(this.walker, random));
    yield* this.retire(mixture(variant, this.walker, random, 300));
    this.walker = walker;
    yield* this.load(variant.table, params.table);
  }

  /** Every register with random data and strobes, stores past the table's end, and a lock. */
  private *exerciseRegisters({ registers }: Slave): Cycles {
    const { random, params } = this;
    yield* this.reset();
    yield* this.readAll(registers);
    this.softwareWrites = true;
    yield* this.runVariant();
    for (const [isLine, count] of [
      [true, params.layout.lines],
      [false, params.layout.records],
    ] as const) {
      if (count < 2 ** indexWidthOf(params.layout))
        yield* this.store(isLine, count, random.mixedBits(64));
    }
    this.clearChance = 0;
    for (let i = 0; i < 8; i++) {
      yield* this.retire(this.randomWalk(4));
      yield* this.write("control", BigInt(i % 2), i < 4 ? 0xfn : 0xen);
      for (const { name, offset } of registers) {
        const strobes = i < 4 ? oneHot(i) : random.mixedBits(4);
        if (name !== "control" && name !== "store")
          yield* this.write(name, random.mixedBits(32), strobes);
        yield* this.transfer({ address: offset });
      }
      yield* this.transfer({ address: Number(random.mixedBits(params.addressWidth)) });
    }
    this.clearChance = 1;
    yield* this.write("control", 0n);
    yield* this.write("store", random.mixedBits(32) & ~3n);
    yield* this.write("store", 3n, 0xen);
    yield* this.write("control", 2n);
    yield* this.readAll(registers);
    yield* this.write("control", 0n);
    yield* this.write("store", 3n);
    yield* this.retire(tour(params, this.walker, random));
  }

  private *software({ registers }: Slave, round: number): Cycles {
    this.softwareWrites = true;
    yield* this.corruptTable(round % 2 === 0);
    yield* this.readAll(registers);
    yield* this.write("alarm", 1n);
    yield* this.write("low", this.random.mixedBits(32));
    yield* this.write("store", 3n);
    yield* this.write("control", 2n);
    yield* this.write("control", 0n);
    yield* this.write("store", 3n);
  }

  *run(): Cycles {
    const { params, random, walker } = this;
    const [scenarios, episodes] = [scenariosFor(params), new Episodes(params, walker, random)];
    if (!params.armed) yield* this.write("control", 1n);
    for (let round = 0; ; round++) {
      yield* this.retire(this.randomWalk(20));
      for (const scenario of scenarios) yield* this.retire(scenario.play(walker, random));
      if (triesTimeout(params)) {
        yield* this.pause(params.timeout + 1, BigInt(round % 3 === 1));
        yield* this.retire([walker.step()]);
        yield* this.pause(params.timeout - 1);
      }
      yield* this.retire(this.randomWalk(20));
      if (this.slave) yield* this.software(this.slave, round);
      this.clearChance = 0;
      yield* this.retire(
        [0, 1, 2].map(() => ({ ...walker.step(), pc_rdata: 1 + 2 * random.next() })),
      );
      yield* this.pause(6);
      this.clearChance = round % 3 === 1 ? 0.1 : 1;
      yield* this.retire(this.randomWalk(8));
      yield* this.reset();
      // In the first round's episodes, every alarm stays until the reset.
      if (round === 0) this.clearChance = 0;
      yield* this.playEpisodes(episodes);
      yield* this.probe(round);
      if (round === DEFAULT_ROUNDS - 1 && waitsLong(params)) yield* this.awaitTimeout();
    }
  }

  private *playEpisodes(episodes: Episodes): Cycles {
    for (const rows of episodes.all()) {
      yield* this.retire(rows);
      yield* this.pause(LATENCY + 1);
      yield* this.reset();
    }
  }

  /** The inputs stand still, which a simulator runs quickly. The count must start from the last sleep. */
  private *awaitTimeout(): Cycles {
    yield* this.retire([this.walker.step()]);
    yield* this.pause(2, 1n);
    const still = this.drive(undefined, { sleep_i: 0n, clear_i: 1n });
    for (let i = 0; i < this.params.timeout + 2 * LATENCY; i++) yield still;
    yield* this.reset();
  }

  private *probe(round: number): Cycles {
    const { params, random, walker } = this;
    this.clearChance = 1;
    yield* this.retire(decoderProbes(params, random, round));
    yield* this.retire(mixture(params, walker, random, 60));
    if (this.slave && round % 4 === 0) yield* this.exerciseRegisters(this.slave);
    else if (round % 3 < 2) yield* this.retire(tour(params, walker, random));
    // Each reset cuts off checks that are failing, and is followed by any kind of instruction.
    for (let i = 0; i < 12; i++) {
      yield* this.reset();
      if (i % 2 === 0) walker.restartAt(random.pick(params.checked).last);
      for (const row of this.randomWalk(4)) {
        const field = random.pick(this.fields);
        const bit = 2 ** random.below(Math.min(8, FIELDS[field]));
        yield this.drive({ ...row, [field]: (row[field] ^ bit) >>> 0 });
      }
    }
    yield* this.reset();
  }
}

/** The most that `DEFAULT_ROUNDS` take with blocks of the usual length, and then the wait for a time-out. */
export function flowCycles(params: FlowParams): number {
  return (params.bus === "none" ? 10_000 : 13_500) + (waitsLong(params) ? params.timeout : 0);
}

export function flowSituations(params: FlowParams): Situations {
  const scenarios = scenariosFor(params);
  const causes: Cause[] = [
    ...scenarios.flatMap(({ cause }) => cause ?? []),
    ...(triesTimeout(params) ? (["timeout"] as const) : []),
    ...(params.bus === "none" ? [] : (["table"] as const)),
  ];
  const situations: Record<string, Situations[string]> = {
    "an alarm that stays": (now, before) =>
      (before.outputs.error_o & now.outputs.error_o) > before.inputs.clear_i,
    "an alarm cleared": (now, before) =>
      before.outputs.error_o > now.outputs.error_o && !before.reset,
    "a reset": ({ reset }) => reset === true,
  };
  for (const cause of causes) {
    situations[`an alarm for ${cause}`] = ({ outputs }) =>
      outputs.cause_o === BigInt(codeOf(cause));
  }
  for (const event of scenarios.flatMap(({ events }) => events ?? [])) {
    situations[event] = ({ notes }) => notes?.includes(event) ?? false;
  }
  return { ...(params.bus !== "none" && BUSES[params.bus].situations), ...situations };
}
