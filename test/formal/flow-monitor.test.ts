import { join } from "node:path";
import { describe, it } from "vitest";
import { instantiate } from "../../index.js";
import { expectBrokenVariantFails, expectProved } from "../support/formal.js";
import { FIRMWARE } from "../support/index.js";

const elf = join(FIRMWARE, "../irq-hazard3.elf");
const small = () => instantiate("flow-monitor", { elf, timeout: 3, gate: true, nesting: 2 });

describe("flow-monitor's properties", () => {
  it("are proved for a table in ROM", () => expectProved(small()));

  it("are proved for any table that software loads, and for a long time-out", () => {
    const params = {
      elf,
      bus: "apb",
      shadowStack: true,
      stackDepth: 2,
      nesting: 2,
      reset: "async-high",
    };
    return expectProved(instantiate("flow-monitor", params), { untriggered: ["idle_core_alarms"] });
  });

  it.each([
    ["wrong_address_alarms", "valid_i && !in_range_i;", "valid_i && !in_range_i && !trap_i;"],
    [
      "wrong_parity_alarms",
      "retire_in_table && wrong_parity_i",
      "retire_in_table && !trap_i && wrong_parity_i",
    ],
    [
      "broken_flow_alarms",
      "any_pc_allowed_q <= takes_mret",
      "any_pc_allowed_q <= takes_mret || unexpected_pc",
    ],
    ["idle_core_alarms", "idle_timer_q + 1'b1", "idle_timer_q | 1'b1"],
    ["no_alarm_without_reason", "!rvfi_valid_i && !sleep_i", "!rvfi_valid_i"],
    ["passes_only_at_block_end", /(?<=all_checked_o <= retire_in_table) && block_end_i/, ""],
  ])("%s fails on a broken variant", (label, from, to) =>
    expectBrokenVariantFails(small(), label, [from, to]),
  );
});
