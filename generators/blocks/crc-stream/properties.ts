/** The assertions of the stream, and those of the `crc` block inside it. */

import { bitLength } from "../../../base/math/bits.js";
import type { PropertySet } from "../../contract/properties.js";
import { template } from "../../contract/templates.js";
import { masked } from "../../contract/verilog.js";
import { crcProperties } from "../crc/properties.js";
import type { StreamParams } from "./params.js";
import { engineParams } from "./view.js";

interface PropertiesView {
  readonly appends: boolean;
  readonly refout: boolean;
  readonly dataWidth: number;
  /** The bytes in a beat, and in the CRC. */
  readonly lanes: number;
  readonly bytes: number;
  /** The beats that `check` holds back, and the bytes in them. */
  readonly held: number;
  readonly heldBytes: number;
  /** Of any number of bytes that the block can hold. */
  readonly countWidth: number;
  readonly maskWidth: number;
  readonly rotationWidth: number;
  readonly keptOutput: string;
}

type Declarations = Omit<PropertySet, "body">;

const body = template<PropertiesView>("blocks/crc-stream/properties");

function appendDeclarations({ dataWidth, maskWidth, rotationWidth }: PropertiesView): Declarations {
  return {
    guarantees: {
      offers_owed_bytes: "The output is valid exactly while bytes of a beat or a CRC are to leave.",
      appends_the_crc: "The output has each beat's bytes and then, at the end of a frame, its CRC.",
      ready_when_empty: "The input is ready exactly when the last of the earlier bytes can leave.",
    },
    lemmas: { output_register_agrees: "The output register holds the latest beat and its count." },
    probes: {
      data_q: dataWidth,
      last_q: 1,
      bytes_left_q: maskWidth,
      crc_rotation_q: rotationWidth > 0 && rotationWidth,
    },
  };
}

function checkDeclarations({ lanes, held }: PropertiesView): Declarations {
  return {
    guarantees: {
      flags_bad_frames:
        "A frame's last beat is flagged exactly if its CRC was wrong, or it was shorter than one.",
      strips_the_crc: "As many bytes leave as came in, less those of each frame's CRC.",
      ends_every_frame: "Once a frame has ended, the output is idle for at most one clock.",
      ready_unless_stalled: "The input waits only while the output does.",
    },
    lemmas: {
      counts_agree: "The held, pending and output beats account for every byte and every frame.",
      verdicts_agree: "The result for the pending beat is that of the latest frame.",
    },
    probes: {
      held_q: held,
      pending_q: 1,
      pending_keep_q: lanes,
      too_short_q: 1,
      match_o: { path: "u_crc.match_o", width: 1 },
    },
  };
}

export function streamProperties(params: StreamParams): PropertySet[] {
  const { width, dataWidth, refout, mode } = params;
  const [lanes, bytes, held] = [dataWidth / 8, width / 8, Math.ceil(width / dataWidth)];
  const view: PropertiesView = {
    ...{ dataWidth, refout, lanes, bytes, held },
    appends: mode === "append",
    heldBytes: held * lanes,
    countWidth: bitLength((held + 2) * lanes),
    maskWidth: lanes + bytes,
    rotationWidth: bitLength(bytes - 1),
    keptOutput: masked("m_axis_tdata_o", "m_axis_tkeep_o", lanes),
  };
  const own = view.appends ? appendDeclarations(view) : checkDeclarations(view);
  const stream: PropertySet = {
    guarantees: {
      holds_stalled_beat: "An output beat stays, unchanged, until it is taken.",
      ...own.guarantees,
    },
    lemmas: own.lemmas,
    probes: { ...own.probes, sum_o: { path: "u_crc.sum_o", width } },
    body: body(view),
  };
  // sum_o is no port here, so only what a beat does to it is of interest to the user.
  const engine = crcProperties(engineParams(params), 1, "u_crc.");
  const { takes_each_word, ...inner } = engine.guarantees;
  return [
    stream,
    { ...engine, guarantees: { takes_each_word }, lemmas: { ...inner, ...engine.lemmas } },
  ];
}
