import { describe, it } from "vitest";
import { instantiate } from "../../index.js";
import { expectBrokenVariantFails, expectProved } from "../support/formal.js";
import { HELD, wrapSummer } from "../support/lockstep.js";

describe("lockstep's properties", () => {
  it.each([
    {},
    { delay: 0, copies: 3, hold: "all" },
    { delay: 8, copies: 3, reset: "async-high", inputWidth: 2, outputWidth: 3 },
  ])("are proved for %j", (params) => expectProved(instantiate("lockstep", params)));

  it.each([2, 3])("are proved for %i copies with handshakes", (copies) =>
    expectProved(wrapSummer({ ...HELD, copies })),
  );

  it.each([
    ["raises_alarm", "enable_i == EnableOff", "enable_i[2:0] == EnableOff[2:0]"],
    ["no_false_alarm", "wire checking = live_o && ", "wire checking = "],
    ["copies_follow", "assign third_rst_no = third_running", "assign third_rst_no = rst_ni"],
    ["names_odd_copy", "faulty_q <= faulty_q | mismatch_now", "faulty_q <= mismatch_now"],
    ["holds_back", "block_held ? 0 : voted_held", "block_held ? 0 : shadow_held_i"],
  ])("%s fails on a broken variant", (label, from, to) =>
    expectBrokenVariantFails(
      instantiate("lockstep", { copies: 3, hold: "all", inputWidth: 2, outputWidth: 3 }),
      label,
      [from, to],
    ),
  );

  it("transfers_once fails on a broken variant", () =>
    expectBrokenVariantFails(wrapSummer(HELD), "transfers_once", [
      /(?<=held_checked\[0\]) && recent_\w+ == 2'b0/,
      "",
    ]));
});
