import { execaSync } from "execa";
import { describe, expect, test } from "vitest";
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
    const script = run("yosys -p proc -p stat design.v");
    expect(script).not.toContain("$dlatch ");
  });
});
