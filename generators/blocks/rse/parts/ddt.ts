/** The dependency tracker. */

import { bitLength, indices, oneHot, ones } from "../../../../base/math/bits.js";
import { template } from "../../../contract/templates.js";
import { extended, literal } from "../../../contract/verilog.js";
import type { RseParams } from "../params.js";
import { bit, bus } from "../ports.js";
import { BUSY_PORT, COMMAND_PORTS, indexBits, type Part, requesterPorts } from "./part.js";

/** A row of the dependency matrix. */
interface RowView {
  readonly index: number;
  /** A mask of every thread but this row's. */
  readonly otherThreads: string;
}

interface DdtView {
  readonly pageSize: number;
  readonly offsetBits: number;
  readonly pageBits: number;
  readonly threads: number;
  readonly threadBits: number;
  /** A writer code is 0 for none, or a thread's number plus 1. */
  readonly writerCodes: number;
  readonly writerBits: number;
  /** The current thread's number, as wide as a writer code. */
  readonly extendedThread: string;
  readonly entries: number;
  readonly lastEntry: number;
  readonly entryBits: number;
  readonly entryTop: number;
  /** The bits of a cache entry below the page number. */
  readonly payloadBits: number;
  /** The zeros that extend a page number or a row to 30 bits, and a writer code to 32. */
  readonly pagePadding: number;
  readonly rowPadding: number;
  readonly writerPadding: number;
  readonly slots: readonly { readonly index: number; readonly previous: number }[];
  readonly rows: readonly RowView[];
}

const ddtTemplate = template<DdtView>("blocks/rse/ddt");

const PORTS = [
  ...COMMAND_PORTS,
  BUSY_PORT,
  bit("read_i", "a READ takes reply_o in this cycle"),
  bus(
    "reply_o",
    31,
    "for READ: {word address of the page to save, 1} during a request, or else {the current thread's dependencies, 0}",
  ),
  bit("irq_o", "software must save a page"),
  bit("refused_o", "a thread number or a table word is out of range"),
  bit("head_valid_i", "the oldest instruction is ready to be inspected"),
  bus("head_result_i", 32, "the address of its load or store"),
  bit("head_is_load_i", "the oldest instruction is a load"),
  bit("head_is_store_i", "the oldest instruction is a store"),
  bit("head_squashed_i", "the oldest instruction is squashed"),
  bit("commit_i", "the oldest instruction commits"),
  bit("ready_o", "this module lets the oldest instruction commit"),
  ...requesterPorts("read and write"),
];

export function ddtPart({ threads, pageSize, pages }: RseParams): Part {
  const [offsetBits, threadBits] = [indexBits(pageSize), indexBits(threads)];
  const writerBits = bitLength(threads);
  const [pageBits, payloadBits] = [32 - offsetBits, writerBits + 1];
  const view: DdtView = {
    ...{ pageSize, offsetBits, pageBits, threads, threadBits, writerBits, payloadBits },
    writerCodes: threads + 1,
    extendedThread: extended("thread_q", threadBits, writerBits),
    entries: pages,
    lastEntry: pages - 1,
    entryBits: pageBits + payloadBits,
    entryTop: pageBits + payloadBits - 1,
    pagePadding: 30 - pageBits,
    rowPadding: 30 - threads,
    writerPadding: 32 - writerBits,
    slots: indices(pages).map((index) => ({ index, previous: index - 1 })),
    rows: indices(threads).map((index) => ({
      index,
      otherThreads: literal(threads, ones(threads) ^ oneHot(index)),
    })),
  };
  return { name: "ddt", ports: PORTS, ...ddtTemplate(view) };
}
