/** The flow monitor's logic, clock and table, beside the host core and beside DJAM. */

import { bitLength } from "../base/math/bits.js";
import { parseParams } from "../base/params.js";
import { isCall, isTransfer } from "../firmware/decode.js";
import { SLOTS, tableBits } from "../generators/blocks/flow-monitor/layout.js";
import { type FlowParams, flowParams, resolve } from "../generators/blocks/flow-monitor/params.js";
import { area, instantiate } from "../index.js";
import { runJobs } from "../studies/executors/jobs.js";
import type { Area } from "../synth/area.js";
import { type Recording, recordings } from "../test/support/traces.js";
import { coreArea } from "./host-core.js";
import { against, type Row, show } from "./section.js";

const TIMING = { timing: true, seeds: 3 };

const OPTIONS = [
  ["--compactor crc", { compactor: "crc" }],
  ["--width 32", { width: 32 }],
  ["--shadow-stack", { shadowStack: true }],
  ["--branch-direction", { branchDirection: true }],
  ["--bus apb", { bus: "apb" }],
] as const;

/**
 * DJAM's bits (T. Michel, 1993), packed tight: an adjustment and a pointer for each direct transfer,
 * an adjustment for each other one, and a reference for each test. It has no way to reach the
 * entries of an indirect target, or of a task that it has not followed: `lookup` is the least that
 * adds, as lines without their parities.
 */
function djamBits({ graph, layout }: FlowParams): {
  atStores: number;
  atBlocks: number;
  lookup: number;
} {
  const instructions = graph.blocks.flatMap((block) => block.instructions);
  const transfers = instructions.filter(isTransfer);
  const pointed = transfers.filter((i) => i.flow === "branch" || i.flow === "jump" || isCall(i));
  const bitsWith = (tests: number): number =>
    (transfers.length + tests) * layout.width +
    pointed.length * bitLength(transfers.length + tests);
  return {
    atStores: bitsWith(instructions.filter(({ op }) => /^s[bhw]$/.test(op)).length),
    atBlocks: bitsWith(graph.blocks.length),
    lookup: layout.lines * (SLOTS + layout.rankBits),
  };
}

function tableRow({ name, elf }: Recording): Row {
  const params = resolve(parseParams(flowParams, { elf }), () => {});
  const bytes = params.checked.reduce((sum, { start, end }) => sum + end - start, 0);
  const share = (bits: number): string => `${((100 * bits) / (8 * bytes)).toFixed(1)}%`;
  const [bits, { atStores, atBlocks, lookup }] = [tableBits(params.layout), djamBits(params)];
  const djam = [atStores, atBlocks].flatMap((own) => [share(own), share(own + lookup)]);
  return [
    name,
    bytes,
    params.checked.length,
    bits,
    against(share(bits), bits <= 4 * bytes),
    ...djam,
  ];
}

export async function benchFlowCost(): Promise<void> {
  const all = recordings();
  const core = await coreArea(TIMING);
  const rowOf = (label: string, { luts, flipFlops, rams, fmaxMHz = 0 }: Area, most = luts): Row => [
    label,
    against(String(luts), luts <= most),
    flipFlops,
    rams,
    against(fmaxMHz.toFixed(0), fmaxMHz >= Number(core.fmaxMHz)),
  ];
  const usual = await runJobs(
    all,
    async ({ name, elf }) =>
      rowOf(name, await area(instantiate("flow-monitor", { elf }), TIMING), 450),
    {},
  );
  const varied = await runJobs(
    OPTIONS,
    async ([flags, params]) =>
      rowOf(
        `${all[0].name} ${flags}`,
        await area(instantiate("flow-monitor", { elf: all[0].elf, ...params }), TIMING),
      ),
    {},
  );
  show(
    "flow-monitor on iCE40",
    ["", "LUTs", "flip-flops", "RAMs", "MHz"],
    [...usual, ...varied, rowOf("the host core", core)],
  );
  show(
    "The table at 16 bits, as a share of the code",
    [
      "program",
      "bytes",
      "blocks",
      "bits",
      "share",
      "DJAM, tests at stores",
      "with lookup",
      "at blocks",
      "with lookup",
    ],
    all.map(tableRow),
  );
}
