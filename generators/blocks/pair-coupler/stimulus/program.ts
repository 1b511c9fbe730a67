/** Random instructions for the stimulus, with only the fields that the coupler sees. */

import type { Random } from "../../../../base/math/random.js";
import type { Values } from "../../../contract/model.js";
import { type CouplerParams, isWithin, WINDOW_BYTES, WORDS } from "../params.js";

export interface Step {
  /** The retirement, keyed by RVFI field name. */
  readonly record: Values;
  readonly request?: Readonly<Record<"addr" | "wstrb" | "wdata", bigint>>;
  readonly sleeps?: boolean;
  /** For each field of the retirement, the bits that have no meaning and so may differ between the cores. */
  readonly spare?: Values;
}

const [ECALL, EBREAK, MRET, ADDI] = [0x73, 0x10_0073, 0x3020_0073, 0x13];
const WORD = 0xffff_ffffn;

export const CSR = {
  ...{ mstatus: 0x300, mie: 0x304, mtvec: 0x305, mscratch: 0x340, mepc: 0x341, mcause: 0x342 },
  ...{ mtval: 0x343, pmpcfg: 0x3a0, minstret: 0xb02, cycle: 0xc00, mhartid: 0xf14 },
};
export const [WRITE, SET, CLEAR] = [1, 2, 3];

/**
 * A short routine has only the loads that the coupler follows, and a whole one reads every CSR too.
 * The other two run the instruction that raised the latest exception, which traps again or does not.
 */
export type Routine = "short" | "whole" | "repeats" | "fails to repeat";

export class Program {
  constructor(
    private readonly params: CouplerParams,
    private readonly random: Random,
  ) {}

  plain(insn = ADDI + 128 * this.random.below(2 ** 25), more: Values = {}): Step {
    const { random } = this;
    const record = {
      ...{ insn: BigInt(insn), pc_wdata: random.mixedBits(32), trap: 0n, intr: 0n },
      ...{
        rs1_rdata: random.mixedBits(32),
        rd_addr: random.chance(0.1) ? 0n : random.mixedBits(5),
        rd_wdata: random.mixedBits(32),
      },
    };
    const readsRs1 = insn % 128 === ECALL ? [1, 2, 3].includes((insn >> 12) & 7) : more.trap;
    const spare = {
      ...{ insn: insn % 128 === ECALL ? 0n : WORD - 127n, pc_wdata: 1n },
      ...{
        rs1_rdata: readsRs1 ? 0n : WORD,
        rd_wdata: (more.rd_addr ?? record.rd_addr) ? 0n : WORD,
      },
    };
    return { record: { ...record, ...more }, spare };
  }

  sleep(): Step {
    return { ...this.plain(), sleeps: true };
  }

  ecall(): Step {
    return this.plain(ECALL, { trap: 1n });
  }

  /** Any exception but ecall. */
  exception(): Step {
    return this.plain(undefined, { trap: 1n });
  }

  mret(): Step {
    return this.plain(MRET);
  }

  /** The step with another opcode, so that only its upper bits look like a SYSTEM instruction. */
  lookalike(step: Step): Step {
    return { record: { ...step.record, insn: step.record.insn ^ BigInt(ECALL ^ ADDI) } };
  }

  /** The first instruction of a handler. */
  interrupted(): Step {
    return this.plain(undefined, { intr: 1n });
  }

  private access(addr: bigint, writes: boolean): Step {
    const wstrb = BigInt(writes ? 1 + this.random.below(15) : 0);
    return { ...this.plain(), request: { addr, wstrb, wdata: this.random.mixedBits(32) } };
  }

  memory(writes: boolean, given?: number): Step {
    const { random, params } = this;
    const offset = given ?? random.below(random.pick([16, 256, params.memorySize]));
    return this.access(params.memoryBase + BigInt(offset), writes);
  }

  /** An I/O access whose address is one bit away from the memory or from the window. */
  device(): Step {
    const { random } = this;
    const { memoryBase, memorySize, window = memoryBase } = this.params;
    for (;;) {
      const near = random.pick([memoryBase, window]) + BigInt(random.below(WINDOW_BYTES));
      const addr = near ^ (1n << BigInt(random.below(32)));
      if (!isWithin(addr, memoryBase, memorySize) && !isWithin(addr, window, WINDOW_BYTES))
        return this.access(addr, random.chance(0.5));
    }
  }

  window(index: number, writes = false): Step {
    return this.access((this.params.window ?? 0n) + BigInt(4 * index), writes);
  }

  /** An operand of 0 is x0 or an immediate, so that a set or a clear only reads. */
  csr(op: number, csr: number, operand = this.random.mixedBits(32), more: Values = {}): Step {
    const { random } = this;
    const isImmediate = operand < 32n && random.chance(0.5);
    const source = isImmediate || operand === 0n ? Number(operand) : 1 + random.below(31);
    const insn = csr * 2 ** 20 + (source << 15) + ((op + (isImmediate ? 4 : 0)) << 12) + ECALL;
    return this.plain(insn, { ...(!isImmediate && { rs1_rdata: operand }), ...more });
  }

  /** A CSR instruction, trap or return that the checkpoint tracks. */
  private system(): Step {
    const { random } = this;
    const op = random.pick([WRITE, SET, CLEAR]);
    return random.pick([
      () => this.csr(op, CSR.mstatus, random.mixedBits(32) & 0x1888n),
      () => this.csr(op, CSR.mie, random.mixedBits(32) & 0x888n),
      () =>
        this.csr(
          WRITE,
          random.pick([CSR.mtvec, CSR.mscratch, CSR.mepc]),
          random.mixedBits(random.pick([5, 32])),
        ),
      () => this.csr(SET, random.pick([CSR.mhartid, CSR.mepc]), 0n),
      () => this.csr(WRITE, random.pick(Object.values(CSR)), undefined, { trap: 1n }),
      () => this.plain(random.pick([ECALL, EBREAK, ADDI]), { trap: 1n }),
      () => this.mret(),
      () => this.interrupted(),
    ])();
  }

  any(): Step {
    const { random, params } = this;
    if (random.chance(0.4)) return this.memory(random.chance(0.5));
    if (random.chance(0.1)) return this.device();
    if (params.interrupts && random.chance(0.04)) return this.sleep();
    if (!params.recovery || random.chance(0.3)) return this.plain();
    if (random.chance(0.7)) return this.system();
    return this.window(random.pick([random.below(64), WORDS.status]));
  }

  /** After any of these, a rollback cannot restore the CSRs. */
  untrackedChanges(): Step[][] {
    return [
      [this.csr(WRITE, CSR.pmpcfg, 0n)],
      [this.csr(SET, CSR.mscratch, 8n)],
      [this.csr(CLEAR, CSR.mtvec, 0x80n)],
      [this.plain(), this.plain(undefined, { trap: 1n, intr: 1n })],
    ];
  }

  private repeatException(traps: boolean): Step[] {
    const operand = (): Step => this.window(WORDS.operand);
    const trapping = (step: Step): Step => ({ ...this.exception(), request: step.request });
    if (!traps) return [operand(), this.mret(), this.memory(true)];
    return [this.device(), this.memory(true), this.plain()].flatMap((step) => [
      ...[operand(), operand(), this.mret(), trapping(step), this.interrupted()],
    ]);
  }

  recoveryRoutine(kind: Routine = "short"): Step[] {
    const first = this.window(WORDS.status);
    if (kind === "fails to repeat") return [first, ...this.repeatException(false)];
    const words = [WORDS.pc, WORDS.mepc, WORDS.mtvec, WORDS.mscratch, 1 + this.random.below(30)];
    return [
      first,
      ...(kind === "whole"
        ? [...words.map((index) => this.window(index)), this.memory(true), this.system()]
        : []),
      ...(kind === "repeats" ? [...this.repeatException(true), this.device()] : []),
      ...[this.window(31), this.plain(), this.plain()],
    ];
  }
}
