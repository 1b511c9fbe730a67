/** File lists, such as the MODULE.f that `generate` writes. */

import { dirname } from "node:path";
import { decode, LARGEST_DOCUMENT, within } from "../base/document.js";
import { InputError, quoted } from "../base/errors.js";
import { locate, readInput } from "../base/inputs.js";

const isList = (path: string): boolean => /\.f$/i.test(path);

function listedIn(path: string, folder: string): string[] {
  const bytes = readInput(locate(path, folder), LARGEST_DOCUMENT);
  return within(path, () => {
    const lines = decode(bytes)
      .split("\n")
      .map((line) => line.replace(/(^|\s)(\/\/|#).*/, "").trim())
      .filter((line) => line !== "");
    const other = lines.find((line) => /^[-+$]/.test(line) || isList(line));
    if (other !== undefined)
      throw new InputError(
        `${quoted(other)} is not the path of a source file. Give options as includes, defines or verilatorFlags.`,
      );
    return lines.map((line) => locate(line.replaceAll("\\", "/"), dirname(path)));
  });
}

/** `files` with each list replaced by its paths. All are as seen from `folder`. */
export function expandLists(files: readonly string[], folder: string): string[] {
  return files.flatMap((path) => (isList(path) ? listedIn(path, folder) : path));
}
