import { describe, expect, it } from "vitest";
import { chooseClock, chooseResetLevel } from "../../sources/clocking.js";
import { netlistOf } from "../support/sources.js";

const LEAF = `module leaf (input c, r, input [3:0] d, output reg [3:0] q);
  always @(posedge c) if (!r) q <= 0; else q <= d;
endmodule`;

function usageOf(body, reset = "rst") {
  const ports = `input clk, ${reset}, en, input [3:0] d, output logic [3:0] q`;
  return netlistOf(`${LEAF}\nmodule t (${ports});\n${body}\nendmodule`).usage;
}

describe("a reset's level comes from its use", () => {
  it.each([
    ["high", "always @(posedge clk) if (rst) q <= 0; else q <= d;"],
    ["low", "always @(posedge clk) if (rst) q <= d; else q <= 5;"],
    ["low", "always @(posedge clk) q <= d & {4{rst}};"],
    [
      "low",
      "localparam On = 1'b0; always @(posedge clk) begin q <= d; if (rst == On) q <= '1; end",
    ],
    ["high", "always @(posedge clk) if (en || rst) {q[1:0], q[3:2]} <= 0; else q <= d;"],
    [
      "high",
      "logic [3:0] n; always_comb begin n = d; case (rst) 1: n = 0; endcase end always @(posedge clk) q <= n;",
    ],
    ["low", "leaf u (clk, rst, d, q);"],
    ["high", "leaf u (clk, !rst, d, q);"],
    [
      "high",
      "wire [7:0] two; leaf u [1:0] (clk, {en, ~rst}, d, two); assign q = two[3:0] ^ two[7:4];",
    ],
    ["low", "logic [1:0] s; always @(posedge clk) s <= {s[0], rst}; leaf u (clk, s[1], d, q);"],
    [
      "low",
      "logic m [4]; always @(posedge clk) for (int i = 0; i < 4; i++) m[i] <= rst ? d[i] : 1'b0; assign q = m[d[1:0]];",
    ],
  ])("%s in %s", (level, body) => {
    expect(usageOf(body).resetUse("rst")).toEqual({ level, asynchronous: false });
  });

  it.each([
    ["low", "always @(posedge clk or negedge rst) if (!rst) q <= 0; else q <= d;"],
    ["high", "always @(posedge rst, posedge clk) if (rst) q <= 0; else q <= d;"],
    ["high", "wire n = ~rst & en; always @(posedge clk or negedge n) if (!n) q <= 0; else q <= d;"],
  ])("asynchronous and %s in %s", (level, body) => {
    const usage = usageOf(body);
    expect(usage.resetUse("rst")).toEqual({ level, asynchronous: true });
    expect(usage.clocks).toEqual([{ port: "clk", edges: ["rising"] }]);
  });

  it.each([
    "always @(posedge clk) q <= d ^ rst;",
    "logic a, b; always @(posedge clk) if (rst) a <= 0; else b <= 1; assign q = {a, b};",
  ])("and is asked for in %s", (body) => {
    const usage = usageOf(body);
    expect(() => chooseResetLevel("rst", usage, undefined, "--reset", () => {})).toThrow(
      "Say so with --reset",
    );
    expect(chooseResetLevel("rst", usage, "low", "--reset", () => {}).level).toBe("low");
  });

  it("whatever the name says, and a flag that says otherwise is refused", () => {
    const usage = usageOf("leaf u (clk, !rst_n, d, q);", "rst_n");
    expect(chooseResetLevel("rst_n", usage, undefined, "", () => {}).level).toBe("high");
    expect(() => chooseResetLevel("rst_n", usage, "low", "--reset", () => {})).toThrow(
      "resets while it is high",
    );
  });

  it("or from a name that states it, with a warning", () => {
    const warnings = [];
    const usage = usageOf("always @(posedge clk) q <= d;", "rst_n");
    expect(
      chooseResetLevel("rst_n", usage, undefined, "", (text) => warnings.push(text)).level,
    ).toBe("low");
    expect(warnings).toEqual([expect.stringContaining("By its name")]);
  });
});

describe("a clock's edge comes from its use", () => {
  it.each([
    ["falling", "always @(negedge clk) q <= d;"],
    ["falling", "leaf u (~clk, rst, d, q);"],
    ["rising", "wire n = !clk; always @(negedge n) q <= d;"],
    ["rising", "leaf u (clk & en, rst, d, q);"],
    ["rising", "logic half; always @(posedge clk) half <= !half; leaf u (half & en, rst, d, q);"],
    ["rising", 'leaf u (clk, rst, d, q); always @(negedge clk) $display("%d", q);'],
    ["falling,rising", "logic [3:0] m; always @(negedge clk) m <= d; leaf u (clk, rst, m, q);"],
  ])("%s in %s", (edges, body) => {
    expect(usageOf(body).clocks).toEqual([{ port: "clk", edges: edges.split(",") }]);
  });

  it("and a second clock, or a flag that names another input, is refused", () => {
    const choose = (body, given) =>
      chooseClock(["clk", "rst", "en"], usageOf(body), given, () => {});
    expect(choose("leaf u (en, rst, d, q);").port).toBe("en");
    expect(() => choose("leaf u (en, rst, d, q);", "clk")).toThrow("clocked by en");
    const two = "wire [3:0] m; leaf u (clk, rst, d, m), v (!en, rst, m, q);";
    expect(() => choose(two)).toThrow("several clocks, clk and en");
  });
});
