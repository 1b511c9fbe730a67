/** The prover on small designs whose answers are known. */

import { describe, expect, it } from "vitest";
import { prove } from "../../sim/formal/prove.js";
import { partWith } from "../support/formal.js";

const COUNTER = `reg [5:0] count_q;
always @({{clocked}}) if ({{inReset}}) count_q <= 0; else count_q <= count_q + 1;
assign value_o = count_q;`;

/** `checks` are statements for each cycle out of reset. Every assertion counts as a guarantee. */
function proofOf(body, checks, { reset, probes = {}, inputs = "", clock, ...options } = {}) {
  const ports = { a_i: 32, b_i: 32, value_o: 6, ...(clock && { [clock]: 1 }) };
  const sets = [{ guarantees: {}, probes }];
  const instance = partWith({ body, ports, sets, reset, interfaces: { secondClock: clock } });
  const text = `module part_properties (input clk_i, rst_ni, input [31:0] a_i, b_i,
    input [5:0] value_o ${clock ? `, input ${clock}` : ""} ${inputs});
always @(posedge clk_i) if (rst_ni) begin ${checks} end
endmodule\n`;
  const checker = { path: "part_properties.sva", text };
  return prove({ instance, rtl: instance.rtl, checker, ...options });
}

async function outcomesOf(...args) {
  const { properties } = await proofOf(...args);
  return Object.fromEntries(
    properties.map(({ label, outcome, depth }) => [label, [outcome, depth].join(" ").trim()]),
  );
}

describe("a failure that lies deep", () => {
  const check = "p: assert (value_o != 20);";

  it("is not called proved by a search that stops just short", async () =>
    expect(await outcomesOf(COUNTER, check, { depth: 20 })).toEqual({ p: "bounded 20" }));

  it("is found one cycle further, with its waveform", async () => {
    const { properties, waveforms } = await proofOf(COUNTER, check, { depth: 21 });
    expect(properties).toMatchObject([{ outcome: "failed", depth: 20 }]);
    const code = /\$var wire 6 (\w+) count_q /.exec(waveforms.p)[1];
    const counts = [...waveforms.p.matchAll(new RegExp(`^b([01]+) ${code}$`, "gm"))];
    expect(counts.slice(-20).map(([, bits]) => Number.parseInt(bits, 2))).toEqual(
      Array.from({ length: 20 }, (_, i) => i + 1),
    );
  });
});

describe("an induction", () => {
  const stepping = (start) =>
    COUNTER.replace("count_q <= 0", `count_q <= ${start}`).replace("+ 1", "+ 2");
  const [goal, lemma] = ["p: assert (value_o != 61);", "even: assert (!value_o[0]);"];

  it("closes only with the lemma that it needs", async () => {
    expect(await outcomesOf(stepping(0), goal)).toEqual({ p: "bounded 12" });
    expect(await outcomesOf(stepping(0), goal + lemma)).toEqual({ p: "proved", even: "proved" });
  });

  it("does not rely on a lemma that is inductive but false after the reset", async () =>
    expect(await outcomesOf(stepping(1), goal + lemma)).toEqual({
      p: "bounded 12",
      even: "failed 0",
    }));

  it("does not rely on a lemma that holds only to a depth", async () => {
    const checks =
      "a: assert (value_o != 50); b: assert (value_o != 49); c: assert (value_o < 40);";
    expect(await outcomesOf(COUNTER, checks)).toEqual({
      a: "bounded 12",
      b: "bounded 12",
      c: "bounded 12",
    });
  });
});

describe("assumptions and triggers", () => {
  it.each(["a_i == 1 && a_i == 2", "value_o < 5"])(
    "assuming %s proves nothing",
    async (assumed) => {
      const proof = await proofOf(COUNTER, `given: assume (${assumed}); p: assert (value_o < 9);`);
      expect(proof).toMatchObject({ contradictory: true, properties: [{ outcome: "vacuous" }] });
    },
  );

  it("an assumption about later cycles hides no earlier failure", async () =>
    expect(
      await outcomesOf(COUNTER, "given: assume (value_o < 5); p: assert (value_o < 2);"),
    ).toEqual({
      p: "failed 2",
    }));

  it.each([
    ["value_o == 3", { outcome: "proved", triggered: true }],
    ["value_o == 40", { outcome: "proved", triggered: false }],
    ["a_i < 3 && a_i > 7", { outcome: "vacuous" }],
  ])("the trigger %s gives %j", async (trigger, result) => {
    const checks = `if (${trigger}) begin p: assert (value_o != 0); p_trigger: cover (1); end`;
    expect((await proofOf(COUNTER, checks)).properties).toMatchObject([result]);
  });
});

describe("a long XOR, which a first attempt leaves free", () => {
  it.each([
    ["p: assert (a_i != 3 || !(^a_i));", { outcome: "proved" }],
    ["p: assert (a_i != 7 || !(^a_i));", { outcome: "failed" }],
    ["p: assert (!(^a_i));", { outcome: "failed" }],
    ["p: assert (^{a_i, b_i} == ^{a_i[31:1], b_i});", { outcome: "failed" }],
    [
      "if (a_i == 3 && ^a_i) begin p: assert (1); p_trigger: cover (1); end",
      { outcome: "vacuous" },
    ],
    ["given: assume (a_i == 3 && ^a_i); p: assert (value_o != 50);", { outcome: "vacuous" }],
  ])("%s gives %j", async (checks, result) =>
    expect((await proofOf(COUNTER, checks)).properties).toMatchObject([result]),
  );
});

it("reports the depth that it reached when time runs out", async () => {
  // From the fifth cycle, a failure would factor a prime.
  const product = "{32'b0, a_i} * {32'b0, b_i} != 64'd9223372036854775783";
  const proof = await proofOf(COUNTER, `p: assert (value_o < 4 || ${product});`, { seconds: 3 });
  expect(proof).toMatchObject({ timedOut: true, properties: [{ outcome: "bounded" }] });
  expect(proof.properties[0].depth).toBeLessThanOrEqual(4);
});

describe("what is undefined may have any value", () => {
  it.each([
    ["a register with no reset", "reg r; always @(posedge clk_i) r <= r; assign value_o = r;"],
    ["an explicit x", "assign value_o = a_i[0] ? 6'bx : 6'b0;"],
    ["a wire with no driver", "wire w; assign value_o = w;"],
    [
      "a memory's first contents",
      "reg m[0:3]; always @(posedge clk_i) m[a_i[1:0]] <= 0; assign value_o = m[b_i[1:0]];",
    ],
  ])("%s", async (_, body) =>
    expect(await outcomesOf(body, "p: assert (value_o == 0);")).toEqual({ p: "failed 0" }),
  );
});

describe("a second clock", () => {
  const body = (clock) => `reg [2:0] a_q, b_q;
always @({{clocked}}) if ({{inReset}}) a_q <= 0; else a_q <= a_q + 1;
always @(posedge ${clock} or negedge rst_ni) if ({{inReset}}) b_q <= 0; else b_q <= b_q + 1;
assign value_o = {a_q, b_q};`;
  const options = { reset: "async-low", clock: "other_clk_i" };
  const checks = "slow: assert (value_o != 6'o20); fast: assert (value_o != 6'o02);";
  const same = "same: assert (value_o[5:3] == value_o[2:0]);";

  it("may be slower or faster than the first", async () =>
    expect(await outcomesOf(body("other_clk_i"), checks, options)).toEqual({
      slow: "failed 2",
      fast: "failed 2",
    }));

  it("does not part registers that share a clock", async () =>
    expect((await outcomesOf(body("clk_i"), same, options)).same).toMatch(/proved|bounded 12/));
});

describe("probes", () => {
  const body = `generate if (1) begin : g_inner
  reg [1:0] words[0:1];
  always @(posedge clk_i) begin words[0] <= 2'd1; words[1] <= 2'd2; end
end endgenerate
assign value_o = 0;`;
  const proofWith = (probe) =>
    outcomesOf(body, "p: assert (all == 4'b1001);", {
      probes: { all: { path: "g_inner.words", width: 2, ...probe } },
      inputs: ", input [3:0] all",
    });

  it("reach a memory in a generate block, word 0 lowest", async () =>
    expect(await proofWith({ words: 2 })).toEqual({ p: "proved" }));

  it("must exist, with their width", async () => {
    await expect(proofWith({ path: "absent" })).rejects.toThrow(/absent, which the RTL does not/);
    await expect(proofWith({ words: 1 })).rejects.toThrow(/4 bits in the assertions, and 2 in/);
  });
});

it.each([
  ["reg r; always @(negedge clk_i) r <= a_i[0]; assign value_o = r;", /rising edge/],
  ["reg r; always @* if (a_i[1]) r = a_i[0]; assign value_o = r;", /rising edge/],
  [
    "reg r; wire gated = clk_i & a_i[1]; always @(posedge gated) r <= a_i[0]; assign value_o = r;",
    /not clocked by clk_i/,
  ],
  ["wire x = y ^ a_i[0], y = x & a_i[1]; assign value_o = x;", /combinational loop/],
  ["assign value_o = a_i + 1; assign value_o = b_i + 1;", /two drivers/],
  ["assign value_o = a_i; assign value_o = 0;", /two drivers/],
])("refuses what it cannot model: %s", (body, message) =>
  expect(proofOf(body, "p: assert (value_o == 0);")).rejects.toThrow(message),
);
