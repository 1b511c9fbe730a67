/** The monitor's rules, a retirement at a time. It reads the table's words, and signs bit by bit. */

import { setBits } from "../../../base/math/bits.js";
import { sparsestPrimitive } from "../../../base/math/polynomial.js";
import { decode, type Instruction, isCall, isTaken, targetOf } from "../../../firmware/decode.js";
import type { Retirement } from "../../../firmware/retirement.js";
import { CAUSE_NAMES, type Cause } from "./causes.js";
import type { FlowParams } from "./params.js";
import { TICKETS } from "./table.js";
import type { Slot, TableMemory } from "./table-memory.js";

/** Where the program stands. A trap keeps it. */
interface Place {
  readonly expected: number;
  /** The signature so far, or why there is none. */
  readonly signature: number | "at a start" | "lost";
  /** After an indirect jump. */
  readonly ticket?: number;
  /** Whether it may go on elsewhere with no alarm. */
  readonly open: boolean;
}

export interface Outcome {
  readonly cause?: Cause;
  readonly pickedUp: boolean;
  /** A whole signature was compared, and no interrupted block waits. */
  readonly compared?: boolean;
  readonly notes: readonly string[];
}

/** The things that a run must see happen, if the program has them. */
export const EVENTS = {
  checked: "a block with the right signature",
  labelled: "an indirect jump to a target of its own",
  returned: "a return to a return site",
  loose: "a jump that may lead anywhere",
  interrupted: "a trap in the middle of a block",
  resumed: "a block resumed after mret",
  chained: "a trap straight after mret",
  crowded: "more nested traps than are kept",
  elsewhere: "a pick-up after mret",
  matched: "a return that the shadow stack expected",
  overflow: "more calls than the shadow stack keeps",
};

/** The remainder of `value`·x^`count` plus the top `count` bits of `word`. */
function shiftIn(value: number, word: number, count: number, width: number, poly: number): number {
  let remainder = value;
  for (let bit = count - 1; bit >= 0; bit--) {
    const carries = (remainder >>> (width - 1)) & 1;
    remainder = ((remainder << 1) | ((word >>> bit) & 1)) ^ (carries ? poly : 0);
  }
  return (remainder << (32 - width)) >>> (32 - width);
}

export class Checker {
  /** Undefined where nothing is known. */
  private place?: Place;
  private contexts: Place[] = [];
  private calls: number[] = [];
  private resuming = false;
  private trapped = false;
  private compared = false;
  /** Instructions since one ended a block. */
  private run = 0;
  private raised: Cause[] = [];
  private notes: string[] = [];
  private readonly poly: number;

  constructor(
    private readonly params: FlowParams,
    private readonly table: TableMemory,
  ) {
    this.poly = Number(BigInt.asUintN(params.width, sparsestPrimitive(params.width)));
    this.place = { expected: params.graph.image.elf.entry, signature: "at a start", open: true };
  }

  /** A checker that goes on from here by itself. */
  fork(): Checker {
    const stacks = { contexts: [...this.contexts], calls: [...this.calls] };
    return Object.assign(Object.create(Checker.prototype), this, stacks);
  }

  /** Something was not seen. */
  lose(): void {
    [this.place, this.resuming, this.run] = [undefined, false, 0];
    this.forget();
  }

  private forget(): void {
    [this.contexts, this.calls] = [[], []];
  }

  /** Addresses are compared in the bits that tell the windows' addresses apart. */
  private same(a: number, b: number): boolean {
    return ((a ^ b) & ~1) << (32 - this.params.layout.addressBits) === 0;
  }

  private sign(signature: number, word: number): number {
    const { width, compactor } = this.params;
    const shift = (value: number, bits: number, count: number): number =>
      shiftIn(value, bits, count, width, this.poly);
    const remainder = shift(0, word, 32);
    return (
      (compactor === "misr"
        ? shift(signature, 0, 1) ^ remainder
        : shift(signature, 0, 32) ^ shift(remainder, 0, width)) >>> 0
    );
  }

  private require(holds: boolean, cause: Cause, note?: string): void {
    if (!holds) this.raised.push(cause);
    else if (note) this.notes.push(note);
  }

  step(row: Retirement): Outcome {
    [this.raised, this.notes] = [[], []];
    const slot = this.table.lookUp(row.pc_rdata);
    if (typeof slot === "string") {
      this.lose();
      return { cause: slot, pickedUp: false, notes: [] };
    }
    const pickedUp = this.check(row, decode(row.insn), slot);
    const cause =
      this.raised.length > 0 ? CAUSE_NAMES.find((name) => this.raised.includes(name)) : undefined;
    return { cause, pickedUp, compared: this.compared, notes: this.notes };
  }

  /** Returns whether it had to pick up. */
  private check(row: Retirement, instruction: Instruction, slot: Slot): boolean {
    const { place, params } = this;
    const pc = row.pc_rdata;
    const follows = place !== undefined && this.same(pc, place.expected);
    const isEntry = slot.last && slot.trapEntry;
    const enters = !follows && isEntry && (!params.intr || row.intr === 1);
    const [strays, open] = [!follows && !enters, place?.open ?? true];
    this.require(slot.intact, "table");
    this.require(!strays || open, this.resuming ? "return" : "break");
    this.require(setBits(BigInt(instruction.word)).length % 2 === slot.parity, "instruction");
    if (follows && place.ticket !== undefined) this.checkTarget(place.ticket, slot);
    this.checkLength(slot);
    const next = this.checkExit(row, instruction);
    if (this.resuming && follows && typeof place.signature === "number")
      this.notes.push(EVENTS.resumed);
    if (this.resuming && strays && open) this.notes.push(EVENTS.elsewhere);

    const loose = follows && place.ticket === TICKETS.anywhere;
    const soFar = strays || loose ? "lost" : enters ? "at a start" : place?.signature;
    const entry = (pc >>> 1) % 2 ** params.width;
    const start = typeof soFar === "number" && !isEntry ? soFar : entry;
    const signature = soFar === "lost" ? soFar : this.sign(start, instruction.word);
    const ticket = slot.last ? this.checkSignature(signature, instruction, slot) : undefined;

    const isWhole =
      slot.last && signature !== "lost" && !row.trap && !/indirect|resume/.test(instruction.flow);
    this.compared = isWhole && !enters && this.contexts.length === 0;

    const flow = row.trap ? "next" : instruction.flow;
    const switches = (flow === "indirect" || flow === "resume") && ticket === TICKETS.anywhere;
    const unmatched = params.shadowStack && !row.trap && this.keepCalls(row, instruction, ticket);
    if (flow === "resume") {
      this.resume(enters, ticket !== TICKETS.return);
    } else {
      if (enters && place) this.keep(place);
      const pending = flow === "indirect" ? ticket : undefined;
      this.place = {
        expected: next,
        signature: slot.last ? "at a start" : signature,
        ticket: pending,
        open: false,
      };
      this.resuming = false;
    }
    this.trapped = row.trap === 1 || instruction.flow === "environment";
    if (strays || switches) this.forget();
    return (strays && open) || loose || unmatched;
  }

  private checkTarget(ticket: number, { returnSite, label }: Slot): void {
    if (ticket === TICKETS.anywhere) this.notes.push(EVENTS.loose);
    else if (ticket === TICKETS.return) this.require(returnSite, "target", EVENTS.returned);
    else this.require(label === ticket, "target", EVENTS.labelled);
  }

  private checkLength({ last }: Slot): void {
    this.run = last ? 0 : this.run + 1;
    this.require(this.run < this.params.maxLength, "length");
    this.run %= this.params.maxLength;
  }

  /** Returns where the program goes on. A trapped instruction is taken to be skipped. */
  private checkExit(row: Retirement, instruction: Instruction): number {
    const { flow, op, length } = instruction;
    const [following, target] = [row.pc_rdata + length, targetOf(row.pc_rdata, instruction)];
    this.require(!row.trap || flow === "environment" || this.params.exceptions === "any", "trap");
    if (row.trap || flow === "environment" || flow === "resume") return following;
    if (flow === "indirect") return row.pc_wdata;

    const goesOn = flow !== "jump" && this.same(row.pc_wdata, following);
    const jumps = target !== undefined && this.same(row.pc_wdata, target);
    this.require(goesOn || jumps, "jump");
    if (flow === "branch" && this.params.branchDirection && op !== "illegal") {
      const taken = isTaken(op, row.rs1_rdata, length === 2 ? 0 : row.rs2_rdata);
      this.require(taken ? jumps : goesOn, "direction");
    }
    return target === undefined ? following : row.pc_wdata;
  }

  /** Returns the ticket that the signature holds. */
  private checkSignature(signature: number | "lost", { flow }: Instruction, slot: Slot): number {
    if (signature === "lost") return TICKETS.anywhere;
    const residue = (signature ^ slot.signature) >>> 0;
    const tickets =
      flow === "indirect" || flow === "resume" ? 2 ** this.params.layout.labelBits : 1;
    this.require(residue < tickets, "signature", EVENTS.checked);
    return residue % tickets;
  }

  /** Returns whether this is a return with no call left to compare it with. */
  private keepCalls(row: Retirement, instruction: Instruction, ticket?: number): boolean {
    if (isCall(instruction)) {
      if (this.calls.push(row.pc_rdata + instruction.length) <= this.params.stackDepth)
        return false;
      this.calls.shift();
      this.notes.push(EVENTS.overflow);
    } else if (instruction.flow === "indirect" && ticket === TICKETS.return) {
      const site = this.calls.pop();
      if (site === undefined) return true;
      this.require(this.same(row.pc_wdata, site), "return", EVENTS.matched);
    }
    return false;
  }

  private keep(place: Place): void {
    if (typeof place.signature === "number") this.notes.push(EVENTS.interrupted);
    if (this.resuming) this.notes.push(EVENTS.chained);
    // An exception's handler may retry, skip or go elsewhere.
    if (this.contexts.push({ ...place, open: place.open || this.trapped }) <= this.params.nesting)
      return;
    this.contexts.shift();
    this.notes.push(EVENTS.crowded);
  }

  /** `bare` is a handler that is nothing but its mret. */
  private resume(bare: boolean, switches: boolean): void {
    const place = bare ? this.place : this.contexts.pop();
    const open = bare || switches || !this.params.shadowStack;
    this.place = place && { ...place, open: open || place.open };
    if (!bare) this.resuming = place !== undefined;
  }
}
