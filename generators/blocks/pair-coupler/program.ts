/** Random instructions for the stimulus, with only the fields that the coupler sees. */

import type { Random } from "../../../base/math/random.js";
import type { Values } from "../../contract/model.js";
import { type CouplerParams, isWithin, WINDOW_BYTES, WORDS } from "./params.js";

export interface Step {
  /** The retirement, keyed by RVFI field name. */
  readonly record: Values;
  readonly request?: Readonly<Record<"addr" | "wstrb" | "wdata", bigint>>;
  readonly sleeps?: boolean;
}

const [ECALL, EBREAK, MRET, ADDI] = [0x73, 0x10_0073, 0x3020_0073, 0x13];
const [MSTATUS, MIE, MTVEC, MSCRATCH, MEPC, MCAUSE] = [0x300, 0x304, 0x305, 0x340, 0x341, 0x342];
const [MINSTRET, MHARTID, PMPCFG] = [0xb02, 0xf14, 0x3a0];
const [WRITE, SET, CLEAR] = [1, 2, 3];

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
        rd_addr: random.mixedBits(5),
        rd_wdata: random.mixedBits(32),
      },
    };
    return { record: { ...record, ...more } };
  }

  private access(addr: bigint, writes: boolean): Step {
    const wstrb = BigInt(writes ? 1 + this.random.below(15) : 0);
    return { ...this.plain(), request: { addr, wstrb, wdata: this.random.mixedBits(32) } };
  }

  memory(writes: boolean): Step {
    const { random, params } = this;
    const offset = random.below(random.chance(0.5) ? 16 : params.memorySize);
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

  private csr(op: number, csr: number, source = 1 + this.random.below(31)): Step {
    const funct3 = op + 4 * this.random.below(2);
    return this.plain(csr * 2 ** 20 + (source << 15) + (funct3 << 12) + ECALL);
  }

  /** A CSR instruction, trap or return that the checkpoint tracks. */
  private system(): Step {
    const { random } = this;
    return random.pick([
      () => this.csr(random.pick([WRITE, SET, CLEAR]), random.pick([MSTATUS, MIE])),
      () => this.csr(random.pick([WRITE, SET, CLEAR]), random.pick([MSTATUS, MIE])),
      () => this.csr(WRITE, random.pick([MTVEC, MSCRATCH, MEPC])),
      () => this.csr(SET, random.pick([MHARTID, MEPC]), 0),
      () => this.plain(random.pick([ECALL, EBREAK, ADDI]), { trap: 1n }),
      () => this.plain(MRET),
      () => this.plain(undefined, { intr: 1n }),
    ])();
  }

  any(): Step {
    const { random, params } = this;
    if (random.chance(0.4)) return this.memory(random.chance(0.5));
    if (random.chance(0.08)) return this.device();
    if (params.interrupts && random.chance(0.04)) return { ...this.plain(), sleeps: true };
    if (!params.recovery || random.chance(0.4)) return this.plain();
    if (random.chance(0.8)) return this.system();
    return this.window(random.pick([random.below(64), WORDS.status]));
  }

  /** After these, a rollback cannot restore the CSRs. */
  untrackedCsrChange(kind: number): Step[] {
    return [
      [this.csr(WRITE, PMPCFG)],
      [this.csr(SET, MSCRATCH)],
      [this.plain(), this.plain(ECALL, { trap: 1n, intr: 1n })],
    ][kind % 3];
  }

  /** A step for before a rollback, and one for after it that reads a CSR which it destroyed. */
  lostCsrRead(kind: number): [before: Step, after: Step] {
    const before = kind % 2 ? this.csr(WRITE, MCAUSE) : this.plain(EBREAK, { trap: 1n });
    return [before, this.csr(SET, kind % 3 ? MCAUSE : MINSTRET, 0)];
  }

  recoveryRoutine(): Step[] {
    const words = [...Object.values(WORDS), 1 + this.random.below(30)];
    return [
      ...words.map((index) => this.window(index)),
      ...[this.memory(true), this.window(31), this.plain(), this.plain()],
    ];
  }
}
