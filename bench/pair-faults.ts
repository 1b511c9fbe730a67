/** Flips in a coupled pair, and in its coupler. */

import { type Campaign, inject } from "../index.js";
import { example, withHost } from "./campaigns.js";
import { faultRow, on, overWorkloads, type Results, showFaults, within } from "./redundancy.js";
import { show } from "./section.js";

function alarmedBy(campaign: Campaign, port: string): Campaign {
  return { ...campaign, target: { ...campaign.target, alarms: [{ port, activeLow: false }] } };
}

export async function benchPairFaults(): Promise<void> {
  const [plain, recovering] = [await example("pair-coupler"), await example("recovery")];
  const byResult = {
    ...recovering.target,
    ...{ outputs: ["result"], valid: { port: "result_valid", activeLow: false } },
  };
  const interrupted = withHost(
    { ...recovering, target: byResult },
    { board: { cores: 1, waits: 10, interrupts: 1000, seed: 1 } },
  );
  const once = async (campaign: Campaign): Promise<Results[]> => [await inject(campaign)];
  showFaults("Single flips", [
    faultRow("in the cores", await overWorkloads(plain, 20_000), 0),
    faultRow("--recovery", await overWorkloads(recovering, 20_000), 0.999),
    faultRow("--recovery, tasks", await once(on(interrupted, "tasks", 45)), 0.999),
    faultRow("--recovery, interrupts", await once(on(interrupted, "interrupts", 45)), 0.999),
    faultRow("in the coupler", await once(within(plain, "system.block0_0")), 0),
    faultRow("in the coupler, --recovery", await once(within(recovering, "system.block0_0")), 0),
  ]);

  const [begun, ended] = [
    await inject(alarmedBy(recovering, "system.core_reset0"), { count: 2000 }),
    await inject(alarmedBy(recovering, "resumed"), { count: 2000 }),
  ].map(({ latency }) => latency ?? { median: 0, mean: 0 });
  show(
    "Cycles of recovery",
    ["flip to rollback, median", "mean", "rollback to resumption, mean"],
    [[begun.median, begun.mean.toFixed(0), (ended.mean - begun.mean).toFixed(0)]],
  );
}
