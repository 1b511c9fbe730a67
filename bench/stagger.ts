/** The staggering monitor's area. */

import { area, instantiate } from "../index.js";
import { runJobs } from "../studies/executors/jobs.js";
import { against, type Row, show } from "./section.js";

const CASES = [
  { label: "2 cores", params: {}, most: 350 },
  { label: "2 cores, no statistics", params: { statistics: false }, most: 130 },
  { label: "2 cores, hardened", params: { harden: true } },
  { label: "8 cores, no statistics", params: { cores: 8, statistics: false } },
];

async function rowOf({ label, params, most }: (typeof CASES)[number]): Promise<Row> {
  const { luts, flipFlops } = await area(instantiate("stagger", { lanes: 2, ...params }), {
    device: "xc7",
  });
  return [label, against(String(luts), luts <= (most ?? luts)), flipFlops];
}

export async function benchStagger(): Promise<void> {
  show(
    "stagger on xc7: two lanes, slip 3, APB",
    ["", "LUTs", "flip-flops"],
    await runJobs(CASES, rowOf, {}),
  );
}
