/** examples/design.yaml has one instance of every block: test/unit/rtl-out.test.ts checks that. */

import { join } from "node:path";
import { it } from "vitest";
import { modelled } from "../../generators/contract/instance.js";
import { readDesign } from "../../index.js";
import { expectRtlFollowsModel, ROOT } from "../support/index.js";

const EXAMPLES = await readDesign(join(ROOT, "examples/design.yaml"));

/** As `verify` does, this runs 2,000 cycles, or more for a block that needs them. */
const withCycles = (instance) => ({ ...instance, cycles: Math.max(2000, instance.cycles ?? 0) });

it("every block's example follows its model on Verilator and Icarus", () =>
  expectRtlFollowsModel(EXAMPLES.map(modelled).map(withCycles)));
