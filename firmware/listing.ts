/**
 * Separates instructions from data. Decoding starts from the most certain addresses, and a decoded
 * instruction is never replaced, so data that looks like code cannot displace real code.
 */

import { fallsThrough, type Instruction, isCall, targetOf } from "./decode.js";
import type { Section } from "./elf.js";
import { type Dialect, decodeIn } from "./extensions.js";
import { type Extent, type Image, indexAt } from "./image.js";

/** What is known of a halfword. */
const [TAKEN, MARKED_DATA, STATED_DATA, IN_FUNCTION, NO_RUN] = [1, 2, 4, 8, 16];

interface Sheet {
  readonly section: Section;
  readonly flags: Uint8Array;
  readonly starts: (Instruction | undefined)[];
}

/** After these, the program may never come back, and data may follow. */
function mayStop(instruction: Instruction): boolean {
  return isCall(instruction) || instruction.flow === "environment" || instruction.op === "illegal";
}

function isPlainJump(instruction: Instruction | undefined): boolean {
  return instruction?.flow === "jump" && instruction.rd === 0;
}

export class Listing {
  /** How many instructions are known. */
  size = 0;
  private readonly sheets: readonly Sheet[];
  private readonly decoded = new Map<number, Instruction>();
  /** What follows a call or a trap, inside a function's extent and outside any. */
  private readonly likely: number[] = [];
  private readonly doubtful: number[] = [];

  /**
   * `data` is never decoded. Bytes that only the symbols mark as data are decoded if execution runs
   * into them.
   */
  constructor(
    private readonly image: Image,
    data: readonly Extent[],
    readonly dialect: Dialect,
  ) {
    this.sheets = image.code.map((section) => {
      const length = section.bytes.length >> 1;
      return { section, flags: new Uint8Array(length), starts: new Array(length).fill(undefined) };
    });
    // lld leaves the marks of discarded sections as absolute symbols at 0, where code may be.
    const symbols = image.elf.symbols.filter(({ absolute }) => !absolute);
    const marks = symbols.filter(({ kind }) => ["code", "data", "function"].includes(kind));
    const extentOf = ({ address, size }: { address: number; size: number }): Extent => ({
      start: address,
      end: address + size,
    });
    const marked = marks.flatMap(({ kind, address }, i) =>
      kind === "data" ? { start: address, end: marks[i + 1]?.address ?? 2 ** 32 } : [],
    );
    this.mark(marked, MARKED_DATA);
    this.mark(symbols.filter(({ kind }) => kind === "object").map(extentOf), MARKED_DATA);
    this.mark(image.functions.map(extentOf), IN_FUNCTION);
    this.mark(
      data.toSorted((a, b) => a.start - b.start),
      STATED_DATA,
    );
  }

  private sheetAt(address: number): Sheet | undefined {
    const sheet = this.sheets[indexAt(this.sheets, address, ({ section }) => section.address)];
    return sheet && address - sheet.section.address < 2 * sheet.flags.length ? sheet : undefined;
  }

  /** Each of the sorted extents is cut at the end of its section. */
  private mark(extents: readonly Extent[], flag: number): void {
    let done = 0;
    for (const { start, end } of extents) {
      const sheet = this.sheetAt(start);
      if (!sheet) continue;
      const { address } = sheet.section;
      const stop = Math.min(end, address + 2 * sheet.flags.length);
      for (let at = Math.max(start, done); at < stop; at += 2) {
        sheet.flags[(at - address) >> 1] |= flag;
      }
      done = Math.max(done, stop);
    }
  }

  private has(address: number, flags: number): boolean {
    const sheet = this.sheetAt(address);
    return sheet !== undefined && (sheet.flags[(address - sheet.section.address) >> 1] & flags) > 0;
  }

  /** The instruction that starts at `address`. */
  at(address: number): Instruction | undefined {
    const sheet = address % 2 === 0 ? this.sheetAt(address) : undefined;
    return sheet?.starts[(address - sheet.section.address) >> 1];
  }

  /** Whether an instruction has the byte at `address`. */
  covers(address: number): boolean {
    return this.has(address, TAKEN);
  }

  /** The instruction that could start at `address` without overlapping a known one. */
  private peek(address: number): Instruction | undefined {
    const isFree = (at: number): boolean =>
      this.sheetAt(at) !== undefined && !this.has(at, TAKEN | STATED_DATA);
    if (address % 2 === 1 || !isFree(address)) return undefined;
    const low = this.image.read(address, 2) ?? 0;
    if ((low & 3) === 3 && !isFree(address + 2)) return undefined;
    const word = (low & 3) === 3 ? low | ((this.image.read(address + 2, 2) ?? 0) << 16) : low;
    const instruction = this.decoded.get(word) ?? decodeIn(this.dialect, word);
    this.decoded.set(word, instruction);
    return instruction;
  }

  private take(address: number, instruction: Instruction): void {
    const sheet = this.sheetAt(address);
    if (sheet) sheet.starts[(address - sheet.section.address) >> 1] = instruction;
    this.mark([{ start: address, end: address + instruction.length }], TAKEN);
    this.size++;
  }

  /** Where a jalr leads that follows its own auipc: a call that the linker did not shorten. */
  private farTarget(address: number, { op, rs1, imm }: Instruction): number | undefined {
    const high = op === "jalr" ? this.at(address - 4) : undefined;
    const isPair = high?.op === "auipc" && high.rd === rs1;
    return isPair ? (address - 4 + high.imm + imm) >>> 0 : undefined;
  }

  /** Decodes all that must run once `root` does. */
  private descend(root: number): void {
    const roots = [root];
    for (let address = roots.pop(); address !== undefined; address = roots.pop()) {
      const instruction = this.peek(address);
      if (!instruction) continue;
      this.take(address, instruction);
      const target = targetOf(address, instruction) ?? this.farTarget(address, instruction);
      const after = address + instruction.length;
      if (target !== undefined) roots.push(target);
      if (mayStop(instruction)) {
        const isCode = this.has(after, IN_FUNCTION) && !this.has(after, MARKED_DATA);
        (isCode ? this.likely : this.doubtful).push(after);
      } else if (fallsThrough(instruction)) roots.push(after);
    }
  }

  /** Whether the bytes from `root` on decode as instructions, up to one that transfers control. */
  private readsAsCode(root: number): boolean {
    const canStart = (at: number): boolean => (this.at(at) ?? this.peek(at)) !== undefined;
    let address = root;
    for (; !this.at(address); address += this.peek(address)?.length ?? 2) {
      const instruction = this.has(address, NO_RUN) ? undefined : this.peek(address);
      const target = instruction && targetOf(address, instruction);
      if (!instruction || instruction.op === "illegal" || !canStart(target ?? address)) {
        // Cache the failure, or each of many pointers into one long string would scan all of it.
        for (let at = root; at < address; at += this.peek(at)?.length ?? 2) {
          this.mark([{ start: at, end: at + 2 }], NO_RUN);
        }
        return false;
      }
      if (mayStop(instruction) || !fallsThrough(instruction)) break;
    }
    return true;
  }

  private settle(): void {
    for (;;) {
      const [sure, address] = [this.likely.length > 0, this.likely.pop() ?? this.doubtful.pop()];
      if (address === undefined) return;
      if (sure || this.readsAsCode(address)) this.descend(address);
    }
  }

  /** Adds places that are code for certain. */
  add(roots: Iterable<number>): void {
    for (const root of roots) this.descend(root);
    this.settle();
  }

  /** Adds each of the addresses whose bytes decode as code. */
  tryEach(roots: Iterable<number>): void {
    for (const root of roots) {
      if (!this.has(root, TAKEN | MARKED_DATA) && this.readsAsCode(root)) this.add([root]);
    }
  }

  /** Decodes what no direct jump reaches: the cases of a switch, and landing pads. */
  fill({ start, end }: Extent, { sure }: { sure: boolean }): void {
    const sheet = this.sheetAt(start);
    const stop = sheet ? Math.min(end, sheet.section.address + 2 * sheet.flags.length) : start;
    for (let address = start; address < stop; address += 2) {
      if (this.has(address, TAKEN | MARKED_DATA) || this.image.read(address, 2) === 0) continue;
      if (sure) this.add([address]);
      else this.tryEach([address]);
    }
  }

  /** Decodes the jumps that follow a jump at four-byte steps, as in a table of trap vectors. */
  addVectors(): void {
    for (const address of this.addresses()) {
      if (address % 4 !== 0 || !isPlainJump(this.at(address))) continue;
      for (let slot = address + 4; isPlainJump(this.peek(slot)); slot += 4) this.tryEach([slot]);
    }
  }

  /** The addresses of all instructions, in ascending order. */
  addresses(): number[] {
    const found: number[] = [];
    for (const { section, starts } of this.sheets) {
      for (let i = 0; i < starts.length; i++) if (starts[i]) found.push(section.address + 2 * i);
    }
    return found;
  }
}
