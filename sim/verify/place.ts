/** Keeps `verify BLOCK` from replacing RTL that `generate` wrote with other parameters. */

import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { Instance } from "../../generators/contract/instance.js";
import {
  type Design,
  folderOf,
  type GenerateOptions,
  testbenchPlace,
} from "../../project/generate.js";
import { type Manifest, parseManifest } from "../../project/manifest.js";
import { readIfThere } from "../../project/output.js";

async function manifestAt(folder: string, name: string): Promise<Manifest | undefined> {
  return parseManifest((await readIfThere(join(folder, name))) ?? "");
}

/** Whether the folder has RTL from `generate`. A testbench's manifest records this as `generatedRtl`. */
export async function holdsGeneratedRtl(instance: Instance, folder: string): Promise<boolean> {
  if (!(await manifestAt(folder, `${instance.module}.json`))) return false;
  const place = testbenchPlace(instance, folder);
  const bench = await manifestAt(place.folder, place.manifest);
  return !bench || bench.document.generatedRtl === true;
}

/** A manifest of version 0.1.0, which has no checksum, lacks the parameters that were added later. */
function describes({ document, checksum }: Manifest, { block, parameters }: Instance): boolean {
  const own = JSON.parse(JSON.stringify(parameters));
  const stored =
    checksum === undefined ? { ...own, ...Object(document.parameters) } : document.parameters;
  return document.block === block && isDeepStrictEqual(stored, own);
}

/** The default folder of one block, if `generate` filled it with other parameters and it must stay. */
export async function folderToSpare(
  design: Design,
  { out, force }: GenerateOptions,
): Promise<string | undefined> {
  if (!("module" in design) || out !== undefined || force) return undefined;
  const folder = folderOf(design, design.module);
  const stored = await manifestAt(folder, `${design.module}.json`);
  const differs = stored !== undefined && !describes(stored, design);
  return differs && (await holdsGeneratedRtl(design, folder)) ? folder : undefined;
}

/** Where the block is verified instead. */
export function folderBeside(spared: string): string {
  return join(spared, "tb", "other");
}
