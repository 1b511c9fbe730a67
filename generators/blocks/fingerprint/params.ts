import { z } from "zod";
import { InputError } from "../../../base/errors.js";
import { choice, integer, toggle } from "../../../base/params.js";
import type { FieldName } from "../../../firmware/retirement.js";
import type { Warn } from "../../contract/block.js";
import { normalFields } from "../../parts/cores/normal-port.js";
import { coreParams, namesCore, quirksOf } from "../../parts/cores/quirks.js";
import { xorParams } from "../../parts/xor-module.js";
import { type Polynomial, polyParams, readPolynomial } from "../../polynomials/spelling.js";
import { slaveParams } from "../../registers/buses/index.js";

/** The width of the counter of nested trap handlers. */
export const NESTING_BITS = 4;

/** The polynomial for each width, in normal notation, as chosen by Caplan and others. */
const CRC_POLYNOMIALS = new Map([
  [8, 0x1dn],
  [12, 0x6ebn],
  [16, 0x97cbn],
  [32, 0xf4acfb13n],
  [64, 0x42f0e1eba9ea3693n],
]);

export const fingerprintParams = z.strictObject({
  cores: integer(2, 3, "Cores to compare. With three, the one that differs is identified").default(
    2,
  ),
  compactor: choice(
    ["crc", "misr", "fletcher"],
    "The checksum that folds a core's results into a fingerprint",
  ).default("crc"),
  width: integer(8, 64, "Bits in a fingerprint (default: 32)").optional(),
  ...polyParams("The polynomial of a crc or a misr (default: one for the width)"),
  target: xorParams.target,
  effort: xorParams.effort,
  registerWrites: toggle("Also fold in each write to a register").default(false),
  branchTargets: toggle(
    "Also fold in the next PC of every instruction that is not a store",
  ).default(false),
  addressBits: integer(0, 32, "How many low bits of each address enter the fingerprint").default(
    32,
  ),
  interval: integer(4, 4096, "Instructions from one fingerprint to the next").default(64),
  depth: integer(1, 64, "Fingerprints that each core's queue holds").default(2),
  stall: toggle("Add stall_o, which stalls a core whose queue is full").default(true),
  slip: integer(
    0,
    255,
    "Instructions that a core may still retire while its stall is high",
  ).default(3),
  patience: integer(
    2,
    4096,
    "Cycles after which a stall is released, if the cores that are behind retire nothing",
  ).default(64),
  slack: integer(
    0,
    65_000,
    "Intervals that a core may run past its full queue before OVERFLOW",
  ).default(160),
  timeout: integer(
    16,
    2 ** 30,
    "Cycles within which a core that is behind must deliver a fingerprint (default: 128 times --interval, and at least 8192)",
  ).optional(),
  ...coreParams,
  ...slaveParams,
});

type Given = z.output<typeof fingerprintParams>;

export interface FingerprintParams extends Omit<Given, "poly" | "polyNotation"> {
  readonly width: number;
  readonly poly?: bigint;
  readonly timeout: number;
}

export function usualTimeout(interval: number): number {
  return Math.max(8192, 128 * interval);
}

/** Gives no polynomial for a misr unless the user did, because that block has its own default. */
function polynomialOf(given: Given, warn: Warn): Partial<Polynomial> & { width: number } {
  const { compactor, width = 32 } = given;
  if (compactor === "fletcher" && given.poly) {
    throw new InputError("--poly has no use with --compactor fletcher.");
  }
  const named = readPolynomial(given, 8, warn);
  if (named && named.width > 64) throw new InputError("--poly needs a degree from 8 to 64.");
  if (named || compactor !== "crc") return named ?? { width };
  const poly = CRC_POLYNOMIALS.get(width);
  if (poly) return { width, poly };
  const known = [...CRC_POLYNOMIALS.keys()].join(", ");
  throw new InputError(`A crc of --width ${width} needs --poly. These need none: ${known}.`);
}

function checkStall({ interval, slip, slack, patience, timeout }: FingerprintParams): void {
  if (interval < slip + 2) {
    throw new InputError(
      `--interval ${interval} is too short: it ends before a core with --slip ${slip} can stop. ` +
        `Make it at least ${slip + 2}, or give --no-stall.`,
    );
  }
  if (slack === 0) {
    throw new InputError(
      "--slack 0 would raise OVERFLOW whenever a stall is released. Raise it, or add --no-stall.",
    );
  }
  if (patience >= timeout) {
    throw new InputError(`--patience ${patience} must be less than --timeout ${timeout}.`);
  }
}

export function resolveFingerprint(given: Given, warn: Warn): FingerprintParams {
  const { poly: _poly, polyNotation: _notation, ...rest } = given;
  const { compactor, interval, timeout = usualTimeout(interval) } = given;
  const params = { ...rest, ...polynomialOf(given, warn), timeout };
  if (compactor !== "crc" && (given.target !== "generic" || given.effort !== "normal")) {
    throw new InputError(`--target and --effort have no use with --compactor ${compactor}.`);
  }
  if (given.branchTargets && given.addressBits === 0) {
    throw new InputError("--branch-targets has no effect with --address-bits 0.");
  }
  if (timeout <= interval) {
    throw new InputError(`--timeout ${timeout} is too few cycles for --interval ${interval}.`);
  }
  if (params.stall) checkStall(params);
  return params;
}

/** Whether a handler's first instruction must be found by the trap before it. */
export function watchesTraps(params: FingerprintParams): boolean {
  return quirksOf(params).has("no-intr-after-trap");
}

/** Finding Zcmp's micro-operations takes two more ports, so it needs --core or --quirks. */
export function skipsMicroOps(params: FingerprintParams): boolean {
  return namesCore(params) && quirksOf(params).has("zcmp-micro-ops");
}

/** Without those ports, the block leaves out every access that could be such a micro-operation. */
export function skipsLookalikes(params: FingerprintParams): boolean {
  return !namesCore(params);
}

/** Whether one core alone may repeat a part of a cm.push or a cm.pop. */
export function allowsRepeats(params: FingerprintParams): boolean {
  return skipsMicroOps(params) || skipsLookalikes(params);
}

/** The fields of RVFI that the block needs. */
export function fieldsFor(params: FingerprintParams): FieldName[] {
  const addressed = params.addressBits > 0;
  const needs: [boolean, ...FieldName[]][] = [
    [true, "insn", "trap", "intr"],
    [params.branchTargets, "pc_wdata"],
    [params.registerWrites, "rd_addr", "rd_wdata"],
    [addressed, "mem_addr"],
    [true, "mem_wmask", "mem_wdata"],
  ];
  const own = needs.flatMap(([needed, ...fields]) => (needed ? fields : []));
  const normal = normalFields([skipsMicroOps(params) && "micro_op_follows"], quirksOf(params));
  return [...new Set([...own, ...normal])];
}
