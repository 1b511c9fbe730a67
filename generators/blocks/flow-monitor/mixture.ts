/** Calls, returns, traps and errors in random order, so that each comes in every state that the others leave. */

import { parityOf } from "../../../base/math/bits.js";
import type { Random } from "../../../base/math/random.js";
import type { Retirement } from "../../../firmware/retirement.js";
import type { CheckedBlock } from "./blocks.js";
import type { FlowParams } from "./params.js";
import { diverted, loopsAt, runBlock, sampleBlocks } from "./scenarios.js";
import type { Walker } from "./walker.js";

type Move = () => Iterable<Retirement>;

const [MRET, ECALL] = [0x30200073, 0x73];
const LONGEST_LOOP = 80;

export function* mixture(
  params: FlowParams,
  walker: Walker,
  random: Random,
  count: number,
): Generator<Retirement> {
  const { checked, graph, maxLength } = params;
  const { plain, calls, returns, listed, unknownTargets, resumes, entries } = sampleBlocks(params);
  const shortest = (blocks: readonly CheckedBlock[]): CheckedBlock =>
    random.pick(blocks.slice(0, 4));
  const given = (
    blocks: readonly CheckedBlock[],
    weight: number,
    move: (block: CheckedBlock) => Iterable<Retirement>,
  ): Move[] => new Array(blocks.length > 0 ? weight : 0).fill(() => move(shortest(blocks)));
  const changed = (change: Partial<Retirement>): Retirement[] => [{ ...walker.step(), ...change }];
  const anywhere = (): number =>
    random.pick(checked)[random.pick(["start", "start", "last"] as const)];
  /** Another instruction in place of the next, with the same parity. */
  const replaced = (word: number): Retirement[] => {
    const row = walker.step();
    const parity = parityOf(((graph.at(row.pc_rdata)?.word ?? 0) ^ word) >>> 0);
    return [{ ...row, insn: word | (parity << 7) }];
  };
  function* enter({ start }: CheckedBlock, ...before: Retirement[]): Generator<Retirement> {
    yield* before;
    walker.interrupt(start);
    yield walker.step();
  }
  function* leave(block: CheckedBlock, isRight: boolean): Generator<Retirement> {
    yield* runBlock(walker, block);
    if (!isRight) walker.pc = anywhere();
    if (random.chance(0.8)) yield walker.step();
  }
  function* onlyMret({ start }: CheckedBlock): Generator<Retirement> {
    const { pc } = walker;
    walker.pc = start;
    yield* replaced(MRET);
    walker.pc = random.chance(0.5) ? pc : anywhere();
    yield walker.step();
  }
  /** The block's last instruction raises an exception, and so must not call, jump or return. */
  const faulting = (block: CheckedBlock): Iterable<Retirement> =>
    runBlock(walker, block, ({ pc_rdata }) => ({ trap: Number(pc_rdata === block.last) }));
  /** An instruction traps, and one or two handlers run. The last mostly returns to it or after it. */
  function* retry(entry: CheckedBlock): Generator<Retirement> {
    const row = walker.fault();
    const following = row.pc_rdata + ((row.insn & 3) === 3 ? 4 : 2);
    const second = random.pick(["none", "none", "nested", "chained"]);
    yield* enter(entry, row);
    if (second === "nested") yield* enter(entry);
    if (second !== "none") yield* runBlock(walker, shortest(resumes));
    if (second === "chained") yield* enter(entry);
    yield* runBlock(walker, shortest(resumes));
    walker.pc = random.pick([row.pc_rdata, row.pc_rdata, following, anywhere()]);
    yield* walker.finishBlock();
  }
  const jumps = [...returns, ...listed, ...unknownTargets];
  const moves: Move[] = [
    ...given(calls, 6, (block) => runBlock(walker, block)),
    ...given(returns, 4, (block) => leave(block, true)),
    ...given(returns, 2, (block) =>
      diverted(walker, block, random.pick([...graph.returnSites]) ?? 0),
    ),
    ...[returns, listed, unknownTargets].flatMap((blocks) =>
      given(blocks, 1, (block) => diverted(walker, block, anywhere())),
    ),
    ...given(listed, 1, (block) => leave(block, true)),
    ...given(entries, 5, (block) => enter(block)),
    ...given(entries, 1, (block) => enter(block, ...changed({ trap: 1 }))),
    ...given(entries, 1, (block) => enter(block, ...replaced(ECALL))),
    ...given(entries, 2, onlyMret),
    ...given(resumes.length > 0 ? entries : [], 3, retry),
    ...given(resumes, 4, (block) => leave(block, true)),
    ...given(resumes, 3, (block) => leave(block, false)),
    ...given(checked, 1, () =>
      faulting(random.pick([...calls, ...jumps, ...resumes]) ?? checked[0]),
    ),
    () => replaced(MRET),
    () =>
      changed({
        pc_rdata: random.pick([anywhere(), walker.pc + 1, (walker.pc ^ (1 << 30)) >>> 0]),
      }),
  ];
  if (plain.length > 0 && maxLength <= LONGEST_LOOP) {
    // An address outside the table restarts the length count, and so does the limit itself.
    const loops = (times: number): Retirement[] => loopsAt(plain[0], times);
    yield* [...loops(1), { ...loops(1)[0], pc_rdata: 1 }, ...loops(2 * maxLength)];
  }
  for (let i = 0; i < count; i++) yield* random.pick(moves)();
}
