/**
 * The oracle common to all compactors. It keeps the whole message and no running sum, and each
 * block's `Definition` works the sum out again from all of it.
 */

import { hex, indices } from "../../../base/math/bits.js";
import type { Values } from "../../contract/model.js";
import type { Judge, Oracle, PortCycle } from "../../contract/oracle.js";
import type { Bus } from "./bus.js";

/** A row of `length` bits. Each definition chooses the end at which the first one stands. */
export interface Message {
  readonly bits: bigint;
  readonly length: number;
}

export const EMPTY: Message = { bits: 0n, length: 0 };

export interface TakenWord {
  /** With zeros in the lanes that are not kept. */
  readonly data: bigint;
  /** The kept bytes, in the order of the message. Undefined if the bus is not whole bytes. */
  readonly bytes: readonly number[] | undefined;
}

export interface Definition {
  /** Completes the sentence "sum_o is …". */
  readonly sum: string;
  /** Completes the sentence "Two messages of one length that differ … have different sums". */
  readonly caught: string;
  append(message: Message, word: TakenWord): Message;
  sumOf(message: Message): bigint;
  /** Whether the block promises to catch this pattern of wrong bits, which is not zero. */
  isCaught(error: bigint): boolean;
  /** Claims about other outputs, which show the same message as `sum_o`. */
  readonly more?: {
    readonly claims: Oracle["claims"];
    judge(message: Message, outputs: Values, judge: Judge): void;
  };
}

/** Remainders modulo one polynomial over GF(2), as the sum of the remainders of single terms. */
export class Divisor {
  private readonly powers = [1n];

  /** `poly` lacks its top term, x^width. */
  constructor(
    private readonly width: number,
    private readonly poly: bigint,
  ) {}

  remainder(dividend: bigint): bigint {
    const { powers, width, poly } = this;
    const digits = dividend.toString(2);
    while (powers.length < digits.length) {
      const doubled = 2n * powers[powers.length - 1];
      powers.push(BigInt.asUintN(width, doubled) ^ (doubled >> BigInt(width) ? poly : 0n));
    }
    let sum = 0n;
    for (let i = digits.indexOf("1"); i >= 0; i = digits.indexOf("1", i + 1)) {
      sum ^= powers[digits.length - 1 - i];
    }
    return sum;
  }
}

export function takenWord({ dataWidth, byteOrder }: Bus, data: bigint, keep = -1n): TakenWord {
  if (dataWidth % 8 !== 0) return { data, bytes: undefined };
  const lanes = indices(dataWidth / 8)
    .map(BigInt)
    .filter((lane) => (keep >> lane) & 1n);
  const bytes = lanes.map((lane) => Number((data >> (8n * lane)) & 0xffn));
  const mask = lanes.reduce((sum, lane) => sum | (0xffn << (8n * lane)), 0n);
  return { data: data & mask, bytes: byteOrder === "big" ? bytes.reverse() : bytes };
}

export class CompactorOracle implements Oracle {
  readonly claims: Oracle["claims"];
  private message = EMPTY;
  private ended = false;
  /** The messages that the outputs must show in the coming cycles. Undefined allows anything. */
  private due: (Message | undefined)[];
  private expected?: { readonly message: Message; readonly sum: bigint };
  /** By length: the latest message, and the sum that `sum_o` showed for it. */
  private readonly shown = new Map<number, { bits: bigint; sum: bigint }>();

  constructor(
    private readonly bus: Bus,
    private readonly latency: number,
    private readonly definition: Definition,
  ) {
    const delay = latency === 1 ? "one clock" : `${latency} clocks`;
    this.claims = {
      sum: `From ${delay} after each word, and while idle, sum_o is ${definition.sum}.`,
      restart: "After a clear or a reset, sum_o is the sum of an empty message.",
      catches: `Two messages of one length that differ ${definition.caught} have different sums.`,
      ...definition.more?.claims,
    };
    this.due = indices(latency).map(() => EMPTY);
  }

  observe({ inputs, outputs, reset }: PortCycle, judge: Judge): void {
    if (reset) {
      [this.message, this.ended] = [EMPTY, false];
      // A pipelined block shows a synchronous reset from its second clock on.
      this.due = indices(this.latency).map((i) =>
        i > 0 || this.latency === 1 ? EMPTY : undefined,
      );
      return;
    }
    const message = this.due.shift();
    if (message) this.judgeOutputs(message, outputs, judge);
    this.take(inputs);
    this.due.push(this.message);
  }

  private take({ clear_i, valid_i, data_i, keep_i, last_i }: Values): void {
    if (clear_i) [this.message, this.ended] = [EMPTY, false];
    if (clear_i || !valid_i) return;
    const before = this.ended ? EMPTY : this.message;
    const word = takenWord(this.bus, data_i, keep_i);
    this.message = word.bytes?.length === 0 ? before : this.definition.append(before, word);
    this.ended = last_i === 1n;
  }

  private judgeOutputs(message: Message, outputs: Values, judge: Judge): void {
    const { definition } = this;
    const { bits, length } = message;
    if (this.expected?.message !== message) {
      this.expected = { message, sum: definition.sumOf(message) };
    }
    const [sum, expected] = [outputs.sum_o, this.expected.sum];
    const detail = `sum_o is ${hex(sum)}, and the sum of these ${length} bits is ${hex(expected)}`;
    judge(length === 0 ? "restart" : "sum", sum === expected, detail);

    const other = this.shown.get(length);
    if (other && other.bits !== bits && definition.isCaught(other.bits ^ bits)) {
      judge("catches", other.sum !== sum, `both have the sum ${hex(sum)}`);
    }
    this.shown.set(length, { bits, sum });
    definition.more?.judge(message, outputs, judge);
  }
}
