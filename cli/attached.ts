/** The blocks that `--attach` names. */

import { resolve } from "node:path";
import { text } from "../base/params.js";
import { bind, type Instance } from "../generators/contract/instance.js";
import { findBlock } from "../generators/registry.js";
import { awaitsProgram, defaultsFor, readDesign } from "../project/design.js";
import { hostDefaults } from "../sim/host/defaults.js";
import { isBlockName } from "./subject.js";

export const attachParam = text(
  "BLOCK|DESIGN",
  "The block to attach, with its default parameters, or a design file of blocks",
).optional();

export async function attached(subject?: string, elf?: string, cores = 1): Promise<Instance[]> {
  if (subject === undefined) return [];
  const defaults = hostDefaults(elf && resolve(elf), cores);
  if (!isBlockName(subject)) return readDesign(subject, defaults);
  const block = findBlock(subject);
  return awaitsProgram(block, defaults) ? [] : [bind(block, defaultsFor(block, defaults))];
}
