import { parse } from "csv-parse/sync";
import { describe, expect, it } from "vitest";
import { indices } from "../../base/math/bits.js";
import { analyseFsm, InputError, instantiate, packageFiles, render } from "../../index.js";
import { DMA, fileOf, NOUBIR } from "../support/fsm.js";
import { expectCleanRtl } from "../support/index.js";

const ROWS = "0- a a 0\n1- a b 0\n-1 b c 1\n-0 b a 0\n-- c a 1\n";
const HEAD = ".i 2\n.o 1\n";

function edgesOf(content, name, flags) {
  const { codes, warnings } = analyseFsm({
    fsm: fileOf(content, name),
    encoding: "binary",
    ...flags,
  });
  const edges = codes.flatMap(({ state, after }) => after.map((from) => from + state));
  return { reset: codes.find(({ reset }) => reset).state, edges: edges.sort().join(" "), warnings };
}

describe("one machine, however it is written", () => {
  const whole = `${HEAD}.p 5\n.s 3\n.r a\n${ROWS}.e\n`;
  const yaml = `inputs: [go, ok]
transitions:
  - { from: a, on: 0-, to: a }
  - { from: a, on: [10, 11], to: b }
  - { from: b, on: -1, to: c }
  - { from: b, on: x0, to: a }
  - { from: c, to: a }
`;
  it.each([
    ["in full", whole],
    ["with rows alone", ROWS],
    [
      "with comments, tabs and CRLF",
      `# c\n\n${whole.replaceAll(" ", "\t ").replaceAll("\n", " # c\r\n")}`,
    ],
    ["with a byte-order mark", `\ufeff${whole}`],
    ["in UTF-16", Buffer.from(`\ufeff${whole}`, "utf16le")],
    ["with labels on two lines", `${HEAD}.ilb go \\\n ok\n.ob y\n${ROWS}`],
    ["with spaces in a pattern", HEAD + ROWS.replace("1- a", "1 - a")],
    ["with open next states", `${HEAD + ROWS}11 * * -\n`],
    [
      "inside BLIF",
      `.model m\n.latch d q 0\n.start_kiss\n${HEAD + ROWS}.end_kiss\n.names a\n1\n.end`,
    ],
    ["without outputs", `.i 2\n.o 0\n${ROWS.replace(/ \d$/gm, "")}`],
    ["in YAML", yaml, "m.yml"],
    ["in YAML by another name", yaml, "m.txt"],
  ])("%s", (_, content, name = "m.kiss2") => {
    expect(edgesOf(content, name)).toEqual({ reset: "a", edges: "aa ab ba bc ca", warnings: [] });
  });
});

it("* is every present state, and the first state named is the reset state", () => {
  expect(edgesOf("1 * b 0\n0 a c 0\n0 b a 0\n")).toMatchObject({
    reset: "b",
    edges: "ab ac ba bb cb",
  });
});

it("--unlisted stay gives a self-loop to just the states whose rows leave an input over", () => {
  const rows = "1- a b 0\n01 a b 0\n-0 a b 0\n1- b c 0\n-0 b c 0\n-- c a 0\n";
  expect(edgesOf(rows, undefined, { unlisted: "stay" }).edges).toBe("ab bb bc ca");
});

it.each([
  [`.p 9\n${ROWS}`, "line 1: .p says 9, but there are 5 rows"],
  [`.s 2\n${ROWS}`, ".s says 2, but there are 3 states"],
  [`.ilb x\n${ROWS}`, ".ilb names 1 of 2 bits"],
  [
    `${ROWS}-- lost a 0\n`,
    'Unreachable from "a", so they are left out, and entering one raises the alarm: "lost"',
  ],
  ["0 a a 0\n1 a end 0\n", 'No transition leaves "end"'],
  [`${ROWS}.code a 00\n`, "--encoding keep"],
  ["0 a a 0\n1 a b 0\n0 b a 0\n1 b b 0\n", "catches no illegal transition", { watch: "event" }],
  [`${ROWS}`, "force one value on all events", { watch: "both" }],
])("warns: %j", (content, warning, flags = {}) => {
  expect(analyseFsm({ fsm: fileOf(content), ...flags }).warnings.join()).toContain(warning);
});

it.each([
  ["m.kiss2", `${ROWS}.e\n.code a 100\n.code b 010\n.code c 001\n`, "100 010 001"],
  ["m.kiss2", "- 10 00 0\n- 00 11 0\n- 11 10 0\n", "10 00 11"],
  ["m.yaml", "codes: {a: 10, b: 01}\ntransitions: [{from: a, to: b}, {from: b, to: a}]", "10 01"],
  [
    "m.yaml",
    "codes: {a: 4'h3, b: 2}\ntransitions: [{from: a, to: b}, {from: b, to: a}]",
    "0011 0010",
  ],
])("--encoding keep takes the codes of %s %j", (name, content, expected) => {
  const { codes } = analyseFsm({ fsm: fileOf(content, name), encoding: "keep" });
  expect(codes.map(({ bits }) => bits).join(" ")).toBe(expected);
});

describe("refuses, naming the cause", () => {
  const refusal = (params) => {
    try {
      analyseFsm(params);
    } catch (error) {
      if (error instanceof InputError) return error.message;
      throw error;
    }
  };
  const ring = (count) =>
    indices(count)
      .map((i) => `- s${i} s${(i + 1) % count} 0\n`)
      .join("");
  const apart = indices(11).map((i) => `${"1".padStart(i + 1, "-").padEnd(11, "-")} a a 0\n`);

  it.each([
    ["", "no transition"],
    [
      `${ROWS}11 a c 0\n`,
      'line 6: State "a" is contradictory. On "11" it goes to "c", but by line 2',
    ],
    [`${ROWS}00 * a 1\n`, 'State "a" is contradictory. On "00" it outputs "1", but by line 1'],
    [`${HEAD}011 a a 0\n`, 'line 3: The input pattern "011" has a width of 3, not 2'],
    [`${HEAD}01 a a 7\n`, "line 3: The output pattern"],
    [`${HEAD}01 a a\n`, "line 3: A row needs inputs, state, next state, outputs"],
    [`.r d\n${ROWS}`, 'line 1: State "d" is in no transition'],
    [`.i two\n${ROWS}`, "is not a count"],
    [`.i 2\n.i 3\n${ROWS}`, "line 2: .i was given another value"],
    [`.q 1\n${ROWS}`, 'line 1: ".q" is not one of'],
    [`${ROWS}.e\n${ROWS}`, "line 7: The machine has ended"],
    [`${ROWS}.code a 0\n.code b 0\n`, 'line 7: The code 0 of "b" is that of "a"'],
    [`${ROWS}.code a 0\n.code b 01\n`, "is not as wide"],
    ["- a\u001b a 0\n", "control or invisible"],
    [`.i 65\n${ROWS}`, "65 inputs are past the limit of 64"],
    [ring(4097), "4097 states are past the limit of 4096"],
    [apart.join(""), "more than 1024 patterns", { watch: "both" }],
    [ROWS, 'no code for "a", "b", "c"', { encoding: "keep" }],
    [ROWS, "--split none forces one code on the states", { split: "none" }],
    [ROWS, "for --watch state only", { watch: "both", selfLoops: "ignore" }],
    [ROWS, "--split all splits states", { watch: "event", split: "all" }],
  ])("KISS2 %#", (content, cause, flags = {}) => {
    expect(refusal({ fsm: fileOf(content), ...flags })).toContain(cause);
  });

  it.each([
    ["transitions:\n  - { from: a, too: b }", 'line 2: Unknown key "too". Did you mean to?'],
    ["transitions:\n  - { from: a, to: a }\n  - { from: a }", "line 3: to is missing"],
    ["events: [go]\ntransitions:\n  - { from: a, on: goo, to: a }", 'line 3: "goo" is not among'],
    ["events: [go]\ntransitions:\n  - { from: a, on: go, to: [a, b] }", 'contradictory. On "go"'],
    ["events: [go]\ninputs: [x]\ntransitions: []", "line 2: Give events or inputs"],
    ["events: { go: 1, stop: 1 }", "has the code of"],
    ["transitions:\n  - { from: *, to: a }", 'write "*" in quotes'],
  ])("YAML %j", (content, cause) => {
    expect(refusal({ fsm: fileOf(content, "m.yaml") })).toContain(cause);
  });

  it("what a bare graph cannot give", () => {
    expect(refusal({ fsm: NOUBIR, machine: true })).toContain("has no inputs");
    expect(refusal({ fsm: NOUBIR, watch: "event" })).toContain("needs events or inputs");
  });
});

it("names stay text", async () => {
  const names = ["=1+1", "a|b", "<b>", "*/`x", "verilator lint_off", "wire", "Wire", "状態", '",'];
  const next = (i, by) => names[(i + by) % names.length];
  const transitions = [
    ...names.map((from, i) => ({ from, on: "0", to: next(i, 1) })),
    ...[0, 1, 2].map((i) => ({ from: names[i], on: "1", to: next(i, 2) })),
  ];
  const fsm = fileOf(JSON.stringify({ inputs: ["[x](y)"], transitions }), "m.json");
  const instance = instantiate("fsm-monitor", { fsm, machine: true });
  await expectCleanRtl([instance]);
  const textOf = (end) => packageFiles(instance, []).find(({ path }) => path.endsWith(end)).text;
  expect(textOf("_solution.md")).toContain("| a\\|b | `StAB` |");
  expect(textOf("_solution.md")).not.toMatch(/<b>|\[x\]/);
  const escapes = [...analyseFsm({ fsm }).escapes()].map(({ from, to }) => [from, to]);
  expect(escapes.flat()).toContain("=1+1");
  expect(parse(textOf(".csv")).slice(1)).toEqual(
    escapes.map((pair) => pair.map((name) => name.replace(/^=/, "'="))),
  );
});

it("gives the same bytes twice", () => {
  const [first, second] = indices(2).map(() => render(instantiate("fsm-monitor", { fsm: DMA })));
  expect(first).toEqual(second);
});
