/** A user's project folder: the files in inputs/, and what the release wrote beside them. */

import { cpSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { INPUTS } from "./fixtures.js";

/** Every file under `folder`, by its relative path, with a character for each byte. */
export function pack(folder) {
  const paths = readdirSync(folder, { recursive: true }).sort();
  const files = paths.filter((path) => statSync(join(folder, path)).isFile());
  return Object.fromEntries(
    files.map((path) => [path, readFileSync(join(folder, path), "latin1")]),
  );
}

/** Fills `folder` with the inputs and with files that `pack` gave, and returns it. */
export function project(folder, packed = {}) {
  cpSync(INPUTS, folder, { recursive: true });
  for (const [path, bytes] of Object.entries(packed)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), bytes, "latin1");
  }
  return folder;
}

/** Stops a campaign once `faults` have run. Returns the folder in which it keeps its journals. */
export async function interruptCampaign(api, campaign, out, faults) {
  const stop = new Error("The campaign is interrupted.");
  const onProgress = (done) => {
    if (done >= faults) throw stop;
  };
  await api.inject(campaign, { out, jobs: 1, onProgress }).catch((error) => {
    if (error !== stop) throw error;
  });
  const parent = join(out, ".unfinished-campaign");
  return join(parent, readdirSync(parent)[0]);
}
