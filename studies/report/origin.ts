/** Tells whether results in a folder come from the campaign or the study that is about to run. */

import { realpathSync } from "node:fs";
import { basename, dirname, isAbsolute, relative, resolve, sep } from "node:path";
import { z } from "zod";
import type { Mapping } from "../../base/document.js";

/** The campaign or study file, as results.json records it. */
const sourceSchema = z.object({ file: z.string(), folder: z.string().optional() });

export const originSchema = z.object({
  kind: z.enum(["campaign", "sweep"]),
  title: z.string(),
  /** A campaign's top module, or a sweep's blocks. */
  subjects: z.array(z.string()),
  /** Absent in the results of version 0.1.0, and if the library was given no file. */
  source: sourceSchema.optional(),
});

export type Origin = z.output<typeof originSchema>;

const resultsSchema = z.object({
  title: z.string(),
  top: z.string().optional(),
  points: z.array(z.object({ block: z.string() })).optional(),
  source: sourceSchema.optional(),
});

/** The absolute path without symbolic links. The last parts of the path need not exist. */
function realPath(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    const full = resolve(path);
    return dirname(full) === full ? full : resolve(realPath(dirname(full)), basename(full));
  }
}

/**
 * `folder` starts at the nearest folder that holds both the file and `out`, so it stays the same when
 * the project moves. It is left out for an absolute path that leads outside the current folder.
 */
export function sourceOf(path: string | undefined, out: string): Origin["source"] {
  if (path === undefined) return undefined;
  const [file, home] = [basename(path), realPath(dirname(path))];
  const stepsFrom = (start: string): string[] => relative(realPath(start), home).split(sep);
  if (isAbsolute(path) && stepsFrom(".")[0] === "..") return { file };
  const downwards = stepsFrom(out).filter((step) => step !== "..");
  return { file, folder: downwards.join("/") || "." };
}

/** Undefined if the document is not a results.json. */
export function originOfResults(document: Mapping): Origin | undefined {
  const { data } = resultsSchema.safeParse(document);
  if (!data) return undefined;
  const { title, top = "", points, source } = data;
  return points
    ? { kind: "sweep", title, source, subjects: points.map(({ block }) => block) }
    : { kind: "campaign", title, source, subjects: [top] };
}

/** The file's place decides. Where that is not known, the file's name or else the title stands in. */
export function isSameOrigin(one: Origin, other: Origin): boolean {
  if (one.kind !== other.kind) return false;
  const [first, second] = [one.source, other.source];
  if (first?.folder && second?.folder)
    return first.file === second.file && first.folder === second.folder;
  const isSameName = first && second ? first.file === second.file : one.title === other.title;
  return isSameName && one.subjects.some((subject) => other.subjects.includes(subject));
}

/** For a message: `another campaign, "Counters" from rtl/counters.yaml`. */
export function describeOther({ kind, title, source }: Origin, own: Origin): string {
  const folder = source?.folder && source.folder !== "." ? `${source.folder}/` : "";
  const file = source ? ` from ${JSON.stringify(`${folder}${source.file}`)}` : "";
  return `${kind === own.kind ? "another" : "a"} ${kind}, ${JSON.stringify(title)}${file}`;
}
