import { describe, expect, it } from "vitest";
import { indices } from "../../base/math/bits.js";
import { isPrimitive } from "../../base/math/polynomial.js";
import { NO_RETIREMENT } from "../../firmware/retirement.js";
import { assign, escapesOf, primariesOf } from "../../firmware/sign/codes.js";
import {
  blockCheck,
  edgeJustifiers,
  justifier,
  KINDS,
  POLY,
  reference,
} from "../../firmware/sign/encoding.js";
import { shareOf, timesX } from "../../firmware/sign/solve.js";
import { misrStep } from "../../generators/blocks/signature-monitor/trackers.js";
import { inputsFor } from "../../generators/contract/retirement.js";
import { area, instantiate, runModel } from "../../index.js";
import {
  expectCleanRtl,
  expectRtlFollowsModel,
  expectRtlRuns,
  FIRMWARE,
} from "../support/index.js";
import { missing } from "../support/misses.js";
import { expectEveryClaimCanBreak, expectOracleAgrees } from "../support/oracles.js";
import { simulated } from "../support/sign.js";

const INSTANCES = [
  ["signature-monitor", {}],
  [
    "signature-monitor",
    { tags: true, exceptions: "ecall", timeout: 20, nesting: 5, maxLength: 50, reset: "async-low" },
  ],
  ["signature-monitor", { scheme: "assigned", tasks: 1, nesting: 1, reset: "sync-high" }],
  ["output-gate", {}],
  ["output-gate", { monitor: "flow-monitor", depth: 2, size: 4, reset: "async-high" }],
  ["flow-monitor", { elf: FIRMWARE, gate: true }],
  ["signature-monitor", { tags: true, quirks: "none" }],
  ["output-gate", { core: "serv", depth: 4 }],
].map(([block, params], i) => instantiate(block, params, `m${i}`));

it("the monitors and the gate follow their models", () => expectRtlFollowsModel(INSTANCES, 4000));

describe("the oracle", () => {
  it.each([0, 1, 2, 6])("agrees with the model (%i)", (i) =>
    expectOracleAgrees(INSTANCES[i], [1, 2]),
  );

  it("has no claim that cannot break", () => expectEveryClaimCanBreak(INSTANCES[1]));
});

describe("with derived signatures", () => {
  const start = { insn: reference("derived", KINDS.start, 0), pc_rdata: 0 };
  const check = (value) => ({ insn: reference("derived", KINDS.check, value) });
  const outputsFor = (rows) =>
    simulated(
      INSTANCES[0],
      rows.map((row) => ({ ...NO_RETIREMENT, ...row })),
    ).at(-1);

  it(
    missing(
      "signature-monitor",
      "a wrong word in the retry of an instruction that raised an exception",
    ),
    () => {
      const load = { insn: 0x0005a503, pc_rdata: 4 };
      const enter = { insn: reference("derived", KINDS.enter, 0), pc_rdata: 0 };
      const handler = [enter, check(shareOf(0, enter.insn)), { insn: 0x30200073 }];
      const end = check(timesX(shareOf(0, start.insn)) ^ shareOf(4, load.insn));
      const wrong = { ...load, insn: load.insn ^ 0x100 };
      const errorFor = (first, retry) =>
        outputsFor([start, { ...first, trap: 1 }, ...handler, retry, end]).error_o;
      expect([errorFor(load, load), errorFor(wrong, load), errorFor(load, wrong)]).toEqual([
        0n,
        1n,
        0n,
      ]);
    },
  );

  it(
    missing(
      "signature-monitor",
      "among them a flip that changes an instruction's length or makes it a reference or an mret",
    ),
    () => {
      // With a signature of 1, one constant makes a justifier a single flip from a reference that stops checking.
      const first = { ...start, pc_rdata: shareOf(0, start.insn) ^ 1 };
      const flippedWith = (constant) =>
        outputsFor([first, { insn: justifier(1, constant) ^ 0x1000 }]);
      expect(flippedWith(0)).toMatchObject({ error_o: 0n, unchecked_o: 1n });
      expect(flippedWith(2)).toMatchObject({ error_o: 1n });
    },
  );
});

it("they are clean", () => expectCleanRtl(INSTANCES));

it.each(["any", "ecall"])(
  "the monitor takes at most 150 LUTs with --exceptions %s",
  async (exceptions) => {
    const monitor = instantiate("signature-monitor", { exceptions });
    expect((await area(monitor, { device: "ice40" })).luts).toBeLessThanOrEqual(150);
  },
);

it("its signature is a MISR with a primitive polynomial", () => {
  const states = (words, width, poly) => {
    let state = 0;
    return words.map((word) => {
      state = misrStep(state, word, width, poly);
      return state;
    });
  };
  // Michel's polynomial, and the Ethernet CRC's.
  expect(states([0x11c1, 0x6001, 0x4e75], 16, 0x8811)).toEqual([0x11c1, 0x4383, 0xc973]);
  expect(
    states([0xffc52003 ^ 0x5a3c0001, 0x00852583, 0x00158593, 0x00b52423], 32, 0x04c11db7),
  ).toEqual([0xa5f92002, 0x4fb67830, 0x9f7975f3, 0x3a86d272]);
  expect(isPrimitive(BigInt(0x1000 | POLY))).toBe(true);
});

describe("assigned signatures, on a graph of seven blocks", () => {
  // Blocks 1 to 7 are 0 to 6 here. The second way is the taken branch.
  const NODES = [
    [[1], [2]],
    [[3], [4]],
    [[4], [5]],
    [[5], []],
    [[6], []],
    [[6], []],
    [[], []],
  ].map((ways) => ({ ways }));
  const CODES = [1, 2, 3, 4, 5, 6, 7];
  const SHARED = [undefined, 0, 0, 1, 2, 2, 4];

  it("get primaries that no two merges share", () => {
    expect(primariesOf(NODES)).toEqual([undefined, 0, 0, 1, 1, 2, 4]);
    const assigned = assign(NODES, CODES);
    expect(assigned.map(({ step }) => step)).toEqual([1, 3, 2, 6, 7, 5, 2]);
    expect(assigned.map(({ justifiers }) => justifiers?.[0] ?? 0)).toEqual([0, 0, 1, 7, 0, 3, 0]);
  });

  it("let through, in RTL, only the edges and the listed escapes", async () => {
    const runs = [undefined, SHARED].map((primaries, n) => {
      const assigned = assign(NODES, CODES, primaries);
      const instance = instantiate("signature-monitor", { scheme: "assigned" }, `li${n}`);
      const jumps = indices(49).flatMap((i) => {
        const [from, to] = [Math.floor(i / 7), i % 7];
        return indices(1 + NODES[from].ways[1].length).map((taken) => ({ from, to, taken }));
      });
      const fields = ["pc_rdata", "pc_wdata", "insn", "trap", "rs1_rdata"];
      const drive = (row, more) => ({
        inputs: { ...inputsFor({ ...NO_RETIREMENT, ...row }, fields), clear_i: 0n, ...more },
      });
      const drives = jumps.flatMap(({ from, to, taken }) => {
        const [{ code, justifiers = [0, 0] }, next] = [assigned[from], assigned[to]];
        return [
          drive({ insn: reference("assigned", KINDS.start, code) }, { clear_i: 1n }),
          drive({ insn: edgeJustifiers(...justifiers) }),
          drive({ insn: 0x63, pc_wdata: taken ? 0x40 : 4 }),
          drive({ insn: blockCheck(next.merges, next.step, next.code) }),
          drive({}, { rvfi_valid_i: 0n }),
          drive({}, { rvfi_valid_i: 0n }),
        ];
      });
      const cycles = [...runModel(instance, drives.values(), drives.length)];
      const passing = jumps.filter((_, i) => !cycles[6 * i + 5].outputs.error_o);
      const isLegal = ({ from, to }) => NODES[from].ways.flat().includes(to);
      expect(
        passing.filter(({ from, to, taken }) => NODES[from].ways[taken].includes(to)),
      ).toHaveLength(9);
      const escapes = passing.filter((jump) => !isLegal(jump)).map(({ from, to }) => [from, to]);
      expect([...escapesOf(NODES, assigned)]).toEqual(escapes);
      expect(escapes).toEqual(
        primaries
          ? [
              [1, 5],
              [3, 4],
            ]
          : [],
      );
      return { instance, cycles };
    });
    await expectRtlRuns(runs, ["icarus"]);
  });
});

it.each([
  ["signature-monitor", { tags: true, scheme: "assigned" }, "--tags needs --scheme derived"],
  ["signature-monitor", { tasks: 3 }, "--tasks 3 is not a power of two"],
  ["signature-monitor", { core: "serv", exceptions: "ecall" }, "the quirk interrupt-as-trap"],
  ["output-gate", { base: 0x1004, size: 16 }, "is not a multiple of --size 16"],
  ["output-gate", { base: "0x100000000" }, "more than 32 bits"],
  ["output-gate", { depth: 6 }, "--depth 6 is not a power of two"],
])("%s refuses %j", (block, params, message) => {
  expect(() => instantiate(block, params)).toThrow(message);
});
