import { describe, it } from "vitest";
import { fifoView } from "../../generators/parts/fifo.js";
import { fifoProperties } from "../../generators/parts/fifo-properties.js";
import { expectBrokenVariantFails, expectProved, partWith } from "../support/formal.js";

const SIGNALS = { push: "push_i", data: "data_i", pop: "pop_i", flush: "flush_i" };

function fifo({ read = "synchronous", depth = 4, reset, isDrivenFromOutside = true } = {}) {
  const queue = fifoView({ name: "q", width: 3, depth, read, levels: true });
  const place = { label: "fifo", title: "the FIFO", ...SIGNALS, isDrivenFromOutside };
  return partWith({
    body: `{{> fifo-status queue}}
{{> fifo queue push="push_i" data="data_i" pop="pop_i" flush="flush_i"}}`,
    view: { queue },
    ports: { push_i: 1, data_i: 3, pop_i: 1, flush_i: 1 },
    sets: [fifoProperties(queue, place)],
    reset,
  });
}

describe("the FIFO's properties", () => {
  it.each([
    { depth: 1 },
    { depth: 5, reset: "async-low" },
    { depth: 8, reset: "sync-high" },
    { depth: 64 },
    { depth: 1, read: "asynchronous" },
    { depth: 3, read: "asynchronous", reset: "async-high" },
    { depth: 4, read: "asynchronous" },
  ])("are proved for %j", (options) => expectProved(fifo(options)));

  it("are proved for a RAM whose read of an address being written is undefined", () => {
    const collision = "push_i && q_write_q[1:0] == q_read_d[1:0]";
    const edit = ["q_head_q <= q_entries", `q_head_q <= ${collision} ? 3'bx : q_entries`];
    return expectProved(fifo(), { edits: [edit] });
  });

  it.each([
    ["fifo_keeps_order", "q_entries[q_read_d[1:0]]", "q_entries[q_read_q[1:0]]"],
    ["fifo_keeps_order", "if (push_i) q_entries", "if (push_i && !pop_i) q_entries"],
    ["fifo_keeps_order", "if (push_i) q_entries", "q_entries"],
    ["fifo_knows_level", "q_read_q != q_readable_q", "q_read_q != q_write_q"],
    ["fifo_knows_level", "{!q_read_q[2]", "{q_read_q[2]"],
    ["fifo_state_agrees", "else if (flush_i)", "else if (flush_i && !push_i)"],
  ])("%s fails if %s is changed", (label, from, to) =>
    expectBrokenVariantFails(fifo(), label, [from, to]),
  );

  it("find a block that pushes and pops at will", () =>
    expectBrokenVariantFails(fifo({ isDrivenFromOutside: false }), "fifo_is_used_correctly"));
});
