/** Each register that is read must hold what was last written to it. */

import { type Check, type Judge, type Moment, raised } from "../checker/check.js";
import { folded, foldView } from "./fold.js";

class RegisterJudge implements Judge {
  private readonly signatures = new Map([[0, 0]]);

  constructor(private readonly width: number) {}

  step({ retired }: Moment): string[] {
    if (!retired || retired.row.trap) return [];
    const { instruction, a, b, written, result, isKnown } = retired;
    const reads = [
      [instruction.rs1, a],
      [instruction.rs2, b],
    ] as const;
    const kept = reads.flatMap(([register, value]) =>
      value === undefined ? [] : [[this.signatures.get(register), folded(value, this.width)]],
    );
    this.signatures.set(written, folded(result, this.width));
    return raised({
      operand: kept.some(([expected, found]) => expected !== undefined && expected !== found),
      destination: isKnown && written !== instruction.rd,
      "a register is read before it is written": kept.some(([expected]) => expected === undefined),
    });
  }
}

export function registerCheck(width: number): Check {
  return {
    name: "registers",
    template: "parts/checks/registers",
    view: { ...foldView(width), whole: width === 32 },
    takes: [
      "ran",
      "known",
      "reads_rs1",
      "reads_rs2",
      "rs1",
      "rs2",
      "rd",
      "a",
      "b",
      "written",
      "result",
    ],
    clocking: 2,
    causes: {
      operand: "A register does not hold what was last written to it",
      destination: "Another register was written than the instruction names",
    },
    judge: () => new RegisterJudge(width),
  };
}
