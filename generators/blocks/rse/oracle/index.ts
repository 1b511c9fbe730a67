/**
 * The engine's oracle. It keeps a ledger of what the committed instructions have asked for, with no
 * queues, caches or averages, and holds the ports to that.
 */

import type { Judge, Oracle } from "../../../contract/oracle.js";
import type { RseParams } from "../params.js";
import { type Claim, claimsFor } from "./claims.js";
import { Ledger } from "./ledger.js";
import { PassiveJudge } from "./passive.js";
import { PipelineJudge } from "./pipeline.js";

interface Run {
  readonly ledger: Ledger;
  readonly attachment: PassiveJudge | PipelineJudge;
  cycle: number;
}

function runFromReset(params: RseParams): Run {
  const ledger = new Ledger(params);
  const attachment = new (params.passive ? PassiveJudge : PipelineJudge)(params, ledger);
  return { ledger, attachment, cycle: 0 };
}

export function rseOracle(params: RseParams): Oracle<Claim> {
  const claims = claimsFor(params);
  let run = runFromReset(params);
  return {
    claims,
    observe(now, given): void {
      if (now.reset) {
        run = runFromReset(params);
        return;
      }
      const judge: Judge<Claim> = (claim, holds, detail) => {
        if (claim in claims) given(claim, holds, detail);
      };
      run.ledger.alarms.observe(now, run.cycle, judge);
      if (!now.outputs.safe_o) run.attachment.observe(now, run.cycle, judge);
      run.cycle++;
    },
  };
}
