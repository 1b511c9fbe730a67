/** Each test has faults that escape the RTL, and last one like them that does not. */

import { expect, it } from "vitest";
import { WORDS } from "../../generators/parts/checker/random-core.js";
import { instantiate } from "../../index.js";
import {
  ADD,
  Core,
  CSRR,
  causesOn,
  DIVU,
  LW,
  MUL,
  MULHU,
  REMU,
  SUB,
  SW,
  USE,
} from "../support/checkers.js";
import { FIRMWARE, scratch } from "../support/index.js";
import { missing } from "../support/misses.js";

const BEQ = 0x00208463;

async function expectEscapes(block, params, escaping, [caught, cause]) {
  const instance = instantiate(block, params);
  const causes = await Promise.all([...escaping, caught].map((core) => causesOn(instance, core)));
  expect(causes).toEqual([...escaping.map(() => ""), cause]);
}

/** The fetch turned an add into a sub, and RVFI shows the sub. */
const wrongInstruction = () => new Core(5, 7).do(ADD ^ (1 << 30), USE);
const unwritten = () => new Core().do(ADD).flip(1, 1).do(ADD);
const jumpsAfter = (insn) => new Core(5, 7).do(insn).at(0x7000).do(WORDS.nop);
const flipped = (mask) => new Core(5, 7).flip(1, mask).do(ADD);

it(
  missing(
    "consistency-checker",
    "an even number of wrong bits that are multiples of N positions apart",
    "a wrong result",
    "a wrong instruction",
    "a register that has not been written since reset",
  ),
  () =>
    expectEscapes(
      "consistency-checker",
      {},
      [flipped(0x101), new Core(5, 7).miscompute(ADD).do(USE), wrongInstruction(), unwritten()],
      [flipped(0x102), "operand"],
    ),
);

for (const [block, title] of Object.entries({
  "consistency-checker": missing("consistency-checker", "a wrong target of a trap or mret"),
  "execution-checker": missing("execution-checker", "a wrong target of a trap or mret"),
}))
  it(title, () =>
    expectEscapes(
      block,
      {},
      [jumpsAfter(WORDS.ecall), jumpsAfter(WORDS.mret)],
      [jumpsAfter(BEQ), "sequence"],
    ),
  );

it(
  missing(
    "execution-checker",
    "a wrong remainder that is smaller than its divisor",
    "a product's upper half that is off by a multiple of N",
    "a wrong quotient that changes quotient * divisor by about a multiple of N * N^N",
    "a wrong instruction",
    "wrong data from memory or a CSR",
    "a register that has not been written since reset",
  ),
  () => {
    const reloaded = new Core(0x2000, 7).do(SW);
    reloaded.run(LW, 6);
    const escaping = [
      ...[
        new Core(100, 7).miscompute(REMU),
        new Core(100, 7).miscompute(MULHU, 30),
        new Core(100, 30).miscompute(DIVU, 2 ** 31),
        wrongInstruction(),
      ],
      ...[reloaded, new Core().miscompute(CSRR), unwritten()],
    ];
    return expectEscapes("execution-checker", {}, escaping, [
      new Core(100, 7).miscompute(MULHU, 31),
      "product",
    ]);
  },
);

it(
  missing("execution-checker", "a product or quotient within N clocks of the last one checked"),
  () => {
    const after = (clocks) =>
      new Core(5, 7).do(MUL, ...new Array(clocks - 1).fill(ADD)).miscompute(MUL);
    return expectEscapes(
      "execution-checker",
      { multiplier: "serial" },
      [after(32)],
      [after(33), "product"],
    );
  },
);

it(missing("execution-checker", "a wrong product, quotient or remainder"), () =>
  expectEscapes(
    "execution-checker",
    { multiplier: "none" },
    [new Core(5, 7).miscompute(MUL).miscompute(REMU, 99)],
    [new Core(5, 7).miscompute(ADD), "result"],
  ),
);

it(
  missing(
    "reuse-checker",
    "an even number of wrong bits that are multiples of N positions apart",
    "a wrong operand",
    "an instruction that does not repeat",
    "a fault that affects both runs alike",
    "loads, stores and CSRs",
  ),
  () => {
    const again = (insn) => new Core(0x2000, 0).at(0x100).do(insn).at(0x100);
    const store = again(SW).do(SW);
    store.rows.at(-1).mem_wdata = 9;
    const escaping = [
      ...[
        again(ADD).miscompute(ADD, 0x101),
        again(ADD).flip(1, 1).do(ADD),
        new Core(5, 7).miscompute(SUB),
      ],
      new Core(5, 7).at(0x100).miscompute(ADD).at(0x100).miscompute(ADD),
      ...[again(LW).miscompute(LW), store, again(CSRR).miscompute(CSRR)],
    ];
    return expectEscapes("reuse-checker", {}, escaping, [again(ADD).miscompute(ADD), "repeat"]);
  },
);

it(
  missing(
    "symptom-monitor",
    "an error after which the program keeps running",
    "a hang in a loop with two backward branches",
  ),
  () => {
    /** j -4, from each of these in turn */
    const looping = (...places) => {
      const core = new Core();
      for (let i = 0; i < 40; i++) {
        const [from, to] = [places[i % places.length], places[(i + 1) % places.length]];
        core.at(from).run(0xffdff06f).pc_wdata = to;
      }
      return core;
    };
    return expectEscapes(
      "symptom-monitor",
      { repeats: 30 },
      [flipped(1), looping(0x100, 0x200)],
      [looping(0x100), "loop"],
    );
  },
);

it(missing("symptom-monitor", "or in wfi"), () => {
  const alarmAfter = (insn) => {
    const model = instantiate("symptom-monitor", { timeout: 10 }).model();
    model.tick({ rvfi_valid_i: 1n, rvfi_insn_i: BigInt(insn) });
    for (let i = 0; i < 100; i++) model.tick({ rvfi_valid_i: 0n });
    return model.outputs({}).error_o;
  };
  expect([WORDS.wfi, WORDS.nop].map(alarmAfter)).toEqual([0n, 1n]);
});

it(
  missing(
    "access-checker",
    "a wrong address that the code has the right to use",
    "wrong data within its limits",
    "wrong data",
    "a variable that is stored in parts",
    "an instruction that traps",
  ),
  () => {
    const text = "assertions: [{ variable: 0x2000, size: 4, max: 100 }]";
    const rights = `${scratch({ "r.yaml": text })}/r.yaml`;
    const inCode = (...operands) => {
      const core = new Core().at(0x80000000);
      [core.x[1], core.x[2]] = operands;
      return core;
    };
    const trapped = inCode(0x80000000, 7).do(SW);
    trapped.rows[0].trap = 1;
    const escaping = [
      ...[inCode(0x3000, 7).flip(1, 4).do(SW), inCode(0x2000, 7).flip(2, 8).do(SW)],
      ...[inCode(0x3000, 7).flip(2, 128).do(SW), inCode(0x2000, 200).do(SW & ~0x7000), trapped],
    ];
    return expectEscapes("access-checker", { elf: FIRMWARE, rights }, escaping, [
      inCode(0x2000, 7).flip(2, 128).do(SW),
      "range",
    ]);
  },
);
