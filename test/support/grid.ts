/** Seeded parameters for every block, with each switch and choice on both sides many times. */

import { join } from "node:path";
import { Random } from "../../base/math/random.js";
import { InputError, instantiate, listBlocks } from "../../index.js";
import { FIRMWARE, ROOT } from "./index.js";

const example = (path) => join(ROOT, "examples", path);
const BUS = { dataWidth: [1, 4, 8, 16, 32, 64] };
const CRC = {
  ...BUS,
  preset: ["xmodem", "CRC-32/ISO-HDLC", "CRC-5/USB", "CRC-8/MAXIM-DOW"],
  ...{ refin: [], refout: [], polyNotation: [] },
};

/** Values for the parameters that are neither a switch nor a choice. An empty list leaves one out. */
const VALUES = {
  crc: CRC,
  "crc-stream": CRC,
  misr: { ...BUS, width: [2, 16, 32], polyNotation: [] },
  fletcher: { ...BUS, width: [8, 16, 32] },
  stagger: { cores: [2, 3, 4], lanes: [1, 2], slip: [0, 1, 4] },
  fingerprint: {
    ...{ cores: [2, 3], width: [16], depth: [1, 3, 4], addressBits: [0, 16, 32] },
    ...{ slack: [0, 100], polyNotation: [] },
  },
  "pair-coupler": { depth: [1, 5, 8], interrupts: [0, 1, 3] },
  lockstep: {
    ...{ delay: [0, 1, 2], copies: [2, 3], module: [example("lockstep/summer.v")] },
    ...{ hold: ["all", "mem_*"], ignore: ["busy"], handshake: ["mem_valid:mem_ready"] },
  },
  "flow-monitor": { timeout: [0, 500], width: [8, 16] },
  "signature-monitor": { timeout: [0, 500], tasks: [1, 4], maxLength: [50, 64], nesting: [1, 7] },
  "output-gate": { size: [4, 256], depth: [2, 8] },
  "fsm-monitor": { latency: [0, 8] },
  "consistency-checker": { width: [1, 8, 32], vector: [16] },
  "execution-checker": { vector: [16] },
  "reuse-checker": { entries: [2, 64], width: [1, 32] },
  "symptom-monitor": {
    ...{ elf: [FIRMWARE], fatal: ["none", "illegal,memory,ebreak,ecall"], mayTrap: ["main"] },
    ...{ panic: ["0x80000100"], timeout: [0, 100], repeats: [0, 100], mayLoop: ["main"] },
    handlerLimit: [0, 100],
  },
  rse: {
    modules: ["none", "icm", "ahbm", "ddt", "mlr", "icm,mlr", "ahbm,ddt"],
    ...{ depth: [2, 5], elf: [FIRMWARE], tasks: [1, 4] },
  },
};

/** Values for the parameters that are always given. */
const REQUIRED = {
  "flow-monitor": { elf: [FIRMWARE] },
  "access-checker": { elf: [FIRMWARE] },
  "core-guard": { elf: [FIRMWARE], checks: ["all", "flow,consistency", "symptom"] },
  "fsm-monitor": { fsm: ["dma.kiss2", "link.yaml", "noubir.yaml"].map((f) => example(`fsm/${f}`)) },
};

function valuesOf(block, { key, kind, takes }) {
  const usual = { switch: [true, false], choice: takes.split("|") }[kind] ?? [];
  return VALUES[block]?.[key] ?? usual;
}

function draw({ name, parameters }, random) {
  const pick = (values) => values[random.below(values.length)];
  const entries = parameters.flatMap((info) => {
    if (info.key === "effort") return [["effort", "low"]];
    const required = REQUIRED[name]?.[info.key];
    const values = required ?? valuesOf(name, info);
    return values.length > 0 && (required || random.below(3) > 0) ? [[info.key, pick(values)]] : [];
  });
  return Object.fromEntries(entries);
}

/** `count` sets of parameters that the block accepts, each with its instance. */
export function gridOf(name, count, seed = 1) {
  const block = listBlocks().find((info) => info.name === name);
  const random = new Random(seed);
  const grid = [];
  for (let tries = 0; grid.length < count; tries++) {
    if (tries > 100 * count) throw new Error(`${name} refuses nearly all of its grid`);
    const params = draw(block, random);
    try {
      grid.push({ params, instance: instantiate(name, params, `m${grid.length}`) });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  }
  return grid;
}
