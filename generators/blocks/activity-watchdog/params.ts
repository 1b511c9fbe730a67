import { z } from "zod";
import { InputError } from "../../../base/errors.js";
import { hex } from "../../../base/math/bits.js";
import { choice, integer, word } from "../../../base/params.js";
import { type CoreParams, coreParams, namesCore, quirksOf } from "../../parts/cores/quirks.js";
import { ARCHES, type Arch, selfTest } from "./self-test.js";

/** The end of the host system's shared RAM. */
const DEFAULT_ADDRESS = 0x6000_0ff0n;
const MIN_TIMEOUT = 8;

export const watchdogParams = z.strictObject({
  source: choice(
    ["rvfi", "pins"],
    "rvfi counts retired instructions, and takes commands from stores; pins has an input for the activity and for each command",
  ).default("rvfi"),
  address: word(
    `The address of 16 aligned bytes of memory, in which stores are commands (default: ${hex(DEFAULT_ADDRESS)})`,
  ).optional(),
  arch: choice(
    ARCHES,
    "The instruction set that the generated self-test exercises (default: rv32i)",
  ).optional(),
  count: integer(
    1,
    2 ** 24,
    "For a test of your own: the activity between START and DONE (default: the generated self-test's count)",
  ).optional(),
  period: integer(4, 2 ** 30, "Cycles of clk_i in a frame; each frame needs one test").default(
    16_384,
  ),
  window: integer(
    3,
    2 ** 30,
    "Cycles at the start of each frame in which the test must start and end (default: a quarter of --period)",
  ).optional(),
  timeout: integer(
    MIN_TIMEOUT,
    2 ** 30,
    "Cycles of ref_clk_i without a passed test before the enables go off (default: two frames, " +
      "if ref_clk_i runs at an eighth of clk_i)",
  ).optional(),
  ...coreParams,
});

type Given = z.output<typeof watchdogParams>;

export interface WatchdogParams extends CoreParams {
  readonly source: Given["source"];
  /** Absent if the commands come on pins. */
  readonly address?: bigint;
  /** Absent if the test is the user's own. */
  readonly arch?: Arch;
  readonly count?: number;
  /** `count` if it is given, or else the generated self-test's count. */
  readonly expected: number;
  readonly period: number;
  readonly window: number;
  readonly timeout: number;
}

function addressOf({ source, address }: Given): bigint | undefined {
  if (source === "pins") {
    if (address === undefined) return undefined;
    throw new InputError("--address has no effect with --source pins.");
  }
  if (address === undefined) return DEFAULT_ADDRESS;
  if (address >> 32n) throw new InputError(`--address ${hex(address)} has more than 32 bits.`);
  if (address % 16n) throw new InputError(`--address ${hex(address)} is not a multiple of 16.`);
  return address;
}

function testOf(given: Given): Pick<WatchdogParams, "arch" | "count" | "expected"> {
  const { source, count, arch = "rv32i" } = given;
  if (count === undefined) {
    if (source === "rvfi") return { arch, expected: selfTest(arch).count };
    throw new InputError(
      "--source pins needs --count: the generated self-test works only with --source rvfi.",
    );
  }
  if (given.arch === undefined) return { count, expected: count };
  throw new InputError(
    "--arch chooses the generated self-test, and --count is for a test of your own. Give only one of them.",
  );
}

/** Whether the core has PicoRV32's own interrupt instructions, and no `mstatus`. */
export function usesMaskirq(params: CoreParams): boolean {
  return namesCore(params) && quirksOf(params).has("retirq");
}

function coreOf({ source, core, quirks }: Given): CoreParams {
  if (source === "pins" && namesCore({ core, quirks }))
    throw new InputError(`--${core ? "core" : "quirks"} has no effect with --source pins.`);
  // This refuses a contradictory list.
  quirksOf({ core, quirks });
  return { core, quirks };
}

export function resolve(given: Given): WatchdogParams {
  const { source, period, window = Math.floor(period / 4) } = given;
  const { timeout = Math.max(MIN_TIMEOUT, Math.ceil(period / 4)) } = given;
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
  return { source, address: addressOf(given), ...test, period, window, timeout, ...coreOf(given) };
}

export function coreWarning(params: WatchdogParams): string | undefined {
  if (!params.arch || namesCore(params)) return undefined;
  return "The C header masks interrupts with mstatus, which PicoRV32 does not have. Give --core or --quirks for a header that fits your core.";
}
