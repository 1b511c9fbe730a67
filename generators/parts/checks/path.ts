/** The next address must follow from the instruction, and the core must go there. */

import { InputError } from "../../../base/errors.js";
import { hex } from "../../../base/math/bits.js";
import { toggle, word } from "../../../base/params.js";
import { nextOf } from "../../../firmware/semantics.js";
import { literal } from "../../contract/verilog.js";
import { type Check, type Judge, leadsOn, type Moment, raised } from "../checker/check.js";

const MTVEC = 0x305;
/** The words from `mtvec` on at which an interrupt may enter. */
export const VECTORS = 32;

export const pathParams = {
  intr: toggle("The core raises rvfi_intr on every trap's entry, so mtvec is not followed").default(
    false,
  ),
  vector: word("For a core without rvfi_intr: the trap vector before software sets one").optional(),
};

export interface PathParams {
  readonly intr: boolean;
  readonly vector?: bigint;
}

export function resolvePath<Params extends PathParams>(given: Params): Params {
  const { intr, vector } = given;
  if (vector === undefined) return given;
  if (intr) throw new InputError("--vector has no use with --intr.");
  if (vector >> 32n || vector % 4n)
    throw new InputError(`--vector ${hex(vector)} is no word's address of 32 bits.`);
  return given;
}

class PathJudge implements Judge {
  /** In words. */
  private vector?: number;

  constructor(private readonly params: PathParams) {
    if (params.vector !== undefined) this.vector = Number(params.vector / 4n);
  }

  step({ retired }: Moment): string[] {
    if (!retired) return [];
    const { row, instruction, a = 0, b = 0, isBroken } = retired;
    const distance =
      this.vector === undefined ? VECTORS : ((row.pc_rdata >>> 2) - this.vector) & 0x3fffffff;
    const isAtVector = distance < VECTORS && row.pc_rdata % 4 === 0;
    const setsVector = instruction.op.startsWith("csrrw") && instruction.imm === MTVEC;
    if (setsVector && !row.trap && !this.params.intr) this.vector = a >>> 2;
    return raised({
      sequence: isBroken && !row.intr && !isAtVector,
      target: leadsOn(retired) && row.pc_wdata !== nextOf(instruction, row.pc_rdata, a, b),
      "an interrupt enters": isBroken && (this.params.intr ? row.intr === 1 : isAtVector),
    });
  }
}

export function pathCheck(params: PathParams): Check {
  const { intr, vector } = params;
  return {
    name: "path",
    template: "parts/checks/path",
    view: {
      follows: !intr,
      preset: vector !== undefined,
      vector: literal(30, (vector ?? 0n) / 4n),
    },
    takes: [
      ...([
        "valid",
        "ran",
        "intr",
        "broken",
        "pc",
        "next_pc",
        "a",
        "b",
        "offset",
        "funct3",
      ] as const),
      ...(["known", "compressed", "jal", "jalr", "branch", "ecall", "ebreak", "resume"] as const),
      ...(intr ? [] : (["sets_mtvec"] as const)),
    ],
    clocking: intr ? 0 : 2,
    causes: {
      sequence: "The instruction is not at the address that the one before gave",
      target: "The next address does not follow from the instruction and its operands",
    },
    judge: () => new PathJudge(params),
  };
}
