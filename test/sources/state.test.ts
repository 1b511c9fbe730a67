import { describe, expect, it } from "vitest";
import { netlistOf, registersOf } from "../support/sources.js";

function stateOf(body, before = "") {
  const ports = "input clk, en, input [1:0] s, input [3:0] d, output logic [3:0] q";
  return netlistOf(`${before}\nmodule t (${ports});\n${body}\nendmodule`);
}

describe("the bits that are latches get faults", () => {
  const WHOLE = { word: 0, words: 1, lsb: 0, bits: 4 };
  it.each([
    ["t.q", WHOLE, "always_latch if (en) q = d;"],
    ["t.q", WHOLE, "always @* if (en) q <= d;"],
    ["t.q", WHOLE, "assign q = en ? d : q;"],
    ["t.q", WHOLE, "assign q = {4{en}} & d | {4{!en}} & q;"],
    ["t.q", WHOLE, "always @* case (s) 0, 1: q = d; 2: q = 0; endcase"],
    ["t.q", WHOLE, "always @* for (int i = 0; i < 4; i++) if (s == i) q[i] = en;"],
    ["t.x", WHOLE, "logic [3:0] x; always @* begin if (en) x = d; q = x; end"],
    ["t.m", { ...WHOLE, words: 4 }, "logic [3:0] m [4]; always @* m[s] = d; assign q = m[~s];"],
    [
      "t.q",
      { ...WHOLE, lsb: 3, bits: 1 },
      "always @* begin q[2:0] = d[2:0]; if (en) q[3] = d[3]; end",
    ],
    ["t.q", { ...WHOLE, bits: 2 }, "assign q[1:0] = en ? s : q[1:0]; assign q[3:2] = s;"],
    [
      "t.m",
      { ...WHOLE, word: 1 },
      "logic [3:0] m [2]; always @* begin m[0] = 0; m[s[0]] = d; end assign q = m[s[1]];",
    ],
  ])("%s, %j, in %s", (path, patch, body) => {
    const { storage, otherState } = stateOf(body);
    expect(otherState).toEqual([]);
    expect(storage).toMatchObject([{ variable: { path }, kind: "latch", patches: [patch] }]);
  });
});

describe("state that can get no faults is listed with its reason", () => {
  it.each([
    ["t.a", "loop of gates", "wire a, b; nand (a, s[0], b); nand (b, s[1], a); assign q = a;"],
    ["t.r", "a real number", "real r; always @(posedge clk) begin r = r + 0.5; q <= $rtoi(r); end"],
    ["t.f", "a queue", "int f [$]; always @(posedge clk) begin f.push_back(d); q <= f[0]; end"],
    [
      "t.step.n",
      "of a task",
      "task step; int n; n++; q <= n; endtask always @(posedge clk) step();",
    ],
    [
      "p.n",
      "of a package",
      "always @(posedge clk) p::n <= d; assign q = p::n;",
      "package p; logic [3:0] n; endpackage",
    ],
    [
      "t.u",
      "an empty module",
      "ram u (clk, q);",
      "module ram (input c, output [3:0] o); endmodule",
    ],
  ])("%s, %s, in %s", (name, reason, body, before = "") => {
    expect(stateOf(body, before).otherState).toContainEqual({
      name,
      reason: expect.stringContaining(reason),
    });
  });
});

describe("what holds no state is not listed", () => {
  it.each([
    "always @* case (s) 0, 1: q = d; 2: q = 0; 3: q = 1; endcase",
    "always @* casez (s) 2'b0?: q = d; 2'b1?: q = 0; endcase",
    "always_comb unique case (s) 0: q = d; 1: q = 0; endcase",
    "always @*\n(* parallel_case, full_case *)\ncase (1'b1) s[0]: q = d; s[1]: q = 0; endcase",
    "always @* case (s) // synopsys full_case\n0: q = d; 1: q = 0; endcase",
    "integer i; always @* begin q = 0; if (en) for (i = 0; i < 4; i = i + 1) q[i] = d[3 - i]; end",
    "logic [3:0] x; always @* if (en) begin for (int i = 0; i < 4; i++) x[i] = d[i]; q = x; end else q = 0;",
    "logic [3:0] m [2][2]; always_comb begin foreach (m[i, j]) m[i][j] = 0; m[s[0]][s[1]] = d; end assign q = m[0][1];",
    "logic [3:0] m [4]; always_comb begin m = '{default: 0}; m[s] = d; end assign q = m[1];",
    "wire [4:0] c; assign c[0] = en; assign c[4:1] = c[3:0] & d; assign q = c[4:1];",
    "always_comb begin q = d; q = en ? 0 : q; end",
    "function [3:0] f(input [3:0] a); for (int i = 0; i < 4; i++) f[i] = a[3 - i]; endfunction assign q = f(d);",
  ])("%s", (body) => {
    const netlist = stateOf(body);
    expect([netlist.otherState, netlist.storage]).toEqual([[], []]);
  });
});

it("a blocking assignment makes a register only if its old value is read", () => {
  const netlist = stateOf(`logic [3:0] scratch, sum, seen;
    function [3:0] peek(); return seen; endfunction
    always @(posedge clk) begin
      for (int i = 0; i < 4; i++) scratch[i] = d[3 - i];
      sum = sum + scratch;
      q <= sum ^ peek();
      seen = d;
    end`);
  expect(registersOf(netlist)).toEqual(["t.q", "t.sum", "t.seen"]);
});
