/** The path check: each next PC is recomputed, and the core must continue there. */

import { InputError } from "../../../base/errors.js";
import { hex } from "../../../base/math/bits.js";
import { toggle, word } from "../../../base/params.js";
import { nextOf } from "../../../firmware/semantics.js";
import { template } from "../../contract/templates.js";
import { literal } from "../../contract/verilog.js";
import {
  type Check,
  type CheckInput,
  type CheckModel,
  type CheckView,
  joined,
  noteIf,
  type Retired,
} from "../checker/check.js";
import { type CoreParams, quirksOf } from "../cores/quirks.js";
import { pathProperties } from "./properties.js";

const MTVEC = 0x305;
/** A trap handler may start at this many words, from `mtvec` upwards. */
export const VECTORS = 32;

export const pathParams = {
  intr: toggle(
    "The core raises rvfi_intr on entering every trap handler, so mtvec need not be tracked",
  ).default(false),
  vector: word("For a core without rvfi_intr: the value of mtvec after a reset").optional(),
};

export interface PathParams extends CoreParams {
  readonly intr: boolean;
  readonly vector?: bigint;
}

export function resolvePath<Params extends PathParams>(given: Params): Params {
  const { intr, vector } = given;
  if (vector === undefined) return given;
  if (intr) throw new InputError("--vector has no use with --intr.");
  if (vector >> 32n || vector % 4n)
    throw new InputError(`--vector ${hex(vector)} is not a word-aligned 32-bit address.`);
  return given;
}

/** Whether a handler may start with no sign on the port, so that only its address explains it. */
export function tracksVectors(params: PathParams): boolean {
  return !params.intr && quirksOf(params).has("silent-interrupts");
}

/** The next PC of a trap, or of a return from one, comes from a CSR and is not checked. */
function hasWrongNextPc({ row, instruction, isKnown, pcStep, a = 0, b = 0 }: Retired): boolean {
  const { flow, length } = instruction;
  if (!isKnown || row.trap || flow === "resume" || flow === "environment") return false;
  return row.pc_wdata !== (nextOf(instruction, row.pc_rdata, a, b) + pcStep - length) >>> 0;
}

class PathModel implements CheckModel {
  /** The word address in `mtvec`, once it is known. */
  private vector?: number;

  private readonly tracksVectors: boolean;

  constructor(params: PathParams) {
    this.tracksVectors = tracksVectors(params);
    if (this.tracksVectors && params.vector !== undefined) this.vector = Number(params.vector / 4n);
  }

  step({ retired }: CheckInput): readonly string[] {
    if (!retired) return [];
    const { row, instruction, a = 0, hasUnexpectedPc } = retired;
    const distance =
      this.vector === undefined ? VECTORS : ((row.pc_rdata >>> 2) - this.vector) & 0x3fffffff;
    const isAtVector = distance < VECTORS && (row.pc_rdata & 3) === 0;
    const setsVector = instruction.imm === MTVEC && instruction.op.startsWith("csrrw");
    if (setsVector && !row.trap && this.tracksVectors) this.vector = a >>> 2;
    return joined(
      noteIf("sequence", hasUnexpectedPc && !row.intr && !isAtVector),
      noteIf("target", hasWrongNextPc(retired)),
      noteIf(
        "an interrupt enters",
        hasUnexpectedPc && (this.tracksVectors ? isAtVector : row.intr === 1),
      ),
      noteIf("an instruction retires as micro-operations", retired.port.microOpFollows),
    );
  }
}

interface PathView extends CheckView {
  readonly tracksMtvec: boolean;
  /** The wires that another check of a core-guard borrows. */
  readonly lent: readonly string[];
  /** Bits 31:2 of `mtvec` after a reset, if they are known. */
  readonly resetVector: string | false;
}

const LENT = ["target", "fall_through"];

const pathTemplate = template<PathView>("parts/checks/path");

export function pathCheck(params: PathParams): Check {
  const { vector } = params;
  const tracksMtvec = tracksVectors(params);
  return {
    name: "path",
    module: (ports) =>
      pathTemplate({
        ports,
        tracksMtvec,
        lent: LENT.filter((wire) => ports.some(({ name }) => name === `${wire}_o`)),
        resetVector: vector !== undefined && literal(30, vector / 4n),
      }),
    inputs: [
      ...(["valid", "valid_no_trap", "intr", "unexpected_pc", "pc", "next_pc"] as const),
      ...(["rs1_value", "rs2_value", "target_offset", "funct3", "is_known"] as const),
      ...(["pc_step", "is_jal", "is_jalr", "is_branch"] as const),
      ...(["is_ecall", "is_ebreak", "is_trap_return"] as const),
      ...(tracksMtvec ? (["writes_mtvec"] as const) : []),
    ],
    lends: LENT,
    isClocked: tracksMtvec,
    causes: {
      sequence: "The PC is neither the previous instruction's next PC nor a trap handler's entry",
      target: "The next PC differs from the recomputed value",
    },
    model: () => new PathModel(params),
    properties: pathProperties,
  };
}
