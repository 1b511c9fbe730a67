/** A stand-in for a core: it takes a random walk through a program's control-flow graph, with random operands. */

import type { Random } from "../../../base/math/random.js";
import { type Instruction, isCall, isTaken, targetOf } from "../../../firmware/decode.js";
import type { FlowGraph } from "../../../firmware/graph.js";
import { NO_RETIREMENT, type Retirement } from "../../../firmware/retirement.js";
import type { CheckedBlock } from "./blocks.js";

/** `jal x0, 0`, of even parity. */
export const JUMP = 0x0000006f;

/** Equal, less and greater: between them, they send every branch both ways. */
const OPERANDS = [
  [0, 0],
  [0, 1],
  [1, 0],
];

export class Walker {
  pc: number;
  private calls: number[] = [];
  private interrupted: number[] = [];
  private entering = false;
  private readonly blockEnds: ReadonlySet<number>;
  private readonly returnSites: readonly number[];

  constructor(
    private readonly graph: FlowGraph,
    private readonly blocks: readonly CheckedBlock[],
    private readonly random: Random,
  ) {
    this.pc = graph.image.elf.entry;
    this.blockEnds = new Set(blocks.map(({ last }) => last));
    this.returnSites = [...graph.returnSites];
  }

  /** Continues at `address`, with no open calls or traps. */
  restartAt(address: number): void {
    [this.pc, this.calls, this.interrupted] = [address, [], []];
  }

  interrupt(entry: number): void {
    this.interrupted.push(this.pc);
    [this.pc, this.entering] = [entry, true];
  }

  /** The retirements up to the end of the current block. */
  *finishBlock(): Generator<Retirement> {
    for (let row = this.step(); ; row = this.step()) {
      yield row;
      if (this.blockEnds.has(row.pc_rdata)) return;
    }
  }

  /** Reaches a block without losing synchronisation: a jump to it replaces the current block's last instruction. */
  *goTo({ start }: CheckedBlock): Generator<Retirement> {
    this.fetch();
    while (!this.blockEnds.has(this.pc)) yield this.step();
    const row = { ...NO_RETIREMENT, pc_rdata: this.pc, insn: JUMP, pc_wdata: start };
    const intr = Number(this.entering);
    [this.pc, this.entering] = [start, false];
    yield { ...row, intr };
  }

  /** The instruction at the PC. If there is none, as after a call that does not return, it moves to a random block. */
  private fetch(): Instruction {
    if (!this.graph.at(this.pc)) this.restartAt(this.random.pick(this.blocks).start);
    return this.graph.at(this.pc) as Instruction;
  }

  private word(): number {
    const { random } = this;
    return random.pick([
      0,
      1,
      2 ** 31,
      2 ** 32 - 1,
      ...[0, 1].map(() => Number(random.mixedBits(32))),
    ]);
  }

  private successor(instruction: Instruction, a: number, b: number): number {
    const { pc, graph, random } = this;
    const { flow, op, length } = instruction;
    const anywhere = random.pick(this.blocks).last;
    if (flow === "resume") return this.interrupted.pop() ?? anywhere;
    const exit = flow === "indirect" ? graph.exits.get(pc) : undefined;
    if (exit?.kind === "return")
      return this.calls.pop() ?? random.pick(this.returnSites) ?? anywhere;
    if (exit?.kind === "listed") {
      return (
        random.pick(exit.pointers && random.chance(0.5) ? graph.pointers : exit.targets) ??
        random.pick(graph.pointers) ??
        anywhere
      );
    }
    if (exit) return anywhere;
    const stays = flow === "branch" && !isTaken(op, a, length === 2 ? 0 : b);
    return (stays ? undefined : targetOf(pc, instruction)) ?? pc + length;
  }

  /** The next instruction raises an exception, and is retried after the handler. */
  fault(): Retirement {
    const { word } = this.fetch();
    const intr = Number(this.entering);
    this.entering = false;
    return {
      ...NO_RETIREMENT,
      pc_rdata: this.pc,
      pc_wdata: this.word(),
      insn: word,
      trap: 1,
      intr,
    };
  }

  /** A branch gets operands that send it to `toward`, if that is given. */
  step(toward?: number): Retirement {
    const instruction = this.fetch();
    const { pc, random } = this;
    const leadsThere = ([x, y]: number[]): boolean => this.successor(instruction, x, y) === toward;
    const isSteered = toward !== undefined && instruction.flow === "branch";
    const [a, b] = (isSteered && OPERANDS.find(leadsThere)) || [this.word(), this.word()];
    const next = this.successor(instruction, a, b) >>> 0;
    if (isCall(instruction)) this.calls.push(pc + instruction.length);
    const upperBits =
      instruction.length === 2 && random.chance(0.5) ? random.below(2 ** 16) << 16 : 0;
    const row = {
      ...NO_RETIREMENT,
      ...{ pc_rdata: pc, pc_wdata: next, insn: (instruction.word | upperBits) >>> 0 },
      ...{ intr: Number(this.entering), rs1_rdata: a, rs2_rdata: b },
    };
    [this.pc, this.entering] = [next, false];
    return row;
  }
}
