/** The engine's oracle and stimulus, against faults that the cycle model could share with the RTL. */

import { describe, expect, it } from "vitest";
import { Random } from "../../base/math/random.js";
import { judgeRun } from "../../generators/contract/oracle.js";
import { instantiate, runModel } from "../../index.js";
import { defaultCycles, randomVectors } from "../../sim/verify/model-run.js";
import { simulate } from "../../sim/verify/simulate.js";
import { editedRtl } from "../support/formal.js";
import { expectEveryClaimCanBreak, expectOracleAgrees } from "../support/oracles.js";

const SMALL = {
  cache: 16,
  watchdog: 256,
  interval: 8,
  pageSize: 64,
  depth: 4,
  threads: 3,
  pages: 2,
};
const PASSIVE = { ...SMALL, attachment: "passive" };

/** The claims that a run breaks, if `spoil` changes each new model. */
function brokenBy(params, spoil) {
  const instance = instantiate("rse", params);
  const model = () => {
    const engine = instance.model();
    spoil(engine);
    return engine;
  };
  const run = runModel({ ...instance, model }, instance.stimulus(new Random(1)), instance.cycles);
  return judgeRun(instance.oracle(), run).broken.map(({ claim }) => claim);
}

/** Makes `change` see, and perhaps replace, the first argument of each call of a method. */
function intercept(object, method, change) {
  const original = object[method].bind(object);
  object[method] = (first, ...rest) => original(change(first) ?? first, ...rest);
}

describe("the oracle", () => {
  it.each([SMALL, PASSIVE])("agrees with the model for %j", (params) =>
    expectOracleAgrees(instantiate("rse", params), [2]),
  );

  it("has no claim that cannot break", () => {
    const wrongData = (run, i) => ({ mem_wdata_o: run[i].outputs.mem_wdata_o ^ 4n });
    const wrongAddress = (run, i) => ({ mem_addr_o: run[i].outputs.mem_addr_o ^ 4n });
    const hides = (port) => () => ({ [port]: 0n });
    const neverWaits = (run, i) => ({ check_valid_o: run[i].inputs.head_valid_i, irq_o: 1n });
    const allFail = () => ({ check_error_o: 1n, error_o: 0n });
    const hangs = () => ({ check_valid_o: 0n, safe_o: 0n, mem_valid_o: 0n });
    const faults = [wrongData, wrongAddress, hides("irq_o"), hides("check_error_o")];
    expectEveryClaimCanBreak(instantiate("rse", SMALL), [...faults, neverWaits, allFail, hangs]);
  });

  it("notices a squashed store that asks for its page", () => {
    const spoil = ({ ddt }) =>
      intercept(ddt, "tick", (cycle) => ({ ...cycle, isHeadSquashed: false }));
    expect(brokenBy({ ...SMALL, modules: "ddt" }, spoil)).toContain("squashed");
  });

  it("notices a corrupted instruction that is excused as a TEST", () => {
    const spoil = ({ icm }) => {
      const lookUp = icm.lookUp.bind(icm);
      icm.lookUp = (lookup) => {
        const result = lookUp(lookup);
        return result.verdict === "corrupted"
          ? { ...result, verdict: "differs in bit 31" }
          : result;
      };
    };
    expect(brokenBy({ ...SMALL, modules: "icm" }, spoil)).toContain("corrupted");
  });
});

describe("a heartbeat monitor without its adaptive limit", () => {
  const PARAMS = { modules: "ahbm", depth: 2 };

  it("fails verify's vectors, at the default length of a tick", async () => {
    const instance = instantiate("rse", PARAMS);
    const { vectors } = randomVectors(instance, 1, defaultCycles(instance));
    const rtl = editedRtl(instance, [["|| past_learnt_timeout", "|| 1'b0"]]);
    const { verdicts } = await simulate([{ instance, rtl, vectors }], "icarus");
    expect(verdicts[0].mismatch).toMatchObject({ port: "irq_o", actual: "0x0", expected: "0x1" });
  });

  it("breaks a claim, even if the model lacks the limit too", () => {
    const spoil = ({ ahbm }) =>
      intercept(ahbm, "tick", () => {
        ahbm.limits.minimum = ahbm.limits.maximum;
      });
    expect(brokenBy(PARAMS, spoil)).toContain("late");
  });
});
