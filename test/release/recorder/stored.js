/** Records what a user of the release has on disk: output folders, results and signed programs. */

import { existsSync } from "node:fs";
import { basename, join } from "node:path";
import { runCommand } from "../facts/commands.js";
import { INPUTS, writeFixture } from "../fixtures.js";
import { interruptCampaign, pack, project } from "../project.js";

/** A journal of 25 whole records, and one that the kill cut short. */
const JOURNAL_BYTES = 25 * 32 + 10;

const LINES = [
  "generate design.yaml",
  "verify misr --width 4 --name checked --sim icarus --cycles 400",
  "sweep study.yaml",
  "inject campaign.yaml",
  ...["derived", "assigned"].flatMap((scheme) => [
    `sign program.s --scheme ${scheme} --out ${scheme}`,
    `compile ${scheme}/program.s --stack 256 --heap 0 --out ${scheme}/linked.elf`,
    `sign ${scheme}/linked.elf --out ${scheme}/signed.elf`,
    `run ${scheme}/signed.elf --sim icarus --trace ${scheme}/trace.csv`,
  ]),
];

/** A report holds the whole chart library, and is too large to keep. */
function isKept([path]) {
  return !existsSync(join(INPUTS, path)) && basename(path) !== "report.html";
}

export async function recordStored({ root, api, scratch }) {
  const folder = project(scratch());
  for (const line of LINES) {
    const result = await runCommand(root, folder, line);
    if (result.failed) throw result;
  }
  const campaign = await api.readCampaign(join(folder, "campaign.yaml"));
  const [journal] = Object.values(pack(await interruptCampaign(api, campaign, scratch(), 26)));
  writeFixture("stored.json.gz", {
    files: Object.fromEntries(Object.entries(pack(folder)).filter(isKept)),
    journal: journal.slice(0, JOURNAL_BYTES),
  });
}
