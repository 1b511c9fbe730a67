/** The instruction checker. */

import { template } from "../../../contract/templates.js";
import { range } from "../../../contract/verilog.js";
import { type MemoryView, memoryView } from "../../../parts/memory.js";
import type { RseParams } from "../params.js";
import { bit, bus, tagBitsOf } from "../ports.js";
import { COMMAND_PORTS, freedTagsPort, indexBits, type Part, requesterPorts } from "./part.js";

/** The address bits within the 32 bytes of code that a directory word covers. */
const LINE_OFFSET_BITS = 5;
const LINE_NUMBER_BITS = 32 - LINE_OFFSET_BITS;
const COPY_INDEX_BITS = 16;

/** A direct-mapped cache. An entry is a parity bit, a valid bit, the upper bits of the key, and a word. */
interface CacheView {
  readonly storage: MemoryView;
  readonly indexBits: number;
  readonly entryBits: number;
  readonly validBit: number;
}

interface IcmView {
  readonly passive: boolean;
  readonly tagBits: number;
  /** `tagLow` is the lowest bit of the PC that an entry holds. */
  readonly directory: CacheView & { readonly readAddress: string; readonly tagLow: number };
  readonly copies: CacheView & { readonly readAddress: string; readonly indexTop: number };
}

const icmTemplate = template<IcmView>("blocks/rse/icm");

function cacheView(name: string, depth: number, keyBits: number): CacheView {
  const width = 2 + keyBits - indexBits(depth) + 32;
  return {
    storage: memoryView({ name, width, depth, read: "synchronous" }),
    indexBits: indexBits(depth),
    entryBits: width,
    validBit: width - 2,
  };
}

export function icmPart(params: RseParams): Part {
  const { depth, cache, passive } = params;
  const tagBits = tagBitsOf(params);
  const ports = [
    ...COMMAND_PORTS,
    bit("fetch_valid_i", "a new instruction enters the queues"),
    bus("fetch_tag_i", tagBits, "the new instruction's tag"),
    bus("fetch_pc_i", 32, "the new instruction's address"),
    bus("fetch_insn_i", 32, "the new instruction's word"),
    freedTagsPort(depth),
    bit("head_needs_verdict_i", "the oldest instruction has no verdict yet"),
    bus("head_tag_i", tagBits, "the oldest instruction's tag"),
    bus("head_pc_i", 32, "the oldest instruction's address"),
    bus("head_insn_i", 32, "the oldest instruction's word"),
    bit("verdict_valid_o", "a lookup has finished with a verdict"),
    bus("verdict_tag_o", tagBits, "the tag that the verdict is for"),
    bit("verdict_error_o", "with verdict_valid_o: the instruction differs from its copy"),
    bit(
      "verdict_low_error_o",
      "with verdict_error_o: it differs in bits 30:0, which a TEST does not",
    ),
    ...(passive ? [bit("cache_refilled_o", "a refill writes a cache entry")] : []),
    ...requesterPorts("read"),
  ];
  const directory = cacheView("directory_cache", cache / 2, LINE_NUMBER_BITS);
  const copies = cacheView("copies", cache, COPY_INDEX_BITS);
  const tagLow = LINE_OFFSET_BITS + directory.indexBits;
  const view: IcmView = {
    passive,
    tagBits,
    directory: {
      ...directory,
      tagLow,
      readAddress: `lookup_pc[${tagLow - 1}:${LINE_OFFSET_BITS}]`,
    },
    copies: {
      ...copies,
      indexTop: copies.indexBits - 1,
      readAddress: `copy_index${range(copies.indexBits)}`,
    },
  };
  return { name: "icm", ports, ...icmTemplate(view) };
}
