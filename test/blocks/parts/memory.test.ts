import { expect, it } from "vitest";
import { indices } from "../../../base/math/bits.js";
import { Random } from "../../../base/math/random.js";
import { memoryView } from "../../../generators/parts/memory.js";
import { runPart } from "../../support/parts.js";

const inputs = { write_i: 1, write_addr_i: 3, data_i: 8, read_i: 1, read_addr_i: 3 };
const WRITE = `{{> memory-write ram enable="write_i" address="write_addr_i" data="data_i"}}`;

function randomSteps() {
  const random = new Random(1);
  return indices(300).map(() => {
    const write_addr_i = random.below(8);
    const read_addr_i = (write_addr_i + 1 + random.below(7)) % 8;
    const [write_i, read_i] = [random.below(2), random.below(2)];
    return { write_i, write_addr_i, data_i: random.below(256), read_i, read_addr_i };
  });
}

/** What is at each step's read address before its write. */
function stored(steps) {
  const words = new Map();
  return steps.map(({ write_i, write_addr_i, data_i, read_addr_i }) => {
    const word = words.get(read_addr_i) ?? 0;
    if (write_i) words.set(write_addr_i, data_i);
    return word;
  });
}

async function read(options, body, steps) {
  const ram = memoryView({ name: "words", width: 8, depth: 8, initial: "zero", ...options });
  const seen = await runPart({ body, view: { ram }, inputs, outputs: { data_o: 8 }, steps });
  return seen.map(({ data_o }) => data_o);
}

it("reads asynchronously in the same clock", async () => {
  const body = `{{> memory ram}}\n${WRITE}\n{{> memory-read ram address="read_addr_i" data="data_o"}}`;
  const steps = randomSteps();
  expect(await read({ read: "asynchronous" }, body, steps)).toEqual(stored(steps));
});

it("reads synchronously a clock later, and holds while it is not enabled", async () => {
  const body = `localparam Width = 8;\n{{> memory ram}}\n${WRITE}\nreg [7:0] data_q;
{{> memory-read ram enable="read_i" address="read_addr_i" data="data_q"}}\nassign data_o = data_q;`;
  const steps = randomSteps();
  const words = stored(steps);
  const expected = [Number.NaN];
  for (const [i, { read_i }] of steps.entries()) expected.push(read_i ? words[i] : expected[i]);
  const options = { read: "synchronous", width: "Width", forceBlock: "ram" };
  expect(await read(options, body, steps)).toEqual(expected.slice(0, -1));
});

it("starts with its contents", async () => {
  const body = `{{> memory ram}}\n{{> memory-contents ram}}
{{> memory-read ram address="read_addr_i" data="data_o"}}`;
  const words = [3, 1, 4, 1, 5, 9, 2, 6];
  const options = { read: "asynchronous", initial: words.map((word) => `8'd${word}`) };
  const steps = indices(8).map((read_addr_i) => ({ read_addr_i }));
  expect(await read(options, body, steps)).toEqual(words);
});

it("fills a long run of one word at its end with a loop", async () => {
  const words = indices(128).map((i) => (i < 3 ? i + 1 : 7));
  const initial = words.map((word) => `8'd${word}`);
  const ram = memoryView({ name: "words", width: 8, depth: 128, read: "asynchronous", initial });
  const seen = await runPart({
    body: '{{> memory ram}}\n{{> memory-contents ram}}\n{{> memory-read ram address="addr_i" data="data_o"}}',
    ...{ view: { ram }, inputs: { addr_i: 7 }, outputs: { data_o: 8 } },
    steps: indices(128).map((addr_i) => ({ addr_i })),
  });
  expect([ram.contents.length, seen.map(({ data_o }) => data_o)]).toEqual([3, words]);
});
