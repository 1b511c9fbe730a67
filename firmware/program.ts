/** A user's ELF, with its hints, as a control-flow graph. */

import { LARGEST_DOCUMENT, parseBytes, within } from "../base/document.js";
import { readInput } from "../base/inputs.js";
import { file } from "../base/params.js";
import { LARGEST_ELF, readElf } from "./elf.js";
import { analyse, type FlowGraph } from "./graph.js";
import { readHints } from "./hints.js";
import { Image } from "./image.js";

export const hintsParam = file(
  "A YAML file of jump targets, trap entries and other facts that the analysis cannot find",
).optional();

export function readImage(path: string): Image {
  const bytes = readInput(path, LARGEST_ELF);
  return within(path, () => new Image(readElf(bytes)));
}

/** `hints` is the path of a YAML or JSON file. `retirq` is as for `analyse`. */
export function readProgram(path: string, hints?: string, retirq = true): FlowGraph {
  const image = readImage(path);
  const bytes = hints === undefined ? undefined : readInput(hints, LARGEST_DOCUMENT);
  const given = within(hints ?? path, () => readHints(bytes && parseBytes(bytes), image));
  return within(path, () => analyse(image, given, retirq));
}
