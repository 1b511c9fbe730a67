import { type Description, defineBlock } from "../../contract/block.js";
import type { Situations } from "../../contract/model.js";
import { type Port, port } from "../../contract/ports.js";
import { BUSES } from "../../registers/buses/index.js";
import { slavePorts } from "../../registers/slave.js";
import { EVENTS, StaggerModel } from "./model.js";
import { staggerOracle } from "./oracle.js";
import { LONGEST_TRIED_TIMEOUT, type StaggerParams, staggerParams } from "./params.js";
import { staggerProperties } from "./properties.js";
import { staggerRegisters } from "./registers.js";
import { directedCycles, staggerStimulus } from "./stimulus.js";
import { staggerModules } from "./view.js";

function describe({ cores, lanes, slip, harden }: StaggerParams): Description {
  return {
    title: `Staggering monitor for ${cores} cores that each retire up to ${lanes} instruction${lanes > 1 ? "s" : ""} a cycle, after SafeDE.`,
    definition:
      "Each core is kept behind the one that entered its critical section before it. After its " +
      `first ${slip} instructions, a core retires none closer to that one than the minimum distance.`,
    catches:
      `a core that enters too late, or retires more than ${slip} instructions while stalled` +
      `${harden ? ", and any flipped bit of its own state" : ""}.`,
    misses:
      "wrong results, which software must compare; cores that run different instructions" +
      `${harden ? "" : "; and faults in the monitor itself"}.`,
  };
}

function ports(params: StaggerParams): Port[] {
  const { cores, lanes } = params;
  return [
    ...slavePorts(staggerRegisters(params)),
    port("retire_i", {
      width: cores * lanes,
      comment: `a bit per retirement; core c's start at bit ${lanes}*c`,
    }),
    port("stall_o", { width: cores, comment: "a registered stall for each core" }),
    port("error_o", { comment: "STATUS has an alarm" }),
    port("irq_o", { comment: "STATUS has an alarm that IRQ_ENABLE enables" }),
  ];
}

function situations({ cores, bus, entryTimeout }: StaggerParams): Situations {
  const { tie, groups, timeout, race, ...always } = EVENTS;
  const events = [
    ...Object.values(always),
    ...(cores > 2 ? [tie, groups] : []),
    ...(entryTimeout <= LONGEST_TRIED_TIMEOUT ? [timeout, race] : []),
  ];
  const noted = events.map((event): [string, Situations[string]] => [
    event,
    (now) => now.notes?.includes(event) ?? false,
  ]);
  return { ...BUSES[bus].situations, ...Object.fromEntries(noted) };
}

export const stagger = defineBlock({
  name: "stagger",
  job: "redundancy",
  summary: "Keeps redundant cores some instructions apart (SafeDE)",
  examples: [
    "--cores 2 --lanes 2 --slip 4",
    "--cores 4 --slip 1 --bus axi-lite --no-statistics --harden",
  ],
  params: staggerParams,
  resolve: (given): StaggerParams => given,
  defaultName: ({ cores, lanes }) => `stagger${cores}x${lanes}`,
  describe,
  ports,
  latency: () => 1,
  interfaces: (params) => ({
    registers: staggerRegisters(params),
    retireCount: { port: "retire_i", cores: params.cores },
    stall: { port: "stall_o", cores: params.cores },
    alarm: { error: "error_o" },
    interrupt: "irq_o",
  }),
  modules: (params) => staggerModules(params, ports(params)),
  model: (params) => new StaggerModel(params),
  oracle: staggerOracle,
  properties: staggerProperties,
  stimulus: staggerStimulus,
  situations,
  cycles: directedCycles,
});
