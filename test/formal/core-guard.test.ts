import { describe, expect, it } from "vitest";
import { instantiate } from "../../index.js";
import { expectBrokenVariantFails, expectProved, proofOf } from "../support/formal.js";

const guard = () => instantiate("core-guard", { checks: "symptom", timeout: 64 });

describe("core-guard's properties", () => {
  it("are proved", () => expectProved(guard(), { untriggered: ["dead_port_alarms"] }));

  it.each([
    ["counts_idle_clocks", "is_idle = !(valid_i ||", "is_idle = !(valid_i || has_retired_q ||"],
    ["failure_has_alarm", "(clears ? 6'b0 : failed_q)", "failed_q"],
    ["test_starts", "starts = start_i &&", "starts = start_i && port_is_free_i &&"],
    ["no_result_during_test", "passed_o[4] = !busy_q &&", "passed_o[4] ="],
    ["cases_use_free_clocks", ".port_is_free_i(!retires)", ".port_is_free_i(1'b1)"],
  ])("%s fails on a broken variant", (label, from, to) =>
    expectBrokenVariantFails(guard(), label, [from, to]),
  );

  it("dead_port_alarms fails if the time-out is not a cause", async () => {
    const edit = ["else if (dead_port_error && !testing_port)", "else if (1'b0)"];
    const { properties } = await proofOf(guard(), [edit], {
      only: ["dead_port_alarms"],
      depth: 72,
    });
    expect(properties).toMatchObject([{ label: "dead_port_alarms", outcome: "failed" }]);
  });
});
