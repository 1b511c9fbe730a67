/** The files that a sweep or a campaign leaves. results.json is the manifest of the others. */

import { existsSync } from "node:fs";
import { rm } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { InputError } from "../../base/errors.js";
import { parseManifest } from "../../project/manifest.js";
import { carryOut, checkPlan, type Plan, planOutput, readIfThere } from "../../project/output.js";
import { checkWritable, onFile, writeAtomically } from "../../system/files.js";
import { withLocks } from "../../system/lock.js";
import { checkNoOtherWork } from "../workspace.js";
import { describeOther, isSameOrigin, type Origin, originOfResults } from "./origin.js";

const MANIFEST = "results.json";
/**
 * Holds a campaign's `source.folder`, unless that is ".". It depends on where the results lie, and
 * results.json must be the same bytes anywhere.
 */
const PLACE = ".source";

export interface Content {
  readonly facts: object;
  readonly csv: () => Iterable<string>;
  readonly html: string;
  /** The text of each of the destination's `more`. */
  readonly texts?: Readonly<Record<string, string>>;
}

export type Publish = (content: Content) => Promise<void>;

export interface Destination {
  /** Without a folder, nothing is locked or written. */
  readonly out?: string;
  readonly force?: boolean;
  /** The names of files beside results.csv, results.json and report.html. */
  readonly more?: readonly string[];
}

/** Without a note, the campaign file lies in a folder above the results, or its place is not known. */
async function placeOf(out: string, file: string): Promise<string | undefined> {
  const noted = await readIfThere(join(out, PLACE));
  if (noted !== undefined) return noted.replace(/\r?\n$/, "");
  for (let above = resolve(out); !existsSync(join(above, file)); above = dirname(above)) {
    if (above === dirname(above)) return undefined;
  }
  return ".";
}

/** Throws if the folder holds the results of another campaign or sweep, or a module's manifest. */
export async function checkOrigin(folder: string, origin: Origin): Promise<void> {
  const manifest = parseManifest((await readIfThere(join(folder, MANIFEST))) ?? "");
  if (!manifest) return;
  const stored = originOfResults(manifest.document);
  if (stored?.kind === "campaign" && stored.source)
    stored.source.folder ??= await placeOf(folder, stored.source.file);
  if (stored && isSameOrigin(stored, origin)) return;
  const what = stored ? `the results of ${describeOther(stored, origin)}` : `another ${MANIFEST}`;
  throw new InputError(`${folder} holds ${what}.\nUse another --out, or --force to overwrite.`);
}

/** Without `content`, this only checks that the files may be written. */
async function planResults(
  folder: string,
  { force, more = [] }: Destination,
  origin: Origin,
  content?: Content,
): Promise<Plan> {
  const files = [
    { path: "results.csv", chunks: content?.csv ?? (() => []) },
    { path: "report.html", text: content?.html ?? "" },
    ...more.map((path) => ({ path, text: content?.texts?.[path] ?? "" })),
  ];
  const { kind, source } = origin;
  const facts = {
    ...content?.facts,
    source: kind === "campaign" && source ? { file: source.file } : source,
  };
  const plan = await planOutput({ folder, manifest: MANIFEST, facts, files });
  if (force) return plan;
  await checkOrigin(folder, origin);
  checkPlan(plan);
  return plan;
}

async function notePlace(out: string, { kind, source }: Origin): Promise<void> {
  const [path, folder] = [join(out, PLACE), (kind === "campaign" && source?.folder) || "."];
  if (folder !== ".") return writeAtomically(path, `${folder}\n`);
  await onFile("remove", path, () => rm(path, { force: true }));
}

/** Locks the folder, and checks that nothing is in the way before the long work starts. */
export async function withResultsFolder<Result>(
  destination: Destination,
  origin: Origin,
  work: (publish?: Publish) => Promise<Result>,
): Promise<Result> {
  const { out, force } = destination;
  if (out === undefined) return work();
  const command = origin.kind === "sweep" ? "sweep" : "inject";
  return withLocks(command, [{ folder: out }], async (confirm) => {
    await planResults(out, destination, origin);
    if (!force) await checkNoOtherWork(out, origin);
    await checkWritable(out);
    return work(async (content) => {
      confirm();
      const plan = await planResults(out, destination, origin, content);
      await notePlace(out, origin);
      await carryOut(plan);
    });
  });
}
