import { expect, it } from "vitest";
import { indices } from "../../../base/math/bits.js";
import { Random } from "../../../base/math/random.js";
import { fifoView } from "../../../generators/parts/fifo.js";
import { runPart } from "../../support/parts.js";

const FIFO = `{{> fifo-status queue}}
{{> fifo queue push="push_i" data="data_i" pop="pop_i" flush="flush_i"}}`;
const inputs = { push_i: 1, data_i: 8, pop_i: 1, flush_i: 1 };

/** Legal traffic, with what a list shows in each step. An entry takes `latency` clocks to the head. */
function traffic(depth, latency) {
  const random = new Random(depth);
  let entries = [];
  return indices(600).map((time) => {
    const valid = entries.length > 0 && entries[0].time + latency <= time;
    const shown = { valid, head: valid ? entries[0].data : "none", count: entries.length };
    const pushing = time % 100 < 50 ? 3 : 1;
    const step = {
      push_i: entries.length < depth && random.below(4) < pushing,
      pop_i: valid && random.below(4) >= pushing,
      ...{ data_i: random.below(256), flush_i: random.below(80) === 0 },
    };
    if (step.pop_i) entries.shift();
    if (step.push_i) entries.push({ time, data: step.data_i });
    if (step.flush_i) entries = [];
    return { step, ...shown };
  });
}

it.each([1, 2, 5, 8])(
  "keeps %i entries in order in block RAM, and knows its level",
  async (depth) => {
    const expected = traffic(depth, 2);
    const seen = await runPart({
      body: `${FIFO}\nassign {head_o, valid_o, empty_o, full_o} = {q_head_q, q_head_valid, q_empty, q_full};`,
      view: { queue: fifoView({ name: "q", width: 8, depth, read: "synchronous", levels: true }) },
      ...{ inputs, outputs: { head_o: 8, valid_o: 1, empty_o: 1, full_o: 1 } },
      steps: expected.map(({ step }) => step),
    });
    expect(expected.some(({ count }) => count === depth)).toBe(true);
    expect(seen.map((o) => [o.valid_o ? o.head_o : "none", o.empty_o, o.full_o])).toEqual(
      expected.map(({ head, count }) => [head, +(count === 0), +(count === depth)]),
    );
  },
);

it.each([1, 3, 4])("keeps %i entries in order with an asynchronous read", async (depth) => {
  const expected = traffic(depth, 1);
  const seen = await runPart({
    body: `${FIFO}\nassign head_o = q_head;`,
    view: { queue: fifoView({ name: "q", width: 8, depth, read: "asynchronous" }) },
    ...{ inputs, outputs: { head_o: 8 }, steps: expected.map(({ step }) => step) },
  });
  const heads = seen.map(({ head_o }, i) => (expected[i].valid ? head_o : "none"));
  expect(heads).toEqual(expected.map(({ head }) => head));
});
