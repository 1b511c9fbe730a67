import { readFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect } from "vitest";
import { instantiate, render } from "../../index.js";
import { inScratch } from "../../system/files.js";
import { run } from "../../system/tools.js";
import { ROOT, scratch, withoutReport } from "./index.js";

export const SUMMER = join(ROOT, "examples/lockstep/summer.v");

/** Both of the example's streams wait for the comparison. */
export const HELD = {
  hold: "store_*,in_ready",
  handshake: "store_valid:store_ready,in_valid:in_ready",
};

export function wrapSummer(params = {}, name = "m") {
  return instantiate(
    "lockstep",
    { module: SUMMER, qualify: "store_valid:store_*", ...params },
    name,
  );
}

/** A wrapper `m` around this text, which lies in a folder with `files`. */
export function wrapText(text, params = {}, files = {}) {
  const module = join(scratch({ "user.v": text, ...files }), "user.v");
  return instantiate("lockstep", { module, ...params }, "m");
}

/** Runs synchronous work as on a machine with no tool. */
export function withNoTool(work) {
  const { PATH } = process.env;
  process.env.PATH = scratch();
  try {
    return work();
  } finally {
    process.env.PATH = PATH;
  }
}

function filesOf(instances) {
  const sources = new Set(instances.flatMap(({ paths }) => paths.module ?? []));
  const users = [...sources].map((path, i) => ({
    path: `user${i}.v`,
    text: readFileSync(path, "utf8"),
  }));
  return [...users, ...instances.flatMap(render)];
}

/** The lines that a bench prints on Icarus, beside these wrappers and their users' modules. */
export function printed(instances, text) {
  const files = [...filesOf(instances), { path: "bench.v", text }];
  return inScratch(files, async (cwd) => {
    await run(
      "iverilog",
      ["-g2012", "-s", "bench", "-o", "b.vvp", ...files.map(({ path }) => path)],
      { cwd },
    );
    return (await run("vvp", ["-n", "b.vvp"], { cwd })).split("\n");
  });
}

/**
 * Runs `body` for each wrapper of the example in turn, as `dut`, between a source and a sink that
 * wait at random. `run(N)` takes N clocks, of which those come for which `ticks` holds, and `start`
 * resets. Gives each one's lines.
 */
export async function tried(instances, body, { ticks = "1", width = 8 } = {}) {
  const rig = ({ module }, i) => `
    module rig${i};
      reg clk = 0, rst_n = 0, in_valid = 0, store_ready = 0, test = 0;
      reg [3:0] enable = 4'b0110;
      reg [${width - 1}:0] in_data = 0, sum;
      reg [31:0] sums[0:999];
      wire [${width - 1}:0] store_data;
      wire [3:0] store_addr, alarm;
      wire in_ready, store_valid, stored, busy, tested;
      wire raised = alarm !== 4'b1001;
      integer seed = 1, taken, stores, wrong, n, k;
      ${module} #(.Width(${width})) dut (.*, .lockstep_enable_i(enable), .lockstep_test_i(test),
        .lockstep_alarm_o(alarm), .lockstep_tested_o(tested)
        ${instances[i].parameters.copies === 3 ? ", .lockstep_faulty_o()" : ""});
      always @(posedge clk) begin
        if (in_valid && in_ready) begin sum = sum + in_data; sums[taken / 4] = sum; taken++; end
        if (store_valid && store_ready) begin
          if (store_data !== sums[stores][${width - 1}:0] || store_addr !== stores[3:0]) wrong++;
          stores++;
        end
        if (!in_valid || in_ready) {in_data, in_valid} <= $random(seed) >> 3;
        store_ready <= $random(seed) >> 5;
        if (!rst_n) {sum, taken, stores, wrong} = 0;
      end
      task run(input integer cycles); repeat (cycles) begin #1 clk = ${ticks}; #1 clk = 0; end endtask
      task start; begin rst_n = 0; run(1); rst_n = 1; end endtask
      task trial; begin start; ${body} end endtask
    endmodule`;
  const turns = instances.map((_, i) => `r${i}.trial; $display("next");`).join(" ");
  const rigs = instances.map((_, i) => `rig${i} r${i} ();`).join(" ");
  const text = `${instances.map(rig).join("")} module bench; ${rigs} initial begin ${turns} end endmodule`;
  const lines = (await printed(instances, text)).join("\n");
  return lines.split("next", instances.length).map((part) => part.trim());
}

/** Both linters are silent on these wrappers, with their users' files and `more`. */
export async function expectCleanWrappers(instances, { more = [], modern = false } = {}) {
  const files = [...filesOf(instances), ...more];
  const names = files.map(({ path }) => path);
  const said = await inScratch(files, async (cwd) => {
    const options = { cwd, all: true, reject: false };
    const lint = ["--lint-only", "-Wall", "-Wno-DECLFILENAME", "-Wno-MULTITOP"];
    const verilator = await execa("verilator", [...lint, ...names], options);
    // Icarus reads little SystemVerilog, so it then gets the wrappers alone.
    const read = modern ? ["-i", ...names.filter((name) => !name.startsWith("user"))] : names;
    const icarus = await execa("iverilog", ["-g2005", "-Wall", "-o", "out.vvp", ...read], options);
    return withoutReport(verilator.all) + icarus.all;
  });
  const lines = instances.flatMap(render).flatMap(({ text }) => text.split("\n"));
  expect({ said, long: lines.filter((line) => line.length > 100) }).toEqual({ said: "", long: [] });
}
