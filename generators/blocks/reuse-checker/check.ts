/** An instruction that comes again with the same operands must give the same result. */

import { bitLength } from "../../../base/math/bits.js";
import { isProduct, resultOf } from "../../../firmware/semantics.js";
import { port } from "../../contract/ports.js";
import { type Check, type Judge, type Moment, raised } from "../../parts/checker/check.js";
import { folded, foldView } from "../../parts/checks/fold.js";

export interface ReuseParams {
  readonly entries: number;
  readonly width: number;
  readonly instructions: "all" | "muldiv";
  readonly statistics: boolean;
}

class ReuseJudge implements Judge {
  private readonly entries = new Map<number, { key: string; outcome: number }>();
  private eligible = 0;
  private checked = 0;

  constructor(private readonly params: ReuseParams) {}

  step({ retired, flushes }: Moment): string[] {
    const { entries, width, instructions } = this.params;
    const found: Record<string, boolean> = {};
    if (retired?.isKnown && !retired.row.trap) {
      const { row, instruction, a = 0, b = 0, result } = retired;
      const computes =
        instruction.flow === "branch" || resultOf(instruction, 0, 0, 0) !== undefined;
      if (instructions === "all" ? computes : isProduct(instruction.op)) {
        const [half, outcome] = [row.pc_rdata >>> 1, folded(result ^ row.pc_wdata, width)];
        const [old, key] = [this.entries.get(half % entries), `${half} ${a} ${b}`];
        this.entries.set(half % entries, { key, outcome });
        this.eligible++;
        if (old?.key === key) this.checked++;
        found[old?.key !== key ? "a miss" : old.outcome === outcome ? "a hit" : "repeat"] = true;
      }
      if (instruction.op === "fence.i") this.entries.clear();
    }
    if (flushes) this.entries.clear();
    return raised(found);
  }

  counts(): Record<string, number> {
    return this.params.statistics
      ? { eligible: this.eligible >>> 0, checked: this.checked >>> 0 }
      : {};
  }
}

export function reuseCheck(params: ReuseParams): Check {
  const { entries, width, instructions, statistics } = params;
  const indexBits = bitLength(entries - 1);
  const keyBits = 31 - indexBits + 64;
  const kinds = ["op", "op_imm", "lui", "auipc", "jal", "jalr", "branch"] as const;
  const counters = [
    port("eligible_o", { width: 32, comment: "instructions that it could have checked" }),
    port("checked_o", { width: 32, comment: "those that it found in the table" }),
  ];
  return {
    name: "reuse",
    template: "blocks/reuse-checker/reuse",
    view: {
      ...{
        ...foldView(width),
        entries,
        lastEntry: entries - 1,
        indexBits,
        tagFrom: indexBits + 1,
        keyBits,
      },
      ...{ entryBits: keyBits + width + 1, all: instructions === "all", statistics },
    },
    takes: [
      ...(["ran", "flush", "fence_i", "muldiv", "pc", "next_pc", "a", "b", "result"] as const),
      ...(instructions === "all" ? kinds : []),
    ],
    clocking: 2,
    causes: { repeat: "The same instruction and operands gave another result than before" },
    counters: statistics ? counters : [],
    judge: () => new ReuseJudge(params),
  };
}
