/** Directed scenarios: short runs of retirements that each cause one alarm or one situation to be covered. */

import { parityOf } from "../../../base/math/bits.js";
import type { Random } from "../../../base/math/random.js";
import { isCall } from "../../../firmware/decode.js";
import type { Exit } from "../../../firmware/graph.js";
import { NO_RETIREMENT, type Retirement } from "../../../firmware/retirement.js";
import { type CheckedBlock, endOf } from "./blocks.js";
import type { Cause } from "./causes.js";
import { EVENTS } from "./checker.js";
import { ZCMP_KINDS } from "./core.js";
import type { FlowParams } from "./params.js";
import { JUMP, type Walker } from "./walker.js";

/** A scenario that would take more retirements than this is left out. */
const MAX_RETIREMENTS = 80;

export interface Scenario {
  /** The alarm and the events that it must bring about. */
  readonly cause?: Cause;
  readonly events?: readonly string[];
  play(walker: Walker, random: Random): Iterable<Retirement>;
}

type BlockKind =
  "plain" | "branches" | "calls" | "returns" | "listed" | "unknownTargets" | "resumes" | "entries";
type SampleBlocks = Record<BlockKind, CheckedBlock[]>;

/** The shortest few blocks of each kind. Only `entries` holds trap entries. */
export function sampleBlocks({ graph, checked }: FlowParams): SampleBlocks {
  const sorted = checked.toSorted((a, b) => a.instructions.length - b.instructions.length);
  const where = (test: (block: CheckedBlock) => boolean): CheckedBlock[] =>
    sorted.filter((block) => !graph.traps.has(block.start) && test(block)).slice(0, 12);
  const exit = (block: CheckedBlock, flow = "indirect"): Exit | undefined =>
    endOf(block).flow === flow ? graph.exits.get(block.last) : undefined;
  const isCode = (address: number): boolean => graph.at(address) !== undefined;
  return {
    plain: where(
      ({ instructions, start }) =>
        instructions.length > 1 && instructions[0].flow === "next" && !graph.returnSites.has(start),
    ),
    branches: where(
      (block) => endOf(block).flow === "branch" && endOf(block).imm !== endOf(block).length,
    ),
    calls: where(
      (block) =>
        isCall(endOf(block)) &&
        endOf(block).flow === "jump" &&
        isCode(block.end) &&
        isCode(block.last + endOf(block).imm),
    ),
    returns: where((block) => exit(block)?.kind === "return"),
    listed: where((block) => {
      const found = exit(block);
      return (
        found?.kind === "listed" &&
        [...found.targets, ...(found.pointers ? graph.pointers : [])].some(isCode)
      );
    }),
    unknownTargets: where((block) => ["switch", "unresolved"].includes(exit(block)?.kind ?? "")),
    resumes: where((block) => exit(block, "resume") !== undefined),
    entries: sorted.filter(
      (block) => graph.traps.has(block.start) && endOf(block).flow !== "resume",
    ),
  };
}

function* changed(
  rows: Iterable<Retirement>,
  change: (row: Retirement, i: number) => Partial<Retirement>,
): Generator<Retirement> {
  let i = 0;
  for (const row of rows) yield { ...row, ...change(row, i++) };
}

export function* runBlock(
  walker: Walker,
  block: CheckedBlock,
  change: (row: Retirement, i: number) => Partial<Retirement> = () => ({}),
): Generator<Retirement> {
  yield* walker.goTo(block);
  yield* changed(walker.finishBlock(), change);
}

/** Runs through a block, whose last instruction then leads to `to`. */
export function* diverted(walker: Walker, block: CheckedBlock, to: number): Generator<Retirement> {
  yield* runBlock(walker, block, ({ pc_rdata }) =>
    pc_rdata === block.last ? { pc_wdata: to } : {},
  );
  walker.pc = to;
  yield walker.step();
}

/** A jump to itself, with the right parity, in place of a block's first instruction. */
export function loopsAt({ start, instructions }: CheckedBlock, count: number): Retirement[] {
  const insn = JUMP | (parityOf(instructions[0].word) << 8);
  return new Array(count).fill({ ...NO_RETIREMENT, pc_rdata: start, pc_wdata: start, insn });
}

function blockScenarios(
  { maxLength, exceptions, rules }: FlowParams,
  { plain }: SampleBlocks,
): Scenario[] {
  const corruptFirst = (
    cause: Cause,
    change: (row: Retirement, random: Random) => Partial<Retirement>,
  ): Scenario => ({
    cause,
    play: (walker, random) =>
      runBlock(walker, random.pick(plain), (row, i) => (i === 0 ? change(row, random) : {})),
  });
  const endlessBlock: Scenario = {
    cause: "length",
    *play(walker, random) {
      const block = random.pick(plain);
      yield* walker.goTo(block);
      yield* loopsAt(block, maxLength);
    },
  };
  return [
    { events: [EVENTS.checked], play: (walker, random) => runBlock(walker, random.pick(plain)) },
    corruptFirst("instruction", ({ insn }, random) => ({
      insn: (insn ^ (4 << random.below(14))) >>> 0,
    })),
    corruptFirst("signature", ({ insn }) => ({ insn: (insn ^ 0x0c00) >>> 0 })),
    corruptFirst("jump", ({ pc_wdata }, random) => ({
      pc_wdata: (pc_wdata ^ (2 << random.below(5))) >>> 0,
    })),
    corruptFirst("break", ({ pc_rdata }) => ({ pc_rdata: pc_rdata + 2 })),
    corruptFirst("range", ({ pc_rdata }) => ({ pc_rdata: pc_rdata + 1 })),
    {
      ...corruptFirst("range", ({ pc_rdata }, random) => ({
        pc_rdata: (pc_rdata ^ (1 << random.below(32))) >>> 0,
      })),
      cause: undefined,
    },
    ...(exceptions === "ecall" ? [corruptFirst("trap", () => ({ trap: 1 }))] : []),
    ...(rules.requiresHandlers ? [corruptFirst("break", () => ({ trap: 1 }))] : []),
    ...(maxLength <= MAX_RETIREMENTS ? [endlessBlock] : []),
  ];
}

function jumpScenarios(params: FlowParams, samples: SampleBlocks): Scenario[] {
  const { plain, branches, calls, returns, listed, unknownTargets } = samples;
  const { shadowStack, stackDepth, branchDirection } = params;
  const legalJump = (event: string, blocks: readonly CheckedBlock[]): Scenario => ({
    events: [event],
    *play(walker, random) {
      yield* runBlock(walker, random.pick(blocks));
      yield* walker.finishBlock();
    },
  });
  const callAndReturn = (cause: Cause | undefined, depth: number): Scenario => ({
    cause,
    events: cause
      ? []
      : [EVENTS.returned, ...(shadowStack ? [depth > 1 ? EVENTS.overflow : EVENTS.matched] : [])],
    *play(walker, random) {
      const call = depth > 1 ? calls[0] : random.pick(calls);
      for (let i = 0; i < depth; i++) yield* runBlock(walker, call);
      for (let i = 0; i < depth; i++)
        yield* diverted(walker, random.pick(returns), cause ? random.pick(plain).start : call.end);
    },
  });
  const wrongWay: Scenario = {
    cause: "direction",
    play(walker, random) {
      const block = random.pick(branches);
      const sides = block.end + block.last + endOf(block).imm;
      return runBlock(walker, block, ({ pc_rdata, pc_wdata }) =>
        pc_rdata === block.last ? { pc_wdata: (sides - pc_wdata) >>> 0 } : {},
      );
    },
  };
  const wrongTarget = (blocks: readonly CheckedBlock[], cause?: Cause): Scenario => ({
    cause,
    play: (walker, random) => diverted(walker, random.pick(blocks), random.pick(plain).start),
  });
  const nests = calls.length > 0 && returns.length > 0;
  return [
    ...(listed.length > 0 ? [legalJump(EVENTS.labelled, listed), wrongTarget(listed)] : []),
    ...(unknownTargets.length > 0 ? [legalJump(EVENTS.unknownTarget, unknownTargets)] : []),
    ...(returns.length > 0 ? [wrongTarget(returns, "target")] : []),
    ...(nests ? [callAndReturn(undefined, 1)] : []),
    ...(nests && shadowStack ? [callAndReturn("return", 1)] : []),
    ...(nests && shadowStack && 8 * stackDepth <= MAX_RETIREMENTS
      ? [callAndReturn(undefined, stackDepth + 1)]
      : []),
    ...(branches.length > 0 && branchDirection ? [wrongWay] : []),
  ];
}

function trapScenarios(
  { nesting, graph, rules }: FlowParams,
  { plain, entries, resumes }: SampleBlocks,
): Scenario[] {
  function* enter(walker: Walker, random: Random): Generator<Retirement> {
    // A vector may jump to another entry, and a trap to the expected PC cannot be seen.
    const visible = entries.filter(({ start }) => start !== walker.pc);
    walker.interrupt((random.pick(visible) ?? entries[0]).start);
    yield walker.step();
  }
  const scenario = (
    events: readonly string[],
    trap: number,
    middle: Scenario["play"],
  ): Scenario => ({
    events,
    *play(walker, random) {
      yield* walker.goTo(random.pick(plain));
      yield { ...walker.step(), trap };
      yield* enter(walker, random);
      yield* middle(walker, random);
      yield* walker.finishBlock();
    },
  });
  const leave: Scenario["play"] = (walker, random) => runBlock(walker, random.pick(resumes));
  function* leaveElsewhere(walker: Walker, random: Random): Generator<Retirement> {
    yield* leave(walker, random);
    walker.restartAt(random.pick(plain).last);
  }
  const trapOverflow = scenario([EVENTS.trapOverflow], 0, function* (walker, random) {
    for (let i = 0; i < nesting; i++) yield* enter(walker, random);
    for (let i = 0; i < Math.min(3, nesting + 1); i++) yield* leave(walker, random);
  });
  const returning = resumes.filter(({ last }) => graph.exits.get(last)?.kind === "return");
  const retry: Scenario = {
    events: [EVENTS.retried],
    *play(walker, random) {
      yield* walker.goTo(random.pick(plain));
      if (random.chance(0.5)) yield walker.step();
      yield walker.fault();
      yield* enter(walker, random);
      yield* runBlock(walker, random.pick(returning));
      yield* walker.finishBlock();
    },
  };
  return [
    ...(returning.length > 0 ? [retry] : []),
    scenario([EVENTS.interrupted, EVENTS.resumed], 0, leave),
    scenario([EVENTS.chained], 0, function* (walker, random) {
      yield* leave(walker, random);
      yield* enter(walker, random);
      yield* leave(walker, random);
    }),
    scenario(rules.fixesTrapReturns ? [] : [EVENTS.elsewhere], 1, leaveElsewhere),
    scenario([], 0, leaveElsewhere),
    ...(nesting <= MAX_RETIREMENTS ? [trapOverflow] : []),
  ];
}

function zcmpScenarios({ rules, checked }: FlowParams): Scenario[] {
  const blocks = checked.filter(({ instructions }) =>
    instructions.some(({ word }) => Object.values(ZCMP_KINDS).includes(word)),
  );
  if (rules.zcmp !== "kinds" || blocks.length === 0) return [];
  function* play(walker: Walker, random: Random): Generator<Retirement> {
    for (let i = 0; i < 5; i++) yield* runBlock(walker, random.pick(blocks));
  }
  return [{ events: [EVENTS.microOps], play }];
}

/** The scenarios that the program has the blocks for. */
export function scenariosFor(params: FlowParams): Scenario[] {
  const samples = sampleBlocks(params);
  if (samples.plain.length === 0) return [];
  const traps =
    samples.entries.length > 0 && samples.resumes.length > 0 ? trapScenarios(params, samples) : [];
  return [
    ...blockScenarios(params, samples),
    ...jumpScenarios(params, samples),
    ...traps,
    ...zcmpScenarios(params),
  ];
}
