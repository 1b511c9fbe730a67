/** Stimuli for the arithmetic, memory and product checks. */

import { indices } from "../../../base/math/bits.js";
import { decode } from "../../../firmware/decode.js";
import type { FieldName } from "../../../firmware/retirement.js";
import { isStore, SIZES } from "../../../firmware/semantics.js";
import type { RandomCore, Row } from "../checker/random-core.js";
import { alarmScenario, idle, type Scenario } from "../checker/stimulus.js";
import { namesOf, oppositeWords, wordOf } from "../checker/words.js";
import { SERIAL_CLOCKS } from "./product.js";

const SIGN = 2 ** 31;
/** mul x3, x1, x2 */
const MUL = 0x022081b3;

/** A few clocks with each cause, so that a short run reaches them all. */
export function* executionOpening(core: RandomCore): Scenario {
  yield* [core.faulty(MUL, "rd_wdata"), core.run(MUL)];
  const faults = [
    ["lui", "rd_wdata"],
    ["lb", "mem_wmask"],
    ["sw", "mem_wdata"],
  ] as const;
  for (const [name, field] of faults) yield core.faulty(wordOf(name, core.random), field);
  yield* idle(SERIAL_CLOCKS);
}

/** Random operands with each pair of signs. */
function signedPairs(core: RandomCore): [number, number][] {
  const operand = (sign: number): number => ((core.word() >>> 1) | (sign * SIGN)) >>> 0;
  return [0, 1, 3, 2].map((signs) => [operand(signs >> 1), operand(signs & 1)]);
}

export function* arithmeticScenario(core: RandomCore): Scenario {
  const { random } = core;
  for (const name of namesOf("alu")) {
    const [words, value] = [oppositeWords(name, random), core.word()];
    const pairs = signedPairs(core);
    if (name.includes("slt")) pairs.push([value, value], [value, value + 1], [value + 1, value]);
    if (/^s(ll|rl|ra)$/.test(name))
      for (const amount of [0, 31, 1, 2, 4, 8, 16]) pairs.push([value | SIGN | 1, amount]);
    for (const [i, [a, b]] of pairs.entries())
      yield core.run(yield* core.prepare(words[i < 4 ? i % 2 : 0], a, b));
  }
  for (const name of ["div", "divu", "rem", "remu"]) {
    const word = yield* core.prepare(name, core.word(), 0);
    yield core.run(word);
    yield core.faulty(yield* core.prepare(word, core.word(), 0), "rd_wdata");
  }
}

/** Each load and store at each offset in a word, in both styles of report. */
export function* memoryScenario(core: RandomCore): Scenario {
  const { random } = core;
  for (const name of namesOf("load", "store")) {
    let word = wordOf(name, random);
    while (decode(word).rd === decode(word).rs1) word = wordOf(name, random);
    const { op, imm } = decode(word);
    const data: FieldName = isStore(op) ? "mem_wdata" : "rd_wdata";
    const mask: FieldName = isStore(op) ? "mem_wmask" : "mem_rmask";
    const isCompressed = name.startsWith("c.");
    for (const offset of isCompressed ? [0] : indices(4)) {
      yield* core.prepare(word, (core.word() & ~3) + offset - imm, core.word());
      const run = (byWord: boolean, field?: FieldName, bits = 0): Row =>
        core.execute(word, { byWord, fault: field && { field, bits }, data: core.word() });
      // Bits 7 and 15 are the signs of a byte and a halfword, and differ in these two.
      for (const signs of [0x0080, 0x8000])
        yield core.execute(word, {
          byWord: signs === 0x80,
          data: ((core.word() & ~0x8080) | signs) >>> 0,
        });
      yield run(true, mask, 2 ** offset);
      yield run(offset < 2, "mem_addr", [1, 2, 4 << random.below(29), 1][offset]);
      if (offset > 0) yield run(false, "mem_addr", offset === 1 ? 2 : 1);
      const lanes = offset === 0 && !isCompressed ? indices(4) : [offset % (SIZES[op] ?? 4)];
      for (const lane of lanes) yield run(true, data, 2 ** (8 * lane + random.below(8)));
    }
    const fault = { field: data, bits: 1 };
    yield { ...core.imagine(word, { fault, byWord: false }), isVoid: true };
  }
}

/** An instruction, its operands, and the amount by which its result is wrong. */
type ProductCase = readonly [name: string, a: number, b: number, error: number];

function productCases(core: RandomCore): ProductCase[] {
  const { random } = core;
  const small = (): number => 2 + random.below(2 ** 14);
  const cases: ProductCase[] = [];
  for (const name of namesOf("muldiv")) {
    const divides = !name.startsWith("mul");
    for (const [a, b] of signedPairs(core))
      cases.push([name, a, divides && !name.endsWith("u") ? b >> random.below(24) || 1 : b, 0]);
    cases.push([name, core.word(), small(), name.startsWith("rem") ? 2 ** 30 : 1]);
  }
  // An exact division has the remainder 0, which has no sign, and one off it is just out of bounds.
  for (const [signA, signB] of [1, -1].flatMap((a) => [1, -1].map((b) => [a, b]))) {
    const [quotient, divisor] = [small(), small()];
    const [a, b] = [signA * quotient * divisor, signB * divisor];
    cases.push(["div", a, b, 0], ["div", a, b, -signA * signB], ["rem", a - signA, b, 0]);
  }
  cases.push(["rem", -6, 3, 0], ["rem", 6, 3, 3], ["div", SIGN, -1, 0], ["mulh", 0, 0, 0]);
  // These wrong quotients leave the low 32 bits of the product as they are.
  cases.push(["divu", core.word(), 14, SIGN], ["div", -small(), 8, 2 ** 29]);
  return [...cases, ["divu", -1, 1, 0], ["mul", small(), 0, 1], ["div", 1, -2, 0]];
}

/** Every residue modulo 15, of an error and of a divisor. */
function residueCases({ random }: RandomCore): ProductCase[] {
  const cases: ProductCase[] = [];
  for (const residue of indices(15).map((i) => i + 1)) {
    const divisor = 15 * (2 + random.below(1000)) + residue;
    const dividend = divisor * (15 * random.below(1000) + 1) + 2;
    cases.push(["mulhu", dividend, SIGN + divisor, residue], ["divu", dividend, divisor, 0]);
    for (const error of [0, 3, 5]) cases.push(["remu", dividend, divisor, error]);
  }
  return cases;
}

/** The serial multiplier gets each case in the first clock in which it is free. */
export function* productScenario(core: RandomCore, isSerial: boolean): Scenario {
  const wrongProduct = (): Row => core.faulty(MUL, "rd_wdata");
  for (const [name, a, b, error] of [
    ...productCases(core),
    ...(isSerial ? [] : residueCases(core)),
  ]) {
    const word = MUL | (namesOf("muldiv").indexOf(name) << 12);
    const rows = [...core.prepare(word, a, b)];
    yield* [...rows, ...idle(isSerial ? SERIAL_CLOCKS - 1 - rows.length : 0)];
    const right = core.imagine(word).rd_wdata;
    const bits = (right ^ (right + error)) >>> 0;
    yield error === 0 ? core.run(word) : core.faulty(word, "rd_wdata", bits);
  }
  if (isSerial) {
    yield* [...idle(SERIAL_CLOCKS - 2), wrongProduct(), wrongProduct(), wrongProduct()];
    yield* [...idle(SERIAL_CLOCKS + 40), wrongProduct(), ...idle(9), "reset", ...idle(40)];
    yield* [wrongProduct(), "reset", "idle", wrongProduct(), ...idle(SERIAL_CLOCKS + 3)];
  } else {
    yield* alarmScenario(() => [wrongProduct()]);
    yield* [wrongProduct(), core.faulty(MUL, "pc_wdata"), wrongProduct()];
  }
}
