import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { findScope, findSignal, InputError, openWaveform } from "../../index.js";
import { openVcd } from "../../sim/waves/vcd.js";
import { scratch } from "../support/index.js";
import { dumps, stepsOf, writeDump } from "../support/vcd-writer.js";

/** For a longer run by hand: CEDGEN_FUZZ=300 multiplies the runs by 300, and takes another seed. */
const EFFORT = Number(process.env.CEDGEN_FUZZ ?? 1);
const runs = (count) => ({ numRuns: count * EFFORT, seed: EFFORT });

function opened(text, cuts = []) {
  const bytes = Buffer.from(text, "latin1");
  const ends = [...cuts, bytes.length];
  return openVcd("a.vcd", () => ends.map((end, i) => bytes.subarray(ends[i - 1] ?? 0, end)));
}

async function read(waveform, names, path = "tb.dut") {
  const scope = findScope(waveform, path);
  return stepsOf(
    waveform,
    names.flatMap((name) => findSignal(scope, name) ?? []),
  );
}

const namesOf = ({ signals }) => signals.map((_, i) => `s${i}`);
const small = dumps.filter(({ signals }) => signals.reduce((sum, s) => sum + s.width, 0) < 10);

/** The result, or the message of the refusal. Any other error fails the test. */
async function outcome(text, cuts, names) {
  try {
    return await read(await opened(text, cuts), names);
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
}

describe("a random VCD", () => {
  it("reads as it was written, in chunks of any size", () =>
    fc.assert(
      fc.asyncProperty(dumps, fc.integer({ min: 1, max: 300 }), async (dump, size) => {
        const { text, steps } = writeDump(dump);
        const cuts = Array.from({ length: text.length / size }, (_, i) => (i + 1) * size);
        expect(await outcome(text, cuts, namesOf(dump))).toMatchObject({ steps, warnings: [] });
      }),
      runs(150),
    ));

  it("that is cut within a line is refused or warned about, and gives no false step", () =>
    fc.assert(
      fc.asyncProperty(small, async (dump) => {
        const { text, steps, headerLength } = writeDump(dump);
        for (let length = 0; length < text.length; length++) {
          const cut = text.slice(0, length);
          const result = await outcome(cut, [], namesOf(dump));
          if (length < headerLength) expect(result).toMatch(/empty|cut short|\$end|found/);
          else if (!/([\r\n]|\$end)[ \t]*$/.test(cut)) {
            expect(result.warnings).toEqual([expect.stringContaining("cut short")]);
            expect(result.steps).toEqual(steps.slice(0, result.steps.length));
          }
        }
      }),
      runs(2),
    ));

  it("with any byte changed gives one result or one error, wherever a chunk ends", () =>
    fc.assert(
      fc.asyncProperty(small, async (dump) => {
        const { text } = writeDump(dump);
        const edits = ["", "\0", " ", "\n", "$", "#", "b", "9", "x", "[", "\xff", "$end "];
        for (let at = 0; at < text.length; at++) {
          const edit = edits[(at + dump.choices[0]) % edits.length];
          const changed = text.slice(0, at) + edit + text.slice(at + 1);
          const whole = await outcome(changed, [], namesOf(dump));
          if (typeof whole === "string") expect(whole).toMatch(/^a\.vcd(, line \d+:| has)/);
          expect(await outcome(changed, [at, at + 1], namesOf(dump))).toEqual(whole);
        }
      }),
      runs(2),
    ));
});

const vcd = (variables, changes) =>
  `$scope module tb $end\n$scope module dut $end\n${variables}\n$upscope $end\n$upscope $end\n$enddefinitions $end\n${changes}`;
const BYTE = "$var wire 8 ! d [7:0] $end";

describe("a vendor's VCD", () => {
  it.each([
    [
      "short vectors",
      BYTE,
      "#0\nb1 !\n#1\nbx0 !\n#2\nbz !\n",
      ["00000001", "xxxxxxx0", "zzzzzzzz"],
    ],
    ["GHDL's nine values", "$var reg 8 ! D[7:0] $end", "#0\nbUWLH-XZ1 !\n", ["xx01xxz1"]],
    ["bits in any order", '$var wire 1 ! d [0] $end $var wire 1 " d [1] $end', '0! 1"\n', ["10"]],
    [
      "a vector both whole and in bits",
      `$var wire 1 " d [3] $end ${BYTE}`,
      "b11 !\n",
      ["00000011"],
    ],
    ["a packed array", "$var wire 4 ! d [1:0][1:0] $end", "b110 !\n", ["0110"]],
    [
      "an array's word beside it",
      `$var wire 8 " d[0] [7:0] $end ${BYTE}`,
      'b1 "\nb0 !\n',
      ["00000000"],
    ],
    ["PyMTL's prefix and Migen's times", BYTE, "#3.0\nb0b101 !\n", ["00000101"]],
  ])("has %s", async (_, variables, changes, expected) => {
    const { steps } = await read(await opened(vcd(variables, changes)), ["d"]);
    expect(steps.map(([, digits]) => digits)).toEqual(expected);
  });

  it("has a vector whose lowest index is its most significant bit, or one with a bit missing", async () => {
    const bits = '$var wire 1 ! d [0] $end $var wire 1 " d [1] $end $var wire 1 ! e [0] $end';
    const waveform = await opened(vcd(`${bits} $var wire 1 " e [2] $end`, '0! 1"\n'));
    const scope = findScope(waveform, "/TB/dut");
    const { steps } = await stepsOf(waveform, [findSignal(scope, "d", { isAscending: true })]);
    expect(steps).toEqual([[0n, "01"]]);
    expect(findSignal(scope, "e")).toBeUndefined();
    expect(() => findScope(waveform, "tb.dux")).toThrow("Did you mean tb.dut?");
  });

  it("says when dumping is off, and stops when asked to", async () => {
    const changes = "#0\nb1 !\n#5\n$dumpoff\nbx !\n$end\n#9\n$dumpon\nb1 !\n$end\n#12\nnonsense\n";
    const waveform = await opened(vcd(BYTE, changes));
    const seen = [];
    const signal = findSignal(findScope(waveform, "dut"), "d");
    await waveform.read([signal], ({ time, isPaused }) => seen.push([time, isPaused]) < 3);
    expect(seen).toEqual([
      [0n, false],
      [5n, true],
      [9n, false],
    ]);
  });

  it.each([
    [vcd("$var port [7:0] <0 d $end", ""), "line 3: this is an extended VCD"],
    [vcd("$var wire 8 ! d", ""), 'line 4: "$var" has no $end'],
    [vcd(BYTE, "#5\nb1 !\n#4\n"), "line 9: time goes back from 5 to 4"],
    [vcd(BYTE, "#0.5\n"), 'line 7: "#0.5" is not a whole time'],
    [vcd(BYTE, "#0\n1?\n"), 'line 8: the file is damaged: "1?" is no change'],
    [vcd(BYTE, "b102 !\n"), 'line 7: "b102" is not a value for 8 bits of "d"'],
    [vcd(BYTE, "b100000000 !\n"), "is not a value for 8 bits"],
    [vcd(BYTE, "r1 !\n"), "is not a value for 8 bits"],
    [vcd(BYTE, "#0\n\0\0\0\n"), "line 8: the file is damaged: it has binary data"],
    [vcd(BYTE, "#0\n") + vcd(BYTE, ""), "line 8: $scope comes after $enddefinitions"],
    ["module tb;\n", 'line 1: this is not a VCD or FST: it starts with "module"'],
  ])("is refused: %#", async (text, message) =>
    expect(await outcome(text, [], ["d"])).toContain(message),
  );
});

describe("a waveform file", () => {
  const text = `$timescale 1 ns $end\n${vcd(BYTE, "#0\nb1 !\n#7\nb10 !\n#9\n")}`;
  const fileOf = (name, bytes) => join(scratch({ [name]: bytes }), name);
  const readFile = async (name, bytes) => read(await openWaveform(fileOf(name, bytes)), ["d"]);
  const steps = [
    [0n, "00000001"],
    [7n, "00000010"],
  ];

  it.each([
    ["a byte-order mark", `\ufeff${text}`],
    ["UTF-16", Buffer.from(`\ufeff${text}`, "utf16le")],
    ["gzip", gzipSync(text)],
  ])("may have %s", async (_, bytes) =>
    expect(await readFile("a.vcd", bytes)).toEqual({ steps, time: 9n, warnings: [] }),
  );

  it("with no final newline loses no whole time, and is warned about", async () => {
    const warnings = [expect.stringMatching(/middle of line 12.*up to time 7 ns/)];
    expect(await readFile("a.vcd", text.trimEnd())).toEqual({ steps, time: 7n, warnings });
  });

  it("is refused if it is cut gzip, another format or missing", async () => {
    await expect(readFile("a.vcd.gz", gzipSync(text).subarray(0, -3))).rejects.toThrow("cut short");
    await expect(readFile("a.fsdb", "")).rejects.toThrow("fsdb2vcd");
    await expect(openWaveform("absent.vcd")).rejects.toThrow("Cannot read absent.vcd");
    await expect(openWaveform(scratch({}))).rejects.toThrow("not a regular file");
  });
});
