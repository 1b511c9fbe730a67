/** The state-machine monitor: its area beside duplication, and the time to generate it. */

import { readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { execa } from "execa";
import { indices } from "../base/math/bits.js";
import { Random } from "../base/math/random.js";
import { inPackage } from "../base/package.js";
import type { TextFile } from "../base/text-file.js";
import { renderModule } from "../generators/contract/render.js";
import { template } from "../generators/contract/templates.js";
import { analyseFsm, area, instantiate, type ParamsOf } from "../index.js";
import { runJobs } from "../studies/executors/jobs.js";
import { areaOfVerilog } from "../synth/area.js";
import type { Resources } from "../synth/netlist.js";
import { inScratch } from "../system/files.js";
import { against, type Row, show } from "./section.js";

type Flags = Omit<ParamsOf<"fsm-monitor">, "fsm" | "reset" | "ipxact">;

const VARIANTS: readonly Flags[] = [{ encoding: "solved" }, { encoding: "binary" }];
const MOST_SECONDS = 5;

interface DuplicateView {
  readonly machinePorts: readonly string[];
  readonly inputs: readonly string[];
  readonly stateBits: number;
}

const duplicateTemplate = template<DuplicateView>("bench/duplicate-fsm");

/** The cheapest duplication: the copy has no outputs, as only the states are compared. */
function duplicated(fsm: string): { rtl: TextFile[]; stateBits: number } {
  const instance = instantiate("fsm-monitor", { fsm, machine: true, encoding: "binary" }, "dual");
  const [, machine] = instance.modules();
  const ports = machine.ports?.filter(({ name }) => name !== "out_o") ?? [];
  const stateBits = ports.find(({ name }) => name === "state_o")?.width ?? 0;
  const copyView = { ...machine.view, outputs: false, apart: true };
  const inputs = ports.flatMap(({ name, direction }) => (direction === "input" ? name : []));
  const machinePorts = machine.ports?.map(({ name }) => name) ?? [];
  const specs = [
    { suffix: "", ...duplicateTemplate({ machinePorts, inputs, stateBits }) },
    machine,
    { ...machine, suffix: "_copy", view: copyView, ports },
  ];
  return { rtl: specs.map((spec) => renderModule(instance, spec)), stateBits };
}

function lutsOf({ luts, rams }: Resources): string | number {
  return rams > 0 ? `${luts} + ${rams} RAM` : luts;
}

async function rowOf(fsm: string): Promise<Row> {
  const { rtl, stateBits } = duplicated(fsm);
  const dual = await areaOfVerilog("dual", rtl, "ice40");
  const survived = dual.flipFlops === 2 * stateBits + 1;
  const row = [lutsOf(dual), against(String(dual.flipFlops), survived)];
  for (const flags of VARIANTS) {
    const used = await area(instantiate("fsm-monitor", { fsm, machine: true, ...flags }));
    row.push(lutsOf(used), used.flipFlops);
  }
  const { states, codes, escaping, illegal } = analyseFsm({ fsm });
  return [basename(fsm, ".kiss2"), states.length, codes.length, escaping, illegal, ...row];
}

/** CEDGEN_KISS2 names a folder of more machines. */
export async function benchFsmArea(): Promise<void> {
  const folders = [inPackage("examples/fsm"), process.env.CEDGEN_KISS2 ?? []].flat();
  const files = folders.flatMap((folder) =>
    readdirSync(folder)
      .filter((name) => name.endsWith(".kiss2"))
      .sort()
      .map((name) => join(folder, name)),
  );
  const designs = ["duplicated", "solved", "binary"].flatMap((name) => [`${name} LUTs`, "FFs"]);
  show(
    "fsm-monitor --machine on iCE40, beside the machine with a second copy of its state logic",
    ["", "states", "codes", "escapes", "illegal", ...designs],
    await runJobs(files, rowOf, {}),
  );
}

/** A ring, from each state of which the other `2^inputs - 1` values lead anywhere. */
function randomMachine(states: number, inputs: number): string {
  const random = new Random(inputs);
  const rows = indices(states).flatMap((state) =>
    indices(2 ** inputs).map((input) => {
      const to = input === 0 ? (state + 1) % states : random.below(states);
      return `${input.toString(2).padStart(inputs, "0")} s${state} s${to} ${random.below(2)}\n`;
    }),
  );
  return rows.join("");
}

export async function benchFsmSpeed(): Promise<void> {
  const rows: Row[] = [];
  for (const inputs of [1, 2, 3]) {
    const files = [{ path: "m.kiss2", text: randomMachine(1000, inputs) }];
    const times = await inScratch(files, async (cwd) => {
      const seconds: string[] = [];
      for (const flags of [[], ["--machine"], ["--watch", "both"], ["--encoding", "binary"]]) {
        const args = ["generate", "fsm-monitor", "--fsm", "m.kiss2", ...flags];
        const out = ["--out", `out${seconds.length}`];
        const main = inPackage("dist/cli/main.js");
        const { durationMs } = await execa(process.execPath, [main, ...args, ...out], { cwd });
        seconds.push(against((durationMs / 1000).toFixed(1), durationMs <= MOST_SECONDS * 1000));
      }
      return seconds;
    });
    rows.push([1000 * 2 ** inputs, ...times]);
  }
  show(
    "Seconds for the whole generate command, on random machines of 1,000 states",
    ["transitions", "default", "--machine", "--watch both", "--encoding binary"],
    rows,
  );
}
