/** What lockstep costs, and how soon it sees a flip. */

import {
  area,
  type Campaign,
  type HostRun,
  type Instance,
  instantiate,
  type ParamsOf,
  workloads,
} from "../index.js";
import { REPLICATED_CORE } from "../sim/host/interfaces/replication.js";
import { runJobs } from "../studies/executors/jobs.js";
import { DEVICE_NAMES, type DeviceName } from "../synth/devices.js";
import type { Resources } from "../synth/netlist.js";
import { example, withHost } from "./campaigns.js";
import { coreArea } from "./host-core.js";
import {
  faultRow,
  MAILBOX,
  overWorkloads,
  runWith,
  showFaults,
  showSilence,
  showSlowdown,
  silenceRow,
  within,
} from "./redundancy.js";
import { against, type Row, show } from "./section.js";

type Params = ParamsOf<"lockstep">;

/** Held loads and stores can double a run. */
const SLOWEST = 2.2;

function around(params: Params): Instance[] {
  return [instantiate("lockstep", { ...REPLICATED_CORE, ...params })];
}

const sized = (params: Params) => (device: DeviceName) =>
  area(instantiate("lockstep", params), { device });

const CHECKERS: Record<string, Params> = {
  "--delay 0": { delay: 0 },
  "--delay 2": {},
  "--delay 8": { delay: 8 },
  "--hold all": { hold: "all" },
  "--copies 3": { copies: 3 },
};

const WRAPPERS: Record<string, Params> = {
  "two cores, --delay 0": { delay: 0 },
  "two cores, --delay 2": {},
  "three cores, --delay 0": { copies: 3, delay: 0 },
};

export async function benchLockstepCost(): Promise<void> {
  const any = Number.POSITIVE_INFINITY;
  await showSlowdown([
    ["--hold none", around({ hold: "none", handshake: "none" }), 0, any],
    ["--delay 0", around({ delay: 0 }), 0, any],
    ["--delay 1", around({ delay: 1 }), 0, any],
    ["--delay 2", around({}), 0, any],
  ]);

  const each = (size: (device: DeviceName) => Promise<Resources>): Promise<Resources[]> =>
    runJobs(DEVICE_NAMES, size, {});
  const cell = ({ luts, flipFlops }: Resources): string => `${luts} / ${flipFlops}`;
  const rows: Row[] = [];
  for (const [label, params] of Object.entries(CHECKERS))
    rows.push([label, ...(await each(sized(params))).map(cell)]);
  const alone = await each((device) => coreArea({ device }));
  rows.push(["one core", ...alone.map(cell)]);
  for (const [label, params] of Object.entries(WRAPPERS)) {
    const sizes = await each(sized({ ...REPLICATED_CORE, ...params }));
    const least = (i: number): number => Number(params.copies ?? 2) * alone[i].flipFlops;
    rows.push([label, ...sizes.map((size, i) => against(cell(size), size.flipFlops >= least(i)))]);
  }
  show("lockstep: LUTs / flip-flops", ["", ...DEVICE_NAMES], rows);
}

export async function benchLockstepSilence(): Promise<void> {
  const sources = [MAILBOX, ...(await workloads()).keys()];
  const rowOf = async (params: Params): Promise<Row> => {
    const runs: HostRun[] = [];
    for (const source of sources)
      for (const waits of [0, 30])
        runs.push(await runWith(source, around(params), { waits, interrupts: 1000 }));
    return silenceRow(JSON.stringify(params), runs);
  };
  const cases = [0, 1, 2, 8].map((delay) => ({ delay }));
  showSilence(await runJobs([...cases, { copies: 3, delay: 0 }], rowOf, {}));
}

export async function benchLockstepFaults(): Promise<void> {
  const held = await example("lockstep");
  const using = (params: Params): Campaign =>
    withHost(held, { blocks: [{ block: "lockstep", name: "pair", params }] });
  const direct = using({ hold: "none", handshake: "none" });
  showFaults("Single flips", [
    faultRow("held, in the cores", await overWorkloads(held, 20_000, SLOWEST), 0),
    faultRow("held, --delay 0", await overWorkloads(using({ delay: 0 }), 2000), 0),
    faultRow("not held", await overWorkloads(direct, 2000)),
    faultRow("in the checker", await overWorkloads(within(held, "*.u_checker"), 2000, SLOWEST)),
  ]);
}
