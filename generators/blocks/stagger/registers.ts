/** With two cores, offsets 0x00 to 0x30 are those of the open SafeDE. */

import { indices, ones } from "../../../base/math/bits.js";
import { type Field, field, type Register } from "../../registers/registers.js";
import type { Slave } from "../../registers/slave.js";
import { type StaggerParams, USUAL_MAXIMUM } from "./params.js";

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
    const between = `distance between places ${k} and ${k + 1}`;
    const smallest = { source: `{16'b0, smallest${k}_q[15:0]}`, full: `smallest${k}_q[16]` };
    return [
      statistic(`largest${k}`, `The largest ${between}`, {
        width: 16,
        source: `largest${k}_q`,
        full: undefined,
      }),
      statistic(`summed${k}`, `The sum over cycles of the ${between}`),
      statistic(`smallest${k}`, `The smallest ${between}, once the trail was let go`, {
        reset: ones(32),
        ...smallest,
      }),
    ];
  });
  return [
    statistic("active_cycles", "Cycles in which a core that can have a trail was inside"),
    ...perCore("instructions", "Instructions retired inside sections by"),
    ...perCore("stalls", "Times that a stall began for"),
    ...perCore("stalled_cycles", "Cycles of stall for"),
    ...perLink,
  ];
}

function alarms({ harden }: StaggerParams): Unplaced[] {
  const causes = [
    ["timeout", "The next core did not enter in time", "timed_out"],
    ["overrun", "A core retired more than the slip while stalled", "overrun"],
    ...(harden ? [["mismatch", "The monitor's two copies differ", "mismatch_i"]] : []),
  ];
  const clear = "config_soft_reset";
  return [
    {
      name: "status",
      description: "Alarms. Any raises error_o. Write 1 to clear.",
      fields: causes.map(([name, text, source], lsb) =>
        field(name, "w1c", text, { lsb, source, clear }),
      ),
    },
    {
      name: "irq_enable",
      description: "Which alarms raise irq_o",
      fields: causes.map(([name, text], lsb) => field(name, "rw", text, { lsb })),
    },
  ];
}

export function staggerRegisters(params: StaggerParams): Slave {
  const { cores, minimum, bus, addressWidth } = params;
  const config = {
    name: "config",
    description: "Set the distances while no core is inside",
    fields: [
      field("minimum", "rw", `The least distance, in instructions; 0 means ${minimum}`, {
        width: 15,
      }),
      field("maximum", "rw", `The distance that stalls the lead; 0 means ${USUAL_MAXIMUM}`, {
        lsb: 15,
        width: 15,
      }),
      field("enable", "rw", "While 0, nothing is stalled. Setting it clears the sections' flags.", {
        lsb: 30,
      }),
      field("soft_reset", "pulse", "Clears the sections' flags, the statistics and the alarms", {
        lsb: 31,
      }),
    ],
  };
  const flags = indices(cores).map((c) => ({
    name: `critical${c}`,
    description: `Core ${c}'s critical section`,
    fields: [field("active", "rw", "Write 1 on entering, and 0 on leaving", { clear: "restart" })],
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
  const view = { cores, slip, minimum, maximum: USUAL_MAXIMUM, margin: lanes + slip };
  return { bus, addressWidth, registers, driver: { template: "blocks/stagger/driver", view } };
}
