import { describe, it } from "vitest";
import { instantiate } from "../../index.js";
import { expectBrokenVariantFails, expectProved } from "../support/formal.js";

const gate = (params) => instantiate("output-gate", { depth: 2, size: 16, ...params });

describe("output-gate's properties", () => {
  it("are proved at the defaults, behind a signature monitor", () =>
    expectProved(instantiate("output-gate", {}), { untriggered: ["write_never_hangs"] }));

  it("are proved behind a flow monitor", () =>
    expectProved(gate({ monitor: "flow-monitor", size: 4, reset: "async-high" })));

  it.each([
    ["write_needs_check", "passed_i && !alarm_i", "passed_i"],
    ["write_needs_check", "if (store_delay_q[0] ||", "if (store_retires ||"],
    ["write_needs_check", "store_is_split && next_word_in_range", "store_is_split"],
    ["writes_stay_intact", "(gate_closed || !held_full)", "1'b1"],
    [
      "checked_write_leaves",
      "send_held = head_released",
      "send_held = !gate_closed && head_released",
    ],
    ["others_pass_through", "forward_request && bus_error_i", "1'b0"],
    ["request_is_steady", "held_head_valid && !forward_pending_q", "held_head_valid"],
    ["fifo_is_used_correctly", "(gate_closed || !held_full)", "1'b1"],
    ["fifo_keeps_order", "held_entries[held_read_d", "held_entries[held_read_q"],
    ["fifo_knows_level", "held_read_q != held_readable_q", "held_read_q != held_write_q"],
    ["write_never_hangs", "(gate_closed || !held_full)", "!held_full"],
  ])("%s fails on a broken variant", (label, from, to) =>
    expectBrokenVariantFails(gate(), label, [from, to]),
  );
});
