/** Runs that start at a reset and follow the program, some up to a single error. The oracle can judge all of such a run. */

import type { Random } from "../../../base/math/random.js";
import { type Instruction, isCall, targetOf } from "../../../firmware/decode.js";
import type { Retirement } from "../../../firmware/retirement.js";
import { type CheckedBlock, endOf } from "./blocks.js";
import type { FlowParams } from "./params.js";
import type { Walker } from "./walker.js";

type Rows = Generator<Retirement, void>;
type Test = (block: CheckedBlock) => boolean;

/** A handler or a route that takes more retirements than this is given up. */
const MAX_RETIREMENTS = 80;

export class Episodes {
  private readonly blockAt: ReadonlyMap<number, CheckedBlock>;
  private readonly traps: readonly number[];

  constructor(
    private readonly params: FlowParams,
    private readonly walker: Walker,
    private readonly random: Random,
  ) {
    this.blockAt = new Map(params.checked.map((block) => [block.start, block]));
    this.traps = [...params.graph.traps];
  }

  /** The blocks to which this one leads with no indirect jump. */
  private successors(block: CheckedBlock): CheckedBlock[] {
    const last = endOf(block);
    const fallsThrough = last.flow === "next" || last.flow === "branch";
    return [targetOf(block.last, last), fallsThrough ? block.end : undefined].flatMap(
      (address) => this.blockAt.get(address ?? -1) ?? [],
    );
  }

  /** A short chain of blocks. The second passes `isFirst`, and the last passes `isGoal`. */
  private route(isGoal: Test, isFirst: Test): CheckedBlock[] | undefined {
    const { checked } = this.params;
    const offset = this.random.below(checked.length);
    const routes = [...checked.slice(offset), ...checked.slice(0, offset)].flatMap((block) =>
      this.successors(block).flatMap((next) => (isFirst(next) ? [[block, next]] : [])),
    );
    const seen = new Set<CheckedBlock>();
    for (const route of routes) {
      const end = route[route.length - 1];
      if (isGoal(end)) return route;
      if (seen.has(end)) continue;
      seen.add(end);
      for (const next of this.successors(end)) routes.push([...route, next]);
    }
    return undefined;
  }

  /** Starts at the end of a block, goes on to a block that passes `isGoal`, and plays `rest` there. */
  private *reach(isGoal: Test, rest: (block: CheckedBlock) => Rows, isFirst = isGoal): Rows {
    const { walker } = this;
    const route = this.route(isGoal, isFirst);
    if (!route) return;
    walker.restartAt(route[0].last);
    for (const [i, next] of route.slice(1).entries()) {
      yield* this.until(route[i].last);
      yield walker.step(next.start);
    }
    yield* rest(route[route.length - 1]);
  }

  private *until(address: number): Rows {
    for (let i = 0; i < MAX_RETIREMENTS && this.walker.pc !== address; i++)
      yield this.walker.step();
  }

  /** Takes a trap, and runs its handler up to and including the mret. */
  private *handler(): Rows {
    const { walker } = this;
    if (this.traps.length === 0) return;
    walker.interrupt(this.random.pick(this.traps));
    for (let [i, hasReturned] = [0, false]; i < MAX_RETIREMENTS && !hasReturned; i++) {
      hasReturned = this.params.graph.at(walker.pc)?.flow === "resume";
      yield walker.step();
    }
  }

  /** A walk with interrupts, and with exceptions that the handler retries. */
  private *legal(start: number, steps: number): Rows {
    const { walker, random, traps, params } = this;
    walker.restartAt(start);
    for (let i = 0; i < steps; i++) {
      const isTrap = traps.length > 0 && random.chance(0.04);
      if (isTrap && params.exceptions === "any" && random.chance(0.3)) yield walker.fault();
      if (isTrap) walker.interrupt(random.pick(traps));
      yield walker.step();
    }
  }

  private *changed(change: (row: Retirement) => Partial<Retirement>): Rows {
    const row = this.walker.step();
    yield { ...row, ...change(row) };
  }

  /** The block's last instruction leads to `to`. */
  private *diverted({ last }: CheckedBlock, to: number): Rows {
    yield* this.until(last);
    yield* this.changed(() => ({ pc_wdata: to }));
    this.walker.pc = to;
    yield* this.changed(() => ({ pc_rdata: to }));
  }

  /** Two wrong bits in a block's first word, which leave its parity right. */
  private *damaged({ last }: CheckedBlock, trap?: "interrupt" | "exception"): Rows {
    yield* this.changed(({ insn }) => ({ insn: (insn ^ (0x180 << this.random.below(4))) >>> 0 }));
    if (trap === "exception") yield this.walker.fault();
    if (trap) yield* this.handler();
    yield* this.until(last);
    yield this.walker.step();
  }

  /** The first instruction traps, and the program goes on with no handler. */
  private *falseTrap(): Rows {
    this.walker.restartAt(this.params.graph.image.elf.entry);
    yield* this.changed(() => ({ trap: 1 }));
    yield this.walker.step();
  }

  private *wrongMret(): Rows {
    yield this.walker.step();
    yield* this.handler();
    this.walker.restartAt(this.random.pick(this.params.checked).last);
    yield this.walker.step();
  }

  /** An instruction traps, and its handler returns to `to`, or to the same instruction. */
  private *afterException(to?: (pc: number) => number): Rows {
    const { walker } = this;
    const row = walker.fault();
    yield row;
    yield* this.handler();
    if (to) walker.pc = to(row.pc_rdata);
    yield* walker.finishBlock();
  }

  /** Each episode is lazy, and must be played whole before the next is taken. */
  *all(): Generator<Rows> {
    const { random, params } = this;
    const { graph, checked } = params;
    const ends =
      (test: (last: Instruction) => boolean): Test =>
      (block) =>
        test(endOf(block));
    const exits =
      (kind: string): Test =>
      (block) =>
        endOf(block).flow === "indirect" && graph.exits.get(block.last)?.kind === kind;
    const isDirect: Test = (block) => this.successors(block).length > 0;
    const isLong: Test = (block) => isDirect(block) && block.instructions.length > 1;
    const anywhere = (): number => random.pick(checked).start;
    const flipped = (value: number, low: number, high: number): number =>
      (value ^ (1 << (low + random.below(high - low)))) >>> 0;
    const atEntry = (change: (row: Retirement) => Partial<Retirement>): Rows => {
      this.walker.restartAt(graph.image.elf.entry);
      return this.changed(change);
    };

    yield this.legal(graph.image.elf.entry, 60);
    yield atEntry(({ insn }) => ({ insn: flipped(insn, 2, 16) }));
    yield atEntry(({ pc_rdata }) => ({ pc_rdata: flipped(pc_rdata, 0, 32) }));
    if (params.exceptions === "ecall") yield atEntry(() => ({ trap: 1 }));
    if (params.rules.requiresHandlers) yield this.falseTrap();
    yield this.reach(isLong, (block) => this.damaged(block));
    yield this.reach(isDirect, () => this.changed(() => ({ pc_rdata: anywhere() })));
    yield this.reach(isDirect, (block) => this.diverted(block, flipped(block.end, 0, 32)));
    for (const kind of ["return", "listed"])
      yield this.reach(exits(kind), (block) => this.diverted(block, anywhere()));
    const site = random.pick([...graph.returnSites]);
    yield this.reach(exits("return"), (block) => this.diverted(block, site), ends(isCall));
    if (params.branchDirection) {
      const isBranch = ends(({ flow }) => flow === "branch");
      yield this.reach(isBranch, (block) => this.diverted(block, block.end));
    }
    if (this.traps.length > 0) {
      yield this.reach(isLong, (block) => this.damaged(block, "interrupt"));
      yield this.reach(isLong, () => this.wrongMret());
    }
    if (this.traps.length > 0 && params.exceptions === "any") {
      const following = (pc: number): number => pc + (graph.at(pc)?.length ?? 4);
      yield this.reach(isLong, (block) => this.damaged(block, "exception"));
      for (const to of [undefined, following, anywhere])
        yield this.reach(isLong, () => this.afterException(to));
    }
    for (let i = 0; i < 3; i++) yield this.legal(anywhere(), 30);
  }
}
