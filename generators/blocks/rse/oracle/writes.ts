/** The writes that committed commands call for. The engine may make no other. */

import type { Judge, PortCycle } from "../../../contract/oracle.js";
import type { Claim } from "./claims.js";
import { isRandomised, isRelocated } from "./layout.js";
import type { Instruction } from "./program.js";

const RANDOMISE = 2;

export interface Order {
  readonly by: Instruction;
  readonly address: number;
  readonly claim: Claim;
  accepts(word: number): boolean;
}

export class Writes {
  private orders: Order[] = [];
  /** The randomiser's traffic since its last job ended. */
  private traffic = Writes.noTraffic();

  private static noTraffic(): {
    reads: Map<number, number>;
    writes: Map<number, number>;
    entropy: number[];
  } {
    return { reads: new Map(), writes: new Map(), entropy: [] };
  }

  /** Whether a write that must come has not come yet. */
  get isOutstanding(): boolean {
    return this.orders.some(({ by }) => !by.mayBeDropped);
  }

  expect(order: Order): void {
    this.orders.push(order);
  }

  /** A job ends with the write of its status. */
  expectJob(by: Instruction): void {
    const address = by.operand - (by.operand % 4);
    const isRight = by.command?.operation === RANDOMISE ? isRandomised : isRelocated;
    const accepts = (status: number): boolean => {
      const { traffic } = this;
      this.traffic = Writes.noTraffic();
      return isRight(address, status, traffic);
    };
    this.expect({ by, address, claim: "layout", accepts });
  }

  /** Returns the instruction whose last write is in this cycle, if there is one. */
  observe({ inputs, outputs }: PortCycle, judge: Judge<Claim>): Instruction | undefined {
    const { traffic, orders } = this;
    if (inputs.entropy_valid_i && outputs.entropy_ready_o)
      traffic.entropy.push(Number(inputs.entropy_i));
    const completes = outputs.mem_valid_o && inputs.mem_ready_i && !inputs.mem_error_i;
    if (!completes || outputs.ext_mem_ready_o) return undefined;
    const [address, word] = [Number(outputs.mem_addr_o), Number(outputs.mem_wdata_o)];
    if (!outputs.mem_write_o) {
      traffic.reads.set(address, Number(inputs.mem_rdata_i));
      return undefined;
    }
    const detail = `0x${word.toString(16)} was written to 0x${address.toString(16)}`;
    const order = orders.find((one) => one.address === address);
    judge(
      "committed",
      order !== undefined || orders.some(({ claim }) => claim === "layout"),
      detail,
    );
    if (!order) traffic.writes.set(address, word);
    else judge(order.claim, order.accepts(word), detail);
    this.orders = orders.filter((one) => one !== order);
    return order?.by;
  }
}
