/** The pair coupler: false alarms at every depth, and what it costs. */

import { indices } from "../base/math/bits.js";
import type { Port } from "../generators/contract/ports.js";
import { renderTemplate, template } from "../generators/contract/templates.js";
import { area, type HostRun, type Instance, instantiate, render, workloads } from "../index.js";
import type { Connection } from "../sim/host/unit.js";
import { runJobs } from "../studies/executors/jobs.js";
import { areaOfVerilog } from "../synth/area.js";
import { DEVICE_NAMES } from "../synth/devices.js";
import { coreArea, coreFiles, corePorts } from "./host-core.js";
import { MAILBOX, runWith, showSilence, showSlowdown, silenceRow } from "./redundancy.js";
import { against, type Row, show } from "./section.js";

function coupler(depth: number, recovery = false): Instance[] {
  return [instantiate("pair-coupler", { depth, recovery })];
}

export async function benchPairSilence(): Promise<void> {
  const sources = [MAILBOX, ...(await workloads()).keys()];
  const rows: Row[] = [];
  for (const recovery of [false, true]) {
    const flag = recovery ? ", --recovery" : "";
    const short = await runJobs(
      indices(64),
      (i) => runWith(MAILBOX, coupler(i + 1, recovery), { sim: "icarus", waits: 30, seed: i }),
      {},
    );
    rows.push(silenceRow(`mailbox.c at every depth${flag}`, short));
    const long = await runJobs(
      [1, 2, 5, 8, 64],
      async (depth) => {
        const runs: HostRun[] = [];
        for (const source of sources)
          for (const waits of [0, 30])
            runs.push(await runWith(source, coupler(depth, recovery), { waits, interrupts: 500 }));
        return runs;
      },
      {},
    );
    rows.push(silenceRow(`all workloads at 1, 2, 5, 8 and 64${flag}`, long.flat()));
  }
  showSilence(rows);
}

interface PairView {
  readonly ports: readonly Port[];
  readonly instances: readonly {
    module: string;
    name: string;
    connections: readonly Connection[];
  }[];
}

const pairTemplate = template<PairView>("bench/pair");

/** Each port that nothing else drives is a port of the top. */
function pairOf(instance: Instance): string {
  const ports = new Map<string, Port>();
  const wired = (own: readonly Port[], netOf: (name: string) => string): Connection[] =>
    own.map((port) => {
      const net = /^(clk_i|rst_ni|entry_i|hart_i)$/.test(port.name) ? port.name : netOf(port.name);
      if (port.direction === "output" || !ports.has(net)) ports.set(net, { ...port, name: net });
      return { name: port.name, net };
    });
  const stem = (name: string): string => name.replace(/^dbus_|_[io]$/g, "");
  const instances = [
    ...["lead", "trail"].map((side) => ({
      ...{ module: "host_core", name: `u_${side}` },
      connections: wired(corePorts(), (name) => `${side}_${stem(name)}`),
    })),
    { module: instance.module, name: "u_coupler", connections: wired(instance.ports, stem) },
  ];
  return renderTemplate(pairTemplate({ ports: [...ports.values()], instances }));
}

export async function benchPairCost(): Promise<void> {
  const any = Number.POSITIVE_INFINITY;
  await showSlowdown([
    ["default", coupler(8), 0, 0.15],
    ["default, 30% waits", coupler(8), 30, 0.15],
    ["--recovery", coupler(8, true), 0, 0.15],
    ...[1, 2, 64].map((depth): [string, Instance[], number, number] => [
      `--depth ${depth}`,
      coupler(depth),
      0,
      any,
    ]),
  ]);

  const cases = {
    "--interrupts 0": { interrupts: 0 },
    default: {},
    "--depth 4": { depth: 4 },
    "--depth 64": { depth: 64 },
    "--recovery": { recovery: true },
  };
  const sizes = await runJobs(
    Object.entries(cases),
    async ([label, params]): Promise<Row> => {
      const instance = instantiate("pair-coupler", params);
      const { luts, flipFlops, rams, fmaxMHz = 0 } = await area(instance, { timing: true });
      const xc7 = await area(instance, { device: "xc7" });
      return [label, luts, flipFlops, rams, fmaxMHz.toFixed(0), xc7.luts];
    },
    {},
  );
  show("On iCE40", ["", "LUTs", "flip-flops", "RAMs", "MHz", "xc7 LUTs"], sizes);

  const [instance] = coupler(8);
  const files = [{ path: "pair.v", text: pairOf(instance) }, ...coreFiles(), ...render(instance)];
  const kept = await runJobs(
    DEVICE_NAMES,
    async (device): Promise<Row> => {
      const [core, own] = [await coreArea({ device }), await area(instance, { device })];
      const { flipFlops } = await areaOfVerilog("pair", files, device);
      const expected = 2 * core.flipFlops + own.flipFlops;
      return [
        device,
        core.flipFlops,
        own.flipFlops,
        against(`${flipFlops}`, flipFlops >= expected),
      ];
    },
    {},
  );
  show("Flip-flops after flat synthesis", ["", "a core", "the coupler", "both and it"], kept);
}
