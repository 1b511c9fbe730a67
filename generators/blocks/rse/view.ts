/** The engine's top module: the frame, and the submodules in it. */

import { indices } from "../../../base/math/bits.js";
import type { ModuleSpec } from "../../contract/modules.js";
import { template } from "../../contract/templates.js";
import { literal } from "../../contract/verilog.js";
import { type NormalPortView, normalPortView } from "../../parts/cores/normal-port.js";
import { quirksOf } from "../../parts/cores/quirks.js";
import { UNITS, type Unit } from "./check.js";
import type { RseParams } from "./params.js";
import { ahbmPart } from "./parts/ahbm.js";
import { ddtPart } from "./parts/ddt.js";
import { guardPart } from "./parts/guard.js";
import { icmPart } from "./parts/icm.js";
import { memoryPart } from "./parts/memory.js";
import { mlrPart } from "./parts/mlr.js";
import { queuesPart } from "./parts/queues.js";
import { dropsTrappedHints, filtersReads } from "./passive-port.js";
import { counterOf, tagBitsOf } from "./ports.js";
import { type InstanceView, type WireView, Wiring } from "./wiring.js";

/** How the modules' answers combine into the check of the oldest instruction. */
interface HeadCheckView {
  readonly icm: boolean;
  readonly extension: boolean;
  /** Whether a module can fail an instruction. */
  readonly canFail: boolean;
  /** Whether a module inspects an instruction when it is the oldest. */
  readonly offersHead: boolean;
  readonly allReady: string;
  readonly anyError: string;
  /** The head addresses an enabled module that has a TEST. */
  readonly targetsTestable: string;
}

interface TopView extends HeadCheckView {
  readonly passive: boolean;
  readonly dropsTrappedHints: boolean;
  readonly normal: NormalPortView | false;
  readonly depth: number;
  readonly tagBits: number;
  readonly lastTag: number;
  /** The pipeline's ports, or the nets that replace them in a passive engine. */
  readonly nets: Readonly<
    Record<"commit" | "headValid" | "headTag" | "fetchValid" | "fetchTag", string>
  >;
  readonly wires: readonly WireView[];
  readonly queues: InstanceView;
  readonly checkModules: readonly InstanceView[];
  readonly arbiter: InstanceView;
  readonly guard: InstanceView;
  readonly moduleNumbers: readonly { readonly constant: string; readonly number: number }[];
  readonly builtMask: string;
  readonly busyBits: string;
  readonly replies: readonly { readonly constant: string; readonly net: string }[];
  /** Empty if no module has an interrupt. */
  readonly anyInterrupt: string;
  /** Whether a module's work may outlast the time-out. */
  readonly longWorkers: boolean;
  readonly refillsAreProgress: boolean;
  /** Whether a TEST can leave the queues unchecked. */
  readonly canSkipTest: boolean;
  readonly counter: false | { readonly name: string; readonly event: string };
}

const topTemplate = template<TopView>("blocks/rse/top");

const CHECK_MODULES = { icm: icmPart, ahbm: ahbmPart, mlr: mlrPart, ddt: ddtPart };
const LONG_WORKERS: readonly Unit[] = ["mlr", "extension"];

/** "icm" gives `ModuleIcm`. */
function constantOf(unit: Unit): string {
  return `Module${unit[0].toUpperCase()}${unit.slice(1)}`;
}

function builtAmong({ units }: RseParams, wanted: readonly Unit[]): Unit[] {
  return units.filter((unit) => wanted.includes(unit));
}

/** A check module's net. For the user's extension it is a port of the top. */
function netOf(unit: Unit, name: string): string {
  return unit === "extension"
    ? `ext_${name}_${name === "mem_ready" ? "o" : "i"}`
    : `${unit}_${name}`;
}

function connectCheckModules(params: RseParams, wiring: Wiring): InstanceView[] {
  const [headValid, headTag] = [wiring.netFor("head_valid_i"), wiring.netFor("head_tag_i")];
  return params.units.flatMap((unit) => {
    if (unit === "frame" || unit === "extension") return [];
    const nets = {
      enabled_i: `module_enabled[${constantOf(unit)}]`,
      command_i: `module_command[${constantOf(unit)}]`,
      operation_i: "command_operation_q",
      parameter_i: "command_parameter_q",
      read_i: `read_command && command_module_q == ${constantOf(unit)}`,
      head_valid_i: "head_offered",
      head_squashed_i: "squash_i[head_tag_i]",
      head_needs_verdict_i: `${headValid} && !has_verdict_q[${headTag}]`,
    };
    return wiring.connect(CHECK_MODULES[unit](params), nets, unit);
  });
}

/** Requester 0 is the frame, which stores the replies to READ. */
function connectArbiter(params: RseParams, wiring: Wiring): InstanceView {
  const requesters = builtAmong(params, ["icm", "mlr", "ddt", "extension"]);
  const writers = builtAmong(params, ["mlr", "ddt", "extension"]);
  const vector = (frameNet: string, name: string, units = requesters): string => {
    const nets = units.map((unit) =>
      name === "mem_write" && !writers.includes(unit) ? "1'b0" : netOf(unit, name),
    );
    return units.length > 0 ? `{${[frameNet, ...nets].reverse().join(", ")}}` : frameNet;
  };
  return wiring.connect(memoryPart([true, ...requesters.map((unit) => writers.includes(unit))]), {
    safe_i: "safe_o",
    valid_i: vector("reply_pending_q", "mem_valid"),
    write_i: vector("1'b1", "mem_write"),
    addr_i: vector("reply_addr_q", "mem_addr"),
    wdata_i: vector("{reply_q, 1'b1}", "mem_wdata", writers),
    ready_o: vector("reply_stored", "mem_ready"),
  });
}

/** A passive checker can miss its caches for any length of time, because the core does not wait. */
function refillsAreProgress({ passive, units }: RseParams): boolean {
  return passive && units.includes("icm");
}

function connectGuard(params: RseParams, wiring: Wiring): InstanceView {
  const commit = wiring.netFor("commit_i");
  // A passive engine commits every instruction whose check has finished.
  const whenCommitted = params.passive ? "" : `${commit} && `;
  const refusals = builtAmong(params, ["ahbm", "ddt"]).map((unit) => netOf(unit, "refused"));
  const noProgress = builtAmong(params, LONG_WORKERS).map((unit) => `!${netOf(unit, "mem_ready")}`);
  if (refillsAreProgress(params)) noProgress.push("!cache_refilled");
  return wiring.connect(guardPart(params, refusals.length > 0), {
    stalled_i: [wiring.netFor("head_valid_i"), "!check_valid", ...noProgress].join(" && "),
    needs_retry_i: `check_failed && !${commit} && !head_is_test`,
    test_passed_i: `${whenCommitted}check_valid && head_is_test && !head_fails`,
    bus_error_i: "mem_valid_o && mem_ready_i && mem_error_i",
    committed_on_error_i: `${whenCommitted}check_error`,
    command_dropped_i: `${commit} && target_busy`,
    command_refused_i: refusals.join(" || "),
  });
}

function headCheckView(params: RseParams): HeadCheckView {
  const { units, extension } = params;
  const [icm, ddt] = [units.includes("icm"), units.includes("ddt")];
  const ready = [
    "frame_ready",
    ...(ddt ? ["ddt_ready"] : []),
    ...(extension ? ["(ext_ready_i || !ext_head_valid_o)"] : []),
  ];
  const errors = [...(icm ? ["head_icm_error"] : []), ...(extension ? ["head_ext_error"] : [])];
  return {
    icm,
    extension,
    canFail: errors.length > 0,
    offersHead: ddt || extension,
    allReady: ready.length > 1 ? `(${ready.join(" && ")})` : ready[0],
    anyError: errors.join(" || "),
    targetsTestable: builtAmong(params, ["icm", "extension"])
      .map(constantOf)
      .map((constant) => `head_module == ${constant} && module_enabled[${constant}]`)
      .join(" ||\n       "),
  };
}

export function rseModules(params: RseParams): ModuleSpec[] {
  const { units, depth, passive } = params;
  const [wiring, counter] = [new Wiring(params), counterOf(params)];
  const canBeBusy = builtAmong(params, ["mlr", "ddt", "extension"]);
  const view: TopView = {
    ...{ passive, depth, ...headCheckView(params) },
    tagBits: tagBitsOf(params),
    lastTag: depth - 1,
    dropsTrappedHints: dropsTrappedHints(params),
    normal: filtersReads(params) && normalPortView(["read_mask"], quirksOf(params)),
    nets: {
      commit: wiring.netFor("commit_i"),
      headValid: wiring.netFor("head_valid_i"),
      headTag: wiring.netFor("head_tag_i"),
      fetchValid: wiring.netFor("fetch_valid_i"),
      fetchTag: wiring.netFor("fetch_tag_i"),
    },
    queues: wiring.connect(queuesPart(params)),
    checkModules: connectCheckModules(params, wiring),
    arbiter: connectArbiter(params, wiring),
    guard: connectGuard(params, wiring),
    wires: wiring.wires,
    moduleNumbers: units.map((unit) => ({
      constant: constantOf(unit),
      number: UNITS.indexOf(unit),
    })),
    builtMask: literal(
      8,
      units.reduce((mask, unit) => mask | (1 << UNITS.indexOf(unit)), 0),
    ),
    busyBits: indices(8)
      .reverse()
      .map((i) => (canBeBusy.includes(UNITS[i]) ? netOf(UNITS[i], "busy") : "1'b0"))
      .join(", "),
    replies: builtAmong(params, ["ahbm", "ddt", "extension"]).map((unit) => ({
      constant: constantOf(unit),
      net: netOf(unit, "reply"),
    })),
    anyInterrupt: builtAmong(params, ["ahbm", "ddt"])
      .map((unit) => netOf(unit, "irq"))
      .join(" || "),
    longWorkers: builtAmong(params, LONG_WORKERS).length > 0,
    refillsAreProgress: refillsAreProgress(params),
    canSkipTest: counter === "skipped",
    counter: counter !== undefined && {
      name: counter,
      event: passive ? "commit && !check_valid" : "check_failed",
    },
  };
  return [
    { suffix: "", ...topTemplate(view) },
    ...wiring.parts.map(({ name, ...spec }) => ({ suffix: `_${name}`, ...spec })),
  ];
}
