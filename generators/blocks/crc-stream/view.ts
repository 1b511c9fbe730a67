import { bitLength, ones } from "../../../base/math/bits.js";
import type { ModuleSpec } from "../../contract/modules.js";
import { template } from "../../contract/templates.js";
import { bitsOf, concatenation, extended, literal, zeros } from "../../contract/verilog.js";
import { type Bus, ofByteCount } from "../../parts/compactor/bus.js";
import { directModules } from "../crc/direct.js";
import { crc } from "../crc/index.js";
import type { CrcParams } from "../crc/params.js";
import type { StreamParams } from "./params.js";

interface StreamView {
  readonly width: number;
  readonly dataWidth: number;
  /** The bytes in a beat. */
  readonly lanes: number;
  /** The bytes in the CRC. */
  readonly bytes: number;
}

/** How the CRC's bytes are rotated to follow the last byte of a frame. */
interface RotationView {
  readonly width: number;
  /** The rotation in the frame's last input beat, and in the beat after this one if it changes. */
  readonly first: string;
  readonly next: string | false;
  /** The CRC's bytes in the order of sending, repeated so that a slice is a rotation. */
  readonly ring: string;
  readonly ringWidth: number;
  readonly index: string;
}

interface AppendView extends StreamView {
  /** False for a CRC of one byte. */
  readonly rotation: RotationView | false;
  readonly trailerWidth: number;
  readonly maskWidth: number;
  /** A one for each byte of the CRC. */
  readonly crcMask: string;
}

interface CheckView extends StreamView {
  /** The beats that are held back, because they could hold the CRC. */
  readonly held: number;
  readonly nearlyHeld: number;
  readonly heldWidth: number;
  readonly queueWidth: number;
  readonly payloadMask: string;
  readonly maskWidth: number;
  readonly topLane: number;
}

const appendTemplate = template<AppendView>("blocks/crc-stream/append");
const checkTemplate = template<CheckView>("blocks/crc-stream/check");

function streamView({ width, dataWidth }: StreamParams): StreamView {
  return { width, dataWidth, lanes: dataWidth / 8, bytes: width / 8 };
}

/** `crc_rotation_q` in the next beat: it advances by the bytes of a beat, modulo those of the CRC. */
function nextRotation(lanes: number, bytes: number): string | false {
  const width = bitLength(bytes - 1);
  const [forward, back] = [lanes % bytes, bytes - (lanes % bytes)].map((n) => literal(width, n));
  if (lanes % bytes === 0) return false;
  if (bytes === 2 ** width) return `crc_rotation_q + ${forward}`;
  return `crc_rotation_q >= ${back} ? crc_rotation_q - ${back} : crc_rotation_q + ${forward}`;
}

function appendView(params: StreamParams, bus: Bus): AppendView {
  const { width, refout } = params;
  const [lanes, bytes] = [bus.dataWidth / 8, width / 8];
  const sum = bitsOf("sum", width);
  const trailer = refout ? sum : sum.map((_, i) => sum[width - 8 * (i >> 3) - 8 + (i & 7)]);
  const trailerBytes = Math.min(lanes, bytes);
  const ring = [...trailer, ...trailer].slice(0, 8 * (bytes - 1 + trailerBytes));
  const rotationWidth = bitLength(bytes - 1);
  const rotation = bytes > 1 && {
    width: rotationWidth,
    first: ofByteCount(bus, "keep", rotationWidth, (kept) => (lanes * bytes - kept) % bytes),
    next: nextRotation(lanes, bytes),
    ring: concatenation(ring),
    ringWidth: ring.length,
    index: extended("{crc_rotation_q, 3'b0}", rotationWidth + 3, bitLength(ring.length - 1)),
  };
  return {
    ...streamView(params),
    rotation,
    trailerWidth: 8 * trailerBytes,
    maskWidth: lanes + bytes,
    crcMask: literal(bytes, ones(bytes)),
  };
}

function checkView(params: StreamParams): CheckView {
  const { width, dataWidth } = params;
  const held = Math.ceil(width / dataWidth);
  const [lanes, spare] = [dataWidth / 8, (held * dataWidth - width) / 8];
  const below = spare > 0 ? `, ${literal(spare, ones(spare))}` : "";
  return {
    ...streamView(params),
    held,
    nearlyHeld: held - 1,
    payloadMask: `{${zeros(lanes - spare)}, keep${below}}`,
    maskWidth: 2 * lanes,
    topLane: lanes - 1,
    queueWidth: (held + 1) * dataWidth,
    heldWidth: held * dataWidth,
  };
}

/** The parameters of the `crc` block inside. */
export function engineParams(params: StreamParams): CrcParams {
  const match = params.mode === "check";
  return { ...params, byteOrder: "little", keep: true, last: true, match, pipeline: false };
}

/** The framing logic, and the `crc` block that it instantiates. */
export function streamModules(params: StreamParams): ModuleSpec[] {
  const options = engineParams(params);
  const [engine, ...networks] = directModules(options);
  const top =
    params.mode === "append"
      ? appendTemplate(appendView(params, options))
      : checkTemplate(checkView(params));
  const inner = { ...engine.view, description: crc.describe(options) };
  return [
    { suffix: "", ...top },
    { ...engine, suffix: "_crc", view: inner, ports: crc.ports(options) },
    ...networks,
  ];
}
