import { describe, it } from "vitest";
import { instantiate } from "../../index.js";
import { expectBrokenVariantFails, expectProved } from "../support/formal.js";

const crc = (params) => instantiate("crc", { effort: "low", ...params });
const FRAMED = { preset: "xmodem", dataWidth: 32, keep: true, last: true, match: true };
const WIDE_PIPELINE = { preset: "xmodem", dataWidth: 16, pipeline: true };

describe("crc's properties", () => {
  it.each([
    { dataWidth: 64, target: "lut6" },
    FRAMED,
    { dataWidth: 24, keep: true, byteOrder: "big" },
    { preset: "CRC-12/UMTS", dataWidth: 5, last: true, reset: "sync-high" },
    { preset: "CRC-8/SMBUS", pipeline: true, match: true, reset: "sync-high" },
    WIDE_PIPELINE,
    { preset: "xmodem", dataWidth: 32, keep: true, last: true, pipeline: true },
  ])("are proved for %j", (params) => expectProved(crc(params)));

  it.each([
    ["starts_at_init", FRAMED, "wire empty = clear_i ||", "wire empty = (clear_i && !valid_i) ||"],
    ["holds_when_idle", FRAMED, "(valid_i && ended_q &&", "(ended_q &&"],
    ["takes_each_word", FRAMED, "{dropped, 3'b0}", "{dropped[1], 4'b0}"],
    ["takes_each_word", FRAMED, "(valid_i && last_i)", "(valid_i && last_i && keep_i[0])"],
    ["takes_each_word", { dataWidth: 8 }, ".data_i(data_i)", ".data_i({data_i[6:0], data_i[7]})"],
    ["matches_on_residue", FRAMED, "sum_q == Match", "sum_q[14:0] == Match[14:0]"],
    ["state_holds_when_idle", WIDE_PIPELINE, /if \(step_q\[\d+\]\) state_q/, "state_q"],
  ])("%s fails on a broken variant of %j", (label, params, from, to) =>
    expectBrokenVariantFails(crc(params), label, [from, to]),
  );
});
