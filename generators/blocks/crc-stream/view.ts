import { bitLength, ones } from "../../../base/math/bits.js";
import type { ModuleSpec } from "../../contract/modules.js";
import { bitsOf, concatenation, extended, literal, zeros } from "../../contract/verilog.js";
import { type Bus, ofByteCount } from "../../parts/compactor/bus.js";
import { directModules } from "../crc/direct.js";
import { crc } from "../crc/index.js";
import type { StreamParams } from "./params.js";

/** `turn_q` a beat later: plus the beat's bytes, modulo the CRC's. */
function nextTurn(lanes: number, bytes: number): string | false {
  const width = bitLength(bytes - 1);
  const [forward, back] = [lanes % bytes, bytes - (lanes % bytes)].map((n) => literal(width, n));
  if (lanes % bytes === 0) return false;
  if (bytes === 2 ** width) return `turn_q + ${forward}`;
  return `turn_q >= ${back} ? turn_q - ${back} : turn_q + ${forward}`;
}

function appendView({ width, refout }: StreamParams, bus: Bus): object {
  const [lanes, bytes] = [bus.dataWidth / 8, width / 8];
  const sum = bitsOf("sum", width);
  const trailer = refout ? sum : sum.map((_, i) => sum[width - 8 * (i >> 3) - 8 + (i & 7)]);
  const shown = Math.min(lanes, bytes);
  const ring = [...trailer, ...trailer].slice(0, 8 * (bytes - 1 + shown));
  const turnWidth = bitLength(bytes - 1);
  const turn = bytes > 1 && {
    width: turnWidth,
    first: ofByteCount(bus, "keep", turnWidth, (kept) => (lanes * bytes - kept) % bytes),
    next: nextTurn(lanes, bytes),
    ring: concatenation(ring),
    ringWidth: ring.length,
    index: extended("{turn_q, 3'b0}", turnWidth + 3, bitLength(ring.length - 1)),
  };
  return {
    turn,
    shownWidth: 8 * shown,
    marksWidth: lanes + bytes,
    ones: literal(bytes, ones(bytes)),
  };
}

function checkView({ width, dataWidth }: StreamParams): object {
  const held = Math.ceil(width / dataWidth);
  const [lanes, spare] = [dataWidth / 8, (held * dataWidth - width) / 8];
  const below = spare > 0 ? `, ${literal(spare, ones(spare))}` : "";
  return {
    held,
    nearlyHeld: held - 1,
    marks: `{${zeros(lanes - spare)}, keep${below}}`,
    marksWidth: 2 * lanes,
    topLane: lanes - 1,
    queueWidth: (held + 1) * dataWidth,
    heldWidth: held * dataWidth,
  };
}

/** The framing, around the `crc` block as its engine. */
export function streamModules(params: StreamParams): ModuleSpec[] {
  const { width, dataWidth, mode } = params;
  const bus = { dataWidth, byteOrder: "little", keep: true } as const;
  const options = { ...params, ...bus, last: true, match: mode === "check", pipeline: false };
  const [engine, ...networks] = directModules(options);
  const own = mode === "append" ? appendView(params, bus) : checkView(params);
  const view = { ...own, width, dataWidth, lanes: dataWidth / 8, bytes: width / 8 };
  const inner = { ...engine.view, description: crc.describe(options) };
  return [
    { suffix: "", template: `blocks/crc-stream/${mode}`, view },
    { ...engine, suffix: "_crc", view: inner, ports: crc.ports(options) },
    ...networks,
  ];
}
