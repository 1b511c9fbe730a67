/** Directed benches for the engine's RTL. They use neither its model nor its stimulus. */

import { describe, expect, it } from "vitest";
import { instantiate } from "../../index.js";
import { printedBy } from "../support/index.js";

/**
 * What `body` prints. Each port has a net of its own name. The checker memory is at address 0, and
 * covers 16 instructions from 0x1000, of which the last is a TEST.
 */
async function printed(params, tasks, body) {
  const instance = instantiate("rse", params, "engine");
  const nets = instance.ports.map(({ name, width, direction }) =>
    direction === "input" ? `reg [${width - 1}:0] ${name} = 0;` : `wire [${width - 1}:0] ${name};`,
  );
  const lines = await printedBy(
    instance,
    `module bench;
      ${nets.filter((net) => !/ (clk_i|rst_ni) /.test(net)).join("\n")}
      reg clk_i = 0, rst_ni = 0, memory_hangs = 0;
      reg [31:0] memory[0:63];
      integer i, k;
      engine dut(.clk_i(clk_i), .rst_ni(rst_ni), ${instance.ports
        .filter(({ name }) => !/^(clk_i|rst_ni)$/.test(name))
        .map(({ name }) => `.${name}(${name})`)});
      always #5 clk_i = !clk_i;
      always @(posedge clk_i) begin
        mem_ready_i <= rst_ni && mem_valid_o && !mem_ready_i && !memory_hangs;
        mem_rdata_i <= memory[mem_addr_o[7:2]];
        if (mem_ready_i && mem_write_o) memory[mem_addr_o[7:2]] <= mem_wdata_o;
      end
      function [31:0] check(input [1:0] unit, input [2:0] operation);
        check = {7'b0, unit, operation, 20'h52033};
      endfunction
      function [31:0] code(input integer n);
        code = n == 15 ? check(1, 0) : 32'h93 + (n << 20);
      endfunction
      task start_checker; begin
        send(0, check(1, 2), 32'h1000); send(0, check(1, 3), 32'h1040); send(0, check(0, 2), 2);
        repeat (600) @(negedge clk_i);
      end endtask
      ${tasks}
      initial begin
        memory[0] = 32'h0002_5555; memory[1] = 32'h000A_5555;
        for (i = 2; i < 64; i = i + 1) memory[i] = code(i - 2) ^ (i == 17) << 31;
        @(negedge clk_i) rst_ni = 1;
        ${body}
        $finish;
      end
    endmodule`,
  );
  return lines.filter((line) => line !== "" && !line.includes("$finish"));
}

/** `send` makes one attempt at an instruction. `run` retries instruction n until it commits. */
const PIPELINE = `reg failed;
  task send(input [31:0] pc, insn, operand); begin
    {fetch_valid_i, operand_valid_i, fetch_pc_i, fetch_insn_i, operand_i} = {2'b11, pc, insn, operand};
    @(negedge clk_i) {fetch_valid_i, operand_valid_i, head_valid_i} = 3'b001;
    #1 while (!check_valid_o) @(negedge clk_i) #1;
    failed = check_error_o;
    {commit_i, squash_i[0]} = {!failed, failed};
    @(negedge clk_i) {head_valid_i, commit_i, squash_i[0]} = 0;
  end endtask
  task run(input integer n); begin
    failed = 1;
    while (failed) send(32'h1000 + 4 * n, code(n), 0);
  end endtask`;

describe("the instruction checker on a pipeline", () => {
  const PARAMS = { modules: "icm", depth: 2, cache: 32, watchdog: 128, retries: 4 };
  const outcomeOf = (body) =>
    printed(
      PARAMS,
      PIPELINE,
      `start_checker; ${body} $display("cause %0d after %0d failures", cause_o, retries_o);`,
    );
  const WAIT = "repeat (200) @(negedge clk_i);";

  it.each([
    ["slow retries", WAIT],
    ["an interrupt handler between the retries", `run(1); ${WAIT}`],
  ])("gives up on corrupted code, with %s", async (_, between) => {
    const attempts = `repeat (20) begin send(32'h1000, code(0) ^ 256, 0); ${between} end`;
    expect(await outcomeOf(attempts)).toEqual(["cause 3 after 4 failures"]);
  });

  it("does not let an instruction commit that is corrupted into a TEST", async () => {
    const attempts = "repeat (4) send(32'h1000, check(1, 0), 0);";
    expect(await outcomeOf(attempts)).toEqual(["cause 3 after 4 failures"]);
  });

  it("tolerates any number of rare failures whose retries succeed", async () => {
    const attempts = `repeat (20) begin
      send(32'h1000, code(0) ^ 256, 0); ${WAIT} run(15); ${WAIT} run(0);
    end`;
    expect(await outcomeOf(attempts)).toEqual(["cause 0 after 40 failures"]);
  });

  // Each TEST fails once, and nothing else fails.
  it.each([
    ["an instruction's copy", "copies[10]", 8, 45, 0],
    ["a TEST's copy", "copies[17]", 15, 45, 46],
    ["a directory word", "directory_cache[1]", 8, 57, 0],
  ])("repairs a flip of any bit in the entry of %s", async (_, entry, n, bits, failures) => {
    const flips = `run(${n});
      for (k = 0; k < ${bits}; k = k + 1) begin
        repeat (64) @(negedge clk_i);
        dut.icm.${entry}[k] = !dut.icm.${entry}[k];
        run(${n});
        if (^dut.icm.${entry} !== 0) $display("bit %0d is still wrong", k);
      end`;
    expect(await outcomeOf(flips)).toEqual([`cause 0 after ${failures} failures`]);
  });
});

it("drops the fields that a squashed instruction sends as its tag is taken again", async () => {
  const body = `send(0, check(0, 2), 32);
    repeat (3) @(negedge clk_i);
    fetch_insn_i = 32'h13;
    for (k = 0; k < 2; k = k + 1) begin
      fetch_valid_i = 1;
      @(negedge clk_i) {squash_i[0], execute_valid_i, execute_load_i, execute_store_i, load_valid_i} = 5'b11111;
      // The new instruction is an add, and then a load that sends no data.
      @(negedge clk_i) {fetch_valid_i, squash_i[0], execute_store_i, load_valid_i} = 0;
      execute_load_i = k;
      @(negedge clk_i) {execute_valid_i, head_valid_i, commit_i} = 3'b011;
      #1 $display("head %b load %b store %b data %b", ext_head_valid_o, ext_load_o, ext_store_o, ext_loaded_o);
      @(negedge clk_i) {head_valid_i, commit_i} = 0;
    end`;
  expect(
    await printed(
      { modules: "icm", extension: true, depth: 2 },
      PIPELINE,
      `ext_ready_i = 1; ${body}`,
    ),
  ).toEqual(["head 1 load 0 store 0 data 0", "head 1 load 1 store 0 data 0"]);
});

describe("a passive checker whose core retires in every cycle", () => {
  const PARAMS = { attachment: "passive", modules: "icm", cache: 32, watchdog: 128 };
  const RETIRE = `task send(input [31:0] pc, insn, operand); begin
      {rvfi_valid_i, rvfi_pc_rdata_i, rvfi_insn_i, rvfi_rs1_rdata_i} = {1'b1, pc, insn, operand};
      @(negedge clk_i) rvfi_valid_i = 0;
    end endtask
    task loop(input [31:0] flip);
      for (i = 0; i < 15; i = i + 1) send(32'h1000 + 4 * i, code(i) ^ (i == 9 ? flip : 0), 0);
    endtask`;
  const outcomeOf = (body) =>
    printed(PARAMS, RETIRE, `start_checker; ${body} $display("cause %0d", cause_o);`);

  it("catches up once its caches are warm, and then finds a wrong instruction", async () => {
    const body = `repeat (20) loop(0);
      k = skipped_o;
      repeat (40) loop(0);
      $display("cause %0d, %0d more skipped", cause_o, skipped_o - k);
      loop(256); repeat (2) loop(0);`;
    expect(await outcomeOf(body)).toEqual(["cause 0, 0 more skipped", "cause 6"]);
  });

  it("finds an instruction that is corrupted into a TEST", async () => {
    const body = "repeat (20) loop(0); loop(code(9) ^ check(1, 0)); repeat (2) loop(0);";
    expect(await outcomeOf(body)).toEqual(["cause 6"]);
  });

  it("does not time out on code that always misses the caches", async () => {
    const body = "for (k = 0; k < 600; k = k + 1) send(32'h2000 + 32 * k, 32'h13, 0);";
    expect(await outcomeOf(body)).toEqual(["cause 0"]);
  });

  it("times out if its memory hangs", async () => {
    expect(await outcomeOf("memory_hangs = 1; repeat (40) loop(0);")).toEqual(["cause 1"]);
  });

  it("tells software whether its latest TEST was skipped", async () => {
    const body = `repeat (2) begin
      send(32'h103C, code(15), 0); send(32'h1000, code(0), 0); repeat (20) loop(0);
      send(0, check(0, 1), 128); repeat (100) @(negedge clk_i);
      $display("skipped %b", memory[32][5]);
    end`;
    const slowStart = "memory_hangs = 1; memory_hangs <= #400 0;";
    expect(await outcomeOf(slowStart + body)).toEqual(["skipped 1", "skipped 0", "cause 0"]);
  });
});
