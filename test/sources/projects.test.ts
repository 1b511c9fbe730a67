import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { listState, readCampaign } from "../../index.js";
import { elaborate } from "../../sources/design.js";
import { injected } from "../support/campaigns.js";
import { cedgen } from "../support/index.js";
import { project, registersOf } from "../support/sources.js";

const PAIR = `module pair(input clk, input rst_n, output [7:0] q, output error);
  reg [7:0] a, b;
  always @(posedge clk) begin a <= rst_n ? a + 8'd1 : 8'd0; b <= rst_n ? b + 8'd1 : 8'd0; end
  assign q = a;
  assign error = a != b;
endmodule`;
const TOP =
  "module top(input clk, input rst_n, output [7:0] q, output error); pair p(clk, rst_n, q, error); endmodule";
const KEYS = { files: ["top.v"], top: "top", clock: "clk", outputs: ["q"], cycles: 20 };
const PAIR_KEYS = { reset: { port: "rst_n", active: "low" }, alarms: ["error"] };
const ONE_CYCLE = { faults: { exhaustive: true, window: { from: 5, to: 5 } } };

function campaign(files, keys) {
  return join(project({ ...files, "c.yaml": JSON.stringify({ ...KEYS, ...keys }) }), "c.yaml");
}

async function listed(files, keys) {
  const { registers } = await listState(await readCampaign(campaign(files, keys)));
  return registers.map(
    ({ name, dimensions, width }) => `${name} ${[...dimensions, width].join("x")}`,
  );
}

describe("a library's module", () => {
  const leaf = `module pair(input clk, rst_n, output [7:0] q, output error);
    \`ifdef HARDENED reg [7:0] hardened; always @(posedge clk) hardened <= ~hardened; assign q = hardened;
    \`else reg [7:0] plain; always @(posedge clk) plain <= ~plain; assign q = plain; \`endif
    endmodule`;

  it.each([
    { libraries: ["cells"] },
    { verilatorFlags: ["-y", "cells"] },
    { verilatorFlags: ["-v", "cells/pair.v"] },
    { files: ["all.f"] },
  ])("is found by %j from the campaign's folder, and gets the defines", async (keys) => {
    const files = { "top.v": TOP, "cells/pair.v": leaf, "all.f": "-y cells top.v" };
    expect(await listed(files, { ...keys, defines: ["HARDENED"] })).toEqual(["top.p.hardened 8"]);
  });

  it("is compiled again after an edit", async () => {
    const path = campaign(
      { "top.v": TOP, "lib/pair.v": PAIR },
      { ...PAIR_KEYS, ...ONE_CYCLE, verilatorFlags: ["-y", "lib"], maxSilent: 0 },
    );
    expect(await injected(path)).toMatchObject({ passed: true, outcomes: { detected: 16 } });
    writeFileSync(join(path, "../lib/pair.v"), PAIR.replace("a != b", "1'b0"));
    expect(await injected(path)).toMatchObject({
      passed: false,
      outcomes: { detected: 0, silent: 8 },
    });
  });

  it("is found in a file of another name", () => {
    const folder = project({ "top.v": TOP, "lib/cells.v": `module other; endmodule\n${PAIR}` });
    const { netlist } = elaborate({ folder, files: ["top.v"], libraries: ["lib"] });
    expect(registersOf(netlist)).toEqual(["top.p.a", "top.p.b"]);
  });

  it("is found when a macro builds its name, as is a file that a macro includes", () => {
    const top =
      "`define CELL(k) k``r\n`include `BODY\nmodule top(input c, output [7:0] q); `CELL(pai) p(c, `ON, q, ); endmodule";
    const folder = project({ "top.v": top, "lib/pair.v": PAIR, "inc/on.vh": "`define ON 1'b1" });
    const spec = { folder, files: ["top.v"], libraries: ["lib"], defines: { BODY: '"inc/on.vh"' } };
    expect(registersOf(elaborate(spec).netlist)).toEqual(["top.p.a", "top.p.b"]);
  });
});

describe("a source", () => {
  const legacy =
    "module pair(input clk, rst_n, output [7:0] q, error); reg [7:0] byte; always @(posedge clk) byte <= ~byte; assign q = byte; endmodule";

  it.each([[[]], [["+1364-2001ext+v"]]])(
    "keeps its own language, with the flags %j",
    async (verilatorFlags) => {
      const files = {
        "top.sv": TOP.replace("output [7:0]", "output logic [7:0]"),
        "pair.v": legacy,
      };
      expect(await listed(files, { files: ["top.sv", "pair.v"], verilatorFlags })).toEqual([
        "top.p.byte 8",
      ]);
    },
  );

  it("may be UTF-16, or have Windows' line ends and a legacy code page", async () => {
    const files = {
      "top.v": Buffer.from(`\ufeff${TOP}\r\n`, "utf16le"),
      "pair.v": Buffer.from(`// Gr\xf6\xdfe\r\n${PAIR.replaceAll("\n", "\r\n")}`, "latin1"),
    };
    expect(await listed(files, { files: ["*.v"] })).toEqual(["top.p.a 8", "top.p.b 8"]);
  });

  it.each([
    [{ "my rtl/top.v": "module top;\nwire = 1;\nendmodule" }, /my rtl\/top\.v:2:\d+: syntax error/],
    [{ "my rtl/top.v": TOP }, /'pair'[\s\S]*its folder with --library/],
    [{ "my rtl/top.v": `\`include "w.vh"\n${TOP}` }, /w\.vh[\s\S]*its folder with --includes/],
  ])("that does not compile is refused under its own path", (files, message) => {
    expect(() => elaborate({ folder: project(files), files: ["my rtl/top.v"] })).toThrow(message);
  });
});

describe("a VHDL entity in Verilog", () => {
  const entity = `library ieee; use ieee.std_logic_1164.all;
    entity hold is generic (N : natural := 2);
      port (clk : in std_logic; d : in std_logic_vector(N-1 downto 0); q : out std_logic_vector(N-1 downto 0)); end;
    architecture a of hold is begin q <= d when rising_edge(clk); end;`;
  const read = (value, parameters) => {
    const top = `module top #(parameter W = 6) (input clk, input [W-1:0] d, output [W-1:0] q);
      hold #(.N(${value})) u (.clk(clk), .d(d), .q(q)); endmodule`;
    const folder = project({ "top.v": top, "hold.vhd": entity });
    return elaborate({ folder, files: ["."], parameters }).netlist.storage;
  };

  it("gets its generics, or is refused", () => {
    for (const value of ["6", "W"])
      expect(read(value).map(({ shape }) => shape.width)).toEqual([6]);
    expect(() => read("W + 0")).toThrow("each as a literal");
    expect(() => read("W", { W: "7" })).toThrow("one_set_of_generics");
  });
});

describe("a draft", () => {
  it("takes the flags that name a design, and its campaign reads the same design", async () => {
    const cwd = project({
      "slot.sv": `\`include "w.vh"
        module slot #(parameter type item_t = logic [\`W-1:0], parameter N = 1) (
          input logic clk_i, rst, spare_rst_ni, input item_t item_i, output logic [N-1:0] full_o, output item_t item_o);
          always_ff @(posedge clk_i) full_o <= rst ? item_i[N-1:0] : '0;
          always_ff @(posedge clk_i or negedge spare_rst_ni) if (!spare_rst_ni) item_o <= 0; else item_o <= item_i;
        endmodule`,
      "a/w.vh": '`include "v.vh"',
      "b/v.vh": "`define W (`HALF * 2)",
    });
    const flags = "--includes a --includes b --defines HALF=8 --parameters N=3";
    const { stdout } = await cedgen(`inject --draft slot.sv ${flags}`, { cwd });
    expect(parse(stdout)).toMatchObject({
      ...{ clock: "clk_i", inputs: { item_i: "random" } },
      reset: ["rst", "spare_rst_ni"].map((port) => ({ port, active: "low" })),
    });
    writeFileSync(join(cwd, "c.yaml"), stdout);
    expect(JSON.parse((await cedgen("inject c.yaml --list --json", { cwd })).stdout).bits).toBe(19);
  });
});

describe("a campaign", () => {
  const on = (body, keys = {}) =>
    campaign({ "top.v": body }, { inputs: { d: "random" }, ...ONE_CYCLE, ...keys });

  it("names a bit by its declared index, and takes a port that C++ reserves", async () => {
    const design = `module top(input clk, interrupt, input [11:2] d, output q);
      reg [11:2] pc; reg tap [-1:1];
      always @(posedge clk) begin pc <= d; tap[-1] <= interrupt; tap[0] <= d[2]; tap[1] <= d[3]; end
      assign q = pc[9] ^ tap[-1];
    endmodule`;
    const { rows } = await injected(on(design, { inputs: { d: "random", interrupt: "random" } }));
    const silent = rows.filter(({ outcome }) => outcome === "silent");
    expect(rows).toHaveLength(13);
    expect(silent.map(({ signal, word, bit }) => [signal, word, bit]).sort()).toEqual([
      ["top.pc[9]", "", "9"],
      ["top.tap[-1]", "-1", "0"],
    ]);
  });

  it("samples a design on the falling edge as one on the rising edge", async () => {
    const design = `module top(input clk, input [3:0] d, output reg [3:0] q);
      reg [3:0] first; always @(negedge clk) {q, first} <= {first, d}; endmodule`;
    expect((await injected(on(design))).outcomes).toMatchObject({ silent: 8, masked: 0 });
  });

  it("warns when no output changes, and when a port is connected to another width", async () => {
    const design = `module leaf(input clk, input [7:0] d, output reg [7:0] q); always @(posedge clk) q <= d; endmodule
      module top(input clk, input [3:0] d, output [3:0] q); leaf u(.clk(clk), .d(8'd0), .q(q)); endmodule`;
    expect((await injected(on(design))).warnings).toEqual([
      expect.stringMatching(/top\.v:2: The port q has 8 bits, and is connected to 4\./),
      expect.stringContaining("No output changes"),
    ]);
  });

  it("refuses a reset level that the design contradicts", async () => {
    const path = campaign(
      { "top.v": `${TOP}\n${PAIR}` },
      { reset: { port: "rst_n", active: "high" } },
    );
    await expect(injected(path)).rejects.toThrow("The design resets while it is low");
  });

  it("passes no gate while state in its scope gets no faults, unless that is excluded", async () => {
    const design = `module top(input clk, input [3:0] d, output [3:0] q); reg [3:0] spare; real held;
      always @(posedge clk) spare <= d; always @(posedge clk) held <= d; assign q = $rtoi(held); endmodule`;
    const path = on(design, { maxSilent: 0 });
    const cwd = join(path, "..");
    const { exitCode, stdout } = await cedgen("inject c.yaml --out out", { cwd });
    expect([exitCode, stdout]).toEqual([1, expect.stringMatching(/FAIL: .*top\.held/)]);
    expect(readFileSync(join(cwd, "out/report.html"), "utf8")).toMatch(/FAIL.*top\.held/);
    expect((await cedgen("inject c.yaml --list", { cwd })).stdout).toContain(
      "top.held is a real number.",
    );
    for (const keys of [{ exclude: "held" }, { scope: "spare" }]) {
      const results = await injected(on(design, { maxSilent: 0, faults: { count: 10, ...keys } }));
      expect([results.passed, results.notInjected]).toEqual([true, []]);
    }
  });

  it("counts a hang after a wrong output against its gate", async () => {
    const design = `module top(input clk, d, output reg q, output done); reg [3:0] n;
      always @(posedge clk) n <= n + 1; always @(posedge clk) q <= q; assign done = n == 9 && !q; endmodule`;
    const faults = { ...ONE_CYCLE.faults, scope: "q" };
    const results = await injected(on(design, { done: "done", maxSilent: 0, faults }));
    expect(results).toMatchObject({ passed: false, outcomes: { silent: 0, hang: 1 } });
  });

  it.each(["bin", "hex"])("loads a %s image of 2 MiB in a heap of 100 MB", async (kind) => {
    const bytes = Buffer.alloc(2 ** 21, "cedgen!");
    const design = `module top(input clk, input [20:0] d, output reg [7:0] q, output error);
      reg [7:0] m [0:(1<<21)-1]; wire [55:0] text = "!negdec";
      always @(posedge clk) q <= m[d]; assign error = m[d] != text[8 * (d % 7) +: 8]; endmodule`;
    const keys = {
      memories: { m: `r.${kind}` },
      alarms: ["error"],
      faults: { count: 10, scope: "q" },
    };
    const cwd = join(on(design, keys), "..");
    writeFileSync(
      join(cwd, `r.${kind}`),
      kind === "bin" ? bytes : bytes.toString("hex").replace(/../g, "$&\n"),
    );
    const env = { NODE_OPTIONS: "--max-old-space-size=100" };
    const { stderr, stdout } = await cedgen("inject c.yaml --jobs 1 --json", { cwd, env });
    expect(stdout, stderr).toContain('"silent": 10');
  });
});
