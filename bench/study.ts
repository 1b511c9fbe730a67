/** The published CRC-against-Fletcher study: its ratios, and the README's plot. */

import { init } from "echarts";
import { groupBy } from "../base/group.js";
import { inPackage } from "../base/package.js";
import { withProgress } from "../cli/progress.js";
import { type PointResult, readStudy, sweep } from "../index.js";
import { throughputChart } from "../studies/sweep/charts.js";
import { writeAtomically } from "../system/files.js";
import { show } from "./section.js";

/** What both of the paper's designs allow: a word no narrower than the sum, in 2^n lanes. */
function isInPaper({ parameters: { width, dataWidth } }: PointResult): boolean {
  const words = Number(dataWidth) / Number(width);
  return words >= 1 && Number.isInteger(Math.log2(words));
}

function plot(points: readonly PointResult[], labels: readonly string[]): string {
  const { option } = throughputChart(points, "luts", labels);
  const chart = init(null, null, { renderer: "svg", ssr: true, width: 760, height: 440 });
  const title = {
    text: "32-bit sums on an iCE40 HX8K, 4 to 256 bits per clock",
    left: "center",
    top: 8,
    textStyle: { fontSize: 14 },
  };
  const grid = { left: 64, right: 28, top: 44, bottom: 84 };
  chart.setOption({ ...option, title, grid, backgroundColor: "#fff" });
  const svg = chart.renderToSVGString();
  chart.dispose();
  return `${svg}\n`;
}

export async function benchStudy(): Promise<void> {
  const study = await readStudy(inPackage("examples/crc-vs-fletcher.yaml"));
  const out = inPackage("results/crc-vs-fletcher");
  const { points } = await withProgress("points", (onProgress) =>
    sweep(study, { out, onProgress }),
  );
  const sizeOf = ({ parameters }: PointResult): string =>
    `${parameters.width} x${parameters.dataWidth}`;
  const lost = points.filter(({ status }) => status === "failed" || status === "timeout");
  const shared = points.filter(
    (point) => isInPaper(point) && !lost.map(sizeOf).includes(sizeOf(point)),
  );
  const byLabel = groupBy(shared, ({ label }) => label);
  const [baseline] = byLabel.values();
  const rows = [...byLabel].map(([label, some]) => {
    const ratios = (of: (point: PointResult) => number | undefined): number[] =>
      some.map((point, i) => Number(of(point)) / Number(of(baseline[i])));
    const means = (["luts", "flipFlops", "throughputGbps"] as const).map((key) =>
      (ratios((point) => point[key]).reduce((sum, ratio) => sum + ratio) / some.length).toFixed(2),
    );
    const span = (values: number[], digits: number): string =>
      `${Math.min(...values).toFixed(digits)} to ${Math.max(...values).toFixed(digits)}`;
    const leads = (["luts", "flipFlops"] as const).map((key) =>
      span(
        ratios((point) => Number(point[key]) / Number(point.throughputGbps)),
        1,
      ),
    );
    return [
      label,
      some.length,
      ...means,
      ...leads,
      span(
        some.map(({ fmaxMHz }) => Number(fmaxMHz)),
        0,
      ),
    ];
  });
  const head = [
    "",
    "points",
    "LUTs",
    "registers",
    "throughput",
    "CRC's lead per LUT",
    "per register",
    "MHz",
  ];
  show("Mean ratios to the CRC, over the points that the paper's designs allow", head, rows);
  for (const point of lost)
    console.log(`Left out: ${sizeOf(point)}, as for ${point.label} ${point.reason}`);
  const drawn = points.filter(
    ({ parameters, status }) => status === "ok" && parameters.width === 32,
  );
  await writeAtomically(inPackage("docs/results/throughput.svg"), plot(drawn, [...byLabel.keys()]));
}
