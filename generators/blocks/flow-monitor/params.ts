import { z } from "zod";
import { InputError } from "../../../base/errors.js";
import { choice, file, integer, text, toggle } from "../../../base/params.js";
import { RETIRQ } from "../../../firmware/extensions.js";
import type { FlowGraph } from "../../../firmware/graph.js";
import { hintsParam, readProgram } from "../../../firmware/program.js";
import type { Warn } from "../../contract/block.js";
import { coreParams, quirksOf } from "../../parts/cores/quirks.js";
import { BUSES, type BusName, slaveParams } from "../../registers/buses/index.js";
import { type CheckedBlock, checkedBlocks, classesOf } from "./blocks.js";
import { type CoreRules, coreRules, withZcmpKinds } from "./core.js";
import { type Layout, layoutFor, MOST_BLOCKS, windowsText } from "./layout.js";
import { buildTable, type Table } from "./table.js";

/** Clocks from a retirement to its alarm. */
export const LATENCY = 4;

const LONGEST_TRIED_TIMEOUT = 100;
export const DEFAULT_TIMEOUT = 65_536;
const SHOWN_FINDINGS = 5;
/** The opcode and funct7 of PicoRV32's counterpart of wfi. */
const WAITIRQ = 0x0800000b;

export const flowParams = z.strictObject({
  elf: file("The linked program, from which the table is computed"),
  hints: hintsParam,
  ...coreParams,
  width: integer(8, 32, "Bits in each block's signature").default(16),
  compactor: choice(
    ["misr", "crc"],
    "How signatures are computed; crc also catches pairs of errors that cancel in a misr",
  ).default("misr"),
  maxLength: integer(2, 256, "The most instructions between two signature checks").default(32),
  timeout: integer(
    0,
    2 ** 32 - 1,
    `Cycles without a retirement that raise the alarm; 0 for no limit (default: ${DEFAULT_TIMEOUT}, or 0 if the program has wfi)`,
  ).optional(),
  shadowStack: toggle(
    "Check that each return and mret goes back to its own call or interrupt",
  ).default(false),
  stackDepth: integer(
    2,
    65_536,
    "Return addresses that the shadow stack holds, a power of two",
  ).default(256),
  nesting: integer(
    2,
    256,
    "Nested traps for which the interrupted block's check is saved, a power of two",
  ).default(8),
  branchDirection: toggle("Check each branch's direction against its operands").default(false),
  intr: toggle(
    "Require rvfi_intr on the first instruction of an interrupt's handler; --core does so if the core drives it",
  ).default(false),
  exceptions: choice(
    ["any", "ecall"],
    "Which instructions may trap without an alarm: any, or only ecall and ebreak",
  ).default("any"),
  gate: toggle("Add passed_o, for an output gate").default(false),
  bus: choice(
    ["none", ...(Object.keys(BUSES) as BusName[])],
    "Add registers on this bus, to read the alarm and load a new table",
  ).default("none"),
  addressWidth: slaveParams.addressWidth,
  armed: toggle("With a bus: check from reset, without waiting for software").default(true),
  windows: text(
    "BASE+SIZE,...",
    "The address ranges that the table covers (default: the program's)",
  ).optional(),
  blocks: integer(
    1,
    MOST_BLOCKS,
    "Blocks that the table has room for (default: the program's)",
  ).optional(),
  labelBits: integer(
    2,
    8,
    "Bits in the label that matches an indirect jump to its allowed targets (default: 2 to 4)",
  ).optional(),
  zcmp: toggle("Follow Zcmp instructions (default: if the program has any)").optional(),
});

type Given = z.output<typeof flowParams>;

export interface FlowParams extends Given {
  readonly timeout: number;
  readonly rules: CoreRules;
  readonly graph: FlowGraph;
  /** The program's blocks, cut to --max-length. */
  readonly checked: readonly CheckedBlock[];
  readonly layout: Layout;
  readonly table: Table;
  /** The keys whose values were taken from the program. */
  readonly fitted: readonly string[];
  /** Inside a core-guard, whose front end and self-test it takes its inputs from. */
  readonly hasTestInput?: boolean;
}

/** Whether the time-out is short enough for the stimulus to wait for it. */
export function triesTimeout({ timeout }: FlowParams): boolean {
  return timeout > 0 && timeout <= LONGEST_TRIED_TIMEOUT;
}

function warnOfFindings({ findings }: FlowGraph, warn: Warn): void {
  for (const { message } of findings.slice(0, SHOWN_FINDINGS)) warn(message);
  const more = findings.length - SHOWN_FINDINGS;
  if (more > 0) warn(`${more} more are unresolved. To list them all, run: cedgen analyse`);
}

function timeoutFor({ blocks, dialect }: FlowGraph, warn: Warn): number {
  const all = blocks.flatMap(({ instructions }) => instructions);
  const isPicoRv32 = dialect.retirq && all.some(({ word }) => word === RETIRQ);
  const sleeps = all.some(
    ({ flow, word }) => flow === "sleep" || (isPicoRv32 && (word & 0xfe00007f) === WAITIRQ),
  );
  if (sleeps)
    warn("The program has wfi, so there is no time-out. For one, set --timeout and drive sleep_i.");
  return sleeps ? 0 : DEFAULT_TIMEOUT;
}

export function resolve(given: Given, warn: Warn): FlowParams {
  for (const [flag, value] of [
    ["--stack-depth", given.stackDepth],
    ["--nesting", given.nesting],
  ] as const) {
    if (value & (value - 1)) throw new InputError(`${flag} ${value} is not a power of two.`);
  }
  if (!given.armed && given.bus === "none") {
    throw new InputError("--no-armed needs a --bus, over which software can enable the monitor.");
  }
  const program = readProgram(given.elf, given.hints, quirksOf(given).has("retirq"));
  const rules = coreRules(given, program);
  const graph = rules.zcmp === "kinds" ? withZcmpKinds(program) : program;
  warnOfFindings(graph, warn);
  const checked = checkedBlocks(graph, given.maxLength);
  const classes = classesOf(graph);
  const layout = layoutFor(
    { ...given, zcmp: rules.zcmp, spare: given.bus !== "none" },
    checked,
    classes.count,
  );
  // With a bus, the command must show the layout: new firmware needs the same.
  const fittable =
    given.bus === "none" ? (["timeout", "windows", "blocks", "labelBits", "zcmp"] as const) : [];
  return {
    ...given,
    timeout: given.timeout ?? timeoutFor(graph, warn),
    windows: windowsText(layout.windows),
    blocks: layout.blocks,
    labelBits: layout.labelBits,
    ...(rules.zcmp !== "none" && { zcmp: true }),
    ...{ rules, graph, checked, layout },
    table: buildTable(graph, checked, classes, layout),
    fitted: fittable.filter((key) => given[key] === undefined),
  };
}
