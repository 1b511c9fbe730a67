import { describe, expect, it } from "vitest";
import { holdsOf } from "../../sim/inject/rtl/holds.js";
import { wire } from "../../sim/inject/rtl/wiring.js";
import type { Netlist } from "../../sources/netlist/netlist.js";
import { netlistOf } from "../support/sources.js";

/** Clock a has the bits 1 and 2 for its rising and falling edges, and b has 4 and 8. */
const [A, A_FALLS, B, B_FALLS] = [1, 2, 4, 8];

const DESIGN = `
  module flop (input clk, d, output logic q); always_ff @(posedge clk) q <= d; endmodule
  module t (input a, b, to_a, to_b, to_both, to_none, output on_a, on_b, mixed, inverted, gated,
            output divided, stored, passed, shaped, output logic first, second, chosen, called);
    flop fa (a, to_a ^ to_both, on_a);
    flop fb (b, to_b ^ to_both, on_b);
    flop fi (!a, on_a, inverted);
    logic open; always_latch if (!b) open = on_b;
    flop fg (b & open, on_a, gated);
    wire half; flop fh (b, !half, half);
    flop fd (half, on_a, divided);
    logic words [2]; always_ff @(posedge a) words[on_a] <= to_a;
    function logic peek(); return on_b; endfunction
    always_comb begin first = on_a; second = on_b; called = peek(); end
    always_comb begin chosen = 0; if (on_a) chosen = on_b; end
    assign mixed = on_a | on_b, stored = words[on_b], passed = to_b, shaped = b & on_b;
  endmodule`;

let shared: Netlist | undefined;

function sharedNetlist() {
  shared ??= netlistOf(DESIGN);
  return shared;
}

function wired(keys, netlist = sharedNetlist()) {
  const clocks = [
    { port: "a", period: 10, phase: 0 },
    { port: "b", period: 14, phase: 0 },
  ];
  const target = { clock: "a", clocks, inputs: {}, memories: {}, outputs: [], alarms: [], ...keys };
  const { lists, singles, warnings, ...rest } = wire(target, netlist, false);
  const [, randoms, outputs] = lists.map((list) => list.map(({ domains }) => domains));
  const said = warnings.filter((text) => !text.includes("held at 0"));
  return { ...rest, randoms, outputs, valid: singles[0]?.domains, strobe: singles.at(-1), said };
}

const flag = (port, clock) => ({ port, clock, activeLow: false });

describe("the clock of a signal", () => {
  it.each([
    ...Object.entries({ on_a: A, on_b: B, mixed: A | B, inverted: A_FALLS, gated: B, divided: B }),
    ...Object.entries({ first: A, second: B, chosen: A | B, called: B }),
    ...Object.entries({ stored: B, passed: B, shaped: B | B_FALLS }),
  ])("%s is sampled before the edges %i", (output, edges) => {
    expect(wired({ inputs: { to_b: "random" }, outputs: [output] }).outputs).toEqual([edges]);
  });

  it("of a random input is the one that reads it, with a warning if two do", () => {
    const inputs = { to_a: "random", to_b: "random", to_both: "random", to_none: "random" };
    expect(wired({ inputs })).toMatchObject({
      randoms: [A, B, A, A],
      said: [expect.stringContaining("Registers on a and b read to_both")],
    });
    expect(wired({ inputs, inputClocks: { to_both: "b" } })).toMatchObject({
      ...{ randoms: [A, B, B, A], said: [] },
    });
  });

  it("is asked for if valid has two", () => {
    expect(() => wired({ valid: flag("mixed") })).toThrow("valid: { port: mixed, clock: a }");
    expect(wired({ valid: flag("mixed", "b") }).valid).toBe(B);
    expect(() => wired({ valid: flag("mixed", "to_a") })).toThrow("neither a clock");
  });

  it("decides whether an output goes with valid", () => {
    const keys = { valid: flag("on_b"), outputs: ["stored", "mixed", "on_a"] };
    expect(wired(keys)).toMatchObject({
      outputs: [0, 0, A],
      said: [expect.stringContaining("on_a is on a, and valid on b")],
    });
    expect(wired({ ...keys, outputClocks: { on_a: "b", mixed: "a" } }).outputs).toEqual([0, A, 0]);
  });

  it("may be a divided one", () => {
    expect(wired({ valid: flag("divided") }).strobe.variable.path).toBe("t.half");
  });
});

describe("the times in a cycle at which faults strike", () => {
  const slotsWith = (body, output = "q") => {
    const netlist = netlistOf(`module t (input a, d, output logic q, r); ${body} endmodule`);
    return wired({ clocks: undefined, outputs: [output] }, netlist).slots;
  };
  const GATE = "logic open; always_latch if (!a) open = d; always @(posedge (a & open)) q <= d;";

  it.each([
    [1, "always @(posedge a) q <= d;"],
    [1, "always @(negedge a) q <= d;"],
    [1, GATE],
    [2, "always @(posedge a) r <= d; always @(negedge a) q <= r;"],
    [2, "logic l; always @(posedge a) begin r <= d; q <= l; end always_latch if (a) l = r;"],
    [2, "always @(posedge a) r <= d; assign q = a & r;"],
  ])("are %i, with no faults in latches, for %s", (slots, body) => {
    expect(slotsWith(body)).toBe(slots);
  });

  it("lie between any two edges, and a reset lasts for periods of the slowest clock", () => {
    const resets = [{ ...flag("to_none"), cycles: 4 }];
    expect(wired({ resets })).toMatchObject({ slots: 10, resetCycles: 6 });
  });
});

it("a clock that the campaign does not list is refused, unless it is held constant", () => {
  expect(() => wired({ clocks: undefined })).toThrow("clocked by b");
  expect(wired({ clocks: undefined, inputs: { b: 0n } }).said).toEqual([
    expect.stringContaining("b is a clock, and is held constant"),
  ]);
});

it.each([
  ["a or d", true],
  ["a", false],
])("an injection runs a latch again only if its list is complete: %s", (list, wakesLatches) => {
  const text = `module t (input a, d, output reg q); always @(${list}) if (a) q <= d; endmodule`;
  expect(holdsOf(netlistOf(text))).toEqual({ names: ["q"], wakesLatches });
});
