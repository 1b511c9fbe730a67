/** The signed code of a linked program, an instruction at a time. */

import { InputError } from "../../base/errors.js";
import { decode, type Instruction, isTransfer, targetOf } from "../decode.js";
import type { Image } from "../image.js";
import { isHint, KINDS, kindOf, RETIRQ, SCHEMES, type Scheme } from "./encoding.js";
import { type Mark, marksIn } from "./marks.js";

/** An instruction's address, or for a class of indirect targets a negative number. */
export type Place = number;

export class Linked {
  readonly scheme: Scheme;
  readonly code = new Map<number, Instruction>();
  /** The places at which checking continues after each place. */
  readonly ways = new Map<Place, Place[]>();
  readonly tags: ReadonlyMap<number, number>;
  readonly pointers: readonly string[];
  private readonly exits: ReadonlyMap<number, number>;

  constructor(readonly image: Image) {
    const marks = marksIn(image.elf.symbols).filter(({ address }) => image.codeAt(address));
    const starts = marks.filter(({ kind }) => SCHEMES.some((scheme) => scheme === kind));
    if (starts.length === 0)
      throw new InputError(
        "The program has no signed code. Sign its assembly first, and link without -s or -x.",
      );
    if (starts.some(({ kind }) => kind !== starts[0].kind))
      throw new InputError("The program mixes both schemes. Sign all its assembly in one command.");
    this.scheme = starts[0].kind as Scheme;
    const valuesOf = (name: string): Map<number, number> =>
      new Map(
        marks.filter(({ kind }) => kind === name).map(({ address, value }) => [address, value]),
      );
    [this.tags, this.exits] = [valuesOf("tag"), valuesOf("exit")];
    this.pointers = marks.filter(({ kind }) => kind === "pointer").map(({ name }) => name);
    const sizes = new Map(image.functions.map(({ address, size }) => [address, size]));
    const extents = starts.map((start) => this.list(start, sizes.get(start.address) ?? 0));
    for (const [i, addresses] of extents.entries()) this.connect(addresses, starts[i].value === 1);
    for (const { kind, value, address } of marks) {
      if (kind === "entry" && this.code.has(address) && !this.ways.get(-1 - value)?.push(address))
        this.ways.set(-1 - value, [address]);
    }
  }

  kindAt(address: number): number | undefined {
    return kindOf(this.scheme, this.code.get(address)?.word ?? 0);
  }

  /** Replaces a 32-bit instruction in the ELF's bytes. */
  write(address: number, word: number): void {
    const [section, instruction] = [this.image.codeAt(address), this.code.get(address)];
    if (!section) return;
    const { buffer, byteOffset } = section.bytes;
    new DataView(buffer, byteOffset).setUint32(address - section.address, word, true);
    if (instruction) this.code.set(address, { ...instruction, word });
  }

  /** Loads to x0 that are no tag check, as clang makes for a volatile value that is not used. */
  untaggedLoads(): number[] {
    return [...this.code].flatMap(([address, { op, rd }]) =>
      op === "lw" && rd === 0 && !this.tags.has(address) ? address : [],
    );
  }

  fault(address: number, what: string): InputError {
    return new InputError(`${this.image.describe(address)} ${what}`);
  }

  private list({ address: start }: Mark, size: number): number[] {
    const addresses: number[] = [];
    for (let address = start; address < start + size; ) {
      const instruction = decode(this.image.read(address, 4) ?? this.image.read(address, 2) ?? 0);
      const isRetirq = instruction.word === RETIRQ;
      this.code.set(address, isRetirq ? { ...instruction, flow: "resume" } : instruction);
      addresses.push(address);
      address += instruction.length;
    }
    return addresses;
  }

  /** A far call is auipc and jalr. */
  private targetAt(address: number, instruction: Instruction): number | undefined {
    const upper = this.code.get(address - 4);
    const isFar =
      instruction.flow === "indirect" && upper?.op === "auipc" && upper.rd === instruction.rs1;
    return isFar
      ? (address - 4 + upper.imm + instruction.imm) >>> 0
      : targetOf(address, instruction);
  }

  private waysFrom(address: number, instruction: Instruction, after: number[]): Place[] {
    const [target, exit] = [this.targetAt(address, instruction), this.exits.get(address)];
    if (exit !== undefined) return [-1 - exit];
    if (target === undefined) return isTransfer(instruction) ? [] : after;
    if (!this.code.has(target))
      throw this.fault(
        address,
        `leads to unsigned code at ${this.image.describe(target)}. Sign all assembly in one command.`,
      );
    return instruction.flow === "branch" ? [target, ...after] : [target];
  }

  private connect(addresses: readonly number[], runsOn: boolean): void {
    let hasLeft = false;
    for (const [i, address] of addresses.entries()) {
      const instruction = this.code.get(address) as Instruction;
      const next = address + instruction.length;
      const after = i < addresses.length - 1 || (runsOn && this.code.has(next)) ? [next] : [];
      const kind = this.kindAt(address) ?? 0;
      hasLeft ||= (kind & (KINDS.leave | KINDS.start)) === KINDS.leave;
      this.ways.set(address, hasLeft ? [] : this.waysFrom(address, instruction, after));
      hasLeft &&= !isTransfer(instruction);
    }
  }

  /** The most instructions that can retire between two HINTs. */
  longestRun(): number {
    const isCheck = (place: Place): boolean => isHint(this.code.get(place)?.word ?? 0);
    const waiting = new Map([...this.ways.keys()].map((place) => [place, 0]));
    const onward = (place: Place): Place[] =>
      (this.ways.get(place) ?? []).filter((to) => waiting.has(to) && !isCheck(to));
    for (const to of [...waiting.keys()].flatMap(onward))
      waiting.set(to, Number(waiting.get(to)) + 1);
    const runs = new Map(
      [...waiting].flatMap(([place, count]) => (count === 0 ? [[place, 0] as const] : [])),
    );
    const before = new Map<Place, number>();
    let longest = 0;
    for (const place of runs.keys()) {
      const run = isCheck(place) ? 0 : (before.get(place) ?? 0) + Number(place >= 0);
      longest = Math.max(longest, run);
      for (const to of onward(place)) {
        before.set(to, Math.max(run, before.get(to) ?? 0));
        waiting.set(to, Number(waiting.get(to)) - 1);
        if (waiting.get(to) === 0) runs.set(to, 0);
      }
    }
    const looping = [...waiting].find(([place, count]) => count > 0 && place >= 0);
    if (looping)
      throw this.fault(
        looping[0],
        "is in or after a loop with no check, which was not visible in the signed assembly.",
      );
    return longest;
  }
}
