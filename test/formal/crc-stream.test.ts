import { describe, it } from "vitest";
import { instantiate } from "../../index.js";
import { expectBrokenVariantFails, expectProved } from "../support/formal.js";

const stream = (params) => instantiate("crc-stream", { effort: "low", ...params });
const APPEND = { preset: "CRC-24/OPENPGP", dataWidth: 16 };
const CHECK = { mode: "check", preset: "CRC-16/KERMIT", dataWidth: 32 };

describe("crc-stream's properties", () => {
  it.each([{ dataWidth: 64 }, APPEND, CHECK, { mode: "check", reset: "sync-high" }])(
    "are proved for %j",
    (params) => expectProved(stream(params)),
  );

  it.each([
    ["holds_stalled_beat", APPEND, "end else if (m_axis_tready_i) begin", "end else begin"],
    ["offers_owed_bytes", APPEND, "else if (s_axis_tready_o) valid_q", "else valid_q"],
    ["appends_the_crc", APPEND, "crc_rotation_q >= ", "crc_rotation_q > "],
    ["ready_when_empty", APPEND, "m_axis_tready_i && !crc_continues", "m_axis_tready_i && !last_q"],
    ["takes_each_word", APPEND, ".valid_i(accept)", ".valid_i(s_axis_tvalid_i)"],
    ["flags_bad_frames", CHECK, "too_short_q || !match", "!match"],
    ["flags_bad_frames", CHECK, "was_pending_q ? saved_error_q : !match", "!match"],
    ["strips_the_crc", CHECK, "pending_q ? pending_keep_q : ", ""],
    ["ends_every_frame", CHECK, /valid_q +<= pending_q \|\|/, "valid_q <="],
    ["ready_unless_stalled", CHECK, "!valid_q || m_axis_tready_i", "m_axis_tready_i"],
  ])("%s fails on a broken variant of %j", (label, params, from, to) =>
    expectBrokenVariantFails(stream(params), label, [from, to]),
  );
});
