/** Runs the directed scenarios in rounds, with random walks, pauses, resets and bus accesses between them. */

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
import type { FlowParams } from "./params.js";
import { fieldsFor } from "./ports.js";
import { slaveOf } from "./registers.js";
import { scenariosFor } from "./scenarios.js";
import { TableMemory } from "./table-memory.js";
import { Walker } from "./walker.js";

const LONGEST_TRIED_TIMEOUT = 100;

type Cycles = Generator<Drive, void, Values>;

function triesTimeout({ timeout }: FlowParams): boolean {
  return timeout > 0 && timeout <= LONGEST_TRIED_TIMEOUT;
}

export class FlowStimulus {
  private readonly walker: Walker;
  private readonly fields: readonly FieldName[];
  private readonly slave?: Slave;
  private readonly master?: Master;
  /** The probability of clear_i in each cycle. At 1, every alarm shows for exactly one cycle. */
  private clearChance = 1;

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
    return { inputs: { ...this.master?.idle(), ...retirement, clear_i, sleep_i: 0n, ...others } };
  }

  private *retire(rows: Iterable<Retirement>): Cycles {
    for (const row of rows) {
      while (this.random.chance(0.1)) yield this.drive();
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

  private *reset(): Cycles {
    yield* this.pause(8);
    yield { ...this.drive(), reset: true };
    this.walker.restartAt(this.params.graph.image.elf.entry);
    if (!this.params.armed) yield* this.write("control", 1n);
  }

  /** One bus transfer, during which instructions go on retiring. */
  private *transfer(request: Request): Cycles {
    const transfer = this.master?.transfer(request);
    for (let next = transfer?.next(); next && !next.done; ) {
      const row = this.random.chance(0.3) ? this.walker.step() : undefined;
      next = transfer?.next(yield this.drive(row, next.value));
    }
  }

  private *write(name: string, data: bigint): Cycles {
    const address = this.slave?.registers.find((register) => register.name === name)?.offset ?? 0;
    yield* this.transfer({ address, write: { data, strobes: 0xfn } });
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

  private *software({ registers }: Slave, round: number): Cycles {
    yield* this.corruptTable(round % 2 === 0);
    for (let address = 0; address <= 4 * registers.length; address += 4)
      yield* this.transfer({ address });
    yield* this.write("alarm", 1n);
    yield* this.write("low", this.random.mixedBits(32));
    yield* this.write("store", 3n);
    yield* this.write("control", 2n);
    yield* this.write("control", 0n);
    yield* this.write("store", 3n);
  }

  *run(): Cycles {
    const { params, random, walker } = this;
    const scenarios = scenariosFor(params);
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
    }
  }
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
