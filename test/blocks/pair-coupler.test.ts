import { describe, expect, it } from "vitest";
import { indices } from "../../base/math/bits.js";
import { Random } from "../../base/math/random.js";
import { Pair } from "../../generators/blocks/pair-coupler/stimulus/cores.js";
import { CSR, Program, SET } from "../../generators/blocks/pair-coupler/stimulus/program.js";
import { instantiate, render, runModel } from "../../index.js";
import { inScratch } from "../../system/files.js";
import { run } from "../../system/tools.js";
import { expectCleanRtl, expectRtlFollowsModel, expectRtlRuns } from "../support/index.js";
import { expectEveryClaimCanBreak, expectOracleAgrees } from "../support/oracles.js";

const coupler = (params, name) => instantiate("pair-coupler", params, name);
const CASES = [
  {},
  { depth: 1, interrupts: 0, timeout: 60, reset: "async-high" },
  { depth: 64, interrupts: 32, timeout: 40, memoryBase: 0, memorySize: 2 ** 31 },
  { recovery: true, timeout: 50 },
  { recovery: true, depth: 1, interrupts: 1, retries: 1, timeout: 50, reset: "async-low" },
  { recovery: true, depth: 5, interrupts: 0, retries: 4, timeout: 50, window: 0x100 },
].map((params, i) => coupler(params, `pair${i}`));

it("follows its model", async () => {
  await expectRtlFollowsModel(CASES);
});

it("is clean", () => expectCleanRtl(CASES));

it("keeps its oracle's claims with another seed", () => {
  for (const instance of [CASES[0], CASES[1], CASES[5]]) expectOracleAgrees(instance, [11]);
});

it("has an oracle whose claims can all break", () => {
  const without = (port) => () => ({ [port]: 0n });
  const late = (port) => (run, i) => ({ [port]: run[Math.max(0, i - 6)].outputs[port] });
  expectEveryClaimCanBreak(CASES[3], [
    () => ({ bus_valid_o: 1n, bus_wstrb_o: 15n, lead_irq_o: 7n, trail_irq_o: 0n }),
    () => ({ trail_rdata_o: 1n, core_reset_o: 0n, error_o: 0n }),
    () => ({ trail_ready_o: 0n, bus_valid_o: 0n }),
    without("cause_o"),
    late("core_reset_o"),
  ]);
});

describe("judged from its ports", () => {
  const defaults = { depth: 8, interrupts: 3, memoryBase: 0x80000000n, memorySize: 2 ** 28 };
  const runs = [];

  /** The transfers on each port, while `script` drives the two cores. */
  function transfers(recovery, script, more = {}) {
    const params = { ...defaults, recovery, window: 0xffffff00n, ...more };
    const [instance, random] = [
      coupler({ recovery, ...more }, `directed${runs.length}`),
      new Random(5),
    ];
    const stimulus = script(new Pair(params, random), new Program(params, random));
    const cycles = [...runModel(instance, stimulus, 20_000)];
    runs.push({ instance, cycles });
    const on = (port) =>
      cycles.flatMap(({ inputs, outputs }) => {
        const value = (name) => inputs[`${port}_${name}_i`] ?? outputs[`${port}_${name}_o`];
        if (!value("valid") || !value("ready")) return [];
        const [addr, wstrb] = [value("addr"), value("wstrb")];
        const mask = indices(4).reduce(
          (m, i) => m | (((wstrb >> BigInt(i)) & 1n) * (255n << BigInt(8 * i))),
          0n,
        );
        return { addr, wstrb, data: wstrb ? value("wdata") & mask : value("rdata") };
      });
    return { lead: on("lead"), trail: on("trail"), bus: on("bus"), last: cycles.at(-1).outputs };
  }

  const access = (program, addr, wstrb, wdata = 0n) => ({
    ...program.plain(),
    request: { addr, wstrb, wdata },
  });
  const isLoad = ({ addr, wstrb }) => wstrb === 0n && addr >> 28n === 8n;

  it("gives both cores the same values, and the bus each access once", () => {
    const { lead, trail, bus, last } = transfers(false, (pair, program) => {
      pair.load(indices(1000).map(() => program.any()));
      return pair.finish();
    });
    expect([lead.length > 300, last.error_o]).toEqual([true, 0n]);
    expect(trail).toEqual(lead);
    // A load may overtake a store, but none to its own word.
    expect(bus.filter((one) => !isLoad(one))).toEqual(lead.filter((one) => !isLoad(one)));
    const byWord = (list) => list.toSorted((a, b) => Number(a.addr / 4n - b.addr / 4n));
    expect(byWord(bus)).toEqual(byWord(lead));
  });

  it.each([
    ["a store of 7 and one of 6", [0x80000200n, 15n, 7n], [0x80000200n, 15n, 6n], 0],
    ["a store and a load", [0x80000200n, 15n], [0x80000200n, 0n], 0],
    ["reads of two devices", [0x100n, 0n], [0x104n, 0n], 0],
    ["loads from two words", [0x80000100n, 0n], [0x80000104n, 0n], 1],
  ])("takes %s for an error", (_, leaders, trailers, loads) => {
    const { bus, trail, last } = transfers(false, (pair, program) => {
      pair.load([access(program, ...leaders)], "trail", access(program, ...trailers));
      return pair.finish();
    });
    expect([bus.length, trail, last.cause_o]).toEqual([loads, [], 1n]);
  });

  it("answers a device's read again after a rollback, without the device", () => {
    const { lead, bus, last } = transfers(true, function* (pair, program) {
      const read = access(program, 0x100n, 0n);
      const wrong = { ...read, record: { ...read.record, pc_wdata: read.record.pc_wdata ^ 4n } };
      pair.load([program.plain(), read], "trail", wrong);
      yield* pair.fail(program, "wrong result");
      pair.load([...program.recoveryRoutine(), read, access(program, 0x104n, 0n)]);
      yield* pair.finish();
    });
    const devices = (list) => list.filter(({ addr }) => addr < 0x1000n);
    const [first, next] = devices(bus);
    expect([first.addr, next.addr, devices(bus).length]).toEqual([0x100n, 0x104n, 2]);
    expect(devices(lead)).toEqual([first, first, next]);
    expect(last).toMatchObject({ rollbacks_o: 1n, error_o: 0n });
  });

  it("replays a store that follows the routine's last instruction at once", () => {
    const script = function* (pair, program) {
      const store = access(program, 0x80000200n, 15n, 7n);
      const wrong = { ...store, record: { ...store.record, intr: 1n } };
      [pair.speed, pair.readiness] = [1, 1];
      pair.load([program.plain(), store], "trail", wrong);
      yield* pair.fail(program, "wrong result");
      pair.load([...program.recoveryRoutine(), store]);
      yield* pair.finish();
    };
    const { bus, last } = transfers(true, script, { interrupts: 0 });
    expect([bus, last.error_o]).toEqual([[{ addr: 0x80000200n, wstrb: 15n, data: 7n }], 0n]);
  });

  it.each([
    ["mstatus.FS", CSR.mstatus, 0x2000n, 6n],
    ["bit 16 of mie", CSR.mie, 0x1_0000n, 6n],
    ["mstatus.MPP", CSR.mstatus, 0x1800n, 0n],
  ])("reports a rollback that loses %s, unless it keeps it", (_, csr, bits, cause) => {
    const { lead, last } = transfers(true, function* (pair, program) {
      const step = program.plain();
      const wrong = { record: { ...step.record, intr: 1n } };
      pair.load([program.csr(SET, csr, bits), step], "trail", wrong);
      yield* pair.fail(program, "wrong result", false);
      pair.load(program.recoveryRoutine());
      yield* pair.finish();
    });
    expect(last.cause_o).toBe(cause);
    if (!cause) expect((lead[0].data >> 12n) & 3n).toBe(3n);
  });

  it("and so does the RTL", async () => {
    expect(runs.length).toBe(10);
    await expectRtlRuns(runs, ["icarus"]);
  });
});

it("the checkpoint corrects one flip in a register, and reports two, or one elsewhere", async () => {
  const text = `module probe;
    reg clk = 0, rst_n = 0, commit = 0;
    reg [5:0] index = 5;
    wire [31:0] word;
    wire broken;
    integer a, b, right = 0, told = 0;
    reg [38:0] kept;
    m_shadow dut (.clk_i(clk), .rst_ni(rst_n), .update_i(commit), .system_i(1'b0), .trap_i(1'b0),
      .intr_i(1'b0), .irq_i(3'b0), .next_pc_i(31'h1234567), .rd_addr_i(5'd5), .rd_wdata_i(32'hC0FFEE11),
      .insn_upper_i(20'b0), .rs1_rdata_i(32'b0), .rollback_i(1'b0), .restoring_i(1'b0),
      .repeat_done_i(1'b0), .repeat_failed_i(1'b0),
      .clear_incomplete_i(1'b0), .window_check_i(1'b1), .window_index_i(index),
      .window_rdata_o(word), .corrupt_o(broken));
    task tick; begin #1 clk = 1; #1 clk = 0; end endtask
    task count(input integer flips); begin $display("%0d of %0d", told, flips); told = 0; end endtask
    initial begin
      tick; {rst_n, commit} = 3; tick; commit = 0; kept = dut.registers[5];
      for (a = 0; a < 39; a = a + 1) for (b = a; b < 39; b = b + 1) begin
        dut.registers[5] = kept ^ ((39'b1 << a) | (39'b1 << b)); tick;
        right = right + (a == b && word === 32'hC0FFEE11 && !broken);
        told = told + broken;
      end
      $display("%0d right", right); count(741);
      ${Object.entries({
        pc_q: [32, 1, 32],
        mepc_q: [33, 1, 32],
        mtvec_q: [34, 0, 32],
        mscratch_q: [35, 0, 32],
        flags_q: [36, 0, 17],
      })
        .map(
          ([name, [at, low, top]]) => `index = ${at};
      for (a = ${low}; a <= ${top}; a = a + 1) begin
        dut.${name}[a] = !dut.${name}[a]; #1 b = broken;
        dut.${name}[a] = !dut.${name}[a]; #1 told = told + (b && !broken);
      end
      count(${top - low + 1});`,
        )
        .join("\n")}
    end
  endmodule`;
  const shadow = render(coupler({ recovery: true }, "m")).find(({ path }) => path === "m_shadow.v");
  const said = await inScratch([shadow, { path: "probe.v", text }], async (cwd) => {
    await run("iverilog", ["-o", "probe.vvp", "probe.v", "m_shadow.v"], { cwd });
    return run("vvp", ["-n", "probe.vvp"], { cwd });
  });
  expect(said.trim().split("\n")).toEqual([
    "39 right",
    ...[741, 32, 32, 33, 33, 18].map((count) => `${count} of ${count}`),
  ]);
});

it.each([
  [{ memorySize: 1000 }, "--memory-size 1000 is not a power of two"],
  [{ memoryBase: 0x80000100 }, "--memory-base 0x80000100 is not a multiple"],
  [{ memoryBase: 2n ** 32n }, "more than 32 bits"],
  [{ retries: 2 }, "--retries needs --recovery"],
  [{ recovery: true, window: 0x80000000 }, "--window 0x80000000 lies in the memory"],
  [{ recovery: true, interrupts: 4 }, "only the software, timer and external"],
  [{ depth: 65 }, "The limits are 1 and 64"],
])("refuses %o", (params, message) => {
  expect(() => coupler(params)).toThrow(message);
});
