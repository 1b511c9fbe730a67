import { type Description, defineBlock } from "../../contract/block.js";
import { presentPorts, type StreamInterface } from "../../contract/interfaces.js";
import { type Port, port } from "../../contract/ports.js";
import { ALGORITHM_KEYS } from "../../polynomials/algorithm.js";
import { crcPresets, crcStem, describeCrc } from "../crc/index.js";
import { AppendModel, CheckModel } from "./model.js";
import { StreamOracle } from "./oracle.js";
import { resolveStream, type StreamParams, streamParams } from "./params.js";
import { streamProperties } from "./properties.js";
import { streamSituations, streamStimulus } from "./stimulus.js";
import { streamModules } from "./view.js";

function describe(params: StreamParams): Description {
  const { mode, dataWidth, refout } = params;
  const verb = mode === "append" ? "appended to" : "checked and stripped from";
  const order = refout ? "lowest" : "highest";
  return describeCrc(
    params,
    `${verb} each frame of a ${dataWidth}-bit AXI-Stream, ${order} byte first`,
  );
}

function ports({ dataWidth, mode }: StreamParams): Port[] {
  const lanes = dataWidth / 8;
  const qualifier = { valid: "m_axis_tvalid_o" };
  const error = port("m_axis_tuser_o", { qualifier, comment: "with tlast: the CRC was wrong" });
  return [
    port("s_axis_tvalid_i"),
    port("s_axis_tready_o", { comment: "follows m_axis_tready_i in the same cycle" }),
    port("s_axis_tdata_i", { width: dataWidth, comment: "first byte in [7:0]" }),
    port("s_axis_tkeep_i", {
      width: lanes,
      comment: "read only with tlast; contiguous from bit 0",
    }),
    port("s_axis_tlast_i"),
    port("m_axis_tvalid_o"),
    port("m_axis_tready_i"),
    port("m_axis_tdata_o", {
      width: dataWidth,
      qualifier: { ...qualifier, keep: "m_axis_tkeep_o" },
    }),
    port("m_axis_tkeep_o", { width: lanes, qualifier }),
    port("m_axis_tlast_o", { qualifier }),
    ...(mode === "check" ? [error] : []),
  ];
}

function stream(
  own: readonly Port[],
  name: string,
  role: StreamInterface["role"],
): StreamInterface {
  const [forward, back] = role === "slave" ? ["i", "o"] : ["o", "i"];
  const signals = presentPorts(own, {
    tvalid: `${name}_tvalid_${forward}`,
    tready: `${name}_tready_${back}`,
    tdata: `${name}_tdata_${forward}`,
    tkeep: `${name}_tkeep_${forward}`,
    tlast: `${name}_tlast_${forward}`,
    tuser: `${name}_tuser_${forward}`,
  });
  return { name, role, ports: signals };
}

export const crcStream = defineBlock({
  name: "crc-stream",
  job: "checksum",
  summary: "Appends a CRC to AXI-Stream frames, or checks and strips it",
  examples: ["--data-width 64", "--mode check --preset CRC-16/KERMIT --data-width 32"],
  presets: crcPresets,
  params: streamParams,
  resolve: resolveStream,
  implied: ({ preset }) => (preset ? ALGORITHM_KEYS : []),
  defaultName: (params) => `${crcStem(params)}_${params.mode}_d${params.dataWidth}`,
  describe,
  ports,
  interfaces: (_, own) => ({
    streams: [stream(own, "s_axis", "slave"), stream(own, "m_axis", "master")],
  }),
  latency: ({ mode, width, dataWidth }) =>
    1 + (mode === "check" ? Math.ceil(width / dataWidth) : 0),
  modules: streamModules,
  model: (params) => (params.mode === "append" ? new AppendModel(params) : new CheckModel(params)),
  oracle: (params) => new StreamOracle(params),
  properties: streamProperties,
  stimulus: streamStimulus,
  situations: streamSituations,
});
