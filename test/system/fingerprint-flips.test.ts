/** Flips the flip-flops of a fingerprint block for three cores, while they run two sections. */

import { expect, it } from "vitest";
import { instantiate, render } from "../../index.js";
import { printed } from "../support/lockstep.js";
import { missing } from "../support/misses.js";

const PARAMS = { cores: 3, compactor: "misr", width: 8, addressBits: 0, interval: 8 };
const TIMES = { slip: 1, patience: 6, slack: 5, timeout: 40 };
/** In the first section, during its merge and its flush, between the sections, and in the second. */
const MOMENTS = [12, 30, 38, 62, 67, 72];

/** The registers of the top module and of core 1's channel, read from the RTL. */
function registersOf(files) {
  const declared = (suffix, scope) => {
    const { text } = files.find(({ path }) => path === `m${suffix}.v`);
    const names = [...text.matchAll(/^ *reg +(?:\[.*?\] )?([^;]*);/gm)].flatMap(([, list]) =>
      list.split(/,\s*/),
    );
    return names.filter((name) => name.endsWith("_q")).map((name) => scope + name);
  };
  const data = ["u_sum.sum_q", "queue_entries[0]", "queue_entries[1]"];
  return [
    ...declared("", ""),
    ...declared("_channel", "u_channel1."),
    ...data.map((name) => `u_channel1.${name}`),
  ];
}

/**
 * The registers in which a flip had each effect. With three good cores: `blames`, a core failed
 * other than the one whose channel was hit. With a wrong store in core 1's second section: `passes`,
 * `wait` could have returned 0 on a core after it; `silent`, error_o was low at the end.
 */
async function flipAll(instance, files, moments) {
  const trials = (register) => `
    {blames, passes, silent} = 0;
    for (index = 0; index < $bits(dut.${register}); index++) for (faulty = 0; faulty < 2; faulty++) begin
      ${moments.map((moment) => `start; run(${moment}); dut.${register} ^= 1 << index; finish(${register.startsWith("u_") ? "3'b101" : "3'b111"});`).join("\n")}
    end
    ${["blames", "passes", "silent"].map((effect) => `if (${effect}) $display("${effect} ${register}");`).join(" ")}`;
  const bench = `module bench;
    reg clk = 0, rst_n = 0, blames, passes, silent;
    reg [2:0] valid;
    reg [95:0] insn, data;
    reg [11:0] mask;
    wire [31:0] status;
    wire error;
    integer now, step, last, core, index, faulty;
    m dut (.clk_i(clk), .rst_ni(rst_n), .psel_i(1'b1), .penable_i(1'b0), .pwrite_i(1'b0), .paddr_i(8'h4),
      .pwdata_i(32'h0), .pstrb_i(4'h0), .prdata_o(status), .error_o(error), .rvfi_valid_i(valid),
      .rvfi_insn_i(insn), .rvfi_trap_i(3'b0), .rvfi_intr_i(3'b0), .rvfi_mem_wmask_i(mask), .rvfi_mem_wdata_i(data));
    // Core 0 runs the first section so far ahead that its intervals are merged.
    reg [206:0] script [0:255];
    task write_script; for (faulty = 0; faulty < 2; faulty++) for (now = 0; now < 128; now++) begin
      {valid, insn, mask, data} = 0;
      for (core = 0; core < 3; core++) begin
        step = now < 64 ? now - (core ? 24 + 2 * core : 0) : now - 64 - 2 * core;
        last = now < 64 ? 27 : 4;
        if (step >= 0 && step <= last) begin
          valid[core] = 1;
          insn[32 * core +: 32] = step == 0 ? 32'h40105013 : step == last ? 32'h40205013 : 32'h23;
          mask[4 * core +: 4] = step % last ? 15 : 0;
          data[32 * core +: 32] = 37 * step + 91 * (faulty && core == 1 && now > 64 && step == 2);
        end
      end
      script[128 * faulty + now] = {valid, insn, mask, data};
    end endtask
    task run(input integer cycles); repeat (cycles) begin
      {valid, insn, mask, data} = script[128 * faulty + now];
      #1 if (faulty && now >= 70) for (core = 0; core < 3; core++)
        if (now >= 70 + 2 * core && {status[16 + core], status[10:8], status[2:0]} === 0) passes = 1;
      clk = 1; #1 clk = 0; now++;
    end endtask
    task start; begin now = 0; rst_n = 0; run(1); rst_n = 1; now = 0; end endtask
    task finish(input [2:0] innocent); begin
      run(80 - now);
      while (now < 128 && dut.busy_cores) run(1);
      if (!faulty && (dut.failed_q & innocent) !== 0) blames = 1;
      if (faulty && error !== 1) silent = 1;
    end endtask
    initial begin
      write_script;
      faulty = 0; start; finish(0); run(1); $display("good %0h", status);
      faulty = 1; start; finish(0); run(1); $display("faulty %0h", status);
      ${registersOf(files).map(trials).join("")}
    end
  endmodule`;
  const lines = (await printed([instance], bench)).map((line) => line.split(" "));
  const of = (effect) => lines.filter(([word]) => word === effect).map(([, name]) => name);
  return Object.fromEntries(
    ["good", "faulty", "blames", "passes", "silent"].map((effect) => [effect, of(effect)]),
  );
}

it(missing("fingerprint", "a flip of FAILED or of the bus's read data"), async () => {
  const instance = instantiate("fingerprint", { ...PARAMS, ...TIMES }, "m");
  expect(await flipAll(instance, render(instance), MOMENTS)).toEqual({
    // With no flip, STATUS has MERGED, and then also MISMATCH and core 1 in FAILED.
    ...{ good: ["8"], faulty: ["209"] },
    ...{ blames: ["failed_q"], passes: ["bus_rdata_q"], silent: [] },
  });
});
