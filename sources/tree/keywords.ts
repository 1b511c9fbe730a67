/** What Verilator's XML leaves out of its nodes. It is read from the preprocessed source instead. */

import type { Snapshot } from "../snapshot.js";
import type { Node } from "./node.js";

export interface Keywords {
  /** Whether a struct or a union is declared without `packed`. */
  isUnpacked(type: Node): boolean;
  /** Whether `unique`, `priority` or `full_case` tells synthesis that no value is left out. */
  isFullCase(statement: Node): boolean;
}

const LINE_MARK = /^`line (\d+) "(.*)" \d$/;
const UNPACKED = /\b(?:struct|union)\b(?!\s*(?:soft\s+)?packed\b)/g;
const FULL_CASE = /\b(?:unique|priority)\s+case|\bfull_case\b/;
const PRAGMA = /\/[/*]\s*(?:synopsys|synthesis|verilator|pragma)\b.*\bfull_case\b/;
const LINES_AHEAD = 4;

/** Verilator's flag that makes every struct a packed one. */
export const PACK_STRUCTS = "--structs-packed";

export function hasUnpackedStruct(text: string): boolean {
  return text.search(UNPACKED) >= 0;
}

/** `text` is the output of `verilator -E`. */
export function keywordsIn(
  text: string,
  files: ReadonlyMap<string, string>,
  { files: sources, flags }: Snapshot,
): Keywords {
  const [unpacked, full] = [new Set<string>(), new Set<string>()];
  const lines = text.split("\n");
  let [file, number, isAttributed] = ["", 0, false];
  for (const [i, line] of lines.entries()) {
    const mark = LINE_MARK.exec(line);
    [file, number] = mark
      ? [mark[2].replace(/^\.\//, ""), Number(mark[1]) - 1]
      : [file, number + 1];
    if (mark) continue;
    if (/struct|union/.test(line)) {
      const ahead = lines.slice(i, i + LINES_AHEAD).filter((next) => !LINE_MARK.test(next));
      for (const { index } of ahead.join("\n").matchAll(UNPACKED)) {
        if (index < line.length) unpacked.add(`${file}:${number}:${index + 1}`);
      }
    }
    // An attribute may stand on a line before its case.
    const hasCase = /\bcase[xz]?\b/.test(line);
    if (hasCase && (isAttributed || FULL_CASE.test(line))) full.add(`${file}:${number}`);
    isAttributed = !hasCase && (isAttributed || /\(\*.*\bfull_case\b/.test(line));
  }
  // The preprocessor drops a pragma that is in a comment.
  for (const { path, text } of sources.filter((source) => source.text.includes("full_case"))) {
    for (const [i, line] of text.split("\n").entries())
      if (PRAGMA.test(line)) full.add(`${path}:${i + 1}`);
  }
  if (flags.includes(PACK_STRUCTS)) unpacked.clear();
  const placeOf = ({ attributes }: Node, parts: number): string => {
    const [id, ...position] = (attributes.loc ?? "").split(/[,:]/);
    return [files.get(id)?.replace(/^\.\//, ""), ...position.slice(0, parts)].join(":");
  };
  return {
    isUnpacked: (type) => unpacked.has(placeOf(type, 2)),
    isFullCase: (statement) => full.has(placeOf(statement, 1)),
  };
}
