import { describe, it } from "vitest";
import { instantiate } from "../../index.js";
import { expectBrokenVariantFails, expectProved } from "../support/formal.js";

const coupler = (params) => instantiate("pair-coupler", { depth: 2, ...params });

describe("the pair coupler's properties", () => {
  it.each([{ depth: 8 }, { depth: 3, recovery: true, interrupts: 0, reset: "async-high" }])(
    "are proved for %j",
    (params) => expectProved(coupler(params)),
  );

  it.each([
    ["trailer_asked", "trail_wstrb_i == head_wstrb", "1'b1"],
    [
      "leader_stored",
      "lead_writes ? lead_wdata_i",
      "lead_writes ? {lead_wdata_i[30], lead_wdata_i[31], lead_wdata_i[29:0]}",
    ],
    ["leader_asked_io", "running && lead_valid_i", "running"],
    ["same_read_data", ".entry_i({lead_error_o,", ".entry_i({1'b0,"],
    ["request_is_steady", "if (!load_pending_q) load_offset_q", "load_offset_q"],
    ["stops_after_alarm", "running && trail_valid_i", "trail_valid_i"],
  ])("%s fails on a broken variant", (label, from, to) =>
    expectBrokenVariantFails(coupler({ interrupts: 0 }), label, [from, to]),
  );
});
