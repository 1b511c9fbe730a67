/** An instruction that runs again with the same operands must give the same result. */

import { bitLength, indices } from "../../../base/math/bits.js";
import { isProduct, resultOf } from "../../../firmware/semantics.js";
import { port } from "../../contract/ports.js";
import { template } from "../../contract/templates.js";
import type {
  Check,
  CheckInput,
  CheckModel,
  CheckView,
  Retired,
} from "../../parts/checker/check.js";
import { folded, type SignatureView, signatureView } from "../../parts/checks/fold.js";
import type { CoreParams } from "../../parts/cores/quirks.js";
import { type MemoryView, memoryView } from "../../parts/memory.js";
import { reuseProperties } from "./properties.js";

export interface ReuseParams extends CoreParams {
  readonly entries: number;
  readonly width: number;
  readonly instructions: "all" | "muldiv";
  readonly statistics: boolean;
}

interface Entry {
  /** The PC without its bit 0, or `EMPTY`. */
  halfword: number;
  a: number;
  b: number;
  outcome: number;
}

const EMPTY = -1;
const [NOTHING, MISS, HIT, REPEAT] = [[], ["a miss"], ["a hit"], ["repeat"]] as const;

class ReuseModel implements CheckModel {
  private readonly entries: readonly Entry[];
  private eligible = 0;
  private checked = 0;

  constructor(private readonly params: ReuseParams) {
    this.entries = indices(params.entries).map(() => ({ halfword: EMPTY, a: 0, b: 0, outcome: 0 }));
  }

  step({ retired, flushes }: CheckInput): readonly string[] {
    const completes = retired?.isKnown && !retired.row.trap;
    const found = completes && this.isEligible(retired) ? this.lookUp(retired) : NOTHING;
    if (flushes || (completes && retired.instruction.op === "fence.i"))
      for (const entry of this.entries) entry.halfword = EMPTY;
    return found;
  }

  private isEligible({ instruction, port }: Retired): boolean {
    if (isProduct(instruction.op)) return true;
    if (this.params.instructions !== "all" || port.isMicroOp) return false;
    return instruction.flow === "branch" || resultOf(instruction, 0, 0, 0) !== undefined;
  }

  /** Compares the instruction with its entry, and then stores it there. */
  private lookUp({ row, a = 0, b = 0, result }: Retired): readonly string[] {
    const halfword = row.pc_rdata >>> 1;
    const outcome = folded(result ^ row.pc_wdata, this.params.width);
    const entry = this.entries[halfword % this.entries.length];
    const isHit = entry.halfword === halfword && entry.a === a && entry.b === b;
    const agrees = entry.outcome === outcome;
    entry.halfword = halfword;
    entry.a = a;
    entry.b = b;
    entry.outcome = outcome;
    this.eligible++;
    if (!isHit) return MISS;
    this.checked++;
    return agrees ? HIT : REPEAT;
  }

  counts(): Record<string, number> {
    return this.params.statistics
      ? { eligible: this.eligible >>> 0, checked: this.checked >>> 0 }
      : {};
  }
}

interface ReuseView extends CheckView {
  readonly entries: number;
  readonly indexBits: number;
  /** The PC's bits from this one upwards are part of the key. */
  readonly lowestTagBit: number;
  readonly keyBits: number;
  readonly signature: SignatureView;
  readonly table: MemoryView;
  readonly muldivOnly: boolean;
  readonly statistics: boolean;
}

const reuseTemplate = template<ReuseView>("blocks/reuse-checker/reuse");

export function reuseCheck(params: ReuseParams): Check {
  const { entries, width, instructions, statistics } = params;
  const indexBits = bitLength(entries - 1);
  const keyBits = 31 - indexBits + 64;
  const kinds = [
    "is_op",
    "is_op_imm",
    "is_lui",
    "is_auipc",
    "is_jal",
    "is_jalr",
    "is_branch",
    "is_micro_op",
  ] as const;
  const counters = [
    port("eligible_o", { width: 32, comment: "instructions of the kinds that the table keeps" }),
    port("checked_o", { width: 32, comment: "eligible instructions found in the table" }),
  ];
  return {
    name: "reuse",
    module: (ports) =>
      reuseTemplate({
        ...{ ports, entries, indexBits, keyBits, statistics },
        lowestTagBit: indexBits + 1,
        signature: signatureView(width),
        table: memoryView({
          name: "reuse_table",
          width: 1 + keyBits + width,
          depth: entries,
          read: "asynchronous",
        }),
        muldivOnly: instructions === "muldiv",
      }),
    inputs: [
      ...(["valid_no_trap", "flush", "is_fence_i", "is_muldiv", "pc", "next_pc"] as const),
      ...(["rs1_value", "rs2_value", "rd_value"] as const),
      ...(instructions === "all" ? kinds : []),
    ],
    isClocked: true,
    causes: {
      repeat:
        "An instruction ran again with the same operands, and gave a different result or next PC",
    },
    counters: statistics ? counters : [],
    model: () => new ReuseModel(params),
    properties: (context) => reuseProperties(context, entries, width),
  };
}
