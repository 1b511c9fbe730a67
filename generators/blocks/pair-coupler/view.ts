import { bitLength, hex, indices, setBits } from "../../../base/math/bits.js";
import type { FileSpec, ModuleSpec } from "../../contract/modules.js";
import { type Port, port } from "../../contract/ports.js";
import { extended, literal, zeros } from "../../contract/verilog.js";
import { type CouplerParams, FILTER_SIZE, isPaced, recovers, WORDS } from "./params.js";

const FOLDER = "blocks/pair-coupler";
const CHECK_BITS = 7;
const ACCESS_BITS = 2 + 32 + 4 + 32;
const RECORD_BITS = 4 + 31 + 5 + 32 + 20 + 32;

/** Ports from names, each with its width after a colon. */
function portsOf(names: readonly (string | false)[]): Port[] {
  return names
    .flatMap((name) => (name ? name.split(" ") : []))
    .map((spelt) => {
      const [name, width] = spelt.split(":");
      return port(name, width ? { width: Number(width) } : {});
    });
}

function queue(
  { depth, recovery }: CouplerParams,
  suffix: string,
  view: { title: string; width: number; depth: number | false },
): ModuleSpec {
  const slotBits = Math.max(1, bitLength(depth - 1));
  const pointerBits = slotBits + 1;
  return {
    suffix,
    template: `${FOLDER}/queue`,
    view: {
      ...{ ...view, recovery, slotBits, pointerBits },
      ...{ lastSlot: 2 ** slotBits - 1, allBits: 3 * pointerBits },
    },
    ports: portsOf([
      recovery && "flush_i",
      `push_i entry_i:${view.width} pop_i head_o:${view.width} valid_o`,
      view.depth !== false && "empty_o full_o",
    ]),
  };
}

function pace({ depth, interrupts, recovery }: CouplerParams): ModuleSpec {
  const distanceBits = bitLength(depth);
  const lines = ["irq_i", "lead_irq_o", "trail_irq_o"].map((name) => `${name}:${interrupts}`);
  return {
    suffix: "_pace",
    template: `${FOLDER}/pace`,
    view: {
      ...{ depth, interrupts, recovery, distanceBits },
      ...{ isSingle: depth === 1, lineBits: 3 * interrupts },
      step: depth === 1 ? "1'b1" : `{{${distanceBits - 1}{trail_retire_i}}, 1'b1}`,
    },
    ports: portsOf([
      "running_i",
      recovery && "flush_i",
      "queued_i lead_retire_i trail_retire_i",
      interrupts > 0 && "lead_sleep_i trail_sleep_i park_i",
      interrupts > 0 && recovery && "frozen_i masked_i",
      ...(interrupts > 0 ? lines : []),
      "lead_stall_o trail_stall_o astray_o",
    ]),
  };
}

function shadow(): ModuleSpec {
  const columns = indices(2 ** CHECK_BITS)
    .map((column) => setBits(BigInt(column)))
    .filter((checks) => checks.length === 3)
    .slice(0, 32);
  const maskOf = (check: number): number =>
    columns.reduce((mask, checks, bit) => mask + (checks.includes(check) ? 2 ** bit : 0), 0);
  return {
    suffix: "_shadow",
    template: `${FOLDER}/shadow`,
    view: {
      masks: indices(CHECK_BITS).map((check) => literal(32, maskOf(check))),
      downward: indices(CHECK_BITS).reverse(),
    },
    ports: portsOf([
      "commit_i system_i trap_i intr_i irq_i:3 next_pc_i:31 rd_i:5 result_i:32 insn_i:20 rs1_i:32",
      "rewind_i restoring_i declare_i reads_i index_i:6 word_o:32 lost_o refuses_o broken_o",
    ]),
  };
}

export function couplerModules(params: CouplerParams): ModuleSpec[] {
  const { depth, interrupts, recovery, timeout, retries = 1, window = 0n } = params;
  const tryBits = bitLength(retries);
  const view = {
    ...{ interrupts, recovery, timeout, retries, tryBits, paced: isPaced(params) },
    ...{ memoryBase: literal(32, params.memoryBase), memoryBits: Math.log2(params.memorySize) },
    ...{ filterSize: FILTER_SIZE, filterTop: Math.log2(FILTER_SIZE) + 1 },
    ...{ window: literal(32, window), idleBits: bitLength(timeout) },
    lines: interrupts && recovery ? extended("trail_irq_o", interrupts, 3) : zeros(3),
    firstTry: extended("rolls_back", 1, tryBits),
  };
  const accesses = { title: "The leader's accesses, which the trailer has yet to meet.", depth };
  const records = { title: "The leader's retirements. The stall keeps it from overflowing." };
  return [
    { suffix: "", template: `${FOLDER}/top`, view },
    queue(params, "_accesses", { ...accesses, width: ACCESS_BITS }),
    ...(isPaced(params) ? [pace(params)] : []),
    ...(recovery
      ? [queue(params, "_records", { ...records, width: RECORD_BITS, depth: false }), shadow()]
      : []),
  ];
}

export function couplerFiles(params: CouplerParams): FileSpec[] {
  if (!recovers(params)) return [];
  const words = Object.entries(WORDS).map(([name, index]) => ({
    name: name.toUpperCase(),
    offset: hex(BigInt(4 * index)),
  }));
  const view = { window: hex(params.window, 32), words };
  return [{ suffix: "_stub.S", template: `${FOLDER}/stub`, view }];
}
