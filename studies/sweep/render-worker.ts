/** Renders a block on a worker thread, so that optimising uses every core too. */

import type { TextFile } from "../../base/text-file.js";
import type { Instance } from "../../generators/contract/instance.js";
import { render } from "../../generators/contract/render.js";
import { findBlock } from "../../generators/registry.js";
import { bindBlock } from "../../project/bind.js";

export type RenderTask = Pick<Instance, "block" | "parameters" | "module">;

export default function renderTask({ block, parameters, module }: RenderTask): TextFile[] {
  return render(bindBlock(findBlock(block), parameters, module));
}
