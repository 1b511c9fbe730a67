import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { compile, instantiate, render, runProgram } from "../../index.js";
import { Core, causesOn, LW, SW } from "../support/checkers.js";
import {
  expectCleanRtl,
  expectRtlFollowsModel,
  FIRMWARE,
  ROOT,
  scratch,
} from "../support/index.js";

const EXAMPLE = join(ROOT, "examples/access");

function checker(content, name, params = {}) {
  const rights = join(scratch({ "rights.yaml": content }), "rights.yaml");
  return instantiate("access-checker", { elf: FIRMWARE, rights, ...params }, name);
}

const NOTHING = "regions: []";
const RULES = `
regions:
  - { at: [collatz, series], read: [run, main] }
  - { at: tohost, write: _exit, read: none }
  - { at: "0x40000001..0x40000007", write: "gcd, l*" }
  - { at: gcd, execute: lcm }
  - { at: 0x90000000..0x100000000, execute: all }
elsewhere: { read: run, write: run }
`;
const ASSERTIONS = `
assertions:
  - { variable: tohost, min: 1, max: 0x7fff, step: 3, except: _start }
  - { variable: 0x2001, size: 1, min: -5, max: 5 }
  - { variable: 0x2002, size: 2, signed: true, step: 0 }
  - { variable: 0x2004, size: 4, min: -2000000000, step: 2147483648 }
`;

it("the RTL follows the model, and is clean", async () => {
  const grid = [
    checker(NOTHING, "m0"),
    checker(RULES, "m1"),
    checker(ASSERTIONS, "m2", { reset: "async-high" }),
  ];
  await expectRtlFollowsModel(grid, 3000);
  await expectCleanRtl(grid);
});

it.each([
  [0, ""],
  [1, "read in main"],
  [2, "write in main"],
  [3, "entry in main"],
  [4, "step in measure"],
  [5, "range in measure"],
  [6, "execute in"],
])("misuse %i of the example gives '%s'", async (misuse, expected) => {
  const elf = join(scratch(), "heater.elf");
  await compile([join(EXAMPLE, "heater.c")], elf, { flags: [`-DMISUSE=${misuse}`] });
  const attach = [instantiate("access-checker", { elf, rights: join(EXAMPLE, "rights.yaml") })];
  const { alarms, passed } = await runProgram(elf, { attach, sim: "icarus" });
  const said = alarms.map((alarm) => `${alarm.cause} in ${alarm.function?.split("+")[0] ?? ""}`);
  expect([said.join().trim(), passed]).toEqual([expected, misuse === 0]);
});

it("by the ELF alone, code and constants may be read and not written", async () => {
  const [code, constant, variable] = [0x80000044, 0x80000308, 0x8000036c];
  const core = new Core().at(0x80000000);
  for (const insn of [LW, SW])
    for (const address of [code, constant, variable]) {
      core.x[1] = address;
      core.run(insn);
    }
  expect(await causesOn(checker(NOTHING), core)).toBe("write,write");
});

describe("a rights file", () => {
  const body = (instance) => render(instance).find(({ path }) => path === "m_access.v").text;

  it("reads the same as other editors save it", () => {
    const text = `# Größen\n${RULES}${ASSERTIONS}`;
    const saved = [
      `\ufeff${text.replaceAll("\n", "\r\n")}`,
      Buffer.from(`\ufeff${text}`, "utf16le"),
      Buffer.from(text, "latin1"),
    ];
    for (const content of saved) expect(body(checker(content, "m"))).toBe(body(checker(text, "m")));
  });

  it.each([
    ["# nothing", "is empty"],
    ["region: []", "Did you mean regions?"],
    ["regions: [{ read: all }]", "region 1: at is missing"],
    ["regions: [{ at: colatz }]", "Did you mean collatz?"],
    ["regions: [{ at: collatz, read: }]", "read needs a value"],
    ["regions: [{ at: collatz, read: series }]", '"series" is not code'],
    ["regions: [{ at: __base }]", "has no size"],
    ["regions: [{ at: 0xfffffffe }]", "runs past 4 GiB"],
    [`regions: [${"{ at: gcd },".repeat(257)}]`, "past the limit of 256"],
    ["assertions: [{ variable: tohost }]", "It can never fail"],
    ["assertions: [{ variable: tohost, max: 1, except: all }]", "It can never fail"],
    ["assertions: [{ variable: collatz, max: 1 }]", "has 43 bytes"],
    ["assertions: [{ variable: 0x2002, size: 4, max: 1 }]", "is misaligned"],
    ["assertions: [{ variable: 0x2000, size: 1, max: 256 }]", "outside the variable's 0 to 255"],
    ["assertions: [{ variable: tohost, min: 2, max: 1 }]", "min 2 is above max 1"],
    ["formatVersion: 2", "formatVersion"],
  ])("is refused: %#", (text, message) => {
    expect(() => checker(text)).toThrow(message);
  });
});
