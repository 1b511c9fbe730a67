/** Short runs of retirements that each provoke something, and the blocks that they need. */

import { parityOf } from "../../../base/math/bits.js";
import type { Random } from "../../../base/math/random.js";
import { type Instruction, isCall } from "../../../firmware/decode.js";
import type { Exit } from "../../../firmware/graph.js";
import { NO_RETIREMENT, type Retirement } from "../../../firmware/retirement.js";
import type { CheckedBlock } from "./blocks.js";
import type { Cause } from "./causes.js";
import { EVENTS } from "./checker.js";
import type { FlowParams } from "./params.js";
import { JUMP, type Walker } from "./walker.js";

/** A scene that would take more retirements than this is left out. */
const LONGEST = 80;

export interface Scene {
  /** The alarm and the events that it must bring about. */
  readonly cause?: Cause;
  readonly events?: readonly string[];
  play(walker: Walker, random: Random): Iterable<Retirement>;
}

function endOf({ instructions }: CheckedBlock): Instruction {
  return instructions[instructions.length - 1];
}

type Part = "plain" | "branches" | "calls" | "returns" | "listed" | "loose" | "resumes" | "entries";
type Cast = Record<Part, CheckedBlock[]>;

/** The shortest few blocks of each kind. None is a trap entry, but for those that are meant to be. */
function castOf({ graph, checked }: FlowParams): Cast {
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
    loose: where((block) => ["switch", "unresolved"].includes(exit(block)?.kind ?? "")),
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

function* through(
  walker: Walker,
  block: CheckedBlock,
  change: (row: Retirement, i: number) => Partial<Retirement> = () => ({}),
): Generator<Retirement> {
  yield* walker.goTo(block);
  yield* changed(walker.finishBlock(), change);
}

/** Runs through a block, whose last instruction then leads to `to`. */
function* diverted(walker: Walker, block: CheckedBlock, to: number): Generator<Retirement> {
  yield* through(walker, block, ({ pc_rdata }) =>
    pc_rdata === block.last ? { pc_wdata: to } : {},
  );
  walker.pc = to;
  yield walker.step();
}

function blockScenes({ maxLength, exceptions }: FlowParams, { plain }: Cast): Scene[] {
  const atFirst = (
    cause: Cause,
    change: (row: Retirement, random: Random) => Partial<Retirement>,
  ): Scene => ({
    cause,
    play: (walker, random) =>
      through(walker, random.pick(plain), (row, i) => (i === 0 ? change(row, random) : {})),
  });
  const spin: Scene = {
    cause: "length",
    *play(walker, random) {
      const block = random.pick(plain);
      yield* walker.goTo(block);
      const insn = JUMP | (parityOf(block.instructions[0].word) << 8);
      for (let i = 0; i < maxLength; i++)
        yield { ...NO_RETIREMENT, pc_rdata: block.start, pc_wdata: block.start, insn };
    },
  };
  return [
    { events: [EVENTS.checked], play: (walker, random) => through(walker, random.pick(plain)) },
    atFirst("instruction", ({ insn }, random) => ({
      insn: (insn ^ (4 << random.below(14))) >>> 0,
    })),
    atFirst("signature", ({ insn }) => ({ insn: (insn ^ 0x0c00) >>> 0 })),
    atFirst("jump", ({ pc_wdata }, random) => ({
      pc_wdata: (pc_wdata ^ (2 << random.below(5))) >>> 0,
    })),
    atFirst("break", ({ pc_rdata }) => ({ pc_rdata: pc_rdata + 2 })),
    atFirst("range", ({ pc_rdata }) => ({ pc_rdata: pc_rdata + 1 })),
    {
      ...atFirst("range", ({ pc_rdata }, random) => ({
        pc_rdata: (pc_rdata ^ (1 << random.below(32))) >>> 0,
      })),
      cause: undefined,
    },
    ...(exceptions === "ecall" ? [atFirst("trap", () => ({ trap: 1 }))] : []),
    ...(maxLength <= LONGEST ? [spin] : []),
  ];
}

function jumpScenes(params: FlowParams, cast: Cast): Scene[] {
  const { plain, branches, calls, returns, listed, loose } = cast;
  const { shadowStack, stackDepth, branchDirection } = params;
  const onward = (event: string, blocks: readonly CheckedBlock[]): Scene => ({
    events: [event],
    *play(walker, random) {
      yield* through(walker, random.pick(blocks));
      yield* walker.finishBlock();
    },
  });
  const callAndReturn = (cause: Cause | undefined, depth: number): Scene => ({
    cause,
    events: cause
      ? []
      : [EVENTS.returned, ...(shadowStack ? [depth > 1 ? EVENTS.overflow : EVENTS.matched] : [])],
    *play(walker, random) {
      const call = depth > 1 ? calls[0] : random.pick(calls);
      for (let i = 0; i < depth; i++) yield* through(walker, call);
      for (let i = 0; i < depth; i++)
        yield* diverted(walker, random.pick(returns), cause ? random.pick(plain).start : call.end);
    },
  });
  const wrongWay: Scene = {
    cause: "direction",
    play(walker, random) {
      const block = random.pick(branches);
      const sides = block.end + block.last + endOf(block).imm;
      return through(walker, block, ({ pc_rdata, pc_wdata }) =>
        pc_rdata === block.last ? { pc_wdata: (sides - pc_wdata) >>> 0 } : {},
      );
    },
  };
  const astray = (blocks: readonly CheckedBlock[], cause?: Cause): Scene => ({
    cause,
    play: (walker, random) => diverted(walker, random.pick(blocks), random.pick(plain).start),
  });
  const nests = calls.length > 0 && returns.length > 0;
  return [
    ...(listed.length > 0 ? [onward(EVENTS.labelled, listed), astray(listed)] : []),
    ...(loose.length > 0 ? [onward(EVENTS.loose, loose)] : []),
    ...(returns.length > 0 ? [astray(returns, "target")] : []),
    ...(nests ? [callAndReturn(undefined, 1)] : []),
    ...(nests && shadowStack ? [callAndReturn("return", 1)] : []),
    ...(nests && shadowStack && 8 * stackDepth <= LONGEST
      ? [callAndReturn(undefined, stackDepth + 1)]
      : []),
    ...(branches.length > 0 && branchDirection ? [wrongWay] : []),
  ];
}

function trapScenes({ nesting }: FlowParams, { plain, entries, resumes }: Cast): Scene[] {
  function* enter(walker: Walker, random: Random): Generator<Retirement> {
    walker.interrupt(random.pick(entries).start);
    yield walker.step();
  }
  const scene = (events: readonly string[], trap: number, middle: Scene["play"]): Scene => ({
    events,
    *play(walker, random) {
      yield* walker.goTo(random.pick(plain));
      yield { ...walker.step(), trap };
      yield* enter(walker, random);
      yield* middle(walker, random);
      yield* walker.finishBlock();
    },
  });
  const leave: Scene["play"] = (walker, random) => through(walker, random.pick(resumes));
  function* leaveElsewhere(walker: Walker, random: Random): Generator<Retirement> {
    yield* leave(walker, random);
    walker.teleport(random.pick(plain).last);
  }
  const crowded = scene([EVENTS.crowded], 0, function* (walker, random) {
    for (let i = 0; i < nesting; i++) yield* enter(walker, random);
    for (let i = 0; i < Math.min(3, nesting + 1); i++) yield* leave(walker, random);
  });
  return [
    scene([EVENTS.interrupted, EVENTS.resumed], 0, leave),
    scene([EVENTS.chained], 0, function* (walker, random) {
      yield* leave(walker, random);
      yield* enter(walker, random);
      yield* leave(walker, random);
    }),
    scene([EVENTS.elsewhere], 1, leaveElsewhere),
    scene([], 0, leaveElsewhere),
    ...(nesting <= LONGEST ? [crowded] : []),
  ];
}

/** The scenes that the program has the blocks for. */
export function scenesFor(params: FlowParams): Scene[] {
  const cast = castOf(params);
  if (cast.plain.length === 0) return [];
  const traps = cast.entries.length > 0 && cast.resumes.length > 0 ? trapScenes(params, cast) : [];
  return [...blockScenes(params, cast), ...jumpScenes(params, cast), ...traps];
}
