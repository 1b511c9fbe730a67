/** For the oracle: all that one core has done in its sections, in full and not as a checksum. */

import type { Values } from "../../contract/model.js";
import { quirksOf } from "../../parts/cores/quirks.js";
import { type FingerprintParams, skipsLookalikes, skipsMicroOps, watchesTraps } from "./params.js";

/** `srai x0, x0, N` for N = 1, 2 and 4, `mret`, and PicoRV32's `retirq`. */
const [BEGIN, END, HANDLER, MRET] = [0x40105013n, 0x40205013n, 0x40405013n, 0x30200073n];
const RETIRQ = 0x0400000bn;
const DEEPEST_HANDLER = 15;
/** `sw REGISTER, -N(sp)`, and `lw REGISTER, N(sp)` for each register that cm.pop can load. */
const [PUSH_MASK, PUSH, POP_MASK] = [0x800ff07fn, 0x80012023n, 0xfffffn];
const POPS = [1, 8, 9, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27].map((rd) =>
  BigInt(0x12003 + 128 * rd),
);

/** Numbers lists of texts, so that two lists have the same number only if they are equal. */
export class Lists {
  private readonly numbers = new Map<string, number>();

  /** The empty list is 0. */
  append(list: number, text: string): number {
    const key = `${list} ${text}`;
    const number = this.numbers.get(key) ?? this.numbers.size + 1;
    this.numbers.set(key, number);
    return number;
  }
}

export class Ledger {
  sectionsBegun = 0;
  /** The list of its results at the end of each section, and of each interval. */
  readonly sections: number[] = [];
  readonly intervals: number[] = [];
  /** The list of its instructions, after each one that counts. */
  private readonly history = [0];
  private results = 0;
  private sectionLength = 0;
  private handlers = 0;
  private hasTrapped = false;

  constructor(
    private readonly params: FingerprintParams,
    private readonly core: number,
    private readonly lists: Lists,
  ) {}

  get isInSection(): boolean {
    return this.sectionsBegun > this.sections.length;
  }

  /** Whether both have done the same, as far as the slower one has come. */
  agreesWith(other: Ledger): boolean {
    const last = Math.min(this.history.length, other.history.length) - 1;
    return this.history[last] === other.history[last];
  }

  private resultOf(field: (name: string, width: number) => bigint): string {
    const { addressBits, registerWrites, branchTargets } = this.params;
    const address = (name: string): bigint => BigInt.asUintN(addressBits, field(name, 32));
    const [strobes, data] = [field("mem_wmask", 4), field("mem_wdata", 32)];
    if (strobes !== 0n) {
      const bytes = [0n, 1n, 2n, 3n].map((i) =>
        (strobes >> i) & 1n ? (data >> (8n * i)) & 255n : "",
      );
      return `store ${bytes} at ${address("mem_addr")}`;
    }
    const register = registerWrites ? field("rd_addr", 5) : 0n;
    const written = register === 0n ? "" : `x${register} = ${field("rd_wdata", 32)}`;
    return written + (branchTargets ? ` to ${address("pc_wdata")}` : "");
  }

  /** Enters this cycle's retirement, if any. Returns whether there is one outside all handlers. */
  record(inputs: Values): boolean {
    const field = (name: string, width: number): bigint =>
      BigInt.asUintN(width, (inputs[`rvfi_${name}_i`] ?? 0n) >> BigInt(width * this.core));
    if (!field("valid", 1)) return false;
    const completed = field("trap", 1) ? undefined : field("insn", 32);
    if (field("intr", 1) || field("insn", 32) === HANDLER || this.hasTrapped) this.handlers++;
    this.hasTrapped = completed === undefined && watchesTraps(this.params);
    const isOwn = this.handlers === 0;
    const staysAtPc = completed !== undefined && field("pc_rdata", 32) === field("pc_wdata", 32);
    const accessesStack = (field("insn", 32) & 0xff05fn) === 0x12003n; // lw or sw with sp
    if (isOwn && staysAtPc && accessesStack && skipsMicroOps(this.params)) return false;
    if (completed === BEGIN && !this.isInSection) {
      [this.handlers, this.sectionLength] = [0, 0];
      this.sectionsBegun++;
    } else if (!isOwn) {
      const word = completed ?? 0n;
      const isRetirq = word === RETIRQ && quirksOf(this.params).has("retirq");
      // The mode and the register fields are not decoded, so sret returns too.
      const returns = isRetirq || ((word ^ MRET) & 0x03e0707fn) === 0n;
      this.handlers = Math.min(DEEPEST_HANDLER, this.handlers - Number(returns));
    } else if (completed !== undefined && this.isInSection) {
      const couldBeZcmp = (completed & PUSH_MASK) === PUSH || POPS.includes(completed & POP_MASK);
      if (!couldBeZcmp || !skipsLookalikes(this.params))
        this.count(this.resultOf(field), completed === END);
    }
    return isOwn;
  }

  private count(result: string, isLast: boolean): void {
    const { lists, history } = this;
    history.push(lists.append(history[history.length - 1], `${result}${isLast ? " end" : ""}`));
    if (result) this.results = lists.append(this.results, result);
    if (isLast) this.sections.push(this.results);
    if (isLast || ++this.sectionLength % this.params.interval === 0)
      this.intervals.push(this.results);
  }
}
