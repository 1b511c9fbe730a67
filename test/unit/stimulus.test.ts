import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readCampaign } from "../../index.js";
import { matchPorts, portFilter } from "../../sim/inject/stimulus/ports.js";
import { writeTape } from "../../sim/inject/stimulus/record.js";
import { stampOf } from "../../sim/inject/stimulus/spec.js";
import { openWaveform } from "../../sim/waves/open.js";
import { scratch } from "../support/index.js";

const BIT = { width: 1 };

function vector(left, right, element = BIT) {
  return { width: (Math.abs(left - right) + 1) * element.width, range: { left, right, element } };
}

function port(name, packing = BIT, isInput = true) {
  const shape = { width: packing.width, dimensions: [], packing };
  return { name, variable: { name }, shape, word: 0, isInput };
}

/** `declarations` are those of `tb.dut`. One that starts with a digit is a `wire`. */
function waveform(declarations, body, ports) {
  const lines = declarations.map((line) => `$${line.replace(/^\d/, "var wire $&")} $end`);
  const text = `$timescale 1ns $end $scope module tb $end $scope module dut $end
    ${lines.join("\n")} $upscope $end $upscope $end $enddefinitions $end ${body}\n`;
  const path = join(scratch({ "run.vcd": text }), "run.vcd");
  return openWaveform(path, { name: "run.vcd", keep: portFilter(ports) });
}

async function valuesOf(ports, declarations, changes, scope = "tb.dut") {
  const wave = await waveform(declarations, `#0 ${changes} #1`, ports);
  const { recorded } = matchPorts(wave, scope, ports, () => false);
  const values = [];
  await wave.read(
    recorded.map(({ signal }) => signal),
    (step) => values.push(...step.values),
  );
  return values;
}

describe("a port is found", () => {
  const BEAT = {
    width: 5,
    fields: [
      { name: "pair", packing: vector(1, 0, vector(1, 0)) },
      { name: "last", packing: BIT },
    ],
  };

  test.each([
    ["with its range in its name", [port("d", vector(3, 0))], ["4 a d[3:0]"], "b1010 a", [10]],
    [
      "bit by bit",
      [port("d", vector(5, 3))],
      ["1 a d [3]", "1 b d [5]", "1 c d [4]"],
      "1a 0b 1c",
      [3],
    ],
    ["bit by bit, ascending", [port("d", vector(0, 1))], ["1 a d[0]", "1 b d[1]"], "1a 0b", [2]],
    ["in lower case", [port("DIN_VLD")], ["1 a din_vld"], "1a", [1]],
    [
      "under an escaped name",
      [port("a+b"), port("d[0]")],
      ["1 a \\a+b", "1 b \\d[0]"],
      "1a 1b",
      [1, 1],
    ],
    [
      "as words of an array",
      [port("m[0]", vector(1, 0)), port("m[1]", vector(1, 0))],
      ["2 a m(1) [1:0]", "2 b m(0) [1:0]"],
      "b01 a b10 b",
      [2, 1],
    ],
    ["as a VHDL integer", [port("n", vector(2, 0))], ["var integer 32 a n"], "b101 a", [5]],
    [
      "as the fields of a struct",
      [port("beat", BEAT)],
      ["scope struct beat", "1 a last", "2 b pair[0] [1:0]", "2 c pair[1] [1:0]", "upscope"],
      "1a b01 b b10 c",
      [0b10_01_1],
    ],
  ])("%s", async (_, ports, declarations, changes, values) => {
    expect(await valuesOf(ports, declarations, changes)).toEqual(values);
  });

  test.each([
    [
      "of another width",
      [port("d", vector(7, 0))],
      ["4 a d [3:0]"],
      "tb.dut",
      /d has 4 bits in tb\.dut of run\.vcd, and 8 in the design\. Set parameters/,
    ],
    [
      "that was not dumped",
      [port("a"), port("b")],
      ["1 a a"],
      "tb.dut",
      /run\.vcd lacks the input b in "tb\.dut"\. Dump all ports/,
    ],
    [
      "whose twin differs in case",
      [port("a"), port("A")],
      ["1 a a"],
      "tb.dut",
      /lacks the input A /,
    ],
    [
      "in a scope that is not there",
      [port("a")],
      ["1 a a"],
      "top.uut",
      /no scope "top\.uut".*All of the design's ports are in "tb\.dut"/,
    ],
    [
      "in the wrong scope",
      [port("a")],
      ["1 a a"],
      "tb",
      /lacks the input a in "tb"\. All of the design's ports are in "tb\.dut"/,
    ],
  ])("but not one %s", async (_, ports, declarations, scope, message) => {
    await expect(valuesOf(ports, declarations, "1a", scope)).rejects.toThrow(message);
  });
});

describe("a tape", () => {
  const PORTS = [port("clk"), port("rst")];
  const ROLES = [
    { kind: "clock", index: 0, rest: 0 },
    { kind: "reset", activeLow: false },
  ];

  /** The clock falls at 0, 10, … 90 and rises 5 later. `changes` are by time, and win. */
  async function tapeOf(changes, options = {}) {
    const body = Array.from({ length: 20 }, (_, i) => `#${5 * i} ${changes[5 * i] ?? `${i % 2}c`}`);
    const wave = await waveform(["1 c clk", "1 r rst"], body.join("\n"), PORTS);
    const { recorded } = matchPorts(wave, "tb.dut", PORTS, () => false);
    const usual = { roles: ROLES, usedEdges: 1, mostCycles: 100, resetCycles: 4 };
    return writeTape(wave, recorded, { ...usual, ...options }, join(scratch(), "tape"));
  }

  const RESET = { 0: "0c 1r", 20: "0c 0r" };
  const OFF = "$dumpoff xc xr $end";
  const on = (rst) => `$dumpon 0c ${rst}r $end`;

  test.each([
    ["at the falling edge that ends the reset", RESET, {}, 20n, 9],
    [
      "at the falling edge after a reset that ends with the rising one",
      { 0: "0c 1r", 25: "1c 0r" },
      {},
      30n,
      8,
    ],
    [
      "after a reset that comes late",
      { 0: "0c xr", 10: "0c 0r", 30: "0c 1r", 40: "0c 0r" },
      {},
      40n,
      7,
    ],
    ["at once if the reset is tied off", { 0: "0c 0r" }, {}, 0n, 11],
    ["at from", RESET, { from: "41ns", to: "72" }, 50n, 3],
    [
      "after a gap that ends before the reset does",
      { 0: "0c 1r", 5: OFF, 10: on(1), 30: "0c 0r" },
      {},
      30n,
      8,
    ],
    ["before a gap that to cuts off", { ...RESET, 55: OFF, 60: on(0) }, { to: "55ns" }, 20n, 4],
  ])("starts %s", async (_, changes, options, zeroTime, cycles) => {
    const tape = await tapeOf(changes, options);
    expect([tape.zeroTime, tape.cycles - tape.leadIn]).toEqual([zeroTime, cycles]);
  });

  test.each([
    [
      { ...RESET, 55: OFF, 60: on(0) },
      {},
      /gap: \$dumpoff stops it from 55 ns to 60 ns.*to: 55 ns/,
    ],
    [{ 0: "0c 1r" }, {}, /nothing to replay: the reset rst does not go low/],
    [RESET, { to: "8" }, /the clock clk does not run up to 8/],
    [RESET, { from: "1us" }, /no cycle lies between 1us and its end, 95 ns/],
    [RESET, { from: "50", to: "40ns" }, /to must be later than 50/],
  ])("is refused: %#", async (changes, options, message) => {
    await expect(tapeOf(changes, options)).rejects.toThrow(message);
  });
});

test("a time is counted in the recording's units", () => {
  const stamps = ["1.5us", "20 ns", "7", "1_000ps", "9s"].map((time) =>
    stampOf(time, { femtoseconds: 10 }),
  );
  expect(stamps).toEqual([150_000_000n, 2_000_000n, 7n, 100_000n, 900_000_000_000_000n]);
  expect(() => stampOf("1ns", {})).toThrow(/no time scale/);
});

test.each([
  ["run.vcd", /stimulus needs keys/],
  ["{ file: run.vcd }", /scope is missing/],
  ["{ file: run.vcd, testbench: tb.v, scope: s }", /one of file and testbench/],
  ["{ file: tb.v, scope: s }", /use the key testbench/],
  ["{ file: run.vcd, scope: s, top: tb }", /top goes with testbench/],
  ["{ file: run.vcd, scope: s, from: soon }", /from "soon" is not a time/],
])("stimulus: %s is refused", async (stimulus, message) => {
  const folder = scratch({ "c.yaml": `files: [dut.v]\ntop: dut\nstimulus: ${stimulus}\n` });
  await expect(readCampaign(join(folder, "c.yaml"))).rejects.toThrow(message);
});
