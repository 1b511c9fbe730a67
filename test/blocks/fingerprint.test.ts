import { describe, expect, it } from "vitest";
import { indices } from "../../base/math/bits.js";
import { Random } from "../../base/math/random.js";
import { FIELDS } from "../../firmware/retirement.js";
import { Cluster } from "../../generators/blocks/fingerprint/cluster.js";
import { Steering } from "../../generators/blocks/fingerprint/collisions.js";
import { MRET, marker } from "../../generators/blocks/fingerprint/markers.js";
import { loadWork } from "../../generators/blocks/fingerprint/stimulus.js";
import { instantiate, runModel } from "../../index.js";
import { randomVectors } from "../../sim/verify/model-run.js";
import { areaOfVerilog } from "../../synth/area.js";
import { tied } from "../support/fingerprint.js";
import { expectCleanRtl, expectRtlFollowsModel, expectRtlRuns } from "../support/index.js";
import { missing } from "../support/misses.js";
import { expectEveryClaimCanBreak, expectOracleAgrees } from "../support/oracles.js";

const BRIEF = { interval: 8, slip: 1, patience: 6, slack: 5, timeout: 60 };
const CRC = { ...BRIEF, width: 16, effort: "low" };
const MISR = { ...BRIEF, compactor: "misr" };
const FLETCHER = { ...BRIEF, compactor: "fletcher" };

const CONFIGURATIONS = [
  { ...CRC, width: 8, depth: 1, addressBits: 12, slip: 6 },
  { ...MISR, cores: 3, depth: 3, registerWrites: true, bus: "axi-lite", reset: "async-high" },
  {
    ...FLETCHER,
    cores: 3,
    registerWrites: true,
    branchTargets: true,
    bus: "wishbone",
    slip: 0,
    core: "ibex",
  },
  { ...MISR, width: 64, addressBits: 0, depth: 64, stall: false, slack: 0, timeout: 300 },
].map((params, i) => instantiate("fingerprint", params, `m${i}`));

it("follows its model", () => expectRtlFollowsModel(CONFIGURATIONS, 1500));

it("agrees with its oracle", () => {
  for (const instance of CONFIGURATIONS) expectOracleAgrees(instance);
});

it("has an oracle whose every claim can break", () => {
  const withStatus = (change) => (run, i) => ({ prdata_o: change(run[i].outputs.prdata_o) });
  expectEveryClaimCanBreak(instantiate("fingerprint", { ...MISR, cores: 3 }), [
    withStatus((status) => status | 0x700n),
    withStatus((status) => status | 0x70008n),
  ]);
});

it.each([
  ["crc", 32],
  ["misr", 16],
  ["fletcher", 32],
  ["fletcher", 64],
])("has a stimulus that finds two sections with the same %s of %i bits", (compactor, width) => {
  const { parameters } = instantiate("fingerprint", { compactor, width });
  const poly = parameters.poly && BigInt(parameters.poly);
  const steering = new Steering({ ...parameters, poly }, new Random(1));
  const target = steering.fingerprintOf(steering.section(9));
  expect(steering.fingerprintOf(steering.steered(steering.section(5), target))).toBe(target);
});

it("is clean", () =>
  expectCleanRtl([
    ...CONFIGURATIONS,
    instantiate("fingerprint", { ...MISR, width: 40, branchTargets: true, addressBits: 1 }),
  ]));

const [BEGIN, END, NOP] = [marker("begin"), marker("end"), 0x13].map((insn) => ({ insn }));
const [MISMATCH, TIMEOUT, OVERFLOW, MERGED] = [1, 2, 4, 8];
const failed = (...cores) => cores.reduce((mask, core) => mask | (256 << core), 0);
const times = (count, row) => new Array(count).fill(row);
const sw = (mem_wdata, rest) => ({ insn: 0x23, mem_addr: 64, mem_wmask: 15, mem_wdata, ...rest });
const section = (...rows) => [BEGIN, ...rows, END];
const handler = (first, ...rest) => [{ ...first, intr: 1 }, ...rest, { insn: MRET }];
const counting = (count) => indices(count).map((i) => sw(i));

/** After a reset, each core retires its rows, one a cycle or none for a hole, whatever stall_o says. */
function played(instance, programs) {
  const length = Math.max(...programs.map((rows) => rows.length)) + 80;
  const names = instance.ports.flatMap(({ name }) => name.match(/^(p|rvfi_).*_i$/)?.[0] ?? []);
  const pinOf = (name, t) => {
    const field = name.slice("rvfi_".length, -2);
    const values = programs.map((rows) => (rows[t] && { valid: 1, ...rows[t] }[field]) ?? 0);
    return values.reduceRight((sum, one) => (sum << BigInt(FIELDS[field] ?? 1)) | BigInt(one), 0n);
  };
  const drives = indices(length).map((t) => {
    const inputs = Object.fromEntries(names.map((name) => [name, pinOf(name, t)]));
    return { inputs: { ...inputs, psel_i: 1n, paddr_i: 4n, penable_i: BigInt(t % 2) } };
  });
  return [...drives, { ...drives.at(-1), reset: true }];
}

function cyclesOf(instance, drives) {
  return [...runModel(instance, drives.values(), drives.length)];
}

describe("STATUS", () => {
  const good = section(...counting(20));
  const bad = good.with(3, sw(99));
  const late = (cycles, rows) => [...times(cycles, undefined), ...rows];
  const [long, short] = [36, 12].map((stores) => section(...counting(stores)));
  const one = (row) => section(row);
  const written = (rd_wdata) => one({ ...NOP, rd_addr: 5, rd_wdata });
  const jump = (pc_wdata) => one({ ...NOP, pc_wdata });
  const nested = [sw(1), ...handler(sw(2), END), sw(3)];
  const endless = [BEGIN, sw(1), ...times(30, NOP)];
  const reloaded = (rd_wdata) => [sw(1), { insn: 0x2283, mem_addr: 64, rd_addr: 5, rd_wdata }];
  const both = MISMATCH | failed(0, 1);
  const strict = { stall: false, slack: 0 };

  // Name, parameters, each core's rows, and STATUS at the end.
  const CASES = [
    ["equal sections", {}, [good, late(9, good)], 0],
    ["a wrong store", {}, [good, bad], both],
    ["one in the last, partial interval", {}, [good, good.with(20, sw(0))], both],
    ["a wrong address", {}, [one(sw(1)), one(sw(1, { mem_addr: 2 ** 31 + 64 }))], both],
    [
      "one past --address-bits",
      { addressBits: 12 },
      [one(sw(1)), one(sw(1, { mem_addr: 4160 }))],
      0,
    ],
    ["bytes not enabled", {}, [0x1234, 0x9234].map((x) => one(sw(x, { mem_wmask: 1 }))), 0],
    ["a wrong lane", {}, [1, 2].map((mem_wmask) => one(sw(0, { mem_wmask }))), both],
    ["stores outside", {}, [1, 2].map((x) => [sw(x), ...good, sw(x), ...good]), 0],
    ["nested handlers", {}, [good, good.toSpliced(5, 0, ...handler(...nested))], 0],
    ["a trap", {}, [good, good.toSpliced(5, 0, sw(7, { trap: 1 }), ...handler(NOP))], 0],
    ["a wrong register, unwatched", {}, [written(1), written(2)], 0],
    ["a wrong register", { registerWrites: true }, [written(1), written(2)], both],
    ["a wrong target", { branchTargets: true }, [jump(4), jump(8)], both],
    ["a core that never begins", {}, [good.toSpliced(1, 14), []], TIMEOUT | failed(1)],
    [
      "one that traps again and again",
      {},
      [one(NOP), section(...times(16, { ...NOP, intr: 1 }), NOP)],
      TIMEOUT | failed(1),
    ],
    ["one that stops inside", {}, [[BEGIN], one(NOP)], TIMEOUT | failed(0)],
    [
      "a full queue, strictly",
      { ...strict, depth: 1 },
      [good, late(30, good)],
      OVERFLOW | MERGED | failed(1),
    ],
    ["a deep enough one", { ...strict, depth: 3 }, [good, late(30, good)], 0],
    ["merged intervals", { depth: 1 }, [good, late(30, good)], MERGED],
    ["an error in one", { depth: 1 }, [good.with(12, sw(0)), late(30, good)], MERGED | both],
    ["an early end in one", { depth: 1 }, [long, late(45, short)], MERGED | TIMEOUT | both],
    [
      "an early end that was queued before the merge",
      { depth: 2 },
      [long, short, late(45, long)],
      MERGED | TIMEOUT | MISMATCH | failed(1),
    ],
    [
      "one of three that runs on through a merge",
      { depth: 1 },
      [long, late(45, short), late(48, short)],
      MERGED | TIMEOUT | MISMATCH | failed(0),
    ],
    [
      "two that differ after the third has caused a merge and failed",
      { depth: 2 },
      [long.with(1, sw(9)), short, late(45, short.with(10, sw(0)))],
      MERGED | MISMATCH | failed(0, 1, 2),
    ],
    [
      "and two that agree",
      { depth: 2 },
      [long.with(1, sw(9)), short, late(45, short)],
      MERGED | MISMATCH | failed(0),
    ],
    ...indices(3).map((c) => [
      `core ${c} of three`,
      {},
      times(3, good).with(c, bad),
      MISMATCH | failed(c),
    ]),
    ["three that differ", {}, [good, bad, good.with(3, sw(98))], MISMATCH | failed(0, 1, 2)],
    ["one of three that runs on", {}, [one(sw(1)), endless, one(sw(1))], MISMATCH | failed(1)],
    ["one of three that begins alone", {}, [[], one(sw(1)), []], TIMEOUT | failed(0, 2)],
    [
      "one of three that is late for empty sections after a merge",
      { depth: 1 },
      times(3, times(4, section()).flat()).with(1, [
        ...late(12, times(2, section()).flat()),
        ...late(75, section()),
      ]),
      MERGED | TIMEOUT | failed(0, 2),
    ],
    ["one of three silent", { depth: 3 }, [good, [], good], TIMEOUT | failed(1)],
    [
      "and then the others differ",
      { depth: 3 },
      [good, [], bad],
      TIMEOUT | MISMATCH | failed(0, 1, 2),
    ],
    [missing("fingerprint", "the same error in all cores"), {}, [bad, bad], 0],
    [
      missing(
        "fingerprint",
        "errors in handlers, or on the way from a core to its memory, until they change a result",
      ),
      {},
      [1, 2].map((found) => section(...handler(sw(found)), ...reloaded(found))),
      0,
    ],
    [
      missing("fingerprint", "a wrong value in an access that looks like one of cm.push or cm.pop"),
      {},
      [1, 2].map((x) => section(sw(x, { insn: 0xfe112e23 }))),
      0,
    ],
    [
      "such an access on a named core",
      { core: "serv" },
      [1, 2].map((x) => section(sw(x, { insn: 0xfe112e23 }))),
      both,
    ],
    ["such an error in a result", {}, [1, 2].map((x) => section(...reloaded(x), sw(x))), both],
    ["escapes a misr: a diagonal", MISR, [section(sw(1), sw(0)), section(sw(0), sw(2))], 0],
    ["escapes fletcher: zeros to ones", FLETCHER, [one(sw(0)), one(sw(0xffff))], 0],
  ];

  const designs = new Map();
  const runs = CASES.map(([name, params, programs, expected]) => {
    const given = { ...(params.compactor ? {} : CRC), ...params, cores: programs.length };
    const key = JSON.stringify(given);
    const design = designs.get(key) ?? instantiate("fingerprint", given, `m${designs.size}`);
    designs.set(key, design);
    return { name, expected, design, drives: played(design, programs) };
  });

  it.each(runs)("$name", ({ design, drives, expected }) => {
    expect(Number(cyclesOf(design, drives).at(-2).outputs.prdata_o)).toBe(expected);
  });

  it("is the same in the RTL", () => {
    const all = [...designs.values()].map((instance) => {
      const drives = runs.flatMap((run) => (run.design === instance ? run.drives : []));
      return { instance, cycles: cyclesOf(instance, drives) };
    });
    return expectRtlRuns(all, ["icarus"]);
  });
});

it("keeps a core busy until an alarm, if its last fingerprint is skipped", () => {
  const instance = instantiate("fingerprint", { ...CRC, depth: 1 });
  const [BUSY1, delay] = [1 << 17, 40];
  const wrong = section(...counting(8), ...times(10, sw(99)));
  const rows = [section(...counting(28)), [...times(delay, undefined), ...wrong]];
  const cycles = cyclesOf(instance, played(instance, rows));
  const polled = cycles.slice(delay + 4, -1).map(({ outputs }) => Number(outputs.prdata_o));
  expect(polled.find((status) => !(status & BUSY1))).toBe(
    MERGED | TIMEOUT | MISMATCH | failed(0, 1),
  );
  return expectRtlRuns([{ instance, cycles }], ["icarus"]);
});

it("reaches every situation when the time-out is shorter than a queue takes to fill", () => {
  const instance = instantiate("fingerprint", { ...MISR, depth: 63, stall: false, timeout: 16 });
  expect(randomVectors(instance, 1, instance.cycles).missed).toEqual([]);
});

it("leaves handlers out of retire_o before a section too, and lets one begin a section", () => {
  const instance = instantiate("fingerprint", { width: 8, effort: "low" });
  const rows = [NOP, ...handler(NOP, NOP), NOP, ...handler(NOP, BEGIN, NOP, END)];
  const cycles = cyclesOf(instance, played(instance, [rows, rows]));
  const own = cycles.slice(0, rows.length).map(({ outputs }) => Number(outputs.retire_o) & 1);
  expect(own).toEqual([1, 0, 0, 0, 1, 0, 0, 1, 1, 1]);
  return expectRtlRuns([{ instance, cycles }], ["icarus"]);
});

it("raises no false alarm for cores of unequal pace", () => {
  for (const depth of [1, 2, 5, 64]) {
    const params = {
      ...MISR,
      depth,
      cores: 2 + (depth % 2),
      patience: 64,
      slack: 12,
      timeout: 500,
    };
    const instance = instantiate("fingerprint", params);
    const cluster = new Cluster(instance.parameters, new Random(depth));
    loadWork(cluster, 12, Math.min(200, BRIEF.interval * (depth + 3)));
    const cycles = [...runModel(instance, cluster.finish(0.1), 20_000)];
    expect(cycles.length).toBeLessThan(20_000);
    expect(cycles.some(({ outputs }) => outputs.error_o)).toBe(false);
  }
});

it.each(["ice40", "ecp5", "xc7"])("keeps each core's flip-flops on %s", async (device) => {
  // Lockstep at its worst for synthesis: both cores' ports on the same nets.
  const instance = instantiate("fingerprint", { ...CRC, width: 8, depth: 1, addressBits: 0 }, "m");
  const { flipFlops } = await areaOfVerilog("tied", tied(instance), device);
  // A channel has a sum and a queue of 8 bits, 6 flags, and 4, 3 and 5 bits of nesting, position
  // and level. The rest is 7 fields, 8 bits to read, 2 failed, 2 stalls, 2 phases twice, timers of 8 and 4.
  expect(flipFlops).toBe(2 * 34 + 35);
});

it.each([
  [{ cores: 4 }, "--cores 4 is out of range"],
  [{ width: 20 }, "needs --poly"],
  [{ compactor: "fletcher", width: 24 }, "--width 24 is not one of"],
  [{ compactor: "fletcher", poly: 7 }, "--poly has no use"],
  [{ compactor: "misr", target: "lut4" }, "--target and --effort have no use"],
  [{ interval: 4 }, "at least 5"],
  [{ slack: 0 }, "--no-stall"],
  [{ timeout: 64 }, "too few cycles"],
  [{ patience: 100, timeout: 100 }, "--patience 100"],
  [{ branchTargets: true, addressBits: 0 }, "--branch-targets has no effect"],
])("refuses %j", (params, message) => {
  expect(() => instantiate("fingerprint", params)).toThrow(message);
});
