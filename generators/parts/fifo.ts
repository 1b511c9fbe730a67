/**
 * A first-in, first-out queue. A block's template calls two partials with one `FifoView`:
 *
 * - `fifo-status` declares what the block may read. Each name starts with the FIFO's.
 * - `fifo` is the storage and the pointers. It takes `push`, `data` and `pop`, and may take `flush`,
 *   which wins over both, and `store`, if a push does not always write its slot. With a synchronous
 *   read it may take `refresh`: while that is low, the head keeps its value.
 *
 * The block must not push when the FIFO is full, nor pop when no entry is at the head.
 */

import { bitLength } from "../../base/math/bits.js";
import { range } from "../contract/verilog.js";
import { type MemoryOptions, type MemoryView, memoryView } from "./memory.js";

export interface FifoOptions {
  readonly name: string;
  readonly width: number;
  readonly depth: number;
  /**
   * With a synchronous read, an entry is in `NAME_head_q` two clocks after its push at the earliest,
   * and `NAME_head_valid` says so. With an asynchronous read, it is in `NAME_head` a clock after its
   * push, and the block counts the entries itself.
   */
  readonly read: MemoryOptions["read"];
  /** Whether a FIFO with a synchronous read has `NAME_empty` and `NAME_full`. */
  readonly levels?: boolean;
}

export interface FifoView {
  readonly name: string;
  readonly width: number;
  readonly depth: number;
  readonly isSynchronous: boolean;
  readonly levels: boolean;
  readonly addressBits: number;
  readonly pointerBits: number;
  /** Whether the depth is the memory's, which is a power of two. */
  readonly fillsMemory: boolean;
  /** False if a single register does. */
  readonly storage: MemoryView | false;
  readonly writeAddress: string;
  readonly readAddress: string;
  readonly head: string;
  readonly flush: false;
  readonly store: false;
  readonly refresh: false;
}

export function fifoView({ name, width, depth, read, levels = false }: FifoOptions): FifoView {
  const isSynchronous = read === "synchronous";
  const addressBits = Math.max(1, bitLength(depth - 1));
  const slots = 2 ** addressBits;
  const address = isSynchronous ? range(addressBits) : "";
  return {
    ...{ name, width, depth, isSynchronous, levels, addressBits },
    pointerBits: isSynchronous ? addressBits + 1 : addressBits,
    fillsMemory: depth === slots,
    storage:
      (isSynchronous || depth > 1) &&
      memoryView({ name: `${name}_entries`, width, depth: slots, read }),
    writeAddress: `${name}_write_q${address}`,
    readAddress: `${name}_read_${isSynchronous ? "d" : "q"}${address}`,
    head: `${name}_head${isSynchronous ? "_q" : ""}`,
    ...{ flush: false, store: false, refresh: false },
  };
}
