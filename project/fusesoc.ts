/** cedgen as a FuseSoC generator. */

import { mappingOf, readDocument, textOf, within } from "../base/document.js";
import type { Instance } from "../generators/contract/instance.js";
import { readEntry } from "./design.js";

/** The block that FuseSoC's input file asks for, and the name that its core must have. */
export async function readGeneratorInput(
  path: string,
): Promise<{ instance: Instance; coreName: string }> {
  const document = readDocument(path);
  return within(path, () => {
    const { parameters, vlnv, files_root } = mappingOf(document, "A generator's input");
    const folder = typeof files_root === "string" ? files_root : ".";
    return { instance: readEntry(parameters, { folder }), coreName: textOf(vlnv, "vlnv") };
  });
}
