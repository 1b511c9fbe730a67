import { describe, it } from "vitest";
import { instantiate } from "../../index.js";
import { expectBrokenVariantFails, expectProved } from "../support/formal.js";

describe("fletcher's properties", () => {
  it.each([
    { width: 32, byteOrder: "big" },
    { width: 8, lanes: 2, keep: true },
    { width: 16, pipeline: "full", reset: "sync-high" },
    { width: 16, lanes: 4, keep: true, pipeline: "partial" },
  ])("are proved for %j", (params) => expectProved(instantiate("fletcher", params)));

  it.each([
    ["starts_at_init", "(clear_i) t_q", "(clear_i && !valid_i) t_q"],
    ["holds_when_idle", "(valid_i) s_q", "(valid_i || data_i[0]) s_q"],
    ["takes_each_word", "t_q + s_d", "t_q + s_q"],
    ["shows_zero_as_zero", "t_q >= ~", "t_q > ~"],
  ])("%s fails on a broken variant", (label, from, to) =>
    expectBrokenVariantFails(instantiate("fletcher", { reset: "async-low" }), label, [from, to]),
  );
});
