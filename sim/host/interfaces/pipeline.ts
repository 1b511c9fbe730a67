/** Shows a block the stages of a core's pipeline, and lets its check hold back or squash a commit. */

import type { PipelineSignal } from "../../../generators/contract/interfaces.js";
import { template } from "../../../generators/contract/templates.js";
import { zeros } from "../../../generators/contract/verilog.js";
import { type Hookup, inputsOf, outputOr, portsOf, type Unit, widthOf } from "../unit.js";

/** The outputs of `host_core` that show its pipeline, with their widths. */
export const TAPS = {
  ...{ fetch_valid: 1, fetch_pc: 32, fetch_insn: 32, execute_valid: 1, operand: 32 },
  ...{ execute_result: 32, execute_load: 1, execute_store: 1, head_valid: 1, commit: 1, flush: 1 },
};

/**
 * The host's net for each signal. Its core reads operands in the execute stage. It loads only as it
 * commits, which is too late for a check, so the load stage has no nets and is tied to 0.
 */
const NETS: Readonly<Partial<Record<PipelineSignal, string>>> = {
  fetchValid: "fetch_valid",
  fetchTag: "fetch_tag",
  fetchPc: "fetch_pc",
  fetchInsn: "fetch_insn",
  operandValid: "execute_valid",
  operandTag: "execute_tag",
  operand: "operand",
  executeValid: "execute_valid",
  executeTag: "execute_tag",
  executeResult: "execute_result",
  executeLoad: "execute_load",
  executeStore: "execute_store",
  headValid: "head_valid",
  headTag: "head_tag",
  commit: "commit",
  squash: "squash",
};

interface PipelineView {
  readonly c: number;
  /** The number of tags. */
  readonly depth: number;
  readonly tagBits: number;
  readonly checkValid: string;
  readonly checkError: string;
}

const pipelineTemplate = template<PipelineView>("sim/host/pipeline");

export function connectPipeline(unit: Unit): Hookup | undefined {
  const { instance, core = 0 } = unit;
  const { pipeline } = instance.interfaces;
  if (!pipeline) return undefined;
  const { checkValid, checkError, ...stages } = pipeline;
  return {
    inputs: inputsOf<PipelineSignal>(stages, (signal, port) =>
      signal in NETS ? `${NETS[signal]}${core}` : zeros(widthOf(instance, port)),
    ),
    reserved: portsOf(pipeline),
    logic: pipelineTemplate({
      c: core,
      depth: widthOf(instance, stages.squash),
      tagBits: widthOf(instance, stages.headTag),
      checkValid: outputOr(unit, checkValid, "1'b1"),
      checkError: outputOr(unit, checkError),
    }),
  };
}
