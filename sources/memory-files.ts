/** Adds to a snapshot the files that `$readmemh` and `$readmemb` may read. */

import { realpathSync, type Stats, statSync } from "node:fs";
import { dirname } from "node:path";
import { InputError } from "../base/errors.js";
import { locate } from "../base/inputs.js";
import { replaceStrings } from "./scan.js";
import type { Snapshot, SnapshotFile } from "./snapshot.js";
import { SourceFile } from "./source-file.js";

/** A folder that no snapshot has. It is put before each path that leads out of the snapshot. */
export const ABSENT = "absent/";

function statsOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

/** Whether a path that starts so would let a tool read outside the snapshot, past the cache's key. */
function leadsOut(name: string): boolean {
  const [root] = /^\/[^/]+/.exec(name) ?? [];
  return name.startsWith("../") || (root !== undefined && statsOf(root) !== undefined);
}

/** Undefined if the file is not text, and so is no memory file. */
function textIn(path: string): string | undefined {
  try {
    return new SourceFile(path).text;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/**
 * A file's name often reaches `$readmemh` through parameters, so any string that names a file counts.
 * It is looked for in `folder`, beside the file that names it, and then beside the other sources.
 */
export function withMemoryFiles(snapshot: Snapshot, folder: string): Snapshot {
  const texts = snapshot.files.map(({ text }) => text);
  if (!texts.some((text) => text.includes("$readmem"))) return snapshot;
  const calls = texts.flatMap((text) => [...text.matchAll(/\$readmem[hb]\s*\(\s*"([^"]*)"/g)]);
  const namedInCalls = new Set(calls.map(([, name]) => name));
  const besideSources = new Set(Object.values(snapshot.origins).map((path) => dirname(path)));
  const origins = { ...snapshot.origins };
  const copies = new Map<string, SnapshotFile>();

  function copyOf(content: string, from?: string): string | undefined {
    if (!/[./\\]/.test(content) && !namedInCalls.has(content)) return undefined;
    const name = content.replace(/\\+/g, "/");
    const places = [folder, ...(from ? [dirname(from)] : []), ...besideSources];
    const found = places.map((place) => locate(name, place)).find((p) => statsOf(p)?.isFile());
    const text = found && textIn(found);
    if (!found || text === undefined) return leadsOut(name) ? ABSENT + name : undefined;
    const real = realpathSync(found);
    // The name is short, so that it fits a parameter that was sized for the original.
    const copy = copies.get(real) ?? { path: `m-${copies.size + 1}`, text, role: "include" };
    copies.set(real, copy);
    origins[copy.path] = found;
    return copy.path;
  }

  const relinked = (text: string, from?: string): string =>
    replaceStrings(text, (content, isIncluded) => (isIncluded ? undefined : copyOf(content, from)));
  const relinkedValues = (values: Snapshot["defines"]): Snapshot["defines"] =>
    Object.fromEntries(Object.entries(values).map(([name, value]) => [name, relinked(value)]));
  const files = snapshot.files.map((file) =>
    file.role === "other" ? file : { ...file, text: relinked(file.text, origins[file.path]) },
  );
  const [defines, parameters] = [snapshot.defines, snapshot.parameters].map(relinkedValues);
  return { ...snapshot, defines, parameters, origins, files: [...files, ...copies.values()] };
}
