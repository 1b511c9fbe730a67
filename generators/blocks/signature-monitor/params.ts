import { z } from "zod";
import { InputError } from "../../../base/errors.js";
import { choice, integer, toggle } from "../../../base/params.js";
import { FIELD_NAMES, type FieldName } from "../../../firmware/retirement.js";
import { schemeParam, USUAL_LENGTH } from "../../../firmware/sign/encoding.js";
import { type Port, port } from "../../contract/ports.js";
import { alarmPorts, retirementPorts } from "../../contract/retirement.js";

/** Clocks from a retirement to its alarm, or to `passed_o`. */
export const LATENCY = 2;
/** Calls that may be open inside unsigned code. */
export const MOST_CALLS = 15;

/** By the value of `cause_o`, from 1. */
export const CAUSES = {
  signature: "A check found another signature than its own",
  length: "No check came in --max-length instructions",
  depth: `Traps are nested past --nesting, or calls past ${MOST_CALLS} inside unsigned code`,
  trap: "With --exceptions ecall: another instruction trapped",
  timeout: "Nothing retired in --timeout cycles",
};

export type Cause = keyof typeof CAUSES;

export const signatureParams = z.strictObject({
  scheme: schemeParam.default("derived"),
  maxLength: integer(8, 65_536, "Instructions without a check that are an alarm").default(
    USUAL_LENGTH,
  ),
  timeout: integer(
    0,
    2 ** 32 - 1,
    "Cycles within which something must retire; 0 for no limit",
  ).default(0),
  exceptions: choice(
    ["any", "ecall"],
    "What may trap: any instruction, or ecall and ebreak",
  ).default("any"),
  nesting: integer(1, 63, "Traps that can be open at once").default(7),
  tasks: integer(1, 256, "Tasks whose signatures are kept, a power of two").default(16),
  tags: toggle("Take the 12 low bits that a load to x0 reads into the signature").default(false),
});

export type SignatureParams = z.output<typeof signatureParams>;

export function resolve(given: SignatureParams): SignatureParams {
  if (given.tasks & (given.tasks - 1))
    throw new InputError(`--tasks ${given.tasks} is not a power of two.`);
  if (given.tags && given.scheme === "assigned")
    throw new InputError("--tags needs --scheme derived: an assigned signature takes in no data.");
  return given;
}

/** Those that the signature itself is made of. */
export function signedFields({ scheme, tags }: SignatureParams): FieldName[] {
  if (scheme === "assigned") return ["pc_rdata", "pc_wdata", "insn"];
  return ["pc_rdata", "insn", "trap", ...(tags ? (["mem_rdata"] as const) : [])];
}

export function fieldsFor(params: SignatureParams): FieldName[] {
  const fields = [...signedFields(params), "trap", ...(params.tasks > 1 ? ["rs1_rdata"] : [])];
  return FIELD_NAMES.filter((name) => fields.includes(name));
}

export function signaturePorts(params: SignatureParams): Port[] {
  const comment = "the core is in wfi or halted; else tie to 0";
  return [
    ...retirementPorts(fieldsFor(params)),
    ...(params.timeout > 0 ? [port("sleep_i", { comment })] : []),
    ...alarmPorts(3).map((one) =>
      one.name === "fault_pc_o" ? { ...one, qualifier: { valid: "error_o" } } : one,
    ),
    port("passed_o", { comment: "for an output gate: nothing so far awaits its check" }),
    port("unchecked_o", { comment: "the program is in unsigned code" }),
  ];
}
