/** With two cores, offsets 0x00 to 0x30 are those of the open SafeDE. */

import { indices, ones } from "../../../base/math/bits.js";
import { template } from "../../contract/templates.js";
import { type Field, field, type Register } from "../../registers/registers.js";
import type { Slave } from "../../registers/slave.js";
import { DEFAULT_MAXIMUM, type StaggerParams } from "./params.js";

interface DriverView {
  readonly cores: number;
  readonly hasGroups: boolean;
  readonly slip: number;
  /** The distances that apply while CONFIG's fields are 0. */
  readonly minimum: number;
  readonly maximum: number;
  /** What the monitor adds to the minimum. */
  readonly margin: number;
}

const driverTemplate = template<DriverView>("blocks/stagger/driver");

type Unplaced = Omit<Register, "offset">;

function statistic(name: string, description: string, rest: Partial<Field> = {}): Unplaced {
  const value = field("value", "ro", description, {
    width: 32,
    source: `${name}_q[31:0]`,
    full: `${name}_q[32]`,
    ...rest,
  });
  return { name, description, fields: [value] };
}

function statistics(cores: number): Unplaced[] {
  const perCore = (stem: string, what: string): Unplaced[] =>
    indices(cores).map((c) => statistic(`${stem}${c}`, `${what} core ${c}`));
  const perLink = indices(cores - 1).flatMap((k) => {
    const between = `distance between the cores in places ${k} and ${k + 1} of the order of entry`;
    const smallest = { source: `{16'b0, smallest${k}_q[15:0]}`, full: `smallest${k}_q[16]` };
    return [
      statistic(`largest${k}`, `The largest ${between}`, {
        width: 16,
        source: `largest${k}_q`,
        full: undefined,
      }),
      statistic(`summed${k}`, `The sum over cycles of the ${between}`),
      statistic(
        `smallest${k}`,
        `The smallest ${between}, after the later core's first stall ended`,
        {
          reset: ones(32),
          ...smallest,
        },
      ),
    ];
  });
  return [
    statistic(
      "active_cycles",
      "Cycles in which a core was in its section, other than in the last place of its group",
    ),
    ...perCore("instructions", "Instructions retired in critical sections by"),
    ...perCore("stalls", "The number of stalls of"),
    ...perCore("stalled_cycles", "The stalled cycles of"),
    ...perLink,
  ];
}

function alarms({ harden }: StaggerParams): Unplaced[] {
  const causes = [
    ["timeout", "The next core did not enter its critical section in time", "timed_out"],
    ["overrun", "A core retired more instructions while stalled than --slip allows", "overrun"],
    ...(harden ? [["mismatch", "The monitor's two copies differ", "mismatch_i"]] : []),
  ];
  const clear = "config_soft_reset";
  return [
    {
      name: "status",
      description: "Alarms. Each one raises error_o. Write 1 to a bit to clear it.",
      fields: causes.map(([name, text, source], lsb) =>
        field(name, "w1c", text, { lsb, source, clear }),
      ),
    },
    {
      name: "irq_enable",
      description: "Which alarms raise irq_o",
      fields: causes.map(([name], lsb) =>
        field(name, "rw", `STATUS.${name.toUpperCase()} raises irq_o`, { lsb }),
      ),
    },
  ];
}

export function staggerRegisters(params: StaggerParams): Slave {
  const { cores, minimum, bus, addressWidth } = params;
  const config = {
    name: "config",
    description: "Change the distances only while no core is in its critical section",
    fields: [
      field("minimum", "rw", `The minimum distance, in instructions; 0 means ${minimum}`, {
        width: 15,
      }),
      field(
        "maximum",
        "rw",
        `The distance at which the leading core is stalled; 0 means ${DEFAULT_MAXIMUM}`,
        {
          lsb: 15,
          width: 15,
        },
      ),
      field("enable", "rw", "While 0, nothing is stalled. Setting it clears the CRITICAL flags.", {
        lsb: 30,
      }),
      field("soft_reset", "pulse", "Clears the CRITICAL flags, the statistics and the alarms", {
        lsb: 31,
      }),
    ],
  };
  const flags = indices(cores).map((c) => ({
    name: `critical${c}`,
    description: `Core ${c}'s critical section`,
    fields: [
      field("active", "rw", "Write 1 on entering, and 0 on leaving", { clear: "clear_flags" }),
    ],
  }));
  const joined = { width: cores - 1, reset: ones(cores - 1) };
  const links = {
    name: "links",
    description: "Splits the cores into groups. A write while enabled is refused.",
    fields: [field("joined", "rw", "Bit c puts cores c and c + 1 in one group", joined)],
    lockedBy: "config_enable",
  };
  const counters = statistics(cores);
  const all = [config, ...flags, ...counters, ...alarms(params), ...(cores > 2 ? [links] : [])];
  // Leaving the statistics out moves no other register.
  const registers = all.flatMap((register, i) =>
    params.statistics || !counters.includes(register) ? { ...register, offset: 4 * i } : [],
  );
  const { lanes, slip } = params;
  const view = {
    cores,
    slip,
    minimum,
    maximum: DEFAULT_MAXIMUM,
    margin: lanes + slip,
    hasGroups: cores > 2,
  };
  return { bus, addressWidth, registers, driver: driverTemplate(view) };
}
