import { FIELDS } from "../../../firmware/retirement.js";
import { type Description, defineBlock } from "../../contract/block.js";
import { type Situations, situationsOf } from "../../contract/model.js";
import { type Port, port } from "../../contract/ports.js";
import { portOf, retirementAmong } from "../../contract/retirement.js";
import { quirksOf } from "../../parts/cores/quirks.js";
import { BUSES } from "../../registers/buses/index.js";
import { slavePorts } from "../../registers/slave.js";
import { compactorOf } from "./compactor.js";
import { EVENTS, FingerprintModel } from "./model.js";
import { FingerprintOracle } from "./oracle.js";
import {
  allowsRepeats,
  type FingerprintParams,
  fieldsFor,
  fingerprintParams,
  resolveFingerprint,
  skipsLookalikes,
  usualTimeout,
  watchesTraps,
} from "./params.js";
import { fingerprintProperties } from "./properties.js";
import { fingerprintRegisters } from "./registers.js";
import { QUIRK_EVENTS } from "./section.js";
import { cyclesFor, fingerprintStimulus } from "./stimulus.js";
import { fingerprintModules } from "./view.js";
import { reachesRelease, waitsOf } from "./waits.js";

const LOOKALIKES = "a wrong value in an access that looks like one of cm.push or cm.pop; ";

function describe(params: FingerprintParams): Description {
  const { cores, compactor, width, interval, registerWrites, branchTargets } = params;
  const results = [
    "stores",
    ...(registerWrites ? ["register writes"] : []),
    ...(branchTargets ? ["branch targets"] : []),
  ].join(" and ");
  return {
    title: `Compares ${cores} loosely coupled cores by fingerprints of their ${results}.`,
    definition:
      `Between two marker instructions, and outside trap handlers, each core's ${results} enter a ${width}-bit ` +
      `${compactor}. The sums are compared every ${interval} instructions, and at the end.`,
    catches:
      `cores whose ${results} differ, and one that never begins or never ends its section` +
      `${cores === 3 ? "; it identifies the faulty core, and keeps comparing the other two" : ""}.`,
    misses:
      "the same error in all cores; errors in handlers, or on the way from a core to its memory, " +
      `until they change a result; a flip of FAILED or of the bus's read data; ${skipsLookalikes(params) ? LOOKALIKES : ""}and ${compactorOf(params).description.misses}`,
  };
}

function ports(params: FingerprintParams): Port[] {
  const { cores } = params;
  const perCore = (name: string, comment: string): Port => port(name, { width: cores, comment });
  return [
    ...slavePorts(fingerprintRegisters(params)),
    perCore(portOf("valid"), "each rvfi port holds all cores, core 0 lowest"),
    ...fieldsFor(params).map((name) => port(portOf(name), { width: cores * FIELDS[name] })),
    ...(params.stall ? [perCore("stall_o", "registered; stalls a core whose queue is full")] : []),
    perCore("retire_o", "rvfi_valid_i, but low inside trap handlers"),
    port("error_o", { comment: "STATUS has an alarm or a failed core" }),
    port("irq_o", { comment: "STATUS has an alarm that IRQ_ENABLE enables" }),
  ];
}

function situations(params: FingerprintParams): Situations {
  const { stalled, released, timeout, overflow, odd, split, pair, ...rest } = EVENTS;
  const { merged, flushed, requeued, ...always } = rest;
  const waits = waitsOf(params);
  return {
    ...BUSES[params.bus].situations,
    ...situationsOf([
      ...Object.values(always),
      ...(params.slack > 0 ? [merged, flushed] : []),
      ...(params.slack > 0 && (waits.timeout || waits.overflow) ? [requeued] : []),
      ...(params.stall ? [stalled] : []),
      ...(reachesRelease(params) ? [released] : []),
      ...(waits.timeout ? [timeout] : []),
      ...(waits.overflow ? [overflow] : []),
      ...(watchesTraps(params) ? [QUIRK_EVENTS.afterTrap] : []),
      ...(quirksOf(params).has("retirq") ? [QUIRK_EVENTS.retirq] : []),
      ...(allowsRepeats(params) ? [QUIRK_EVENTS.microOp] : []),
      ...(params.cores === 3 ? [odd, split, pair] : []),
    ]),
  };
}

export const fingerprint = defineBlock({
  name: "fingerprint",
  job: "redundancy",
  summary: "Compares loosely coupled cores by signatures of their results",
  examples: [
    "--compactor misr --width 16 --depth 1 --slip 1",
    "--cores 3 --compactor fletcher --register-writes --bus axi-lite",
  ],
  params: fingerprintParams,
  resolve(given, warn): FingerprintParams {
    const params = resolveFingerprint(given, warn);
    for (const warning of compactorOf(params).warnings) warn(warning);
    return params;
  },
  implied: ({ interval, timeout }) => (timeout === usualTimeout(interval) ? ["timeout"] : []),
  defaultName: ({ cores }) => `fingerprint${cores}`,
  describe,
  ports,
  latency: () => 3,
  interfaces: (params, own) => ({
    registers: fingerprintRegisters(params),
    retirement: { ports: retirementAmong(own), cores: params.cores },
    retireFilter: { port: "retire_o", cores: params.cores },
    stall: params.stall ? { port: "stall_o", cores: params.cores } : undefined,
    alarm: { error: "error_o" },
    interrupt: "irq_o",
  }),
  modules: (params) => fingerprintModules(params, ports(params)),
  model: (params) => new FingerprintModel(params),
  oracle: (params) =>
    new FingerprintOracle(params, {
      timeout: waitsOf(params).timeout > 0,
      release: reachesRelease(params),
    }),
  properties: fingerprintProperties,
  stimulus: fingerprintStimulus,
  situations,
  cycles: cyclesFor,
});
