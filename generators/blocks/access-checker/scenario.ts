/** A stimulus with accesses and PCs on both sides of every region boundary. */

import type { Random } from "../../../base/math/random.js";
import type { Extent } from "../../../firmware/image.js";
import { covers, EVERYWHERE } from "../../../firmware/places.js";
import type { Retirement } from "../../../firmware/retirement.js";
import { RandomCore, WORDS } from "../../parts/checker/random-core.js";
import type { Scenario } from "../../parts/checker/stimulus.js";
import type { Assertion } from "./assertions.js";
import { RIGHTS, type Rights } from "./rights.js";
import { allRules } from "./rules.js";

/** jalr x1, 0(x6); ret */
const [CALL, RETURN] = [0x000300e7, 0x00008067];

function bordersOf(extents: readonly Extent[]): number[] {
  return extents
    .flatMap(({ start, end }) => [start - 1, start, end - 1, end])
    .map((at) => at >>> 0);
}

class ProbingCore extends RandomCore {
  /** A load or store, with the address in x1 and the value in x2. */
  probe(stores: boolean, address: number, size: number, value: number): Retirement {
    [this.x[1], this.x[2]] = [address, value >>> 0];
    return this.run((stores ? 0x00208023 : 0x00008183) | (Math.log2(size) << 12));
  }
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

export function* accessScenario(rights: Rights, random: Random): Scenario {
  const { regions, assertions } = rights;
  const [core, rules, { code }] = [new ProbingCore(random), allRules(regions), reachOf(rights)];
  const from = (allowed: readonly Extent[], row: Retirement): Retirement => {
    const places = code.filter((pc) => !covers(allowed, pc));
    return { ...row, pc_rdata: random.pick(places) ?? row.pc_rdata };
  };
  for (const {
    extents: [{ start }],
  } of rules.execute)
    yield { ...core.run(WORDS.nop), pc_rdata: start };
  for (const { holders, extents } of rules.entry)
    for (const insn of [CALL, RETURN])
      yield from(holders.code, { ...core.run(insn), pc_wdata: extents[0].start });
  for (const right of ["write", "read"] as const)
    for (const { holders, extents } of rules[right])
      yield from(holders.code, core.probe(right === "write", extents[0].start, 1, 0));
  for (const assertion of assertions)
    for (const value of valuesFor(assertion))
      yield from(assertion.except, core.probe(true, assertion.address, assertion.size, value));

  const borders = bordersOf(regions.flatMap(({ extents }) => extents));
  for (let i = 0; i < 150; i++) {
    const assertion = random.chance(0.3) ? random.pick(assertions) : undefined;
    const size = random.pick([1, 2, 4]);
    const address = assertion
      ? assertion.address + random.below(assertion.size)
      : random.pick(borders);
    const value = assertion ? random.pick(valuesFor(assertion)) : core.value();
    const access = core.probe(random.chance(0.6), address - (address % size), size, value);
    const other = { ...core.run(), pc_wdata: random.pick(borders) };
    const row = from([], random.chance(0.75) ? access : other);
    const field = random.pick([
      "pc_rdata",
      "trap",
      "insn",
      "mem_addr",
      "mem_rmask",
      "mem_wmask",
    ] as const);
    yield random.chance(0.2) ? core.corrupted(row, field) : row;
  }
}
