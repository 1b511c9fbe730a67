/** The instruction-set model's machine-mode state. */

const [MSTATUS, MISA, MIE, MTVEC] = [0x300, 0x301, 0x304, 0x305];
const [MSCRATCH, MEPC, MCAUSE, MTVAL, MIP] = [0x340, 0x341, 0x342, 0x343, 0x344];
const [MCYCLE, MINSTRET, MHARTID] = [0xb00, 0xb02, 0xf14];
/** The address offsets from a counter to its upper half, and to its read-only alias. */
const [UPPER, VIEW] = [0x80, 0x100];
const [ENABLED, WAS_ENABLED, WAS_MACHINE] = [1 << 3, 1 << 7, 3 << 11];
/** The interrupts in order of priority: external, software, timer. */
const BY_PRIORITY = [11, 3, 7];

/** The bits that software can change. */
const WRITABLE = new Map([
  [MSTATUS, ENABLED | WAS_ENABLED],
  [MIE, 0x888],
  [MTVEC, ~2],
  [MSCRATCH, ~0],
  [MEPC, ~1],
  [MCAUSE, 0x8000000f],
  [MTVAL, ~0],
  [MINSTRET, ~0],
  [MINSTRET + UPPER, ~0],
]);

export class Csrs {
  private readonly values = new Map([...WRITABLE.keys(), 0xf11, 0xf12, 0xf13].map((n) => [n, 0]));
  private counts = true;

  constructor(hart: number) {
    const extensions = [..."IMC"].map((letter) => 1 << (letter.charCodeAt(0) - 65));
    this.values.set(
      MISA,
      extensions.reduce((sum, bit) => sum | bit, 1 << 30),
    );
    this.values.set(MHARTID, hart).set(MSTATUS, WAS_MACHINE);
  }

  private get(csr: number): number {
    return this.values.get(csr) ?? 0;
  }

  /**
   * `outside` supplies the value of a CSR that depends on time. Returns undefined if the CSR does
   * not exist.
   */
  read(number: number, outside: number): number | undefined {
    const csr = number >> 8 === 0xc ? number - VIEW : number;
    return [MIP, MCYCLE, MCYCLE + UPPER].includes(csr) ? outside : this.values.get(csr);
  }

  /** Returns false if the CSR is read-only. */
  write(csr: number, value: number): boolean {
    if (csr >> 10 === 3) return false;
    const mask = WRITABLE.get(csr);
    if (mask !== undefined) this.values.set(csr, ((this.get(csr) & ~mask) | (value & mask)) >>> 0);
    // A write to the counter replaces its increment.
    this.counts = (csr & ~UPPER) !== MINSTRET;
    return true;
  }

  retire(): void {
    if (this.counts) {
      this.write(MINSTRET, this.get(MINSTRET) + 1);
      if (this.get(MINSTRET) === 0) this.write(MINSTRET + UPPER, this.get(MINSTRET + UPPER) + 1);
    }
    this.counts = true;
  }

  /** Returns the handler's address. */
  exception(cause: number, value: number, pc: number): number {
    this.write(MSTATUS, this.get(MSTATUS) & ENABLED ? WAS_ENABLED : 0);
    this.write(MCAUSE, cause);
    this.write(MTVAL, value);
    this.write(MEPC, pc);
    return (this.get(MTVEC) & ~3) >>> 0;
  }

  interrupt(lines: number, pc: number): number | undefined {
    const cause = BY_PRIORITY.find((bit) => ((lines & this.get(MIE)) >> bit) & 1);
    if (cause === undefined || !(this.get(MSTATUS) & ENABLED)) return undefined;
    const base = this.exception(2 ** 31 + cause, 0, pc);
    return (base + (this.get(MTVEC) & 1 ? 4 * cause : 0)) >>> 0;
  }

  resume(): number {
    this.write(MSTATUS, WAS_ENABLED | (this.get(MSTATUS) & WAS_ENABLED ? ENABLED : 0));
    return this.get(MEPC);
  }
}
