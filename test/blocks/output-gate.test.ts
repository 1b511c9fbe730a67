import { describe, expect, it } from "vitest";
import { NO_RETIREMENT } from "../../firmware/retirement.js";
import { KINDS, reference } from "../../firmware/sign/encoding.js";
import { instantiate } from "../../index.js";
import { missing } from "../support/misses.js";
import { expectEveryClaimCanBreak, expectOracleAgrees } from "../support/oracles.js";
import { assembled, codeOf } from "../support/programs.js";
import { CONSOLE, simulated } from "../support/sign.js";

const STORE = { mem_addr: CONSOLE, mem_wmask: 15 };
const gateBehind = (monitor) => instantiate("output-gate", { monitor, base: CONSOLE, size: 4 });

describe("the oracle", () => {
  it.each([{}, { monitor: "flow-monitor", depth: 2, size: 4, reset: "async-high" }])(
    "agrees with the model for %j",
    (params) => expectOracleAgrees(instantiate("output-gate", params), [1, 2, 3]),
  );

  it("has no claim that cannot break", () => {
    const forwardsAtOnce = (run, i) => {
      const { core_valid_i, core_addr_i, core_wstrb_i, core_wdata_i } = run[i].inputs;
      const request = {
        bus_addr_o: core_addr_i,
        bus_wstrb_o: core_wstrb_i,
        bus_wdata_o: core_wdata_i,
      };
      return { ...request, bus_valid_o: core_valid_i };
    };
    expectEveryClaimCanBreak(instantiate("output-gate", {}), [forwardsAtOnce]);
  });
});

describe("behind a signature monitor", () => {
  const hint = (kind, code, more) => ({ insn: reference("assigned", KINDS[kind], code), ...more });
  const resuming = (task) => [
    ...[hint("enter", 5), hint("task", 5, { rs1_rdata: task }), hint("check", 5)],
    { insn: 0x30200073 },
  ];
  const [store, nop] = [{ insn: 0x00a5a023, ...STORE }, { insn: 0x13 }];
  const outputsFor = (rows) =>
    simulated(
      instantiate("signature-monitor", { scheme: "assigned" }),
      rows.map((row) => ({ ...NO_RETIREMENT, ...row })),
      gateBehind("signature-monitor"),
    ).at(-1);

  it(missing("output-gate", "an unchecked write that is still held at a task switch"), () => {
    // Task 0 has gone wrong: its code is 1, and its next check expects 2.
    const around = (rows) => [hint("start", 1), store, ...rows, ...resuming(0), hint("check", 2)];
    const otherTask = [...resuming(1), hint("start", 7), hint("check", 7)];
    expect(outputsFor(around([]))).toMatchObject({ error_o: 1n, sent: 0 });
    expect(outputsFor(around(otherTask))).toMatchObject({ error_o: 1n, sent: 1 });
  });

  it(missing("output-gate", "the writes of unsigned code"), () => {
    const sent = (kind) => outputsFor([hint("start", 1), hint(kind, 1), store, nop]).sent;
    expect([sent("check"), sent("call")]).toEqual([0, 1]);
  });
});

it(
  missing(
    "output-gate",
    "an unchecked write that is still held at a task switch or a resynchronisation",
  ),
  async () => {
    const elf = await assembled(`.option norvc
    /* 00 */ lui t1, %hi(handler); addi t1, t1, %lo(handler); csrw mtvec, t1
    /* 0C */ sw a0, 0(a1); nop
    /* 14 */ 1: j 1b
    /* 18 */ handler: nop; mret`);
    const code = await codeOf(elf);
    // The store has two wrong bits, which only its block's signature shows.
    const rowAt = (offset) => ({
      ...{ ...NO_RETIREMENT, pc_rdata: 0x1000 + offset, ...(offset === 0xc && STORE) },
      pc_wdata: 0x1000 + (offset === 0x14 ? offset : offset + 4),
      insn: code.readUInt32LE(offset) ^ (offset === 0xc ? 3 << 20 : 0),
    });
    const monitor = instantiate("flow-monitor", { elf, gate: true });
    const resumingAt = (offset) =>
      simulated(
        monitor,
        [0, 4, 8, 0xc, 0x18, 0x1c, offset, 0x14].map(rowAt),
        gateBehind("flow-monitor"),
      ).at(-1);
    expect(resumingAt(0x10)).toMatchObject({ error_o: 1n, sent: 0 });
    expect(resumingAt(0x14)).toMatchObject({ error_o: 0n, pickups_o: 1n, sent: 1 });
  },
);
