/** Follows the registers through one routine, to find its tables and the addresses that it takes. */

import {
  fallsThrough,
  GP,
  type Instruction,
  isCall,
  isTransfer,
  RA,
  SP,
  T0,
  targetOf,
} from "./decode.js";
import { callHelper, type Observer, runStraight } from "./helpers.js";
import type { Extent, Image } from "./image.js";
import type { Listing } from "./listing.js";
import { type StackUse, stackUseOf } from "./switches.js";
import {
  constant,
  execute,
  isPlain,
  LINK,
  meet,
  POINTER,
  resultOf,
  STACK,
  type Table,
  UNSET,
  type Value,
} from "./values.js";

/** The code between two entry points. */
export interface Routine extends Extent {
  /** The addresses of its instructions, in ascending order. */
  readonly addresses: readonly number[];
  /** Whether its extent is exactly that of a function's symbol. */
  readonly bounded: boolean;
  /** Its instructions whose address appears in the program's data. */
  readonly labels: readonly number[];
}

export interface RoutineFacts {
  /** What the base register of each indirect jump holds. */
  readonly jumps: ReadonlyMap<number, Value>;
  /** The cases of each jump through a table of its own labels. */
  readonly cases: ReadonlyMap<number, readonly number[]>;
  /** What each write to a trap vector register writes. */
  readonly vectors: ReadonlyMap<number, Value>;
  /** Code addresses that it forms. */
  readonly taken: readonly number[];
  /** Code addresses that it may form, from halves that could not be paired. */
  readonly guessed: readonly number[];
  /** The writes to sp that are seen to keep its own stack, also those in the helpers that it runs. */
  readonly stackUses: ReadonlyMap<number, StackUse>;
}

export interface Surroundings {
  readonly image: Image;
  readonly listing: Listing;
  readonly gp?: number;
  /** Places that another routine jumps to. */
  readonly entries: ReadonlySet<number>;
  /** Whether a call to this address can come back. */
  returns(callee: number): boolean;
}

const TRAP_VECTORS = [0x305, 0x105];
const LONGEST_TABLE = 2 ** 16;

function ignore(): void {}

/** What an indirect jump's base register holds. cm.popret loads it first. */
function baseOf({ op, rs1 }: Instruction, file: readonly Value[]): Value {
  return op === "other" ? POINTER : file[rs1];
}

/** Where a call or a jump leads, if that is known. */
function calleeOf(address: number, call: Instruction, file: readonly Value[]): number | undefined {
  const base = baseOf(call, file);
  if (call.flow === "jump") return targetOf(address, call);
  return base.kind === "constant" ? (base.value + call.imm) >>> 0 : undefined;
}

class Flow {
  private readonly states = new Map<number, Value[]>();
  private readonly joins = new Set<number>();
  private readonly pending = new Set<number>();
  private readonly tables = new Map<string, number[]>();
  /** Where a jump through a pointer may land. */
  private readonly labels: Set<number>;

  constructor(
    private readonly routine: Routine,
    private readonly around: Surroundings,
  ) {
    this.labels = new Set(routine.labels);
  }

  private isInside(address: number): boolean {
    const { start, end } = this.routine;
    return address >= start && address < end && this.around.listing.at(address) !== undefined;
  }

  /**
   * The labels in a table. Its length is not known, so it is read while its entries lead into the
   * routine: that may add cases of a neighbouring table, and never loses one.
   */
  private labelsIn({ address, size, signed }: Table, base: number): number[] {
    const key = `${address} ${size} ${base}`;
    const known = this.tables.get(key);
    if (known) return known;
    const { image } = this.around;
    const labels = new Set<number>();
    for (let at = address; at < address + size * LONGEST_TABLE; at += size) {
      const entry = base !== 0 || image.isConstant(at) ? image.read(at, size) : undefined;
      if (entry === undefined) break;
      const shift = signed ? 32 - 8 * size : 0;
      const label = (base + ((entry << shift) >> shift)) >>> 0;
      if (this.isInside(label) || image.nameOf(label)?.includes(".cold")) labels.add(label);
      // A case that cannot happen has its label at the very end.
      else if (label !== this.routine.end) break;
    }
    this.tables.set(key, [...labels]);
    return [...labels];
  }

  private casesOf(value: Value, offset = 0): number[] {
    if (value.kind !== "entry") return [];
    const labels = this.labelsIn(value.table, (value.base + offset) >>> 0);
    // Addresses alone are taken for a switch only where they cannot be those of functions.
    const isSwitch = this.routine.bounded && labels.length > 0 && labels[0] !== this.routine.start;
    return value.base !== 0 || isSwitch ? labels : [];
  }

  private reach(address: number, file: readonly Value[]): void {
    if (!this.isInside(address)) return;
    const old = this.states.get(address);
    const met = old ? old.map((value, i) => meet(value, file[i])) : [...file];
    if (old?.every((value, i) => value === met[i])) return;
    this.states.set(address, met);
    this.pending.add(address);
  }

  /**
   * Steps from one join point to the next, and calls `see` with each instruction and its registers.
   * `seeHelper` is called for those of the helpers on the way.
   */
  private walk(from: number, see: Observer, seeHelper?: Observer): void {
    const { listing } = this.around;
    const file = [...(this.states.get(from) ?? [])];
    for (let address = from; ; ) {
      const instruction = listing.at(address);
      if (!instruction) return;
      see(address, instruction, file);
      const isJump = instruction.flow === "jump" || instruction.flow === "indirect";
      const callee = isJump ? calleeOf(address, instruction, file) : undefined;
      if (isJump && instruction.rd === T0) callHelper(listing, callee, file, seeHelper ?? ignore);
      else execute(address, instruction, file, listing.dialect);
      if (seeHelper && callee !== undefined && !isCall(instruction) && !this.isInside(callee))
        runStraight(listing, callee, [...file], seeHelper);
      const target = targetOf(address, instruction);
      if (target !== undefined && !isCall(instruction)) this.reach(target, file);
      if (target !== undefined && isCall(instruction) && !this.around.returns(target)) return;
      address += instruction.length;
      if (!fallsThrough(instruction) || !this.isInside(address)) return;
      if (this.joins.has(address)) {
        this.reach(address, file);
        return;
      }
    }
  }

  /** Where an indirect jump leads inside the routine, with what is known so far. */
  private successors(instruction: Instruction, file: readonly Value[]): number[] {
    if (instruction.flow !== "indirect" || isCall(instruction)) return [];
    const value = baseOf(instruction, file);
    if (value.kind === "constant") return [(value.value + instruction.imm) >>> 0];
    if (value === LINK || instruction.rs1 === RA) return [];
    const cases = this.casesOf(value, instruction.imm);
    return isPlain(value) ? [...cases, ...this.labels] : cases;
  }

  /**
   * Returns false if it found a new label inside a straight run, which makes the states invalid.
   */
  private solve(): boolean {
    const { addresses } = this.routine;
    const { entries, gp } = this.around;
    const fileOf = (rest: Value, link: Value): Value[] => {
      const file = new Array<Value>(32).fill(rest);
      [file[0], file[RA], file[T0]] = [constant(0), link, link];
      if (link === LINK) file[SP] = STACK;
      if (gp !== undefined) file[GP] = constant(gp);
      return file;
    };
    const known = this.joins.size;
    const drain = (): void => {
      for (const from of this.pending) {
        this.pending.delete(from);
        this.walk(from, (_, instruction, file) => {
          for (const label of this.successors(instruction, file)) {
            if (this.isInside(label)) this.joins.add(label);
            this.reach(label, file);
          }
        });
      }
    };
    this.states.clear();
    for (const address of addresses) {
      if (address === addresses[0] || entries.has(address))
        this.reach(address, fileOf(POINTER, LINK));
    }
    drain();
    // What is left is reached through pointers, or never.
    for (const address of addresses) {
      if (!this.joins.has(address) || this.states.has(address)) continue;
      this.reach(address, fileOf(UNSET, UNSET));
      drain();
    }
    return this.joins.size === known;
  }

  private findJoins(): void {
    const { listing, entries } = this.around;
    let next = -1;
    for (const address of this.routine.addresses) {
      const instruction = listing.at(address) as Instruction;
      if (address !== next || entries.has(address)) this.joins.add(address);
      const target = targetOf(address, instruction);
      if (target !== undefined && this.isInside(target)) this.joins.add(target);
      const goesOn = instruction.flow === "branch" || !isTransfer(instruction);
      next = goesOn ? address + instruction.length : -1;
    }
  }

  private collect(): RoutineFacts {
    const [jumps, vectors] = [new Map<number, Value>(), new Map<number, Value>()];
    const cases = new Map<number, number[]>();
    const [taken, highs, lows] = [new Set<number>(), new Set<number>(), new Set<number>()];
    const stackUses = new Map<number, StackUse>();
    const seeValues: Observer = (address, instruction, file) => {
      const { op, flow, imm, rd, rs1 } = instruction;
      const [source, stackUse] = [file[rs1], stackUseOf(address, instruction, file)];
      if (stackUse) stackUses.set(address, stackUse);
      if (op === "lui") highs.add(imm >>> 0);
      if (op === "addi" && source.kind !== "constant") lows.add(imm);
      if (rd === 0 || flow !== "next" || op === "auipc") return;
      const result = resultOf(address, instruction, file);
      if (result.kind === "constant") taken.add(result.value);
      // A label that is worked out from a table may be stored, and come back as a pointer.
      if (!isPlain(result)) for (const label of this.casesOf(result)) taken.add(label);
    };
    const see: Observer = (address, instruction, file) => {
      const { op, flow, imm, rs1 } = instruction;
      if (flow === "indirect") {
        const base = baseOf(instruction, file);
        jumps.set(address, base);
        const labels = isCall(instruction) ? [] : this.casesOf(base, imm);
        if (labels.length > 0) cases.set(address, labels);
      }
      if ((op === "csrrw" || op === "csrrs") && rs1 !== 0 && TRAP_VECTORS.includes(imm)) {
        vectors.set(address, file[rs1]);
      }
      seeValues(address, instruction, file);
    };
    for (const from of [...this.states.keys()]) this.walk(from, see, seeValues);

    const isCode = (address: number): boolean =>
      address !== 0 && this.around.image.codeAt(address) !== undefined;
    const pages = [...highs].filter((high) => [-2048, 0, 2047].some((low) => isCode(high + low)));
    const guessed = pages.flatMap((high) => [...lows].map((low) => high + low));
    return { jumps, cases, vectors, taken: [...taken].filter(isCode), guessed, stackUses };
  }

  facts(): RoutineFacts {
    this.findJoins();
    for (;;) {
      while (!this.solve());
      const facts = this.collect();
      const known = this.labels.size;
      for (const address of facts.taken) {
        if (address !== this.routine.start && this.isInside(address)) this.labels.add(address);
      }
      const usesLabels = [...facts.jumps].some(([address, value]) => {
        const instruction = this.around.listing.at(address) as Instruction;
        return isPlain(value) && instruction.rs1 !== RA && !isCall(instruction);
      });
      if (!usesLabels || this.labels.size === known) return facts;
    }
  }
}

export function examine(routine: Routine, around: Surroundings): RoutineFacts {
  return new Flow(routine, around).facts();
}
