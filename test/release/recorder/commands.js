/** Records the commands' flags, exit statuses and JSON keys. */

import { commandFacts, fusesocFacts } from "../facts/commands.js";
import { readFixture, writeFixture } from "../fixtures.js";
import { project } from "../project.js";

/** The block's flags are derived from its parameters, so one block stands for all. */
const WITH_FLAGS = [
  ...["generate crc", "verify", "area", "replay", "poly", "sweep", "analyse", "sign"],
  ...["compile", "run", "inject", "doctor"],
];

/** Each runs in a new project folder. Together they print every kind of document. */
const WITH_OUTPUT = [
  "list",
  "list crc",
  "generate design.json --out new",
  "generate misr --width 0",
  "verify misr --width 4 --sim icarus --cycles 400",
  "area misr --width 4 --timing --seeds 1",
  "sum crc --preset xmodem summer.v",
  "poly CRC-8/SMBUS --length 16 --distance 4",
  "poly --width 8 --length 16 --distance 4",
  "sweep study.yaml",
  "analyse firmware.elf",
  "sign program.s --scheme assigned --out new",
  "sign derived/linked.elf",
  "compile program.s",
  "run derived/signed.elf --sim icarus --attach flow-monitor",
  "run derived/linked.elf --sim icarus --attach signature-monitor",
  "replay flow-monitor --elf assigned/signed.elf --trace derived/trace.csv --sim model",
  "inject campaign.yaml",
  "inject campaign.yaml --list",
  "inject campaign.yaml --fault 1",
  "inject --draft summer.v",
  "doctor",
];

export async function recordCommands({ root, scratch }) {
  const { files } = readFixture("stored.json.gz");
  const lines = [
    ...WITH_FLAGS.map((line) => `${line} --help`),
    ...WITH_OUTPUT.map((line) => `${line} --json`),
  ];
  const commands = {};
  for (const line of lines) {
    commands[line] = await commandFacts(root, project(scratch(), files), line);
    console.log(`${line}: ${commands[line][0]}, ${commands[line].length} facts`);
  }
  const fusesoc = await fusesocFacts(root, project(scratch()));
  writeFixture("commands.json.gz", { commands, fusesoc });
}
