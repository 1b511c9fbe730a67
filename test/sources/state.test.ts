import { describe, expect, it } from "vitest";
import { netlistOf, registersOf } from "../support/sources.js";

function stateOf(body, before = "") {
  const ports = "input clk, en, input [1:0] s, input [3:0] d, output logic [3:0] q";
  return netlistOf(`${before}\nmodule t (${ports});\n${body}\nendmodule`);
}

const PICK =
  "function [3:0] pick(input c, input [3:0] a, b); if (c) return a; return b; endfunction";
const MUX =
  "module mux (input c, input [3:0] a, b, output [3:0] y); assign y = c ? a : b; endmodule";
const AND = "module both (input a, b, output y); assign y = a & b; endmodule";
const PAD =
  "module pad (inout p, input oe, o, output i); assign p = oe ? o : 1'bz, i = p; endmodule";
const LINK =
  "interface link; logic [3:0] a, b; endinterface module echo (link l); assign l.b = l.a; endmodule";

describe("the bits that are latches get faults", () => {
  const WHOLE = { word: 0, words: 1, lsb: 0, bits: 4 };
  it.each([
    ["t.q", WHOLE, "always_latch if (en) q = d;"],
    ["t.q", WHOLE, "always @* if (en) q <= d;"],
    ["t.q", WHOLE, "assign q = en ? d : q;"],
    ["t.q", WHOLE, "assign q = {4{en}} & d | {4{!en}} & q;"],
    ["t.q", WHOLE, "always @* {q[1:0], q[3:2]} = en ? d : {q[1:0], q[3:2]};"],
    ["t.q", WHOLE, "logic [3:0] x; always @* begin x = q; if (en) x = d; q = x; end"],
    ["t.q", WHOLE, "always @* q = {4{en}} & d | {4{!en}} & q;"],
    ["t.q", WHOLE, `${PICK} always @* q = pick(en, d, q);`],
    ["t.q", WHOLE, `${PICK} assign q = pick(en, q, d);`],
    [
      "t.q",
      WHOLE,
      "task put(input [3:0] a, output [3:0] b); b = en ? d : a; endtask always @* put(q, q);",
    ],
    ["t.q", { ...WHOLE, lsb: 3, bits: 1 }, `${PICK} assign q = pick(en, d, {q[3], d[3:1]});`],
    [
      "t.m",
      { ...WHOLE, word: 1 },
      `${PICK} wire [3:0] m [2]; assign m[0] = d, m[1] = pick(en, m[0], m[1]), q = m[1];`,
    ],
    ["t.q", WHOLE, "always @* begin : b if (!en) disable b; q = d; end"],
    ["t.q", WHOLE, "task put; if (!en) return; q <= d; endtask always_comb put();"],
    [
      "t.q",
      { ...WHOLE, lsb: 1, bits: 3 },
      "always @* for (int i = 0; i < 4; i++) begin q[i] = en; if (d[i]) break; end",
    ],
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
    ["t.x", "loop of gates", "wire [3:0] x = en ? d : q; always @* q = x;"],
    ["t.x", "loop of gates", "logic [3:0] x; always @* x = en ? d : q; always @* q = x;"],
    ["t.x", "loop of gates", "logic [3:0] x; always @* begin x <= en ? d : q; q <= x; end"],
    ["t.x", "loop of gates", "wire [3:0] x = en ? d : q; always @* if (clk) q = x;"],
    ["t.q", "loop of gates", "assign q = en ? d : {q[2:0], q[3]};"],
    ["t.q", "loop of gates", "assign q[1:0] = ~(s & {q[0], q[1]});"],
    ["t.q", "loop of gates", "always @(en) q = q + 1;"],
    ["t.q", "loop of gates", "always @* if (q[0]) q = d; else q = {s, s};"],
    ["t.q", "loop of gates", "always @* case (q[1:0]) 0: q = d; default: q = 1; endcase"],
    ["t.q", "loop of gates", "assign q[0] = d[q[1:0]], q[1] = en;"],
    [
      "t.q",
      "loop of gates",
      "always @* begin q = 0; for (int i = 0; i < 4; i++) begin if (x[i]) break; q[i] = 1; end end wire [3:0] x = q ^ d;",
    ],
    [
      "t.m",
      "loop of gates",
      "wire [3:0] m [2]; assign m[0] = en ? d : m[1], m[1] = m[0], q = m[1];",
    ],
    ["t.u.y", "loop of gates", "mux u (en, d, q, q);", MUX],
    ["t.u[0].y", "loop of gates", "both u [3:0] (d, {q[2:0], q[3]}, q);", AND],
    ["t.w", "loop of gates", "wire w; pad u (w, en, q[0], q[0]);", PAD],
    ["t.l.a", "loop of gates", "link l (); echo u (l); assign l.a = en ? d : l.b, q = l.b;", LINK],
    [
      "t.a",
      "loop of gates",
      "wire [3:0] a [0:1], b [1:0]; assign b = a, a[0] = en ? d : b[1], a[1] = d, q = a[0];",
    ],
    ["t.r", "a real number", "real r; always @* if (en) r = d; assign q = $rtoi(r);"],
    [
      "t.put.k",
      "of a task",
      "task put; logic [3:0] k; if (en) k = d; q = k; endtask always_comb put();",
    ],
    ["t.q", "cannot tell", "assign q = d ** q;"],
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
    "assign q = d ^ (q >> 1);",
    "logic [3:0] a [2]; assign a = '{d, a[0]}; assign q = a[1];",
    "logic [3:0] a [2:5]; assign a[2] = d; assign a[3:5] = a[2:4]; assign q = a[5];",
    "localparam int P [4] = '{0, 0, 1, 2}; wire [3:0] x = q; always @* begin q[0] = en; for (int i = 1; i < 4; i++) q[i] = x[P[i]]; end",
    "always @* for (int i = 0; i < 4; i++) begin q[i] = 0; if (d[i]) continue; q[i] = en; end",
    "always @* begin for (int i = 0; i < 4; i++) begin q = i; if (d[i]) break; end end",
    "task put; for (int i = 0; i < 4; i++) if (d[i]) begin q = i; return; end q = 0; endtask always_comb put();",
    "assign q = {q[2:0], en} & d | {s, s};",
    "assign q = (q << 1) + d;",
    "always @* for (int i = 3; i >= 0; i--) q[i] = i == 0 ? en : q[i - 1] & d[i];",
    "wire [3:0] seen = {seen[2:0] | q[2:0], 1'b0}; assign q = d & ~seen;",
    "wire [3:0] n [7]; for (genvar i = 0; i < 7; i++) if (i < 3) assign n[i] = n[2 * i + 1] + n[2 * i + 2]; else assign n[i] = d << i; assign q = n[0];",
    "struct packed { logic valid, ready; } h [2]; assign h[0].valid = en, h[1].valid = h[0].valid, h[1].ready = h[1].valid & s[0], h[0].ready = h[1].ready, q = h[0];",
    "logic a, b; always @* begin a = en; q = {4{b}}; end always @* b = a;",
    "wire x = q[0]; always @* begin q = 0; case (1'b1) en: q[0] = 1; x: q[1] = 1; endcase end",
    "always @* begin q = 0; for (int i = s; i < 4; i++) q[i] = q[0] ^ d[i]; end",
    "function [3:0] up(input [3:0] a); for (int i = 0; i < 4; i++) up[i] = i ? a[i - 1] : en; endfunction assign q = up(q) & d;",
    `${PICK} wire [3:0] x = pick(en, d, 0); assign q = pick(s[0], x, d);`,
    "always_comb begin q = d; q = en ? 0 : q; end",
    "function [3:0] f(input [3:0] a); for (int i = 0; i < 4; i++) f[i] = a[3 - i]; endfunction assign q = f(d);",
  ])("%s", (body) => {
    const netlist = stateOf(body);
    expect([netlist.otherState, netlist.storage]).toEqual([[], []]);
  });
});

describe("a path through instances that leads no bit back to itself is not listed", () => {
  it.each([
    ["mux u (en, d, {q[2:0], s[0]}, q);", MUX],
    ["mux u (1'b1, d, q, q);", MUX],
    ["both u [3:0] (d, {q[2:0], en}, q);", AND],
    ["wire w; pad u (w, en, s[0], q[0]);", PAD],
    ["link l (); echo u (l); assign l.a = {l.b[2:0], en}, q = l.b;", LINK],
  ])("%s", (body, before) => {
    const netlist = stateOf(body, before);
    expect([netlist.otherState, netlist.storage]).toEqual([[], []]);
  });
});

it("the logic between a master and a slave latch is not listed", () => {
  const { storage, otherState } = stateOf(`logic [3:0] master;
    wire [3:0] next = en ? q + d : q;
    always @* if (!clk) master = next;
    always @* if (clk) q = master;`);
  expect(otherState).toEqual([]);
  expect(storage.map(({ variable }) => variable.path)).toEqual(["t.q", "t.master"]);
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

describe("a blocking variable of a clocked block with a jump", () => {
  const clocked = (body) =>
    registersOf(stateOf(`logic [3:0] v; always @(posedge clk) begin ${body} q <= v; end`));

  it.each([
    "begin : b if (!en) disable b; v = d; end",
    "for (int i = 0; i < 4; i++) begin if (d[i]) break; v = 4'(i); end",
    "for (int i = 0; i < 4; i++) begin if (d[i]) continue; v[i] = en; end",
  ])("is a register if the jump can pass its assignment: %s", (body) =>
    expect(clocked(body).sort()).toEqual(["t.q", "t.v"]),
  );

  it.each([
    "v = 0; begin : b if (!en) disable b; v = d; end",
    "for (int i = 0; i < 4; i++) begin v = 4'(i); if (d[i]) break; end",
  ])("is none if every path assigns it: %s", (body) => expect(clocked(body)).toEqual(["t.q"]));
});
