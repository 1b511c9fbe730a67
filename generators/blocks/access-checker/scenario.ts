/** A stimulus with accesses and PCs on both sides of every region boundary. */

import { indices } from "../../../base/math/bits.js";
import type { Random } from "../../../base/math/random.js";
import type { Extent } from "../../../firmware/image.js";
import { covers, EVERYWHERE } from "../../../firmware/places.js";
import { RandomCore, type Row, WORDS } from "../../parts/checker/random-core.js";
import { alarmScenario, type Scenario, withGaps } from "../../parts/checker/stimulus.js";
import { allWords, everyEncoding } from "../../parts/checker/words.js";
import type { Quirks } from "../../parts/cores/quirks.js";
import type { Assertion } from "./assertions.js";
import { RIGHTS, type Rights } from "./rights.js";
import { allRules, type Rule, type Rules } from "./rules.js";

/** jalr x1, 0(x6) */
const CALL = 0x000300e7;
/** Returns through ra and t0, in both lengths, and the jumps that differ from them in one register. */
const RETURNS = [0x00008067, 0x00028067, 0x8082, 0x8282, 0x00030067, 0x000080e7, 0x9282];
/** amoadd.w x0, x2, (x1) */
const ATOMIC = 0x0020a02f;
/** flw, c.flw, c.flwsp, c.fld, c.lbu and c.lhu; and c.sb, c.zext.b, andn, fsw and cm.push, which read nothing. */
const OTHER_EXTENSIONS = [
  0x0000a007, 0x6000, 0x6002, 0x2000, 0x8000, 0x8400, 0x8800, 0x9c61, 0x40007033, 0x0000a027,
  0xb842,
];
/** Every byte mask is tried in this many words of each rule. */
const MASKED_WORDS = 3;

function bordersOf(extents: readonly Extent[]): number[] {
  return extents
    .flatMap(({ start, end }) => [start - 1, start, end - 1, end])
    .map((at) => at >>> 0);
}

function valuesFor({ min, max, step, size, signed }: Assertion): number[] {
  const values = 2 ** (8 * size);
  const low = min ?? (signed ? -values / 2 : 0);
  const steps = step === undefined ? [] : [0, step, 0, step + 1, 0].map((by) => low + by);
  return [
    ...steps,
    ...(min === undefined ? [] : [min, min - 1]),
    ...(max === undefined ? [] : [max, max + 1]),
  ];
}

/** The PCs that the scenario uses, and the causes that none of them can raise. */
export function reachOf({ regions, assertions }: Rights): {
  code: number[];
  unreachable: string[];
} {
  const rules = allRules(regions);
  const named = regions.flatMap((region) => RIGHTS.flatMap((right) => region[right]?.code ?? []));
  const places = bordersOf([
    ...named,
    ...regions.flatMap(({ extents }) => extents),
    ...assertions.flatMap(({ except }) => except),
    EVERYWHERE,
  ]);
  const code = places
    .map((at) => at - (at % 2))
    .filter((pc) => !rules.execute.some(({ extents }) => covers(extents, pc)));
  const isOpen = (allowed: readonly Extent[]): boolean => code.some((pc) => !covers(allowed, pc));
  const checked = assertions.filter(
    ({ address, except }) =>
      isOpen(except) && !rules.write.some(({ extents }) => covers(extents, address)),
  );
  const reached = {
    execute: rules.execute.length > 0,
    ...Object.fromEntries(
      (["entry", "write", "read"] as const).map((cause) => [
        cause,
        rules[cause].some(({ holders }) => isOpen(holders.code)),
      ]),
    ),
    range: checked.some(({ min, max }) => (min ?? max) !== undefined),
    step: checked.some(
      ({ min, max, step }) => step !== undefined && (max ?? Infinity) - (min ?? 0) > step,
    ),
  };
  return { code, unreachable: Object.entries(reached).flatMap(([cause, is]) => (is ? [] : cause)) };
}

class ProbingCore extends RandomCore {
  constructor(
    random: Random,
    quirks: Quirks,
    private readonly code: readonly number[],
  ) {
    super(random, quirks);
  }

  /** The same row at an executable address outside `allowed`. */
  from(allowed: readonly Extent[], row: Row): Row {
    const places = this.code.filter((pc) => !covers(allowed, pc));
    return { ...row, pc_rdata: this.random.pick(places) ?? row.pc_rdata };
  }

  /** A load or store, with the address in x1 and the value in x2. */
  probe(
    stores: boolean,
    address: number,
    size: number,
    value = this.word(),
    byWord?: boolean,
  ): Row {
    [this.x[1], this.x[2]] = [address, value >>> 0];
    return this.execute((stores ? 0x00208023 : 0x00008183) | (Math.log2(size) << 12), { byWord });
  }

  /** An instruction that uses the right at this address. */
  use(right: keyof Rules, address: number): Row {
    if (right === "execute") return { ...this.run(WORDS.nop), pc_rdata: address };
    if (right === "entry") return { ...this.run(CALL), pc_wdata: address };
    return this.probe(right === "write", address, 1);
  }

  /** The same, from code that does not have the right. */
  misuse(right: keyof Rules, { holders, extents }: Rule, address = extents[0].start): Row {
    const row = this.use(right, address);
    return right === "execute" ? row : this.from(holders.code, row);
  }

  store({ address, size, except }: Assertion, value: number): Row {
    return this.from(except, this.probe(true, address, size, value));
  }
}

function listed(rules: Rules): [keyof Rules, Rule][] {
  return (["execute", "entry", "write", "read"] as const).flatMap((right) =>
    rules[right].map((rule): [keyof Rules, Rule] => [right, rule]),
  );
}

/** Both sides of each boundary of a rule's addresses, and of the code that has the right. */
function* ruleScenario(core: ProbingCore, right: keyof Rules, rule: Rule): Scenario {
  const { holders, extents } = rule;
  const borders = bordersOf(extents);
  yield* [
    { ...core.misuse(right, rule), trap: 1 },
    { ...core.misuse(right, rule), isVoid: true },
  ];
  for (const address of borders) yield core.misuse(right, rule, address);
  for (const pc_rdata of bordersOf(holders.code)) yield { ...core.misuse(right, rule), pc_rdata };
  if (right === "entry") for (const insn of RETURNS) yield { ...core.misuse(right, rule), insn };
  if (right !== "write" && right !== "read") return;

  for (const address of borders)
    for (const size of [2, 4])
      yield core.from(
        holders.code,
        core.probe(right === "write", address - (address % size), size),
      );
  // Misaligned accesses that end on either side of each boundary, and that wrap around to 0.
  for (const last of [...borders, 0, 1, 2])
    for (const size of [2, 4])
      yield core.from(holders.code, core.probe(right === "write", (last + 1 - size) >>> 0, size));
  const atomic = { ...core.complete(ATOMIC), mem_addr: (extents[0].start & ~3) >>> 0 };
  yield core.from(holders.code, { ...atomic, mem_rmask: 15, mem_wmask: 15 });
  // A boundary inside a word tells the byte lanes apart.
  const edges = extents.flatMap(({ start, end }) => [start, end - 1]);
  const inner = extents.flatMap(({ start, end }) => [start, end]).filter((at) => at % 4 !== 0);
  for (const address of [...inner, ...edges].slice(0, MASKED_WORDS)) {
    for (const offset of indices(4)) {
      const mem_addr = address - (address % 4) + offset;
      for (const byWord of [false, true])
        yield core.from(holders.code, core.probe(right === "write", mem_addr, 1, 0, byWord));
      for (const mask of indices(16).filter((one) => offset === 0 || one < 4 || one > 13)) {
        const row = { ...core.complete(ATOMIC), mem_addr, mem_rmask: 0, mem_wmask: 0 };
        yield core.from(holders.code, { ...row, [`mem_${right[0]}mask`]: mask });
      }
    }
  }
}

/** Each store that must not count as the previous value, and each that makes it unknown. */
function* assertionScenario(core: ProbingCore, assertion: Assertion): Scenario {
  const { address, size, min = 0, max = min, step = 0, except } = assertion;
  const far = min + step + 1;
  const between: Scenario = [
    ...[
      { ...core.store(assertion, far), trap: 1 },
      { ...core.store(assertion, far), isVoid: true },
    ],
    ...[core.from(except, core.probe(false, address, size)), "reset" as const],
    ...indices(4).map((lane) =>
      core.from(except, core.probe(true, address - (address % 4) + lane, 1)),
    ),
    ...[1, 2, 3].map((below) => core.from(except, core.probe(true, (address - below) >>> 0, 4))),
    core.from(except, core.probe(true, (address ^ 4) >>> 0, size, far)),
    ...bordersOf(except).map((pc_rdata) => ({ ...core.store(assertion, max + 1), pc_rdata })),
  ];
  for (const one of between) yield* [core.store(assertion, min), one, core.store(assertion, far)];
  for (const bit of indices(8 * size))
    yield* [core.store(assertion, max), core.store(assertion, max ^ (1 << bit))];
}

/** Every encoding jumps into a guarded region, and has a read mask at a guarded address. */
function* encodingScenario(core: ProbingCore, rules: Rules): Scenario {
  for (const right of ["entry", "read"] as const) {
    for (const rule of rules[right].slice(0, 1)) {
      for (const insn of [...OTHER_EXTENSIONS, ...allWords(everyEncoding(core.random))]) {
        const row = core.misuse(right, rule, core.random.pick(bordersOf(rule.extents)));
        yield {
          ...core.corrupted(row, "insn", row.insn ^ insn),
          mem_rmask: row.mem_rmask & -row.mem_rmask,
        };
      }
    }
  }
}

function* randomScenario(core: ProbingCore, { regions, assertions }: Rights): Scenario {
  const { random } = core;
  const borders = bordersOf(regions.flatMap(({ extents }) => extents));
  const fields = ["pc_rdata", "trap", "insn", "mem_addr", "mem_rmask", "mem_wmask"] as const;
  for (let i = 0; i < 150; i++) {
    const assertion = random.chance(0.3) ? random.pick(assertions) : undefined;
    const size = random.pick([1, 2, 4]);
    const address = assertion
      ? assertion.address + random.below(assertion.size)
      : random.pick(borders);
    const value = assertion ? random.pick(valuesFor(assertion)) : core.value();
    const access = core.probe(random.chance(0.6), address - (address % size), size, value);
    const other = { ...core.run(), pc_wdata: random.pick(borders) };
    const row = core.from([], random.chance(0.75) ? access : other);
    yield random.chance(0.2) ? core.corrupted(row, random.pick(fields)) : row;
  }
}

export function* accessScenario(rights: Rights, random: Random, quirks: Quirks): Scenario {
  const { regions, assertions } = rights;
  const [core, rules] = [new ProbingCore(random, quirks, reachOf(rights).code), allRules(regions)];
  for (const [right, rule] of listed(rules)) yield core.misuse(right, rule);
  for (const assertion of assertions)
    for (const value of valuesFor(assertion)) yield core.store(assertion, value);
  yield* alarmScenario(() => [
    ...assertions
      .slice(0, 1)
      .flatMap((one) => valuesFor(one).map((value) => core.store(one, value))),
    ...listed(rules)
      .slice(0, 1)
      .map(([right, rule]) => core.misuse(right, rule)),
  ]);
  for (const [right, rule] of listed(rules)) yield* ruleScenario(core, right, rule);
  for (const assertion of assertions) yield* assertionScenario(core, assertion);
  yield* encodingScenario(core, rules);
  yield* withGaps(randomScenario(core, rights), random, 0.2);
}

/** An upper bound on the length of the scenario. */
export function accessCycles({ regions, assertions }: Rights): number {
  const rules = allRules(regions);
  const lengths = [
    ...listed(rules).map(
      ([, { extents, holders }]) => 160 + 20 * extents.length + 4 * holders.code.length,
    ),
    ...assertions.map(({ except }) => 120 + 12 * except.length),
    ...[rules.entry, rules.read].map(({ length }) => (length > 0 ? 820 : 0)),
  ];
  return lengths.reduce((sum, length) => sum + length, 450);
}
