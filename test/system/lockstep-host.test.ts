import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { instantiate, runProgram } from "../../index.js";
import { REPLICATED_CORE } from "../../sim/host/interfaces/replication.js";
import { EXAMPLES, injected } from "../support/campaigns.js";
import { ROOT } from "../support/index.js";
import { compiled } from "../support/programs.js";

const mailbox = () => compiled(readFileSync(join(ROOT, "examples/pair/mailbox.c"), "utf8"));

it.each([{ delay: 1 }, { delay: 0, copies: 3 }])(
  "takes the core's place under waits, interrupts and a second writer with %o",
  async (params) => {
    const attach = [instantiate("lockstep", { ...REPLICATED_CORE, ...params })];
    const { passed, cores } = await runProgram(await mailbox(), {
      attach,
      sim: "icarus",
      waits: 30,
    });
    expect([passed, cores[0].interrupts > 8]).toEqual([true, true]);
  },
);

it("lets no wrong store of the host's core out", async () => {
  const { outcomes, detected } = await injected(join(EXAMPLES, "lockstep.yaml"), { count: 300 });
  expect([outcomes.silent, outcomes.hang, detected.after]).toEqual([0, 0, 0]);
  expect(outcomes.detected).toBeGreaterThan(50);
});

it("refuses a checker that wraps no host core", async () => {
  const attach = [instantiate("lockstep", {})];
  await expect(runProgram(await mailbox(), { attach })).rejects.toThrow(
    "does not wrap the host's core",
  );
});
