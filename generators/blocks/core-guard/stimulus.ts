/** Tries the port check, the self-test and the registers, and then plays each monitor's own stimulus with self-tests at random times. */

import { indices } from "../../../base/math/bits.js";
import type { Random } from "../../../base/math/random.js";
import {
  FIELDS,
  type FieldName,
  NO_RETIREMENT,
  type Retirement,
} from "../../../firmware/retirement.js";
import {
  advanceOf,
  type Drive,
  type Situations,
  situationsOf,
  type Truth,
  type Values,
} from "../../contract/model.js";
import { inputsFor, portOf, retirementAt } from "../../contract/retirement.js";
import { WORDS } from "../../parts/checker/random-core.js";
import type { Master } from "../../registers/buses/bus.js";
import { BUSES } from "../../registers/buses/index.js";
import type { Request } from "../../registers/register-file.js";
import type { Member } from "./params.js";
import { causeName, codeOf, type Plan } from "./plan.js";
import { watchedFields, zeroCause } from "./port-check.js";
import { guardPorts, slaveOf } from "./ports.js";
import { Tidier } from "./tidier.js";

type Cycles = Generator<Drive, void, Values>;

const [STACK, LINK] = [0x400, 0x108];

/** A correct call of a function that saves ra and s0, with the tied fields that each row shows. */
const CALL: readonly { row: Partial<Retirement>; shows: readonly FieldName[] }[] = [
  {
    row: { pc_rdata: 0x100, pc_wdata: 0x104, insn: 0x40000113, rd_addr: 2, rd_wdata: STACK },
    shows: [],
  },
  {
    row: { pc_rdata: 0x104, pc_wdata: 0x10c, insn: 0x008000ef, rd_addr: 1, rd_wdata: LINK },
    shows: ["insn", "rd_addr", "rd_wdata"],
  },
  {
    row: {
      ...{ pc_rdata: 0x10c, pc_wdata: 0x110, insn: 0x00112023, rs1_rdata: STACK, rs2_rdata: LINK },
      ...{ mem_addr: STACK, mem_wmask: 15, mem_wdata: LINK },
    },
    shows: ["pc_rdata", "pc_wdata", "rs2_rdata", "mem_wmask", "mem_wdata"],
  },
  {
    row: {
      ...{ pc_rdata: 0x110, pc_wdata: 0x114, insn: 0x00812223, rs1_rdata: STACK },
      ...{ mem_addr: STACK + 4, mem_wmask: 15 },
    },
    shows: ["mem_addr"],
  },
  {
    row: {
      ...{ pc_rdata: 0x114, pc_wdata: 0x118, insn: 0x00012403, rs1_rdata: STACK },
      ...{ rd_addr: 8, rd_wdata: LINK, mem_addr: STACK, mem_rmask: 15, mem_rdata: LINK },
    },
    shows: ["mem_rmask", "mem_rdata"],
  },
  {
    row: { pc_rdata: 0x118, pc_wdata: LINK, insn: 0x00008067, rs1_rdata: LINK },
    shows: ["rs1_rdata"],
  },
];

/** Instructions that must give a field a value, and others that differ from those in one respect. */
const WITNESSES = [
  ...[0x008000ef, 0x000780e7, 0x2021, 0x9782], // jal ra, jalr ra, c.jal and c.jalr
  ...[0x008002ef, 0x00078067, 0x00100093], // jal t0, jr a5 and li ra, 1
  ...[0x00112023, 0x00142023, 0x00812023, 0x00842023], // sw of ra or s0, at sp or s0
  ...[0x00012083, 0x00110093], // lw ra, 0(sp) and addi ra, sp, 1
  ...[0x00110023, 0x008122a3, 0x00812423], // sb ra, 0(sp), and sw s0 at 5(sp) and 8(sp)
  ...[0x00010113, 0x0000008b], // mv sp, sp and a custom instruction
];

const BUS_ACCESSES = 150;

/** Only the fields that a monitor needs are watched, so these come from the port check's causes. */
function tiedFields(plan: Plan): FieldName[] {
  return watchedFields(plan.fields).filter((field) => codeOf(plan, zeroCause(field)) > 0);
}

function cyclesOf({ block, params }: Member): number {
  return block.cycles?.(params) ?? 0;
}

export class GuardStimulus {
  private readonly master?: Master;
  private readonly inputNames: ReadonlySet<string>;
  /** The probability of clear_i in each cycle. At 1, every error shows for exactly one cycle. */
  private clearChance = 1;
  private testChance = 0;

  constructor(
    private readonly plan: Plan,
    private readonly random: Random,
  ) {
    const slave = slaveOf(plan);
    this.master =
      slave && BUSES[slave.bus].master(plan.addressWidth, random, () => random.chance(0.3));
    this.inputNames = new Set(guardPorts(plan).map(({ name }) => name));
  }

  /** Every field that `given` leaves out is random. */
  private drive(given: Values = {}, truth: Truth = {}): Drive {
    const { random, plan } = this;
    const inputs: Record<string, bigint> = {
      ...this.master?.idle(),
      ...Object.fromEntries(plan.sideband.map(({ name }) => [name, 0n])),
      ...{ rvfi_valid_i: 0n, clear_i: BigInt(random.chance(this.clearChance)) },
      test_i: BigInt(random.chance(this.testChance)),
    };
    for (const [name, value] of Object.entries(given))
      if (this.inputNames.has(name) || name.startsWith(advanceOf(""))) inputs[name] = value;
    for (const field of plan.fields) inputs[portOf(field)] ??= random.mixedBits(FIELDS[field]);
    return { inputs, truth };
  }

  private retire(row: Partial<Retirement>, truth?: Truth): Drive {
    return this.drive(inputsFor({ ...NO_RETIREMENT, ...row }, this.plan.fields), truth);
  }

  private *idle(clocks: number, given?: Values): Cycles {
    for (let i = 0; i < clocks; i++) yield this.drive(given);
  }

  private *reset(): Cycles {
    yield* this.idle(this.plan.latency + 1);
    yield { ...this.drive(), reset: true };
  }

  /** All but five of these clocks are skipped by adding to the port check's counter. */
  private *longIdle(clocks: number, counts = true): Cycles {
    const skipped = clocks - 5;
    yield* this.idle(2);
    yield this.drive({}, { skippedClocks: counts ? skipped : 0 });
    // The check is one clock behind the port.
    yield this.drive({ [advanceOf("idle")]: BigInt(skipped) });
    yield this.drive();
  }

  private *deadPort(): Cycles {
    const { timeout } = this.plan;
    const nop = { ...CALL[0].row, insn: WORDS.nop };
    yield* this.longIdle(timeout);
    yield* this.longIdle(timeout);
    yield* this.reset();
    for (const ending of [
      { sleep_i: 1n },
      inputsFor({ ...NO_RETIREMENT, ...nop }, this.plan.fields),
    ]) {
      yield* this.longIdle(timeout - 1);
      yield this.drive(ending);
    }
    yield* this.longIdle(timeout);
    yield this.retire({ ...nop, insn: WORDS.wfi });
    yield* this.longIdle(timeout + 3, false);
    yield this.retire({ ...nop, insn: WORDS.wfi, trap: 1 });
    yield* this.longIdle(timeout);
    yield this.retire({ ...nop, insn: WORDS.wfi });
    yield* this.reset();
    yield* this.longIdle(timeout);
    yield* this.reset();
  }

  private *call(tied?: FieldName, isHealthy = false): Cycles {
    for (const { row, shows } of CALL) {
      const showsTied = tied && !isHealthy && shows.includes(tied) ? tied : undefined;
      yield this.retire({ ...row, ...(tied && { [tied]: 0 }) }, { showsTied, isHealthy });
      yield* this.idle(this.random.below(2));
    }
  }

  /** Each field is tied from the reset, and is then 0 only after it has been seen to work. */
  private *tiedPorts(): Cycles {
    for (const field of tiedFields(this.plan)) {
      yield* this.call(field);
      yield* this.reset();
      yield* this.call(undefined, true);
      yield* this.call(field, true);
      yield* this.reset();
    }
  }

  /** With every watched field at 0, each of those is the first after a reset, and a store of ra follows. */
  private *witnesses(): Cycles {
    for (const insn of WITNESSES) {
      for (const trap of [0, 1]) {
        yield this.drive({
          ...inputsFor({ ...NO_RETIREMENT, insn }, this.plan.fields),
          rvfi_valid_i: 0n,
        });
        yield this.retire({ insn, trap, rd_addr: 1 });
        // These fields come earlier in the order of the causes, and would hide the store's data.
        yield this.retire({ ...CALL[2].row, mem_wdata: 0 });
        yield* this.reset();
      }
    }
  }

  /** Each of those comes between an instruction that the port check remembers and one that it judges. */
  private *histories(): Cycles {
    const [call, save, second] = [CALL[1].row, CALL[2].row, CALL[3].row];
    for (const insn of WITNESSES) {
      yield this.retire(call);
      yield this.retire({ ...second, mem_addr: 0 });
      yield this.retire({ ...call, insn });
      yield this.retire({
        ...save,
        ...(this.random.chance(0.5) ? { mem_addr: 0 } : { mem_wdata: 0 }),
      });
      yield* this.reset();
    }
  }

  /** Self-tests that start in each of the last clocks before a time-out, which they must not hide. */
  private *testsAtTimeout(): Cycles {
    for (const early of indices(4)) {
      yield* this.longIdle(this.plan.timeout - early);
      yield this.drive({ test_i: 1n });
      yield* this.idle(3);
      yield* this.reset();
    }
    yield* this.longIdle(this.plan.timeout - 2);
    yield this.drive({ test_i: 1n });
    yield this.drive({ sleep_i: 1n });
    yield* this.idle(3);
    yield* this.reset();
  }

  /** A test on a free port, one among wrong instructions, and tests that a reset cuts off. */
  private *selfTests(): Cycles {
    const length = this.plan.testCases.length + this.plan.latency + 2;
    this.clearChance = 0;
    yield this.drive({ test_i: 1n });
    yield* this.idle(length);
    yield* this.idle(2 * length, { test_i: 1n, sleep_i: 1n });
    for (const i of indices(6 * length)) {
      this.clearChance = i < 2 * length ? 0 : 0.3;
      const retires = this.random.chance(0.4);
      const test_i = BigInt(i % 8 === 0);
      if (i % 16 === 5) yield this.retire({ ...CALL[i % CALL.length].row, trap: (i >> 4) % 2 });
      else
        yield this.drive({ test_i, rvfi_valid_i: BigInt(retires), flush_i: BigInt(i % 7 === 0) });
    }
    this.clearChance = 1;
    for (const clocks of [1, length - 6, length - 4, length]) {
      yield { ...this.drive(), reset: true };
      yield this.drive({ test_i: 1n });
      yield* this.idle(clocks);
    }
    yield* this.reset();
  }

  private *transfer(master: Master, request: Request): Cycles {
    const transfer = master.transfer(request);
    for (let next = transfer.next(); !next.done; ) {
      const rvfi_valid_i = BigInt(this.random.chance(0.3));
      next = transfer.next(yield this.drive({ ...next.value, rvfi_valid_i }, { usesBus: true }));
    }
  }

  private *software(master: Master): Cycles {
    const { random, plan } = this;
    const registers = slaveOf(plan)?.registers ?? [];
    const command = registers.find(({ name }) => name === "command")?.offset ?? 0;
    this.clearChance = 0;
    for (const i of indices(BUS_ACCESSES)) {
      const anywhere = Number(random.mixedBits(plan.addressWidth));
      const address = i % 10 === 9 ? anywhere : 4 * random.below(registers.length + 1);
      const write = { data: random.mixedBits(32), strobes: i % 8 ? random.mixedBits(4) : 15n };
      if (i % 8 === 0) yield* this.transfer(master, { address: command, write });
      yield* this.transfer(master, { address, write: random.chance(0.3) ? write : undefined });
      if (random.chance(0.3)) yield this.drive({}, { usesBus: true });
    }
    this.clearChance = 1;
    yield* this.reset();
  }

  private *play(member: Member): Cycles {
    const stimulus = member.block.stimulus(member.params, this.random);
    let outputs: Values = {};
    let tidier = new Tidier();
    for (const i of indices(cyclesOf(member))) {
      const next = stimulus.next(outputs);
      if (next.done) break;
      // The first errors come without a self-test, so that none can be missed because of one.
      this.testChance = i < cyclesOf(member) / 4 ? 0 : 0.1;
      const { inputs, reset } = next.value;
      const row = retirementAt(inputs);
      if (reset) tidier = new Tidier();
      const tidied =
        row && inputsFor(tidier.tidy(row, portOf("pc_wdata") in inputs), this.plan.fields);
      // A checker's stimulus makes some of its fields wrong on purpose, so it gets only those that it lacks.
      const given = member.pipeline ? { ...inputs, ...tidied } : { ...tidied, ...inputs };
      outputs = yield { ...this.drive(given), reset };
    }
    this.testChance = 0;
    yield* this.reset();
  }

  *run(): Cycles {
    for (;;) {
      yield* this.selfTests();
      yield* this.deadPort();
      yield* this.testsAtTimeout();
      yield* this.tiedPorts();
      yield* this.witnesses();
      yield* this.histories();
      if (this.master) yield* this.software(this.master);
      for (const member of this.plan.members) yield* this.play(member);
    }
  }
}

export function guardCycles({ members, bus }: Plan): number {
  const own = 2200 + (bus === "none" ? 0 : 10 * BUS_ACCESSES);
  return members.reduce((sum, member) => sum + cyclesOf(member), own);
}

/** The causes that a monitor's own stimulus reaches. A checker has a situation for each. */
function reachedBy(member: Member): string[] {
  const { pipeline, block, params } = member;
  const ofChecks = Object.keys(block.situations(params)).flatMap(
    (name) => /^alarm: (.*)/.exec(name)?.[1] ?? [],
  );
  return (pipeline?.reached ?? ofChecks).map((cause) => causeName(member, cause));
}

export function guardSituations(plan: Plan): Situations {
  const causes = [
    "dead_port",
    ...tiedFields(plan).map(zeroCause),
    ...plan.members.flatMap(reachedBy),
  ];
  return {
    ...(plan.bus !== "none" && BUSES[plan.bus].situations),
    ...situationsOf([
      ...causes.map((cause) => `an error: ${cause}`),
      ...["a self-test ends", "a self-test waits for a retirement", "an error during a self-test"],
    ]),
  };
}
