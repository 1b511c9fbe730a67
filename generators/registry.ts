import type { z } from "zod";
import { didYouMean, InputError, quoted } from "../base/errors.js";
import type { ParamInfo } from "../base/params.js";
import { guardedAccess } from "./blocks/access-checker/guarded.js";
import { accessChecker } from "./blocks/access-checker/index.js";
import { activityWatchdog } from "./blocks/activity-watchdog/index.js";
import { consistencyChecker } from "./blocks/consistency-checker/index.js";
import { coreGuard } from "./blocks/core-guard/index.js";
import { crc } from "./blocks/crc/index.js";
import { crcStream } from "./blocks/crc-stream/index.js";
import { executionChecker } from "./blocks/execution-checker/index.js";
import { fingerprint } from "./blocks/fingerprint/index.js";
import { fletcher } from "./blocks/fletcher/index.js";
import { guardedFlow } from "./blocks/flow-monitor/guarded.js";
import { flowMonitor } from "./blocks/flow-monitor/index.js";
import { fsmMonitor } from "./blocks/fsm-monitor/index.js";
import { lockstep } from "./blocks/lockstep/index.js";
import { misr } from "./blocks/misr/index.js";
import { outputGate } from "./blocks/output-gate/index.js";
import { pairCoupler } from "./blocks/pair-coupler/index.js";
import { guardedReuse } from "./blocks/reuse-checker/guarded.js";
import { reuseChecker } from "./blocks/reuse-checker/index.js";
import { rse } from "./blocks/rse/index.js";
import { signatureMonitor } from "./blocks/signature-monitor/index.js";
import { stagger } from "./blocks/stagger/index.js";
import { guardedSymptoms } from "./blocks/symptom-monitor/guarded.js";
import { symptomMonitor } from "./blocks/symptom-monitor/index.js";
import type { Preset } from "./contract/block.js";
import { type AnyBlock, type IpxactEdition, paramsOf } from "./contract/instance.js";
import type { ResetStyle } from "./contract/ports.js";
import { coreMonitor } from "./parts/checks/test-cases.js";

const registry = {
  crc,
  "crc-stream": crcStream,
  misr,
  fletcher,
  stagger,
  fingerprint,
  "pair-coupler": pairCoupler,
  lockstep,
  "flow-monitor": flowMonitor,
  "signature-monitor": signatureMonitor,
  "activity-watchdog": activityWatchdog,
  "output-gate": outputGate,
  "fsm-monitor": fsmMonitor,
  "consistency-checker": consistencyChecker,
  "execution-checker": executionChecker,
  "reuse-checker": reuseChecker,
  "symptom-monitor": symptomMonitor,
  "access-checker": accessChecker,
  "core-guard": coreGuard({
    flow: guardedFlow,
    consistency: coreMonitor(consistencyChecker),
    execution: coreMonitor(executionChecker),
    reuse: guardedReuse,
    symptom: guardedSymptoms,
    access: guardedAccess,
  }),
  rse,
};

export type BlockName = keyof typeof registry;

/** The parameters that a block takes. */
export type ParamsOf<Name extends BlockName> = z.input<(typeof registry)[Name]["params"]> & {
  reset?: ResetStyle;
  ipxact?: IpxactEdition;
};

/** A block's parameters once every default is filled in. */
export type ResolvedParamsOf<Name extends BlockName> = ReturnType<
  (typeof registry)[Name]["resolve"]
>;

export const BLOCKS: readonly AnyBlock[] = Object.values(registry);

export function findBlock(name: string): AnyBlock {
  const found = BLOCKS.find((block) => block.name === name);
  if (found) return found;
  const names = BLOCKS.map((block) => block.name);
  const known = `${didYouMean(name, names)} The blocks are ${names.join(", ")}.`;
  throw new InputError(`Unknown block ${quoted(name)}.${known}`);
}

export interface BlockInfo {
  readonly name: string;
  readonly summary: string;
  readonly parameters: readonly ParamInfo[];
  readonly presets: readonly Preset[];
  readonly examples: readonly string[];
}

export function infoOf(block: AnyBlock): BlockInfo {
  const { name, summary, presets = [], examples } = block;
  return { name, summary, parameters: paramsOf(block), presets, examples };
}

export function listBlocks(): BlockInfo[] {
  return BLOCKS.map(infoOf);
}
