/** `host_bench`, the testbench in which `run` simulates the host system. */

import { indices } from "../../base/math/bits.js";
import type { TextFile } from "../../base/text-file.js";
import { renderTemplate, template } from "../../generators/contract/templates.js";
import { tidy } from "../../generators/contract/verilog.js";
import { alarmNets } from "./interfaces/alarm.js";
import { RAM_BITS } from "./memory.js";
import { anyDeclares, drainOf, rvfiFields, type SystemWidths, systemWidths } from "./system.js";
import { type Declared, outputNet, type Unit } from "./unit.js";

/** The plusargs of the testbench. */
export const SETTINGS = [
  ...["entry", "ram_base", "tohost", "seed", "waits", "gap", "rows", "keep_going", "limit"],
] as const;

/** The testbench's lines name a unit by `id`, its position among the units in hexadecimal. */
interface TestbenchView extends SystemWidths {
  readonly cores: readonly { c: number }[];
  readonly rvfiFields: readonly Declared[];
  readonly busMaster: boolean;
  readonly settings: readonly string[];
  readonly ramBits: number;
  readonly drain: number;
  /** `details` are the values to print after the cycle: the cause, and then the PC. */
  readonly alarms: readonly { id: string; raised: string; details: readonly string[] }[];
  readonly counters: readonly { id: string; index: number; net: string }[];
}

const testbenchTemplate = template<TestbenchView>("sim/host/testbench");

export function benchFile(units: readonly Unit[], cores: number): TextFile {
  const call = testbenchTemplate({
    ...systemWidths(cores),
    cores: indices(cores).map((c) => ({ c })),
    rvfiFields: rvfiFields(),
    busMaster: anyDeclares(units, "busMaster"),
    settings: SETTINGS,
    ramBits: RAM_BITS,
    drain: drainOf(units),
    alarms: units.flatMap((unit, position) => {
      const nets = alarmNets(unit);
      if (!nets) return [];
      const [cause, pc] = [nets.cause, nets.faultPc].map((net) => net && `system.${net}`);
      const details = pc ? [cause ?? "1'b0", pc] : cause ? [cause] : [];
      return { id: position.toString(16), raised: nets.raised, details };
    }),
    counters: units.flatMap((unit, position) =>
      (unit.instance.interfaces.traceCheck?.counters ?? []).map((name, index) => ({
        id: position.toString(16),
        index,
        net: outputNet(unit, `${name}_o`),
      })),
    ),
  });
  return { path: "host_bench.v", text: tidy(renderTemplate(call)) };
}
