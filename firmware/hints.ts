/** What users tell the analysis where it cannot see for itself. */

import { checkFormatVersion, mappingOf, textOf, within } from "../base/document.js";
import { InputError } from "../base/errors.js";
import { addressText, type Extent, type Image } from "./image.js";

export interface Hints {
  /** All the targets of an indirect jump or call, by its address. */
  readonly jumps: ReadonlyMap<number, readonly number[]>;
  /** More trap entries. */
  readonly traps: readonly number[];
  /** More places that a pointer may lead to. */
  readonly pointers: readonly number[];
  /** Code whose returns go to another task. */
  readonly switches: readonly Extent[];
  /** Data that lies among the code. */
  readonly data: readonly Extent[];
}

const KEYS = ["jumps", "traps", "pointers", "switches", "data", "formatVersion"];

/** `document` is a hints file's content. Its places are looked up in `image`. */
export function readHints(document: unknown, image: Image): Hints {
  const given = mappingOf(document, "A hints file", KEYS);
  checkFormatVersion(given.formatVersion);

  function extentOf(place: unknown): Extent {
    const [from, to] = textOf(typeof place === "number" ? String(place) : place, "A place").split(
      /\s*\.\.\s*/,
    );
    const { start, end } = image.locate(from);
    if (!image.codeAt(start)) throw new InputError(`${addressText(start)} is not in the code.`);
    const stop = to === undefined ? end : image.locate(to).start;
    if (stop <= start) throw new InputError(`The range from ${addressText(start)} is empty.`);
    return { start, end: stop };
  }
  const extents = (key: string, list: unknown): Extent[] =>
    within(key, () => (list === undefined || list === "" ? [] : [list].flat().map(extentOf)));
  const starts = (key: string, list: unknown): number[] =>
    extents(key, list).map(({ start }) => start);

  const jumps = Object.entries(mappingOf(given.jumps, "jumps")).map(([site, list]) => {
    const [[address], targets] = [starts("jumps", site), starts("jumps", list)];
    if (targets.length > 0) return [address, targets] as const;
    throw new InputError(`jumps: ${image.describe(address)} needs a list of targets.`);
  });
  return {
    jumps: new Map(jumps),
    traps: starts("traps", given.traps),
    pointers: starts("pointers", given.pointers),
    switches: extents("switches", given.switches),
    data: extents("data", given.data),
  };
}
