import { type Description, defineBlock } from "../../contract/block.js";
import { checkerModules } from "./checker-view.js";
import { lockstepInterfaces, PREFIX } from "./interfaces.js";
import { CheckerModel } from "./model.js";
import { LockstepOracle } from "./oracle.js";
import {
  isExposed,
  type LockstepParams,
  lockstepParams,
  resetPortOf,
  resolve,
  startUpRule,
} from "./params.js";
import { checkerPorts } from "./ports.js";
import { checkerProperties } from "./properties.js";
import { checkerCycles, checkerSituations, checkerStimulus } from "./stimulus.js";
import { wrapperOf } from "./wrapper.js";

function clocks(count: number): string {
  return `${count} clock${count === 1 ? "" : "s"}`;
}

function describe(params: LockstepParams): Description {
  const { delay, copies, widths, wrapped } = params;
  const votes = copies === 3;
  const others = votes ? "The shadow and the third copy get" : "The shadow copy gets";
  const when = delay > 0 ? `${clocks(delay)} late` : "at the same time";
  const until = votes
    ? `two copies${isExposed(params) ? ", or the main one," : ""} have been outvoted`
    : "the copies differ";
  const held = ` ${widths.held} of them are held until ${votes ? "voted on" : "compared"}, and forced to their safe value once ${until}.`;
  const edge =
    wrapped?.clockEdge === "falling"
      ? ` Everything runs on the falling edge of ${wrapped.clock}.`
      : "";
  const unreset =
    wrapped && wrapped.resetPort === undefined
      ? ` ${wrapped.name} has no reset, so ${resetPortOf(wrapped)} resets the checker alone. ${startUpRule(delay)}${delay > 0 ? " The delay lines must power up as 0, as their initial values say." : ""}`
      : "";
  const misses = [
    `the same error in ${votes ? "all copies" : "both copies"}, as from a wrong input`,
    "a fault that has not reached a compared output",
    ...(wrapped?.ignored.length ? ["errors on ignored outputs"] : []),
    "faults in the checker's own gates and handshakes",
  ];
  return {
    title: `Lockstep${wrapped ? "" : " checker"} for ${votes ? "three" : "two"} copies of ${wrapped?.name ?? "a module"}.`,
    definition:
      `${others} the main copy's inputs ${when}, and ${widths.direct + widths.held} bits of ` +
      `output are compared.${widths.held > 0 ? held : ""}${edge}${unreset}`,
    catches: `a wrong bit on those outputs of one copy, within ${clocks(delay + 1)}.`,
    misses: `${misses.join("; ")}.`,
  };
}

export const lockstep = defineBlock({
  name: "lockstep",
  job: "redundancy",
  summary: "Runs two or three copies of your module some clocks apart, and compares their outputs",
  examples: ["--delay 2 --input-width 70 --output-width 100", "--copies 3 --delay 0 --hold all"],
  params: lockstepParams,
  resolve,
  defaultName: ({ wrapped }) => (wrapped ? `${wrapped.name}_lockstep` : "lockstep"),
  describe,
  ports: checkerPorts,
  interfaces: ({ copies }) => lockstepInterfaces(copies),
  wrapperInterfaces: lockstepInterfaces(3, PREFIX),
  latency: ({ delay }) => delay + 1,
  wrapper: wrapperOf,
  modules: checkerModules,
  model: (params) => new CheckerModel(params),
  oracle: (params) => new LockstepOracle(params),
  properties: checkerProperties,
  stimulus: checkerStimulus,
  situations: checkerSituations,
  cycles: checkerCycles,
});
