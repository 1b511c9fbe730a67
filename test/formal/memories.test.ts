/** A memory that is unrolled as reads and writes must behave exactly as its gates do. */

import { describe, expect, it } from "vitest";
import { not } from "../../sim/formal/logic.js";
import { machineOf } from "../../sim/formal/machine.js";
import { readNetlists } from "../../sim/formal/netlist.js";
import { Solver } from "../../sim/formal/solver.js";
import { Unrolling } from "../../sim/formal/unrolling.js";

const STEPS = 3;
const WIRING = { clocks: ["clk_i"], reset: { port: "rst_i" }, probes: {} };
const WRITE = "always @(posedge clk_i) if (write_i) m[a_i] <= data_i;";
const READS = "assign x_o = m[b_i]; assign y_o = m[c_i];";

async function machineWith(body, last = 3) {
  const text = `module part (input clk_i, rst_i, write_i, input [1:0] a_i, b_i, c_i, data_i,
  output [1:0] x_o, y_o);
reg [1:0] m[0:${last}];
${body}
endmodule\n`;
  const checker = { path: "none.sva", text: "module none (input clk_i); endmodule\n" };
  const sources = { top: "part", rtl: [{ path: "part.v", text }], checkerModule: "none", checker };
  return machineOf(await readNetlists(sources), WIRING);
}

function literalsOf({ block }, ...names) {
  return names.flatMap((name) => block.netsOf(name)).map((net) => block.literalOf(net));
}

/** Whether the two forms can differ, how many contents step 0 may have, and whether a memory was found. */
async function compare(machine, start, last) {
  const words = literalsOf(machine, ...Array.from({ length: last + 1 }, (_, i) => `m[${i}]`));
  const outputs = literalsOf(machine, "x_o", "y_o");
  const unrolling = new Unrolling(machine, start);
  const { logic } = unrolling;
  // The outputs come first, so that the words are read after the variable addresses.
  const steps = Array.from({ length: STEPS + 1 }, (_, step) => step);
  const reads = steps.map((step) => outputs.map((literal) => unrolling.at(step, literal)));
  // The same machine as plain gates, from the same first state and with the same inputs.
  const copies = new Map();
  const asGates = (step, literal) => {
    const key = `${step} ${literal >> 1}`;
    const [gate, register] = [
      machine.logic.gates[literal >> 1],
      machine.registers.get(literal >> 1),
    ];
    if (!copies.has(key)) {
      const initial = start === "power-up" ? register?.initial : undefined;
      if (gate) copies.set(key, logic[gate[0]](asGates(step, gate[1]), asGates(step, gate[2])));
      else if (register && step > 0) copies.set(key, asGates(step - 1, register.next()));
      else copies.set(key, initial ?? unrolling.at(step, literal & ~1));
    }
    return copies.get(key) ^ (literal & 1);
  };
  const differences = steps.flatMap((step) => [
    ...outputs.map((literal, i) => logic.xor(reads[step][i], asGates(step, literal))),
    ...words.map((literal) => logic.xor(unrolling.at(step, literal), asGates(step, literal))),
  ]);
  const solver = new Solver(logic);
  const isPossible = async (literals) =>
    (await solver.solve(literals, Date.now() + 60_000)) !== "impossible";
  let firstStates = 0;
  for (let state = 0; state < 2 ** words.length; state++) {
    const bits = words.map((one, i) => unrolling.at(0, (state >> i) & 1 ? one : not(one)));
    firstStates += Number(await isPossible(bits));
  }
  const differs = await isPossible([logic.any(differences)]);
  await solver.close();
  return { differs, firstStates, isMemory: machine.memories.readOf(words[0] >> 1) !== undefined };
}

const filled = (value) =>
  `integer i; initial for (i = 0; i < 4; i = i + 1) m[i] = ${value}; ${WRITE} ${READS}`;
const CASES = [
  ["one write port", WRITE + READS, true, 256],
  ["three words", WRITE + READS, true, 64, 2],
  ["a read as an address", `${WRITE} assign x_o = m[b_i]; assign y_o = m[x_o];`, true, 256],
  ["a read as the data", WRITE.replace("data_i", "m[b_i]") + READS, true, 256],
  [
    "an inverted read",
    `${WRITE} assign x_o = write_i ? ~m[0] : m[1]; assign y_o = write_i ? m[0] : ~m[1];`,
    true,
    256,
  ],
  [
    "swapped bits",
    `${WRITE} assign x_o = m[b_i]; assign y_o = write_i ? m[0] : {m[1][0], m[1][1]};`,
    true,
    256,
  ],
  ["equal first words", filled(2), true, 1],
  ["different first words", filled("i"), false, 1],
  [
    "two write ports",
    `always @(posedge clk_i) begin m[a_i] <= data_i; if (write_i) m[b_i] <= c_i; end ${READS}`,
    false,
    256,
  ],
  [
    "a write of one bit",
    `always @(posedge clk_i) m[a_i][write_i] <= data_i[0]; ${READS}`,
    false,
    256,
  ],
];

describe("a memory equals its gates, and may start with any words that they may", () => {
  it.each(CASES)("with %s", async (_, body, isMemory, firstStates, last = 3) => {
    const machine = await machineWith(body, last);
    const anyState = 4 ** (last + 1);
    expect([
      await compare(machine, "power-up", last),
      await compare(machine, "any state", last),
    ]).toEqual([
      { differs: false, isMemory, firstStates },
      { differs: false, isMemory, firstStates: anyState },
    ]);
  });
});
