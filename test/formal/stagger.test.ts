import { describe, expect, it } from "vitest";
import { instantiate, render } from "../../index.js";
import { findYosys, runYosys } from "../../synth/yosys.js";
import { inScratch } from "../../system/files.js";
import { expectBrokenVariantFails, expectProved } from "../support/formal.js";

const stagger = (params) => instantiate("stagger", { statistics: false, ...params }, "m");

describe("stagger's properties", () => {
  const pair = stagger({ lanes: 2, slip: 3 });

  it("are proved for two cores of two lanes", () => expectProved(pair));

  it.each([
    ["keeps_minimum", "Margin = 16'd5", "Margin = 16'd2"],
    [
      "stalls_only_inside",
      "stall_d[1] = wants_section[1] &&",
      "stall_d[1] = critical1_active_d &&",
    ],
    ["never_stalls_both", "&& !too_close[0] &&", "&&"],
    ["reports_overrun", "overrun = |slip_exceeded", "overrun = slip_exceeded[0]"],
  ])("%s fails on a broken variant", (label, from, to) =>
    expectBrokenVariantFails(pair, label, [from, to]),
  );

  it("keeps_minimum fails for three cores that are not kept apart", () =>
    expectBrokenVariantFails(stagger({ cores: 3, slip: 0 }), "keeps_minimum", [
      "{too_close, 1'b0}",
      "{1'b0, too_close[0], 1'b0}",
    ]));
});

it.each([
  ["axi-lite", 0],
  ["apb", 1],
])("on %s, %d outputs depend on an input within the cycle", async (bus, count) => {
  const [{ text }] = render(instantiate("stagger", { bus }, "m"));
  const script = `read_verilog m.v; prep -top m; memory; opt -fast; dffunmap
    tee -o log.txt select -count i:* %co*:-$dff o:* %i`;
  const yosys = await findYosys();
  const log = await inScratch([{ path: "m.v", text }], (cwd) =>
    runYosys(yosys, cwd, { script, result: "log.txt" }),
  );
  expect(log.trim()).toBe(`${count} objects.`);
});
