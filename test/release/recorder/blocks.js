/** Records each block's interface, and its testbench with vectors. */

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { blockFacts, instanceOf } from "../facts/block.js";
import { readFixture, writeFixture } from "../fixtures.js";
import { runVectors, runWrapper } from "../icarus.js";
import { CONFIGURATIONS } from "./configurations.js";
import { shortRun } from "./stimulus.js";

const MOST_CYCLES = 1500;

export async function recordInterfaces({ api, scratch }) {
  const blocks = {};
  for (const [block, configurations] of Object.entries(CONFIGURATIONS)) {
    blocks[block] = {};
    for (const [label, params] of Object.entries(configurations)) {
      const instance = instanceOf(api, block, params);
      const [generated] = await api.generate(instance, { out: scratch() });
      blocks[block][label] = { params, ...blockFacts(instance, generated) };
    }
  }
  writeFixture("blocks.json.gz", blocks);
}

function columnsOf(ports, direction) {
  return ports.filter((port) => port.direction === direction && port.name !== "clk_i");
}

/** In the testbench's format: the reset, the inputs and the outputs of a cycle on each line. */
function vectorText({ ports, reset }, { cycles, seed }) {
  const columns = ["input", "output"].flatMap((direction) => columnsOf(ports, direction));
  const lines = cycles.map((cycle) => {
    const level = Number(cycle.reset !== reset.activeLow);
    const values = { ...cycle.inputs, ...cycle.outputs, [reset.port]: level };
    return `${columns.map(({ name }) => values[name].toString(16)).join(" ")}\n`;
  });
  return `${cycles.length} ${seed}\n${lines.join("")}`;
}

/** A recorded run's testbench and inputs, with the outputs that the checkout's model gives. */
function withNewOutputs(api, instance, recorded) {
  const [header, ...lines] = recorded.vectors.trimEnd().split("\n");
  const { ports, reset } = instance;
  const drives = lines.map((line) => {
    const values = line.split(" ").map((digits) => BigInt(`0x${digits}`));
    const named = columnsOf(ports, "input").map(({ name }, i) => [name, values[i]]);
    const { [reset.port]: level, ...inputs } = Object.fromEntries(named);
    return { inputs, reset: Boolean(level) !== reset.activeLow };
  });
  const cycles = [...api.runModel(instance, drives.values(), drives.length)];
  return { ...recorded, vectors: vectorText(instance, { cycles, seed: header.split(" ")[1] }) };
}

/** The configurations are the recorded ones, whatever the checkout is. */
export async function recordVectors({ api, scratch }, block) {
  const configurations = readFixture("blocks.json.gz")[block];
  if (!configurations) throw new Error(`${block} is no released block.`);
  const runs = {};
  for (const [label, { params }] of Object.entries(configurations)) {
    const instance = instanceOf(api, block, params);
    const modelled = instance.wrapper?.inner ?? instance;
    const [top, out] = [modelled.module, scratch()];
    const [generated] = await api.generate(instance, { out });
    // A stimulus that advances long counters needs more than the ports, which the vectors hold.
    if (modelled.longCounters?.length) {
      runs[label] = withNewOutputs(api, modelled, readFixture(`vectors/${block}.json.gz`)[label]);
      const printed = await runVectors(generated, runs[label]);
      if (!printed.startsWith("PASS")) throw new Error(`${block} ${label}: ${printed}`);
      continue;
    }
    // This is for the testbench, which `verify` alone writes.
    await api.verify(instance, { out, sim: "icarus", cycles: 1 });
    const run = shortRun(api, modelled, MOST_CYCLES);
    runs[label] = {
      top,
      bench: readFileSync(join(out, "tb", `${top}_tb.v`), "utf8"),
      vectors: vectorText(modelled, run),
      wrapper: instance.wrapper && (await runWrapper(generated, params)),
    };
    const printed = await runVectors(generated, runs[label]);
    if (!printed.startsWith("PASS")) throw new Error(`${block} ${label}: ${printed}`);
    const causes = new Set(run.cycles.map(({ outputs }) => outputs.cause_o).filter(Boolean));
    console.log(
      `${block} ${label}: ${run.cycles.length} cycles, ${run.missed} situations missed, causes:`,
      [...causes]
        .map(Number)
        .sort((a, b) => a - b)
        .join(" ") || "none",
    );
  }
  writeFixture(`vectors/${block}.json.gz`, runs);
}
