/** Reads a campaign's results.json, as this version or version 0.1.0 wrote it. */

import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { encodingOf } from "../../../base/document.js";
import { InputError } from "../../../base/errors.js";
import { readInput } from "../../../base/inputs.js";
import { parseManifest } from "../../../project/manifest.js";
import { KINDS } from "../../../sim/inject/protocol.js";
import { CONFIDENCES } from "../faults.js";
import { OUTCOMES } from "../outcome.js";
import { verdictOf } from "../verdict.js";

const LARGEST_RESULTS = 2 ** 28;
const WAY_OUT = "Name a folder that inject wrote, or the results.json in it.";

/** Control characters would act on a terminal. */
const text = z.string().transform((given) => given.replace(/\p{Cc}/gu, " "));
const count = z.number().int().nonnegative();
const share = z.number().min(0).max(1);
const interval = z.tuple([share, share]);
const outcome = z.enum(OUTCOMES);

const partSchema = z.object({
  injections: count,
  outcomes: z.record(outcome, count),
  shares: z.record(outcome, share).optional(),
  intervals: z.record(outcome, interval),
  bits: count,
  coverage: z
    .object({ dangerous: count, detected: count, value: share.nullable(), lower: share })
    .optional(),
  coverageInterval: interval.optional(),
});
const partsSchema = z.array(partSchema.extend({ name: text }));

const faultsSchema = z.object({
  models: z.array(z.object({ kind: z.enum(KINDS), duration: count.or(z.literal("permanent")) })),
  bits: count,
  commonCause: z.tuple([text, text]).optional(),
  scope: z.array(text),
  exclude: z.array(text),
  window: z.object({ from: count, to: count.optional() }),
  amount: z.union([
    z.object({ count }),
    z.object({ margin: share }),
    z.object({ exhaustive: z.literal(true) }),
  ]),
  confidence: share.refine((level) => CONFIDENCES.has(level)),
  seed: count,
  sampling: z.enum(["uniform", "per-register"]).optional(),
});

const gateSchema = z.object({
  name: z.enum(["maxSilent", "minCoverage"]),
  limit: share,
  passed: z.boolean(),
  reason: text.optional(),
});

const resultsSchema = partSchema.extend({
  title: text,
  top: text,
  injections: count.positive(),
  population: count,
  faults: faultsSchema,
  hangs: z.object({ wrongOutput: count }),
  instances: partsSchema,
  registers: partsSchema,
  passed: z.boolean(),
  tools: z.record(text, text),
  maxSilent: share.optional(),
  minCoverage: share.optional(),
  deadline: count.optional(),
  gates: z.array(gateSchema).optional(),
  verdict: text.optional(),
  caveats: z.array(z.object({ text })).default([]),
  provenance: z
    .looseObject({
      sources: z.array(z.object({ path: text, role: text, sha256: text })),
      stimulus: z.looseObject({ inputs: z.record(text, text) }),
      generated: z.array(z.object({ name: text, sha256: text })),
    })
    .optional(),
});

export type StoredPart = z.output<typeof partSchema>;

export interface Stored extends z.output<typeof resultsSchema> {
  readonly verdict: string;
  readonly gates: z.output<typeof gateSchema>[];
  /** Whether the file was changed after cedgen wrote it. */
  readonly isEdited: boolean;
}

function fileIn(path: string): string {
  if (!existsSync(path) || !statSync(path).isDirectory()) return path;
  const file = join(path, "results.json");
  if (existsSync(file)) return file;
  if (existsSync(join(path, ".unfinished-campaign")))
    throw new InputError(`${path} holds an unfinished campaign. Run inject again to finish it.`);
  throw new InputError(`${path} has no results.json. ${WAY_OUT}`);
}

export function readResults(path: string): Stored {
  const file = fileIn(path);
  if (/\.(ya?ml|csv|html)$/i.test(file))
    throw new InputError(`${file} is not a results.json. ${WAY_OUT}`);
  const bytes = readInput(file, LARGEST_RESULTS);
  const manifest = parseManifest(new TextDecoder(encodingOf(bytes)).decode(bytes));
  if (!manifest)
    throw new InputError(`${file} is not a results.json of cedgen, or is cut short. ${WAY_OUT}`);
  const { document, isEdited } = manifest;
  if (document.formatVersion !== 1)
    throw new InputError(`${file} is in a format that this cedgen does not know. Use a newer one.`);
  if (!("injections" in document)) {
    const what = "points" in document ? "holds a sweep's results" : "describes generated files";
    throw new InputError(`${file} ${what}, and diff takes the results of two campaigns.`);
  }
  const { data, error } = resultsSchema.safeParse(document);
  if (!data) {
    const key = error.issues[0].path.map(String).join(".");
    throw new InputError(`${file} is damaged: ${key} is missing or wrong. Run its campaign again.`);
  }
  const { maxSilent: limit, passed, outcomes, hangs, injections } = data;
  const gates =
    data.gates ?? (limit === undefined ? [] : [{ name: "maxSilent" as const, limit, passed }]);
  const corruption = { share: (outcomes.silent + hangs.wrongOutput) / injections };
  const verdict = data.verdict ?? verdictOf({ ...data, gates, corruption });
  return { ...data, gates, verdict, isEdited };
}
