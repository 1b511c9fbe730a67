import { execaSync } from "execa";
import { describe, expect, test } from "vitest";
import { InputError } from "../../base/errors.js";
import { isGhdl2 } from "../../sources/vhdl/ghdl.js";
import { translateVhdl } from "../../sources/vhdl/translate.js";
import { scratch } from "../support/index.js";
import { DESIGNS, IEEE, RESULT_WIDTH } from "../support/vhdl-designs.js";

const CYCLES = 1000;

function translate(files, entity, generics = {}, verilog = []) {
  return translateVhdl({
    files: Object.entries(files).map(([path, text]) => ({ path, text })),
    roots: [{ entity, generics }],
    isVerilogModule: (name) => verilog.includes(name),
  }).text;
}

/** Lines of rst, a, b and c. One byte in four is a corner case. */
function stimulus() {
  let state = 1;
  const draw = (limit) => {
    state = (state * 48271) % 0x7fffffff;
    return state % limit;
  };
  const byte = () => (draw(4) ? draw(256) : [0, 1, 127, 128, 255][draw(5)]);
  const bits = () => byte().toString(2).padStart(8, "0");
  const line = (cycle) => `${cycle > 3 && draw(16) === 0 ? 1 : 0}${bits()}${bits()}${bits()}\n`;
  return Array.from({ length: CYCLES }, (_, cycle) => line(cycle)).join("");
}

/** Both benches print y after the inputs change, and after each edge of the clock. */
const vhdlBench = (name) => `${IEEE} use std.textio.all;
entity bench is end;
architecture sim of bench is
  signal clk : std_logic := '0';
  signal v : std_logic_vector(24 downto 0) := (others => '0');
  signal y : std_logic_vector(${RESULT_WIDTH - 1} downto 0);
begin
  dut : entity work.${name} port map (clk, v(24), v(23 downto 16), v(15 downto 8), v(7 downto 0), y);
  process
    file inputs : text open read_mode is "inputs.txt";
    variable l : line; variable word : std_logic_vector(v'range);
    procedure show is begin wait for 1 ns; write(l, y); writeline(output, l); end;
  begin
    while not endfile(inputs) loop
      readline(inputs, l); read(l, word); v <= word;
      show; clk <= '1'; show; clk <= '0'; show;
    end loop;
    wait;
  end process;
end;`;

const verilogBench = (name) => `module bench;
  reg clk = 0; reg [24:0] v = 0; reg [24:0] inputs [1:${CYCLES}]; integer i;
  wire [${RESULT_WIDTH - 1}:0] y;
  ${name} dut (clk, v[24], v[23:16], v[15:8], v[7:0], y);
  initial begin
    $readmemb("inputs.txt", inputs, 1, ${CYCLES});
    for (i = 1; i <= ${CYCLES}; i = i + 1) begin
      #1 v = inputs[i];
      #1 $display("%b", y); clk = 1; #1 $display("%b", y); clk = 0; #1 $display("%b", y);
    end
  end
endmodule`;

function runIn(files) {
  const cwd = scratch(files);
  return (command) => {
    const [program, ...args] = command.split(" ");
    return execaSync(program, args, { cwd }).stdout;
  };
}

describe("the translation behaves as GHDL's simulator does", () => {
  test.each(Object.keys(DESIGNS))("%s", (name) => {
    const run = runIn({
      "design.vhd": DESIGNS[name],
      "design.v": translate({ "design.vhd": DESIGNS[name] }, name),
      "bench.vhd": vhdlBench(name),
      "bench.v": verilogBench(name),
      "inputs.txt": stimulus(),
    });
    const flags = "--std=08 -fsynopsys -fexplicit";
    run(`ghdl -a ${flags} design.vhd bench.vhd`);
    const printed = run(`ghdl --elab-run ${flags} bench --ieee-asserts=disable`);
    const expected = printed.toLowerCase().replaceAll("u", "x").split("\n");
    run("iverilog -g2005 -o sim design.v bench.v");
    const actual = run("vvp -n sim").split("\n");

    expect(expected).toHaveLength(3 * CYCLES);
    expect(new Set(expected).size).toBeGreaterThan(20);
    expect(expected.at(-1)).not.toContain("x");
    // Verilog counts the clock's first value as a falling edge, so an 'U' may be known early.
    const early = (line, sample) => line.replace(/x/g, (_, bit) => actual[sample][bit]);
    for (const [sample, line] of expected.entries())
      expect(actual[sample], `sample ${sample}`).toBe(sample < 2 ? early(line, sample) : line);

    run("verilator --lint-only -Wno-lint design.v");
    expect(run("yosys -p proc -p stat design.v")).not.toContain("$dlatch ");
  });
});

const PORTS = "clk, en, d : in std_logic; q : out std_logic";

/** The declarations are on line 3, and the statements on line 5. */
function entity(name, body, { declare = "", ports = PORTS, generics = "", uses = "" } = {}) {
  return `${IEEE} ${uses}
entity ${name} is ${generics && `generic (${generics});`} port (${ports}); end;
architecture rtl of ${name} is ${declare}
begin
${body}
end;`;
}

describe("names", () => {
  test("registers and memories have their VHDL names, ranges and initial values", () => {
    const registers = translate({ "a.vhd": DESIGNS.registers }, "registers");
    expect(registers).toContain("reg [7:0] preset = 8'ha5;");
    expect(registers).toContain("reg [7:0] total = 8'h7;");
    expect(registers).toContain("reg [7:0] pair_low = 8'h3c;");
    expect(registers).toContain("reg [7:0] reg_ = 8'h0;");
    expect(registers).toContain("reg [3:0] wire__3_0 = 4'h0;");
    expect(registers).toContain("always @(negedge clk)");
    expect(registers).toMatch(/posedge clk or negedge rst_n\) begin\s+if \(!rst_n\) active_low/);
    const memories = translate({ "a.vhd": DESIGNS.memories }, "memories");
    expect(memories).toContain("reg [7:0] down [4:11];");
    expect(memories).toContain("down[5] = 8'h55;");
    expect(memories).toContain("shifted[3] = 8'h33;");
    expect(memories).toContain("ram[w] <= a;");
    expect(memories).toContain("blank[w] <= a;");
    expect(memories).toContain("lanes_lane1[w] <= a[7:4];");
  });

  test("instances keep their labels, with the index of a generate loop", () => {
    const text = translate({ "a.vhd": DESIGNS.hierarchy }, "hierarchy");
    expect(text).toMatch(/ Stages_0_Unit \(\s+\.clk\(clk\),\s+\.\\input \(\{chain\[19:/);
    expect(text).toContain(" Stages_2_Unit (");
  });

  test("ports keep their order, spelling and ranges", () => {
    const ports =
      "Q : out std_logic_vector(0 to 3); Clk : in std_logic; D : in unsigned(5 downto 2)";
    const body = "q <= std_logic_vector(d) when rising_edge(clk);";
    expect(translate({ "a.vhd": entity("Top", body, { ports }) }, "TOP")).toContain(
      "module Top (\n  output reg [0:3] Q,\n  input wire Clk,\n  input wire [5:2] D\n);",
    );
  });
});

describe("generics", () => {
  const files = {
    "a.vhd": entity(
      "top",
      `q <= mask & std_logic_vector(to_signed(n, 8)) & level when flip and mode = "odd" else (others => '0');`,
      {
        generics: `W : positive := 4; MASK : std_logic_vector(W - 1 downto 0) := (others => '0');
          n : integer := 0; level : std_logic := '0'; flip : boolean := false; mode : string := "x"`,
        ports: "q : out std_logic_vector(W + 8 downto 0)",
      },
    ),
  };

  test.each(["8'hA5", "0xa5", "165", '"10100101"'])("a vector is given as %s", (MASK) => {
    const generics = { W: "8", MASK, N: "-2", level: "1", flip: "true", mode: '"odd"' };
    const run = runIn({
      "top.v": translate(files, "top", generics),
      "bench.v": `module bench; wire [16:0] q; top #(.W(8), .N(-2), .mode("odd")) dut (q);
        initial #1 $display("%b", q); endmodule`,
    });
    run("iverilog -g2005 -o sim top.v bench.v");
    expect(run("vvp -n sim")).toBe("10100101111111101");
  });

  test.each([
    [{ MAKS: "1" }, 'a.vhd:2: top has no generic "MAKS". Did you mean MASK?'],
    [{ MASK: "16" }, "it takes a number of 4 bits"],
    [{ flip: "2" }, "it takes 0, 1, true or false"],
    [{ W: "0" }, "out of bounds"],
  ])("%j is refused", (generics, message) => {
    expect(() => translate(files, "top", generics)).toThrow(message);
  });
});

describe("files", () => {
  const leaf = entity("leaf", "q <= d xor Invert when rising_edge(clk);", {
    uses: "library mine; use mine.settings.all;",
  });
  const parent = (name) =>
    entity(name, "u : entity mine.leaf port map (clk, en, d, q);", { uses: "library mine;" });
  const files = {
    "/home/me/one.vhd": parent("one"),
    "two.vhd": parent("two"),
    "leaf.vhd": leaf,
    "settings.vhd": `${IEEE} package settings is constant Invert : std_logic := '1'; end; -- ±`,
    "bench.vhd": "library vunit_lib; use vunit_lib.run.all; entity bench is this is broken",
  };

  test("order, library names and unneeded files do not matter, and roots share modules", () => {
    const job = (entries) => ({
      files: entries.map(([path, text]) => ({ path, text })),
      roots: ["one", "TWO", "leaf"].map((name) => ({ entity: name, generics: {} })),
      isVerilogModule: () => false,
    });
    const { text, modules } = translateVhdl(job(Object.entries(files)));
    expect(modules).toEqual(["one", "two", "leaf"]);
    expect(text.match(/^module \w+/gm)).toEqual(["module leaf", "module one", "module two"]);
    expect(text).not.toContain("/home/me");
    expect(translateVhdl(job(Object.entries(files).reverse())).text).toBe(text);
  });

  test("VHDL-93 may use a reserved word of VHDL-2008", () => {
    const text = entity("old", "force <= d when rising_edge(clk); q <= force;", {
      declare: "signal force : std_logic;",
    });
    expect(translate({ "a.vhd": text }, "old")).toContain("reg force_;");
  });

  test("two definitions of an entity are refused", () => {
    expect(() => translate({ ...files, "copy.vhd": `${leaf} ` }, "one")).toThrow(
      /leaf has a definition here and another in/,
    );
  });

  const mixed = {
    "a.vhd": entity("top", "u : Gate generic map (N => -3) port map (d, q);", {
      declare:
        "component Gate generic (N : integer); port (A : in std_logic; Y : out std_logic); end component;",
    }),
  };

  test("an unbound component is a Verilog module, or is refused", () => {
    expect(translate(mixed, "top", {}, ["gate"])).toContain(
      "gate #(.N(-3)) u (\n    .A(d),\n    .Y(u_Y)\n  );",
    );
    expect(() => translate(mixed, "top")).toThrow("a.vhd:5: The component Gate is neither");
  });

  test("an inout port is driven and read through the hierarchy", () => {
    const ports = "en, d : in std_logic; pad : inout std_logic; q : out std_logic";
    const pads = {
      "pad.vhd": entity("io", "pad <= d when en = '1' else 'Z'; q <= pad;", { ports }),
      "top.vhd": entity("top", "u : entity work.io port map (en, d, pad, q);", { ports }),
    };
    const run = runIn({
      "top.v": translate(pads, "top"),
      "bench.v": `module bench; reg en = 1; wire q; wire pad = en ? 1'bz : 1'b0; top dut (en, 1'b1, pad, q);
        initial begin #1 $write(pad, q); en = 0; #1 $write(pad, q); end endmodule`,
    });
    run("iverilog -g2005 -o sim top.v bench.v");
    expect(run("vvp -n sim")).toBe("1100");
  });
});

describe("what cannot be translated is refused, with its place", () => {
  const declare = "signal s : std_logic; signal w : std_logic_vector(63 downto 0);";
  const inProcess = (statements, variables = "") =>
    `process (all) ${variables} begin ${statements} end process;`;
  const held = (target) => `if en = '1' then ${target} d; end if;`;
  const wide = (value) => `w <= ${value} when en = '1' else (others => d); q <= w(63);`;

  test.each([
    ["a latch on a port", inProcess(held("q <=")), /a\.vhd:\d: "q" is a latch/],
    ["a latch that is read later", `${inProcess(held("s <="))} q <= s;`, /a\.vhd:3: s .* latch/],
    [
      "a latch in a variable",
      inProcess(`${held("v :=")} q <= v;`, "variable v : std_logic;"),
      /a\.vhd:5: .*v.* latch/,
    ],
    [
      "a latch in a case statement",
      `${inProcess("case en is when '1' => s <= d; when '0' => null; when others => null; end case;")} q <= s;`,
      /a\.vhd:3: s .* latch/,
    ],
    [
      "an asynchronous load",
      inProcess("if en = '1' then q <= d; elsif rising_edge(clk) then q <= '0'; end if;"),
      /a\.vhd:5: q is set asynchronously/,
    ],
    [
      "two clock edges",
      inProcess("if rising_edge(clk) then q <= d; elsif falling_edge(clk) then q <= en; end if;"),
      /a\.vhd:5: .* several clock edges/,
    ],
    ["an undeclared name", "q <= missing;", /a\.vhd:5: no declaration for "missing"/],
  ])("%s", (_, body, message) => {
    const attempt = () => translate({ "a.vhd": entity("top", body, { declare }) }, "top");
    expect(attempt).toThrow(InputError);
    expect(attempt).toThrow(message);
  });

  test.runIf(isGhdl2()).each(['x"8000000000000000"', "(63 => '1', others => '0')"])(
    "the constant %s, which GHDL 2.0 takes for zero",
    (value) => {
      const text = entity("top", wide(value), { declare });
      expect(() => translate({ "a.vhd": text }, "top")).toThrow(
        "a.vhd:5: GHDL 2.0 reads a constant",
      );
    },
  );
});
