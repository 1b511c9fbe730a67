/** The files that a campaign's results rest on, each with its hash. */

import { createHash } from "node:crypto";
import { createReadStream, existsSync, statSync } from "node:fs";
import { stat } from "node:fs/promises";
import { basename, relative, resolve, sep } from "node:path";
import { locate } from "../../base/inputs.js";
import { changedInUse, noteHash, type Reads } from "../../base/reads.js";
import { isWorkload } from "../../sim/host/compile.js";
import type { Examined } from "../../sim/inject/rtl/prepare.js";
import type { Target } from "../../sim/inject/target.js";
import { isScratch, onFile } from "../../system/files.js";
import type { Campaign } from "./file.js";

/** In the order in which they are listed. */
const ROLES = [
  ...(["campaign", "file list", "source", "include", "library", "memory image"] as const),
  ...(["read by the design", "program", "recording", "testbench", "other"] as const),
];

export type SourceRole = (typeof ROLES)[number];

export interface Source {
  /** From the campaign file's folder. */
  readonly path: string;
  readonly role: SourceRole;
  /** Of the file's bytes as they were read, as `sha256sum` prints it. */
  readonly sha256: string;
}

const SNAPSHOT_ROLES = {
  ...({ source: "source", other: "source", include: "include" } as const),
  ...({ library: "library", "library file": "library" } as const),
};
const BY_NAME: readonly (readonly [RegExp, SourceRole])[] = [
  [/\.f$/i, "file list"],
  [/\.vhdl?$/i, "source"],
  [/\.([cSsoah]|elf)$/, "program"],
];

export function pathFrom(folder: string, path: string): string {
  return relative(folder, path).split(sep).join("/");
}

function hashOfFile(path: string): Promise<string> {
  return onFile("read", path, async () => {
    const hash = createHash("sha256");
    for await (const chunk of createReadStream(path)) hash.update(chunk);
    return hash.digest("hex");
  });
}

/** For files that the simulation opens itself. A device or a missing file has no hash. */
export async function hashesOf(paths: readonly string[]): Promise<Reads> {
  const reads: Reads = new Map();
  for (const path of paths) {
    if (existsSync(path) && statSync(path).isFile()) reads.set(path, await hashOfFile(path));
  }
  return reads;
}

/**
 * Runs `work`, which streams the campaign's recording if it has one, and then notes that file's hash.
 * The hash is of the bytes that were read only if the file was not touched meanwhile.
 */
export async function notingRecording<Result>(
  { stimulus, folder }: Target,
  work: () => Promise<Result>,
): Promise<Result> {
  if (!stimulus || !("file" in stimulus)) return work();
  const path = locate(stimulus.file, folder);
  const stamp = (): Promise<string> =>
    stat(path, { bigint: true }).then(
      ({ ino, size, ctimeNs }) => `${ino} ${size} ${ctimeNs}`,
      String,
    );
  const before = await stamp();
  const result = await work();
  noteHash(path, await hashOfFile(path));
  if ((await stamp()) !== before) throw changedInUse(path);
  return result;
}

/** The first of these files that no longer has its hash. */
export async function changedAmong(opened: Reads): Promise<string | undefined> {
  const now = await hashesOf([...opened.keys()]);
  return [...opened.keys()].find((path) => now.get(path) !== opened.get(path));
}

function knownRoles(campaign: Campaign, { target, design }: Examined): Map<string, SourceRole> {
  const { files, origins } = design.snapshot;
  const { stimulus } = target;
  const at = (path: string): string => locate(path, target.folder);
  const images = Object.values(target.memories).filter((image) => typeof image === "string");
  const benches = stimulus && "testbench" in stimulus ? stimulus.testbench.files : [];
  // A later entry wins.
  const entries: (readonly [string | undefined, SourceRole])[] = [
    ...benches.map((path) => [at(path), "testbench"] as const),
    ...files.map(({ path, role }) => [origins[path], SNAPSHOT_ROLES[role]] as const).reverse(),
    ...images.map((path) => [at(path), "memory image"] as const),
    ...(stimulus && "file" in stimulus ? [[at(stimulus.file), "recording"] as const] : []),
    ...(campaign.host?.program ?? []).map((path) => [at(path), "program"] as const),
    [campaign.path, "campaign"],
  ];
  return new Map(entries.flatMap(([path, role]) => (path ? [[resolve(path), role]] : [])));
}

/** `reads` is what cedgen read, and `opened` what the simulation did. */
export function sourcesOf(
  campaign: Campaign,
  design: Examined,
  reads: Reads,
  opened: Reads,
): Source[] {
  const known = knownRoles(campaign, design);
  const { stimulus } = design.target;
  const hasTestbench = stimulus !== undefined && "testbench" in stimulus;
  function roleOf(path: string): SourceRole | undefined {
    const role = known.get(resolve(path)) ?? (opened.has(path) ? "read by the design" : undefined);
    if (role) return role;
    if (isScratch(path)) return undefined;
    if (hasTestbench && !/\.(f|vhdl?)$/i.test(path)) return "testbench";
    // Such a file was only searched for a name, or is hidden by another include of its name.
    if (/\.(s?vh?|s?vi|inc)$/.test(path)) return undefined;
    return BY_NAME.find(([pattern]) => pattern.test(path))?.[1] ?? "other";
  }
  const sources = [...reads, ...opened].flatMap(([read, sha256]) => {
    const role = roleOf(read);
    const path = isWorkload(read)
      ? `cedgen/sim/host/workloads/${basename(read)}`
      : pathFrom(design.target.folder, read);
    return role ? [{ path, role, sha256 }] : [];
  });
  const distinct = new Map(sources.map((source) => [`${source.sha256} ${source.path}`, source]));
  return [...distinct.values()].sort(
    (a, b) => ROLES.indexOf(a.role) - ROLES.indexOf(b.role) || (a.path < b.path ? -1 : 1),
  );
}

/** The messages with each file's path as from the campaign's folder, wherever the command was run. */
export function inCampaignPaths(
  messages: readonly string[],
  reads: Reads,
  folder: string,
): string[] {
  const paths = [...reads.keys()].filter((path) => messages.some((text) => text.includes(path)));
  if (paths.length === 0) return [...messages];
  const choices = paths
    .sort((a, b) => b.length - a.length)
    .map((path) => path.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&"));
  const pattern = new RegExp(`(?<![\\w/.-])(?:${choices.join("|")})(?![\\w/-])`, "g");
  return messages.map((text) => text.replace(pattern, (path) => pathFrom(folder, path)));
}
