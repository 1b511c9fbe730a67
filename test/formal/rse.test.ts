import { describe, expect, it } from "vitest";
import { instantiate } from "../../index.js";
import { expectBrokenVariantFails, expectProved, proofOf } from "../support/formal.js";

const SMALL = { depth: 2, watchdog: 64, cache: 16, tasks: 2, interval: 4, threads: 2, pages: 2 };

describe("the engine's properties", () => {
  it.each([
    SMALL,
    { ...SMALL, attachment: "passive", modules: "ahbm", extension: true, reset: "async-low" },
  ])("are proved for %j", (params) => expectProved(instantiate("rse", params)));

  it.each([
    ["bus_error_starts_safe_mode", "stuck_i || bus_error_i", "stuck_i"],
    ["safe_mode_lasts", "!safe_mode_q && (", "("],
    ["safe_mode_passes", "(head_valid_i && safe_o) ||", ""],
    ["squash_starts_nothing", "= commit_i && head_is_check", "= head_valid_i && head_is_check"],
    ["request_is_held", "reply_pending_q && !reply_stored", "1'b0"],
  ])("%s fails on a broken variant", (label, from, to) =>
    expectBrokenVariantFails(instantiate("rse", { ...SMALL, modules: "none" }), label, [from, to]),
  );

  it("wait_is_bounded fails if the watchdog never fires", async () => {
    const instance = instantiate("rse", { ...SMALL, modules: "none" });
    const edit = ["interval_ends = &timer_q", "interval_ends = 1'b0"];
    const { properties } = await proofOf(instance, [edit], {
      only: ["wait_is_bounded"],
      depth: 132,
    });
    expect(properties).toMatchObject([{ label: "wait_is_bounded", outcome: "failed" }]);
  });
});
