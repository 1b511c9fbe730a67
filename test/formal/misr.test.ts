import { describe, it } from "vitest";
import { instantiate } from "../../index.js";
import { expectBrokenVariantFails, expectProved } from "../support/formal.js";

describe("misr's properties", () => {
  it.each([{ width: 16 }, { width: 8, dataWidth: 24, keep: true, reset: "async-high" }])(
    "are proved for %j",
    (params) => expectProved(instantiate("misr", params)),
  );

  it.each([
    ["starts_at_init", "!rst_ni || clear_i", "!rst_ni || (clear_i && !valid_i)"],
    ["holds_when_idle", "else if (valid_i)", "else if (valid_i || &data_i)"],
    ["takes_each_word", "sum_q[15] ? Poly", "sum_q[14] ? Poly"],
  ])("%s fails on a broken variant", (label, from, to) =>
    expectBrokenVariantFails(instantiate("misr", { width: 16 }), label, [from, to]),
  );
});
