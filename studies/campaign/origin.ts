import { type Origin, sourceOf } from "../report/origin.js";
import type { Campaign } from "./file.js";

/** What tells this campaign's results in `out` from another's. */
export function originOf({ title, path, target }: Campaign, out: string): Origin {
  return { kind: "campaign", title, subjects: [target.top ?? "host"], source: sourceOf(path, out) };
}
