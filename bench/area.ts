/** The CRC's area, beside its own flat form and the best open generator. */

import { indices } from "../base/math/bits.js";
import { renderTemplate, template } from "../generators/contract/templates.js";
import { type Area, area, instantiate, type ParamsOf, render } from "../index.js";
import { areaOfVerilog } from "../synth/area.js";
import { against, PEERS, type Row, show } from "./section.js";

const FAMILIES = [
  { device: "ice40", target: "lut4", peerKey: "ice40Luts", from32: 0.75, from128: 0.55 },
  { device: "xc7", target: "lut6", peerKey: "xc7Luts", from32: 0.55, from128: 0.4 },
] as const;

type Family = (typeof FAMILIES)[number];

async function caseRow(family: Family, preset: string, dataWidth: number): Promise<Row> {
  const { device, target, peerKey } = family;
  const rivals = PEERS.filter((peer) => peer.crc === preset && peer.dataWidth === dataWidth);
  const best = Math.min(...rivals.map((peer) => peer[peerKey]));
  // The peers were measured with big-endian words where the CRC is not reflected.
  const byteOrder = instantiate("crc", { preset }).parameters.refin ? "little" : "big";
  const measure = (style: ParamsOf<"crc">): Promise<Area> =>
    area(instantiate("crc", { preset, dataWidth, byteOrder, ...style }), { device });
  const styles = [{ target }, {}, { structure: "flat" }] as const;
  const [tuned, generic, flat] = await Promise.all(styles.map(measure));
  const ratio = ({ luts }: Area, most: number): string =>
    against((luts / best).toFixed(2), luts <= most * best);
  const size = ({ luts, depth, muxes }: Area): string =>
    `${luts}${muxes ? `+${muxes}m` : ""} / ${depth}`;
  const wide = dataWidth >= 128 ? family.from128 : family.from32;
  return [
    `${preset} x${dataWidth}`,
    best,
    size(tuned),
    ratio(tuned, dataWidth >= 32 ? wide : 1),
    size(generic),
    // Plain assignments are grouped for four inputs, and have a target only there.
    device === "ice40"
      ? ratio(generic, dataWidth >= 32 ? 0.8 : 1)
      : (generic.luts / best).toFixed(2),
    size(flat),
  ];
}

export async function benchArea(): Promise<void> {
  const cases = new Map(PEERS.map((peer) => [`${peer.crc} ${peer.dataWidth}`, peer]));
  for (const family of FAMILIES) {
    const rows: Row[] = [];
    for (const { crc, dataWidth } of cases.values())
      rows.push(await caseRow(family, crc, dataWidth));
    const head = ["case", "best peer", family.target, "ratio", "generic", "ratio", "flat"];
    show(`CRC on ${family.device}: LUTs (+ wide multiplexers) / depth`, head, rows);
  }
}

interface EnginesView {
  readonly width: number;
  readonly bytes: number;
  readonly dataWidth: number;
  readonly engines: readonly { index: number; bits: number }[];
}

const enginesTemplate = template<EnginesView>("bench/engines");

/** The usual way to byte enables, built from cedgen's own optimised networks. */
async function enginePerCount(
  { device, target }: Family,
  preset: string,
  bytes: number,
): Promise<number> {
  const instances = indices(bytes).map((i) =>
    instantiate("crc", { preset, dataWidth: 8 * (i + 1), target }, `engine${i}`),
  );
  const engines = indices(bytes).map((index) => ({ index, bits: 8 * (index + 1) }));
  const width = Number(instances[0].parameters.width);
  const text = renderTemplate(enginesTemplate({ width, bytes, dataWidth: 8 * bytes, engines }));
  const networks = instances.flatMap((instance) => render(instance).slice(1));
  return (await areaOfVerilog("engines", [{ path: "engines.v", text }, ...networks], device)).luts;
}

export async function benchKeep(): Promise<void> {
  const cases = [
    ["CRC-8/SMBUS", 2],
    ["CRC-16/XMODEM", 2],
    ["CRC-16/XMODEM", 4],
    ...[2, 4, 8, 16].map((bytes) => ["CRC-32/ISO-HDLC", bytes] as const),
  ] as const;
  const rows: Row[] = [];
  for (const [preset, bytes] of cases) {
    const cells = FAMILIES.map(async (family) => {
      const { device, target } = family;
      const instance = instantiate("crc", { preset, dataWidth: 8 * bytes, keep: true, target });
      const { luts, depth } = await area(instance, { device });
      const baseline = await enginePerCount(family, preset, bytes);
      return [
        `${luts} / ${depth}`,
        baseline,
        against((luts / baseline).toFixed(2), luts < baseline),
      ];
    });
    rows.push([`${preset} x${8 * bytes}`, ...(await Promise.all(cells)).flat()]);
  }
  const head = ["case", ...FAMILIES.flatMap(({ device }) => [device, "engines", "ratio"])];
  show("--keep (LUTs / depth) against one optimised engine per byte count", head, rows);
}
