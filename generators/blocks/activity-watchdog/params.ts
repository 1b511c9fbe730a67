import { z } from "zod";
import { InputError } from "../../../base/errors.js";
import { hex } from "../../../base/math/bits.js";
import { choice, integer, word } from "../../../base/params.js";
import { ARCHES, type Arch, selfTest } from "./self-test.js";

/** The end of the host system's shared RAM. */
const USUAL_ADDRESS = 0x6000_0ff0n;
const LEAST_TIMEOUT = 8;

export const watchdogParams = z.strictObject({
  source: choice(
    ["rvfi", "pins"],
    "rvfi counts retirements and takes stores as commands; pins has an input for each",
  ).default("rvfi"),
  address: word(
    `16 aligned bytes of the core's memory, for the commands (default: ${hex(USUAL_ADDRESS)})`,
  ).optional(),
  arch: choice(ARCHES, "The instructions that the self-test tries (default: rv32i)").optional(),
  count: integer(
    1,
    2 ** 24,
    "The activity between START and DONE of a test of your own (default: the self-test's)",
  ).optional(),
  period: integer(4, 2 ** 30, "Cycles of clk_i in a frame").default(16_384),
  window: integer(
    3,
    2 ** 30,
    "Cycles at the start of each frame that hold the test (default: a quarter of --period)",
  ).optional(),
  timeout: integer(
    LEAST_TIMEOUT,
    2 ** 30,
    "Cycles of ref_clk_i without a passed test that cut the outputs (default: two frames, for a " +
      "reference at an eighth of the clock)",
  ).optional(),
});

type Given = z.output<typeof watchdogParams>;

export interface WatchdogParams {
  readonly source: Given["source"];
  /** Absent with pins. */
  readonly address?: bigint;
  /** Absent if the test is the user's own. */
  readonly arch?: Arch;
  readonly count?: number;
  /** `count`, or else the self-test's. */
  readonly expected: number;
  readonly period: number;
  readonly window: number;
  readonly timeout: number;
}

function addressOf({ source, address }: Given): bigint | undefined {
  if (source === "pins") {
    if (address === undefined) return undefined;
    throw new InputError("--address has no use with --source pins.");
  }
  if (address === undefined) return USUAL_ADDRESS;
  if (address >> 32n) throw new InputError(`--address ${hex(address)} has more than 32 bits.`);
  if (address % 16n) throw new InputError(`--address ${hex(address)} is no multiple of 16.`);
  return address;
}

function testOf(given: Given): Pick<WatchdogParams, "arch" | "count" | "expected"> {
  const { source, count, arch = "rv32i" } = given;
  if (count === undefined) {
    if (source === "rvfi") return { arch, expected: selfTest(arch).count };
    throw new InputError(
      "--source pins needs --count: the self-test's count is exact only on --source rvfi.",
    );
  }
  if (given.arch === undefined) return { count, expected: count };
  throw new InputError(
    "--arch chooses the generated self-test, and --count is for a test of your own. Give one.",
  );
}

export function resolve(given: Given): WatchdogParams {
  const { source, period, window = Math.floor(period / 4) } = given;
  const { timeout = Math.max(LEAST_TIMEOUT, Math.ceil(period / 4)) } = given;
  const test = testOf(given);
  if (window >= period) {
    throw new InputError(`--window ${window} never closes. Make it less than --period ${period}.`);
  }
  if (window < test.expected + 2) {
    throw new InputError(
      `A window of ${window} cycles cannot hold START, a count of ${test.expected} and DONE. ` +
        "Raise --window or --period.",
    );
  }
  return { source, address: addressOf(given), ...test, period, window, timeout };
}
