/** Random machines, and every step that they could take, tried on the RTL. */

import { join } from "node:path";
import { execa } from "execa";
import { indices } from "../../base/math/bits.js";
import { Random } from "../../base/math/random.js";
import { analyseFsm, instantiate, render } from "../../index.js";
import { inScratch } from "../../system/files.js";
import { ROOT, scratch } from "./index.js";

export const [DMA, LINK, NOUBIR] = ["dma.kiss2", "link.yaml", "noubir.yaml"].map((name) =>
  join(ROOT, "examples/fsm", name),
);

export function fileOf(content, name = "m.kiss2") {
  return join(scratch({ [name]: content }), name);
}

/** `table[state][event]` is the next state, if any. A ring makes every state reachable. */
export function randomTable(seed) {
  const random = new Random(seed);
  const [states, events] = [3 + random.below(6), 3 + random.below(4)];
  const density = random.pick([0.08, 0.2, 0.5]);
  const table = indices(states).map((state) => {
    const ring = random.below(events);
    return indices(events).map((event) => {
      if (event === ring) return (state + 1) % states;
      return random.chance(density) ? random.below(states) : undefined;
    });
  });
  for (const event of indices(events)) {
    const free = table.find((row) => row.filter((to) => to !== undefined).length < 2) ?? table[0];
    if (table.every((row) => row[event] === undefined)) free[event] = random.below(states);
  }
  return table;
}

export function yamlOf(table) {
  const transitions = table.flatMap((row, from) =>
    row.flatMap((to, on) =>
      to === undefined ? [] : { from: `s${from}`, on: `e${on}`, to: `s${to}` },
    ),
  );
  return JSON.stringify({ events: table[0].map((_, on) => `e${on}`), transitions });
}

/** Each trial is a list of `{ bits, event }` after a reset. Gives `error_o` after each step. */
export async function alarmsIn(instance, trials) {
  const words = trials.flatMap((steps) => [
    1n << 48n,
    ...steps.map(({ bits, event }) => (BigInt(`0b${bits}`) << 16n) | BigInt(event)),
  ]);
  const connect = ({ name, width }) =>
    ({ state_i: `, .state_i(word[16+:${width}])`, event_i: `, .event_i(word[0+:${width}])` })[name];
  const bench = `module bench;
    reg [48:0] words [0:${words.length - 1}], word;
    reg clk = 0; wire error; integer i;
    ${instance.module} dut (.clk_i(clk), .rst_ni(!word[48]), .advance_i(1'b1), .error_o(error)
      ${instance.ports.map(connect).join("")});
    initial begin
      $readmemh("words.hex", words);
      for (i = 0; i < ${words.length}; i = i + 1) begin
        word = words[i]; #1 clk = 1; #1 clk = 0;
        if (word[48]) $write(" "); else $write("%b", error);
      end
    end
  endmodule\n`;
  const sources = [...render(instance), { path: "bench.v", text: bench }];
  const data = { path: "words.hex", text: words.map((word) => word.toString(16)).join("\n") };
  return inScratch([...sources, data], async (cwd) => {
    await execa("iverilog", ["-o", "bench.vvp", ...sources.map(({ path }) => path)], { cwd });
    return (await execa("vvp", ["bench.vvp"], { cwd })).stdout.trim().split(" ");
  });
}

/**
 * From every code, on every event, to every code: reaches it legally, takes the step, and goes on
 * legally. What is legal comes from `table`. Of the solution it uses only the state codes.
 */
export async function tryEveryStep(table, params) {
  const { watch = "state", selfLoops } = params;
  const instance = instantiate("fsm-monitor", params);
  const codes = analyseFsm(params).codes.map((code) => ({
    ...code,
    at: Number(code.state.slice(1)),
  }));
  const random = new Random(1);
  const events = indices(table[0].length);
  const movesOf = (code) =>
    events.flatMap((event) => {
      const to = table[code.at][event];
      if (to === undefined || (selfLoops === "ignore" && to === code.at)) return [];
      return { event, to: codes.find(({ at, after }) => at === to && after.includes(code.state)) };
    });
  const onward = (code, count) => {
    if (count === 0) return [];
    const { event, to } = random.pick(movesOf(code));
    return [{ bits: code.bits, event }, ...onward(to, count - 1)];
  };
  const paths = new Map([[codes.find(({ reset }) => reset), []]]);
  for (const [code, path] of paths) {
    for (const { event, to } of movesOf(code)) {
      if (!paths.has(to)) paths.set(to, [...path, { bits: code.bits, event }]);
    }
  }

  const after = instance.latency + 4;
  const trials = [...paths].flatMap(([from, path]) =>
    (watch === "state" ? [0] : events).flatMap((event) => {
      const follows = ({ at }) => table.some((row) => row[event] === at);
      const own = movesOf(from).filter((move) => watch === "state" || move.event === event);
      // An observer's machine goes on from any state to which that event can lead.
      const observed = own.length > 0 ? [own[0].to] : codes.filter(follows);
      return (watch === "event" ? observed : codes).map((to) => ({
        key: [from.state, watch !== "state" && `e${event}`, watch !== "event" && to.state]
          .filter(Boolean)
          .join(),
        legal:
          watch === "state" ? table[from.at].includes(to.at) : own.some((m) => m.to.at === to.at),
        right: own.some((move) => move.to === to),
        // The first step at which the monitor can know.
        seen: path.length + (watch === "state" ? 1 : 0),
        steps: [...path, { bits: from.bits, event }, ...onward(to, after)],
      }));
    }),
  );
  const starts = codes
    .filter(({ at }) => at !== 0 && watch !== "event")
    .map((code) => ({ key: code.state, steps: onward(code, after) }));
  const alarms = await alarmsIn(
    instance,
    [...trials, ...starts].map(({ steps }) => steps),
  );
  const silent = (i) => /^0+$/.test(alarms[i]);
  const keys = (some) => [...new Set(some.map(({ key }) => key))].sort();
  const inTime = ({ seen }, i) =>
    new RegExp(`^0{${seen},${seen + instance.latency - 1}}1+$`).test(alarms[i]);
  return {
    illegal: keys(trials.filter(({ legal }) => !legal)).length,
    escapes: keys(trials.filter(({ legal }, i) => !legal && silent(i))),
    wrongStarts: keys(starts.filter((_, i) => silent(trials.length + i))),
    falseAlarms: keys(trials.filter(({ right }, i) => right && !silent(i))),
    untimely: keys(trials.filter((trial, i) => !silent(i) && !inTime(trial, i))),
  };
}
