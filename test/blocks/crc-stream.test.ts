import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { indices } from "../../base/math/bits.js";
import { generate, instantiate, runModel, verify } from "../../index.js";
import { randomVectors } from "../../sim/verify/model-run.js";
import { bits, merged, resets, sample } from "../support/arbitraries.js";
import { expectCleanRtl, expectRtlFollowsModel, expectRtlRuns, scratch } from "../support/index.js";
import { missing } from "../support/misses.js";
import { expectEveryClaimCanBreak, expectOracleAgrees } from "../support/oracles.js";

// The UDP frame of fpga4fun.com's 10BASE-T tutorial, and the FCS printed there.
const FRAME =
  "0010a47bea8000123456789008004500002eb3fe000080110540c0a8002cc0a80004" +
  "04000400001a2de8000102030405060708090a0b0c0d0e0f1011";
const FCS = "b331881b";

/** Sends frames, given in hexadecimal, with no gap and no back-pressure. */
function transmit(instance, frames) {
  const size = instance.parameters.dataWidth / 8;
  const idle = {
    s_axis_tvalid_i: 0n,
    s_axis_tdata_i: 0n,
    s_axis_tkeep_i: 0n,
    s_axis_tlast_i: 0n,
    m_axis_tready_i: 1n,
  };
  function* source() {
    for (const beats of frames.map((frame) => frame.match(new RegExp(`.{1,${2 * size}}`, "g")))) {
      for (const [i, beat] of beats.entries()) {
        const inputs = {
          ...idle,
          s_axis_tvalid_i: 1n,
          s_axis_tdata_i: BigInt(`0x${Buffer.from(beat, "hex").reverse().toString("hex")}`),
          s_axis_tkeep_i: 2n ** BigInt(beat.length / 2) - 1n,
          s_axis_tlast_i: BigInt(i === beats.length - 1),
        };
        while (!(yield { inputs }).s_axis_tready_o);
      }
    }
    for (const _ of indices(8)) yield { inputs: idle };
  }
  const cycles = [...runModel(instance, source(), 10_000)];
  const received = [""];
  for (const { outputs } of cycles.filter((cycle) => cycle.outputs.m_axis_tvalid_o)) {
    const lanes = Buffer.from(
      outputs.m_axis_tdata_o.toString(16).padStart(2 * size, "0"),
      "hex",
    ).reverse();
    const kept = outputs.m_axis_tkeep_o.toString(2).replace("0", "").length;
    received.push(
      received.pop() + lanes.toString("hex", 0, kept) + (outputs.m_axis_tuser_o ? " bad" : ""),
    );
    if (outputs.m_axis_tlast_o) received.push("");
  }
  return { instance, cycles, received: received.slice(0, -1) };
}

const stream = (params, name) => instantiate("crc-stream", { effort: "low", ...params }, name);

describe("crc-stream", () => {
  it("appends and strips Ethernet's FCS at 8, 32, 64 and 512 bits, at full rate, in RTL too", async () => {
    const damaged = FRAME.replace("a47b", "a47a");
    const runs = [8, 32, 64, 512].flatMap((dataWidth) => {
      const sent = transmit(stream({ dataWidth }), [FRAME, FRAME, "313233343536373839"]);
      expect(sent.received).toEqual([FRAME + FCS, FRAME + FCS, "3132333435363738392639f4cb"]);
      expect(sent.cycles.map(({ outputs }) => outputs.m_axis_tvalid_o).join("")).toMatch(/^01+0+$/);

      const frames = [FRAME + FCS, damaged + FCS, "0000", "00000000", sent.received[2]];
      const checked = transmit(stream({ dataWidth, mode: "check" }), frames);
      expect(checked.received).toEqual([FRAME, `${damaged} bad`, " bad", "", "313233343536373839"]);
      expect(checked.cycles.every(({ outputs }) => outputs.s_axis_tready_o === 1n)).toBe(true);
      return [sent, checked];
    });
    await expectRtlRuns(runs);
  });

  it("sends an unreflected CRC highest byte first", () => {
    const { received } = transmit(stream({ preset: "xmodem", dataWidth: 16 }), [
      "313233343536373839",
    ]);
    expect(received).toEqual(["31323334353637383931c3"]);
  });

  const algorithms = fc
    .tuple(fc.constantFrom(8, 16, 24, 32, 40, 64), fc.boolean())
    .chain(([width, reflected]) =>
      merged(
        fc.constant({ width, refin: reflected, refout: reflected }),
        fc.record({
          poly: bits(width).map((poly) => poly | 1n),
          init: bits(width),
          xorout: bits(width),
        }),
      ),
    );
  const options = fc.record({
    dataWidth: fc.constantFrom(8, 16, 24, 32, 40, 56, 64, 96),
    reset: resets,
  });
  const corners = [
    { preset: "CRC-8/SMBUS" },
    { preset: "CRC-8/SMBUS", dataWidth: 1024 },
    { preset: "CRC-24/BLE", dataWidth: 16 },
  ];
  const instances = [...corners, ...sample(merged(algorithms, options), 12, 10)].flatMap(
    (params, i) => ["append", "check"].map((mode) => stream({ ...params, mode }, `${mode}${i}`)),
  );

  it("follows the model under gaps and back-pressure", () =>
    expectRtlFollowsModel(instances, 1000));

  it("is clean", () => expectCleanRtl(instances));

  it("reaches every situation with any seed", () => {
    for (const instance of instances.slice(4, 12)) {
      for (const seed of indices(20)) expect(randomVectors(instance, seed, 200).missed).toEqual([]);
    }
  });

  it("fails verification when one kept lane is wrong", async () => {
    const [out, instance] = [scratch(), stream({ dataWidth: 32 }, "s")];
    await generate(instance, { out });
    writeFileSync(
      join(out, "s.v"),
      readFileSync(join(out, "s.v"), "utf8").replace("lane % 4", "lane % 3"),
    );
    const [{ runs }] = await verify(instance, { out, sim: "icarus" });
    expect(runs[0].mismatch.port).toBe("m_axis_tdata_o");
  });

  it.each([
    [{ preset: "CRC-5/USB" }, "5-bit CRC is not whole bytes"],
    [{ dataWidth: 12 }, "12 is not whole bytes"],
    [{ width: 8, poly: 7, refin: true }, "--refin and --refout differ"],
  ])("refuses %j", (params, cause) => expect(() => stream(params)).toThrow(cause));
});

it(
  missing(
    "crc-stream",
    "errors that are a multiple of the polynomial: N in N^N of random ones",
    "zeros added to or lost from the start",
  ),
  () => {
    // 0x31C3 is the catalogue's check value, and the polynomial is 0x11021.
    const [right, wrong] = ["31323334353637383931c3", "31323334353636281831c3"];
    const frames = [right, `0000${right}`, wrong, wrong.replace("18", "19")];
    const { received } = transmit(
      stream({ mode: "check", preset: "xmodem", dataWidth: 8 }),
      frames,
    );
    expect(received.map((frame) => frame.endsWith("bad"))).toEqual([false, false, false, true]);
  },
);

it.each([{ dataWidth: 24 }, { mode: "check", preset: "xmodem", dataWidth: 32 }])(
  "the oracle agrees with the model, and each claim can break: %j",
  (params) => {
    const instance = stream(params);
    expectOracleAgrees(instance);
    expectEveryClaimCanBreak(instance);
  },
);
