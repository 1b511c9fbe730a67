import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { gunzipSync, gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { indices } from "../../base/math/bits.js";
import { Random } from "../../base/math/random.js";
import { FIELDS } from "../../firmware/retirement.js";
import { InputError, writeTrace } from "../../index.js";
import { parseTrace } from "../../sim/replay/trace.js";
import { filesIn, ROOT, scratch } from "../support/index.js";
import { allRows } from "../support/traces.js";

const WHOLE = String(gunzipSync(readFileSync(join(ROOT, "test/traces/irq-hazard3.csv.gz"))));
const [HEADER, ...LINES] = WHOLE.split("\n").slice(0, 41);
const CLEAN = [HEADER, ...LINES, ""].join("\n");

/** In small pieces, so that characters and line ends are cut in two. */
async function rowsIn(content, needed = ["insn", "pc_rdata"], warn = undefined) {
  const bytes = Buffer.from(content);
  const pieces = indices(Math.ceil(bytes.length / 501)).map((i) =>
    bytes.subarray(501 * i, 501 * (i + 1)),
  );
  const rows = [];
  for await (const batch of parseTrace(Readable.from(pieces), "t.csv", needed, warn))
    rows.push(...batch);
  return rows;
}

const cells = (change, mark = ",") =>
  [HEADER, ...LINES].map((line, row) => change(line.split(","), row).join(mark)).join("\n");

it("reads hexadecimal cells by their column's name", async () => {
  expect(await rowsIn("insn,note,order,pc_rdata\n10,x,1f,80000000\n")).toMatchObject([
    { order: 31, insn: 16, pc_rdata: 2 ** 31, trap: 0 },
  ]);
});

describe("a trace reads the same with", () => {
  it.each([
    ["semicolons", cells((row) => row, ";")],
    ["tabs", cells((row) => row, "\t")],
    ["0x and rvfi_", cells((row, i) => row.map((cell) => (i ? "0x" : "rvfi_") + cell))],
    ["upper case", cells((row, i) => row.map((cell) => (i ? "0X" : "RVFI_") + cell)).toUpperCase()],
    ["words for names", CLEAN.replaceAll("_", " ")],
    ["quotes", cells((row) => row.map((cell) => `"${cell}"`))],
    ["spaces", cells((row) => row, " , ")],
    ["the columns reversed", cells((row) => row.reverse())],
    ["empty columns and rows", `${cells((row) => [...row, "", ""])}\n,,,\n\n`],
    ["a byte-order mark and CRLF", `\ufeff${CLEAN.replaceAll("\n", "\r\n")}`],
    ["carriage returns", CLEAN.replaceAll("\n", "\r")],
    ["UTF-16", Buffer.from(`\ufeff${CLEAN}`, "utf16le")],
    ["Excel's sep line", `sep=;\n${cells((row) => row, ";")}`],
    ["comments", `# a; b; order\n${CLEAN}`],
    ["spaces alone", cells((row) => row, " ")],
    ["padded columns", cells((row) => row.map((cell) => cell.padStart(10)), " ")],
    ["a commented header", `# run 1\n# ${CLEAN}`],
    [
      "a commented header with other delimiters",
      `// ${HEADER}\n${LINES.join("\n").replaceAll(",", " ")}`,
    ],
    ["a comment that a spreadsheet saved", `"# made by tb, run 1",,,\n${CLEAN}`],
    ["an indented comment", `${CLEAN}  # end\n`],
    ["a note over two lines", cells((row, i) => [i ? '"a,\nb"' : "note", ...row])],
    [
      "a simulator's lines",
      `VCD info: dumpfile a.vcd\n${CLEAN}tb.v:9: $finish called at 5 (1s)\n- tb.v:9: Verilog $finish\n`,
    ],
    [
      "an unknown valid before the reset",
      `valid,${HEADER}\nx${",x".repeat(17)}\n1,${LINES.join("\n1,")}`,
    ],
    ["gzip", gzipSync(CLEAN)],
    ["idle cycles", `${cells((row, i) => [i ? "1" : "rvfi_valid", ...row])}\n0${",x".repeat(17)}`],
  ])("%s", async (_, content) => {
    const clean = await rowsIn(CLEAN);
    expect(clean).toHaveLength(40);
    expect(await rowsIn(content)).toEqual(clean);
  });
});

describe("a bad trace is refused with its cause and row", () => {
  const withCell = (column, text) => cells((row, i) => (i === 6 ? row.with(column, text) : row));

  it.each([
    ["t.csv, row 1: The header lacks the column insn", CLEAN.replace("insn", "inst")],
    ["row 1: The column insn appears twice", CLEAN.replace("trap", "insn")],
    ['row 7: insn "xxxx" is not a hexadecimal number', withCell(3, "xxxx")],
    ['row 7: insn "" is not', withCell(3, "")],
    ['row 7: pc_rdata "8.00E+07" is not a hexadecimal number. A spread', withCell(1, "8.00E+07")],
    ['row 7: trap "2" does not fit in 1 bit', withCell(4, "2")],
    ["row 7: The row has 18 cells", withCell(4, "0,0")],
    ["row 41: The row has 3 cells", [HEADER, ...LINES.slice(0, -1), "27,80,8"].join("\n")],
    ["exceeds the limit", withCell(3, "0".repeat(70_000))],
    ["has no retired instructions", HEADER],
    ["has no retired instructions", ""],
    ["damaged or cut short", gzipSync(CLEAN).subarray(0, -20)],
    ["Save it as CSV", "PK\x03\x04"],
  ])("%s", async (cause, content) => {
    await expect(rowsIn(content)).rejects.toThrow(cause);
  });
});

describe("unknown bits", () => {
  const NAMES = "order insn rd_addr rd_wdata mem_addr mem_wmask mem_wdata".split(" ");
  async function read(row, needed = NAMES) {
    const warnings = [];
    const text = `${NAMES.join(" ")}\n${row}\n`;
    return { rows: await rowsIn(text, needed, (warning) => warnings.push(warning)), warnings };
  }

  it("are ignored where they have no meaning, or the block does not read them", async () => {
    expect(await read("0 xxxx0001 0 xxxxxxxx 0000zzzz 0 0000Xxxx")).toMatchObject({
      rows: [{ insn: 1, rd_wdata: 0, mem_addr: 0, mem_wdata: 0 }],
      warnings: [],
    });
    expect((await read("0 13 x x x x x", ["insn"])).warnings).toEqual([]);
  });

  it("in data are read as 0, with a warning", async () => {
    expect(await read("0 812023 0 0 100 f 12xx56xx")).toMatchObject({
      rows: [{ mem_wdata: 0x12005600 }],
      warnings: ["t.csv: mem_wdata has unknown bits in row 2. They were read as 0."],
    });
  });

  it.each(["0 xxxx0013 0 0 0 0 0", "0 812023 0 0 1x0 f 0", "0 13 x 0 0 0 0", "x 13 0 0 0 0 0"])(
    "are refused in %s",
    (row) => expect(read(row)).rejects.toThrow("unknown bits where they matter"),
  );
});

it("plain rows, which take a shorter way through the reader, read as quoted ones do", async () => {
  const random = new Random(3);
  const rows = indices(200).map(() =>
    Object.values(FIELDS).map((width) => random.mixedBits(Math.min(width, 53)).toString(16)),
  );
  const text = (quote) =>
    [HEADER, ...rows.map((row) => quote + row.join(`${quote},${quote}`) + quote)].join("\n");
  expect(await rowsIn(text(""))).toEqual(await rowsIn(text('"')));
});

it("a damaged trace is read or refused, and never crashes the reader", async () => {
  const random = new Random(2);
  const marks = [...Buffer.from(',;"\n\r#x 0fF\0\xff', "latin1")];
  const outcomes = { read: 0, refused: 0 };
  for (const round of indices(600)) {
    const bytes = round % 5 ? Buffer.from(CLEAN) : gzipSync(CLEAN);
    for (const _ of indices(1 + random.below(2)))
      bytes[random.below(bytes.length)] = random.pick([...marks, 48, 49, random.below(256)]);
    const outcome = await rowsIn(bytes).catch((error) => error);
    if (Array.isArray(outcome))
      expect(outcome.flatMap(Object.values).every(Number.isInteger)).toBe(true);
    else expect(outcome, `round ${round}`).toBeInstanceOf(InputError);
    outcomes[Array.isArray(outcome) ? "read" : "refused"]++;
  }
  expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(30);
});

describe("writing", () => {
  it.each(["t.csv", "t.csv.gz"])("%s holds the rows", async (name) => {
    const [rows, path] = [await rowsIn(WHOLE), join(scratch(), name)];
    await writeTrace(path, async (write) => {
      for (const row of rows) await write(row);
    });
    expect(await allRows(path)).toEqual(rows);
  });

  it("leaves the old file if the run fails", async () => {
    const folder = scratch({ "t.csv": CLEAN });
    const failing = writeTrace(join(folder, "t.csv"), () => Promise.reject(new InputError("no")));
    await expect(failing).rejects.toThrow("no");
    expect([filesIn(folder), readFileSync(join(folder, "t.csv"), "utf8")]).toEqual([
      ["t.csv"],
      CLEAN,
    ]);
  });
});
