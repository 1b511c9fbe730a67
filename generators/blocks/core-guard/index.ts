/** The registry passes in the monitors, because no block imports another. */

import type { Block, Description } from "../../contract/block.js";
import { namedAlarm, type TraceCheck } from "../../contract/interfaces.js";
import { retirementAmong } from "../../contract/retirement.js";
import { quirksOf } from "../../parts/cores/quirks.js";
import { guardFiles } from "./files.js";
import { GuardModel } from "./model.js";
import { guardOracle } from "./oracle.js";
import {
  describeMember,
  type GuardParams,
  type GuardSchema,
  guardSchema,
  type Monitors,
  resolveGuard,
} from "./params.js";
import { type Plan, planOf, portsOf, untriedCauses } from "./plan.js";
import { idleCounter } from "./port-check.js";
import { guardPorts, slaveOf } from "./ports.js";
import { guardProperties } from "./properties.js";
import { GuardStimulus, guardCycles, guardSituations } from "./stimulus.js";
import { guardModules, lastCauseOf } from "./view.js";

function describe(plan: Plan): Description {
  const { members, timeout, testCases, fields } = plan;
  const blocks = new Intl.ListFormat("en-GB").format(members.map(({ block }) => block.name));
  const tried = new Set(testCases.flatMap(({ causes }) => causes));
  const untried = untriedCauses(plan);
  const misses = [
    "an error that each of its monitors misses, as listed below",
    "a port that stops straight after a wfi, or while sleep_i is high",
    "rvfi_trap or rvfi_intr tied low",
    "rvfi_intr on an instruction that is at the expected PC",
    ...(fields.includes("mem_rmask") && quirksOf(plan).has("whole-word-reads")
      ? ["a wrong read mask or data for a byte that the load does not need"]
      : []),
    "a broken part of a check that the self-test does not use, such as a counter",
    ...(members.some(({ forgets }) => forgets)
      ? ["a wrong repeat whose entry in the reuse table a self-test has replaced"]
      : []),
  ];
  return {
    title: "Guard for an RV32 core, on its retirement port.",
    definition: `It has the checks of ${blocks}, with one alarm. Its self-test tries these causes: ${[...tried].join(", ")}. ${untried.length > 0 ? `It does not try: ${untried.join(", ")}.` : "It leaves none out."}`,
    catches: `what any of those monitors catches, ${timeout} cycles without a retirement, and an RVFI field that is tied to 0.`,
    misses: `${misses.join("; ")}.`,
    monitors: members.map(describeMember),
  };
}

function traceCheckOf({ members, counters }: Plan): TraceCheck {
  const own = members.flatMap(
    (member) => member.block.interfaces?.(member.params, portsOf(member)).traceCheck ?? [],
  );
  return {
    counters: counters.map(({ name }) => name.slice(0, -2)),
    drain: Math.max(...own.map(({ drain = 0 }) => drain)),
    nameOf: (address) => own.map(({ nameOf }) => nameOf?.(address)).find(Boolean),
  };
}

export function coreGuard<All extends Monitors>(monitors: All): Block<GuardSchema<All>, Plan> {
  return {
    name: "core-guard",
    job: "single-core",
    summary:
      "Several monitors behind one RVFI port, with one alarm, a check of the port and a self-test",
    examples: [
      "--elf firmware.elf --core ibex",
      "--checks all --elf firmware.elf --flow-shadow-stack --bus apb",
      "--checks execution,symptom --core ibex --execution-multiplier serial",
    ],
    params: guardSchema(monitors),
    resolve: (given, warn, reset) =>
      planOf(resolveGuard(monitors, given as unknown as GuardParams, warn, reset)),
    defaultName: () => "core_guard",
    describe,
    ports: guardPorts,
    latency: ({ latency }) => latency,
    interfaces: (plan, ports) => ({
      registers: slaveOf(plan),
      retirement: { ports: retirementAmong(ports) },
      alarm: namedAlarm(
        ports,
        plan.causes.map(({ name, meaning }) => ({ name, meaning })),
        lastCauseOf(plan),
      ),
      traceCheck: traceCheckOf(plan),
    }),
    files: guardFiles,
    modules: guardModules,
    model: (plan) => new GuardModel(plan),
    oracle: guardOracle,
    properties: guardProperties,
    stimulus: (plan, random) => new GuardStimulus(plan, random).run(),
    situations: guardSituations,
    cycles: guardCycles,
    longCounters: ({ members, timeout }) => [
      idleCounter(timeout),
      ...members.flatMap(({ block, params }) => block.longCounters?.(params) ?? []),
    ],
  };
}
