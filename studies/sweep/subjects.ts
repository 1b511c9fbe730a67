/** What a study's points measure: a bound block, or a snapshot of a user's design. */

import { inFileWords } from "../../base/document.js";
import { InputError } from "../../base/errors.js";
import { groupBy } from "../../base/group.js";
import type { Instance } from "../../generators/contract/instance.js";
import { findBlock } from "../../generators/registry.js";
import { bindBlock } from "../../project/bind.js";
import { withMemoryFiles } from "../../sources/memory-files.js";
import type { Snapshot } from "../../sources/snapshot.js";
import { withKeyAdvice } from "../../sources/spec.js";
import { snapshotToSize } from "../../synth/design/snapshot.js";
import { sha256 } from "../../system/files.js";
import { plainValue } from "./point.js";
import type { Point, Study } from "./study.js";

type Subject = Instance | Snapshot;

/** An InputError if the point is illegal. */
export function subjectOf(
  { block, params, design }: Point,
  { folder }: Study,
): Subject | InputError {
  try {
    if (design) return withKeyAdvice(() => snapshotToSize({ ...design, folder }));
    return bindBlock(findBlock(block), params, undefined, folder);
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}

/** The first legal one, or else why the first point is refused. */
function firstSubject(points: readonly Point[], study: Study): Subject | InputError {
  let refusal: InputError | undefined;
  for (const point of points) {
    const subject = subjectOf(point, study);
    if (!(subject instanceof InputError)) return subject;
    refusal ??= subject;
  }
  return refusal ?? new InputError("It has no point.");
}

/** A design of which no point is legal is a mistake, such as a wrong path, even beside legal blocks. */
export function checkSomeLegal(study: Study): void {
  const ofDesigns = study.points.filter(
    ({ design, wraps }) => design || (wraps && study.baseline !== undefined),
  );
  const groups = [
    ...groupBy(ofDesigns, ({ label }) => label),
    ["the study", study.points] as const,
  ];
  for (const [name, points] of groups) {
    const subject = firstSubject(points, study);
    if (!(subject instanceof InputError)) continue;
    const reason = inFileWords(subject.message);
    throw new InputError(`No point of ${name} is legal. The first is refused because: ${reason}`);
  }
}

/** Points that differ only in numbers read the same files. */
function filesKey({ label, params, designParameters }: Point): string {
  const values = [...Object.values(params), ...Object.values(designParameters ?? {})];
  const words = values.filter((v) => typeof v === "string" && typeof plainValue(v) === "string");
  return JSON.stringify([label, words]);
}

function filesOf(subject: Subject | InputError, { folder = "." }: Study): Snapshot | undefined {
  if (subject instanceof InputError) return undefined;
  if (!("block" in subject)) return subject;
  return subject.wrapper && withMemoryFiles(subject.wrapper.sources().snapshot, folder);
}

/** Changes when any file of a user's design that the study reads is edited. */
export function sourcesHash(study: Study): string {
  const { device } = study.points[0];
  const reading = study.points.filter((p) => (p.design || p.wraps) && p.device === device);
  const hashOf = (snapshot?: Snapshot): string => sha256(JSON.stringify(snapshot ?? null));
  const hashes = [...groupBy(reading, filesKey).values()].map((points) => {
    const first = filesOf(firstSubject(points, study), study);
    // A snapshot of VHDL holds only the logic that its generics select.
    if (!first?.isVhdlTop) return hashOf(first);
    return points.map((point) => hashOf(filesOf(subjectOf(point, study), study)));
  });
  return sha256(JSON.stringify(hashes));
}

/** Each point reads the files when its turn comes, so an edit would mix two designs in one table. */
export function checkUnedited(study: Study, hash: string): void {
  if (sourcesHash(study) === hash) return;
  throw new InputError(
    "The design's files changed while the sweep ran, so no results were written. Run it again.",
  );
}
