/** The text of a manifest: what was generated, the hash of each file, and a hash of all that. */

import { z } from "zod";
import type { Mapping } from "../base/document.js";
import { VERSION } from "../base/package.js";
import { sha256 } from "../system/files.js";

const hashesSchema = z.array(
  // Plain names only: no manifest can point outside its folder.
  z.object({ path: z.string().regex(/^\w[\w.-]*$/), sha256: z.string() }),
);
const manifestSchema = z.object({
  generator: z.string().startsWith("cedgen"),
  files: hashesSchema,
});

/** A manifest of version 0.1.0 has no hash of its own. Any key but these shows that it was edited. */
const FIRST_KEYS = `formatVersion generator files block module parameters ports latency title seeds
  tools points top cycles faults maxSilent passed injections outcomes intervals population bits window
  detected hangs alarms models instances registers classes warnings`.split(/\s+/);

export type FileHash = z.output<typeof hashesSchema>[number];

export interface Manifest {
  readonly document: Mapping;
  readonly files: readonly FileHash[];
  /** The hash that the manifest gives for itself. */
  readonly checksum: unknown;
  /** A change of spacing or of line endings is not an edit. */
  readonly isEdited: boolean;
}

export function manifestText(facts: object, files: readonly FileHash[]): string {
  const document = { formatVersion: 1, generator: `cedgen ${VERSION}`, ...facts, files };
  return `${JSON.stringify({ ...document, sha256: sha256(JSON.stringify(document)) }, null, 2)}\n`;
}

/** Undefined if the text is not one of cedgen's manifests. */
export function parseManifest(text: string): Manifest | undefined {
  try {
    const { sha256: checksum, ...document } = JSON.parse(text.replace(/^\ufeff/, ""));
    const isEdited =
      checksum === undefined
        ? Object.keys(document).some((key) => !FIRST_KEYS.includes(key))
        : checksum !== sha256(JSON.stringify(document));
    return { document, files: manifestSchema.parse(document).files, checksum, isEdited };
  } catch {
    return undefined;
  }
}

export function parsePending(text: string): FileHash[] {
  try {
    return hashesSchema.parse(JSON.parse(text));
  } catch {
    return [];
  }
}
