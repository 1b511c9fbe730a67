/** An instruction that runs again with the same operands must give the same result. */

import { bitLength } from "../../../base/math/bits.js";
import { isProduct, resultOf } from "../../../firmware/semantics.js";
import { port } from "../../contract/ports.js";
import { template } from "../../contract/templates.js";
import type { Check, CheckInput, CheckModel, CheckView } from "../../parts/checker/check.js";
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
  readonly halfword: number;
  readonly a: number;
  readonly b: number;
  readonly outcome: number;
}

class ReuseModel implements CheckModel {
  private readonly entries = new Map<number, Entry>();
  private eligible = 0;
  private checked = 0;

  constructor(private readonly params: ReuseParams) {}

  step({ retired, flushes }: CheckInput): string[] {
    const { entries, width, instructions } = this.params;
    let found: string[] = [];
    if (retired?.isKnown && !retired.row.trap) {
      const { row, instruction, a = 0, b = 0, result } = retired;
      const computes =
        instruction.flow === "branch" || resultOf(instruction, 0, 0, 0) !== undefined;
      if (
        isProduct(instruction.op) ||
        (instructions === "all" && computes && !retired.port.isMicroOp)
      ) {
        const [halfword, outcome] = [row.pc_rdata >>> 1, folded(result ^ row.pc_wdata, width)];
        const old = this.entries.get(halfword % entries);
        const isHit = old?.halfword === halfword && old.a === a && old.b === b;
        this.entries.set(halfword % entries, { halfword, a, b, outcome });
        this.eligible++;
        if (isHit) this.checked++;
        found = [!isHit ? "a miss" : old.outcome === outcome ? "a hit" : "repeat"];
      }
      if (instruction.op === "fence.i") this.entries.clear();
    }
    if (flushes) this.entries.clear();
    return found;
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
