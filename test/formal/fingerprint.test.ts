import { describe, it } from "vitest";
import { instantiate } from "../../index.js";
import { expectBrokenVariantFails, expectProved } from "../support/formal.js";

const SMALL = { compactor: "misr", width: 8, addressBits: 0, interval: 5, patience: 6, slack: 2 };

describe("fingerprint's properties", () => {
  it.each([
    { ...SMALL, depth: 1, stall: false, slack: 0 },
    { ...SMALL, cores: 3, depth: 3, reset: "async-high" },
  ])("are proved for %j", (params) => expectProved(instantiate("fingerprint", params)));

  it.each([
    [
      "compared_before_idle",
      "channel_busy | end_skipped | parity_error",
      "channel_busy | parity_error",
    ],
    ["survivors_agree", "oldest0 != oldest1", "oldest0[6:0] != oldest1[6:0]"],
    ["fails_with_cause", "timeout || overflow ? behind", "timeout || overflow ? live"],
    [
      "failure_is_held",
      "failed_q | newly_failed",
      "(status_write[0] ? 2'b0 : failed_q) | newly_failed",
    ],
    ["wait_is_bounded", "~|busy_cores || pop_oldest", "~&busy_cores || pop_oldest"],
  ])("%s fails on a broken variant", (label, from, to) =>
    expectBrokenVariantFails(
      instantiate("fingerprint", { ...SMALL, depth: 1, timeout: 16 }),
      label,
      [from, to],
    ),
  );
});
