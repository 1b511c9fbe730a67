import { z } from "zod";
import { InputError } from "../../../base/errors.js";
import { choice, integer, toggle } from "../../../base/params.js";
import { FIELD_NAMES, type FieldName } from "../../../firmware/retirement.js";
import { schemeParam, USUAL_LENGTH } from "../../../firmware/sign/encoding.js";
import type { Warn } from "../../contract/block.js";
import { type Port, port } from "../../contract/ports.js";
import { alarmPorts, retirementPorts } from "../../contract/retirement.js";
import { coreParams, namesCore, quirksOf } from "../../parts/cores/quirks.js";

/** Clocks from a retirement to its alarm, or to `passed_o`. */
export const LATENCY = 2;
/** Calls that may be open inside unsigned code. */
export const MOST_CALLS = 15;

/** The longest --max-length and --timeout that the stimulus reaches. */
export const LONGEST_TRIED = 512;

export const CAUSE_WIDTH = 3;

/** The alarm's causes, in the order of their codes, from 1. */
export const CAUSES = {
  signature: "The signature differs from the value that a HINT or mret in the program expects",
  length: "Signed code ran for --max-length instructions without a HINT",
  depth: `More than --nesting traps are nested, or more than ${MOST_CALLS} calls are open inside unsigned code`,
  trap: "With --exceptions ecall: an instruction other than ecall or ebreak trapped",
  timeout: "No instruction retired for --timeout cycles",
};

export type Cause = keyof typeof CAUSES;

export const signatureParams = z.strictObject({
  scheme: schemeParam.default("derived"),
  maxLength: integer(8, 65_536, "Instructions without a check that raise the alarm").default(
    USUAL_LENGTH,
  ),
  timeout: integer(
    0,
    2 ** 32 - 1,
    "Cycles without a retirement that raise the alarm; 0 for no limit",
  ).default(0),
  exceptions: choice(
    ["any", "ecall"],
    "Which instructions may trap without an alarm: any, or only ecall and ebreak",
  ).default("any"),
  nesting: integer(1, 63, "The deepest nesting of trap handlers").default(7),
  tasks: integer(1, 256, "Tasks that each have a saved signature, a power of two").default(16),
  tags: toggle(
    "Check type tags: add the low 12 bits of each word loaded to x0 to the signature",
  ).default(false),
  ...coreParams,
});

export type SignatureParams = z.output<typeof signatureParams>;

function checkExceptions(given: SignatureParams, warn: Warn): void {
  if (!quirksOf(given).has("interrupt-as-trap") || given.exceptions === "any") return;
  const clash =
    "--exceptions ecall raises the alarm at every interrupt of a core with the quirk interrupt-as-trap, such as SERV.";
  if (namesCore(given)) throw new InputError(`${clash} Use --exceptions any.`);
  warn(`${clash} Give --core or --quirks to say that yours has not.`);
}

export function resolve(given: SignatureParams, warn: Warn): SignatureParams {
  checkExceptions(given, warn);
  if (given.tasks & (given.tasks - 1))
    throw new InputError(`--tasks ${given.tasks} is not a power of two.`);
  if (given.tags && given.scheme === "assigned")
    throw new InputError(
      "--tags needs --scheme derived: an assigned signature cannot include loaded data.",
    );
  return given;
}

/** The RVFI fields from which the signature is computed. */
export function signedFields({ scheme, tags }: SignatureParams): FieldName[] {
  if (scheme === "assigned") return ["pc_rdata", "pc_wdata", "insn", "trap"];
  return ["pc_rdata", "insn", "trap", ...(tags ? (["mem_rdata"] as const) : [])];
}

export function fieldsFor(params: SignatureParams): FieldName[] {
  const fields = [...signedFields(params), ...(params.tasks > 1 ? ["rs1_rdata"] : [])];
  return FIELD_NAMES.filter((name) => fields.includes(name));
}

export function signaturePorts(params: SignatureParams): Port[] {
  const comment = "suspends the time-out in wfi or a halt; tie to 0 if unused";
  return [
    ...retirementPorts(fieldsFor(params)),
    ...(params.timeout > 0 ? [port("sleep_i", { comment })] : []),
    ...alarmPorts(CAUSE_WIDTH).map((one) =>
      one.name === "fault_pc_o" ? { ...one, qualifier: { valid: "error_o" } } : one,
    ),
    port("passed_o", { comment: "pulses when no retired instruction awaits a check" }),
    port("unchecked_o", { comment: "checking has not started, or the code is unsigned" }),
  ];
}
