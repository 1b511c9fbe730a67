import { describe, it } from "vitest";
import { instantiate } from "../../index.js";
import { expectBrokenVariantFails, expectProved } from "../support/formal.js";

const watchdog = (params) =>
  instantiate("activity-watchdog", { count: 2, period: 8, window: 5, timeout: 8, ...params });

describe("the watchdog's properties", () => {
  it.each([{ source: "pins" }, { reset: "async-high" }])("are proved for %j", (params) =>
    expectProved(watchdog(params)),
  );

  it.each([
    ["off_until_unsever", "cut_outputs = rearm_i ||", "cut_outputs ="],
    ["on_without_alarm", "error_o = alarm_latched || report_timeout", "error_o = alarm_latched"],
    ["keeps_alarm", "else if (rearm_i) cause_q", "else if (rearm_i || start) cause_q"],
    ["cuts_on_wrong_test", "count_too_low = done && !count_reached", "count_too_low = 1'b0"],
    ["quiet_on_right_tests", "count_too_high = !done &&", "count_too_high ="],
    ["cuts_without_clock", "on_q && !expired_i", "on_q"],
    ["cuts_without_clock", "reset_i && !disarmed_q[1]", "reset_i"],
  ])("%s fails on a broken variant", (label, from, to) =>
    expectBrokenVariantFails(watchdog({ source: "pins" }), label, [from, to]),
  );
});
