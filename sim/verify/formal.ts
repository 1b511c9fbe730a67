/** The part of `verify --formal` that proves a block's assertions on the files in its folder. */

import { rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Property } from "../../generators/contract/properties.js";
import { propertiesOf } from "../../generators/contract/properties.js";
import { onFile, replaceFile } from "../../system/files.js";
import { type ProofJob, type PropertyResult, proveCached } from "../formal/prove.js";

export interface VerifiedProperty extends PropertyResult {
  /** The VCD of a run in which it fails. */
  readonly waveform?: string;
}

export interface FormalVerification {
  /** No property failed, is vacuous or is missing, and each is proved or holds to `depth`. */
  readonly passed: boolean;
  /** The cycles after the reset that were to be searched. */
  readonly depth: number;
  readonly properties: readonly VerifiedProperty[];
  readonly assumptions: readonly Property[];
  /** The labels of the block's assertions that an edit has taken out of the file. */
  readonly missing: readonly string[];
  /** No run keeps the assumptions for `depth` cycles. */
  readonly contradictory: boolean;
  readonly timedOut: boolean;
  readonly cached: boolean;
}

export const NO_PROPERTIES: FormalVerification = {
  ...{ passed: true, depth: 0, properties: [], assumptions: [], missing: [] },
  ...{ contradictory: false, timedOut: false, cached: false },
};

function assertedLabels({ instance }: ProofJob): string[] {
  const properties = propertiesOf(instance.properties());
  return properties.filter(({ kind }) => kind !== "assumption").map(({ label }) => label);
}

function waveformPath({ instance }: ProofJob, folder: string, label: string): string {
  return join(folder, `${instance.module}.${label.replace(/\W/g, "_")}.vcd`);
}

/** Where `verifyFormally` may leave waveforms of the block's own assertions. */
export function formalWaveforms(job: ProofJob, folder: string): string[] {
  return assertedLabels(job).map((label) => waveformPath(job, folder, label));
}

export async function verifyFormally(job: ProofJob, folder: string): Promise<FormalVerification> {
  const { waveforms, ...proof } = await proveCached(job);
  const properties: VerifiedProperty[] = [];
  for (const path of formalWaveforms(job, folder)) await rm(path, { force: true });
  for (const result of proof.properties) {
    const isFailed = result.outcome === "failed";
    const waveform = waveformPath(job, folder, result.label);
    const write = (temporary: string): Promise<void> =>
      writeFile(temporary, waveforms[result.label]);
    if (isFailed) await onFile("write", waveform, () => replaceFile(waveform, write));
    properties.push(isFailed ? { ...result, waveform } : result);
  }
  const missing = assertedLabels(job).filter(
    (one) => !properties.some(({ label }) => label === one),
  );
  const holds = ({ outcome, depth }: PropertyResult): boolean =>
    outcome === "proved" || (outcome === "bounded" && (depth ?? 0) >= proof.depth);
  return { passed: missing.length === 0 && properties.every(holds), ...proof, properties, missing };
}
