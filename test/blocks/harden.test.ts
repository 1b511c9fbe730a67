import { describe, expect, it } from "vitest";
import { indices } from "../../base/math/bits.js";
import { area, instantiate, render } from "../../index.js";
import { printedBy } from "../support/index.js";
import { missing } from "../support/misses.js";

/** Runs `body` on Icarus, beside an APB monitor `dut` whose two cores retire when they may. */
function probe(instance, body) {
  const text = `module probe;
    reg clk = 0, rst_n = 0, psel = 0, penable = 0, pwrite = 0;
    reg [7:0] paddr = 0;
    reg [31:0] pwdata = 0;
    wire [31:0] prdata;
    wire [1:0] stall;
    wire error;
    m dut (.clk_i(clk), .rst_ni(rst_n), .psel_i(psel), .penable_i(penable), .pwrite_i(pwrite),
      .paddr_i(paddr), .pwdata_i(pwdata), .pstrb_i(4'hF), .prdata_o(prdata), .retire_i(~stall),
      .stall_o(stall), .error_o(error));
    task tick; begin #1 clk = 1; #1 clk = 0; end endtask
    task access(input write, input [7:0] address, input [31:0] data); begin
      {psel, pwrite, paddr, pwdata} = {1'b1, write, address, data}; tick;
      penable = 1; tick;
      {psel, penable} = 0;
    end endtask
    task start; begin
      rst_n = 0; tick; rst_n = 1;
      access(1, 0, 32'h40000002); access(1, 4, 1); access(1, 8, 1);
      repeat (8) tick;
    end endtask
    initial begin ${body} end
  endmodule`;
  return printedBy(instance, text);
}

function stateBitsOf(text) {
  // Every target of a non-blocking assignment, whether or not the generator listed it.
  const assigned = new Set(
    text
      .match(/(\{[^{}]*\}|\w+(\[[\d:]+\])?) +<= /g)
      .join()
      .match(/\w+_q\b/g),
  );
  return [...assigned].flatMap((name) => {
    const [, top] = text.match(new RegExp(`reg (?:\\[(\\d+):0\\] )?${name};`));
    return top ? indices(Number(top) + 1).map((i) => `${name}[${i}]`) : name;
  });
}

describe("--harden", () => {
  const hardened = instantiate("stagger", { harden: true }, "m");
  const bits = stateBitsOf(render(hardened)[1].text);

  it("raises the alarm within a clock of a flip of any state bit, in either copy", async () => {
    const flips = ["a", "b"].flatMap((side) => bits.map((bit) => `dut.u_${side}.${bit}`));
    const trial = (bit) =>
      `start; $write("${bit} %b", error); ${bit} = ~${bit}; tick; $display("%b", error);`;
    expect(flips.length).toBeGreaterThan(800);
    expect(await probe(hardened, flips.map(trial).join("\n"))).toEqual(
      flips.map((bit) => `${bit} 01`),
    );
  });

  it.each(["ice40", "ecp5", "xc7"])("keeps both copies' flip-flops on %s", async (device) => {
    const size = (harden) =>
      area(instantiate("stagger", { harden, statistics: false }), { device });
    const [one, two] = [await size(false), await size(true)];
    // Each copy also has the new alarm and its interrupt enable.
    expect(two.flipFlops).toBeGreaterThanOrEqual(2 * (one.flipFlops + 2));
  });
});

it("statistics stop at all ones", async () => {
  const sums = { active_cycles: 0x0c, instructions0: 0x10, instructions1: 0x14, summed0: 0x2c };
  const trial = ([name, offset]) =>
    `start; dut.${name}_q = 32'hFFFFFFFC; repeat (20) tick; access(0, ${offset}, 0); $display("%h", prdata);`;
  const shown = await probe(
    instantiate("stagger", {}, "m"),
    Object.entries(sums).map(trial).join("\n"),
  );
  expect(shown).toEqual(new Array(4).fill("ffffffff"));
});

it(missing("stagger", "faults in the monitor itself"), async () => {
  const body = `start; dut.config_enable_q = 0; repeat (600) tick; $display("%b %b", error, stall);`;
  expect(await probe(instantiate("stagger", {}, "m"), body)).toEqual(["0 00"]);
});

it("without --harden, only a flip in CONFIG outlasts the section and stays silent", async () => {
  const instance = instantiate("stagger", { statistics: false }, "m");
  const bits = stateBitsOf(render(instance)[0].text);
  // Both cores leave and enter again, and the stalls of that next section are printed.
  const trial = (bit) =>
    `start; ${bit ? `dut.${bit} = ~dut.${bit};` : ""} repeat (4) tick;
    access(1, 4, 0); access(1, 8, 0); access(1, 4, 1); access(1, 8, 1);
    repeat (30) begin $write("%d", stall); tick; end $display(" %b", error);`;
  const [free, ...shown] = await probe(instance, ["", ...bits].map(trial).join("\n"));
  expect(free).toMatch(/^2+0+ 0$/);
  const lasting = bits.filter((_, i) => shown[i] !== free && shown[i].endsWith(" 0"));
  expect([...new Set(lasting.map((bit) => bit.split("[")[0]))].sort()).toEqual([
    "config_enable_q",
    "config_maximum_q",
    "config_minimum_q",
  ]);
});
