/** The three files that a sweep or a campaign leaves. results.json is the manifest of the others. */

import { checkPlan, type Plan, planOutput } from "../../project/output.js";

export interface Content {
  readonly facts: object;
  readonly csv: () => Iterable<string>;
  readonly html: string;
}

/**
 * Without `content`, this only checks that the files can be written, before the long work starts.
 */
export async function planResults(
  folder: string,
  force: boolean,
  content?: Content,
): Promise<Plan> {
  const files = [
    { path: "results.csv", chunks: content?.csv ?? (() => []) },
    { path: "report.html", text: content?.html ?? "" },
  ];
  const plan = await planOutput({
    folder,
    manifest: "results.json",
    facts: content?.facts ?? {},
    files,
  });
  if (!force) checkPlan(plan);
  return plan;
}
