/** The monitor as a check behind a core-guard's front end, which has registered and decoded each instruction. */

import type { ModuleSpec } from "../../contract/modules.js";
import { type Port, port } from "../../contract/ports.js";
import { template } from "../../contract/templates.js";
import { declared } from "../../contract/verilog.js";
import type { CheckView, Circuit } from "../../parts/checker/check.js";
import type { Signal } from "../../parts/checker/record.js";
import { quirksOf } from "../../parts/cores/quirks.js";
import { CAUSES } from "./causes.js";
import type { FlowParams } from "./params.js";
import { flowPorts } from "./ports.js";
import {
  checksOf,
  type Decoding,
  decodeModule,
  innerModules,
  type StagesView,
  stagesView,
} from "./view.js";

/** An input of the module that checks the next PC, and what drives it. */
interface DecodedInput {
  readonly name: string;
  readonly range: string;
  readonly value: string;
}

interface GuardedView extends StagesView, CheckView {
  /** The front end takes retirq for the end of a handler, and the program has none. */
  readonly ignoresRetirq: boolean;
  /** The inputs of which it needs only some bits. */
  readonly addresses: string;
  readonly decodedInputs: readonly DecodedInput[];
}

const guardedTemplate = template<GuardedView>("blocks/flow-monitor/guarded");

const ARITHMETIC = ["is_op", "is_op_imm", "is_lui", "is_auipc"] as const;

function inputsOf({ rules, shadowStack, branchDirection }: FlowParams): Signal[] {
  const inputs: Signal[] = ["valid", "pc", "next_pc", "insn", "trap", "leaves_handler"];
  inputs.push("is_jal", "any_jalr", "any_branch", "any_ecall_ebreak");
  if (rules.marksHandlers) inputs.push("marks_handler");
  if (rules.zcmp === "kinds") inputs.push("is_compressed", "is_micro_op", "micro_op_follows");
  if (rules.fixesTrapReturns) inputs.push(...ARITHMETIC);
  if (shadowStack) inputs.push("writes_link");
  if (branchDirection) inputs.push("rs1_value", "rs2_value", "funct3");
  return inputs;
}

function addressOf({ layout }: FlowParams): string {
  return `[${layout.addressBits - 1}:1]`;
}

/** `borrowed` has the names of the sums that the path check lends. */
function decodedInputs(params: FlowParams, borrowed: readonly string[]): DecodedInput[] {
  const { rules, shadowStack, branchDirection } = params;
  const [hasMicroOps, address] = [rules.zcmp === "kinds", addressOf(params)];
  const unlessZcmp = (value: string): string => (hasMicroOps ? `(${value}) && !is_zcmp` : value);
  const flags = {
    ...{ is_jal_i: "is_jal_i", any_jalr_i: unlessZcmp("any_jalr_i"), any_branch_i: "any_branch_i" },
    any_ecall_ebreak_i: "any_ecall_ebreak_i",
    ...(shadowStack && { writes_link_i: "writes_link_i" }),
    ...(rules.fixesTrapReturns && {
      is_arithmetic_i: unlessZcmp(ARITHMETIC.map((name) => `${name}_i`).join(" || ")),
    }),
  };
  const target = borrowed.includes("target_i")
    ? `target_i${address}`
    : `pc_i${address} + target_offset_i${address}`;
  const isShort = hasMicroOps ? "is_compressed_i || is_zcmp" : "is_compressed_i";
  const step = (halfwords: number): string => `${params.layout.addressBits - 1}'d${halfwords}`;
  const following = borrowed.includes("fall_through_i")
    ? `fall_through_i${address}`
    : `pc_i${address} + (${isShort} ? ${step(1)} : ${step(2)})`;
  return [
    ...Object.entries(flags).map(([name, value]) => ({ name, range: "", value })),
    ...(branchDirection
      ? [{ ...declared(port("funct3_i", { width: 3 })), value: "funct3_i" }]
      : []),
    { name: "target_i", range: `${address} `, value: target },
    { name: "following_pc_i", range: `${address} `, value: following },
  ];
}

function successorModule(params: FlowParams): ModuleSpec {
  const decoding: Decoding = {
    ...{ decoder: false, readsWord: params.rules.zcmp !== "none", target: "target_i" },
    decodedPorts: decodedInputs(params, []),
    is: {
      ...{ jal: "is_jal_i", jalr: "any_jalr_i" },
      ...{ branch: "any_branch_i", ecallEbreak: "any_ecall_ebreak_i", link: "writes_link_i" },
      ...{ arithmetic: "is_arithmetic_i", funct3: "funct3_i" },
    },
  };
  return { suffix: "_successor", ...decodeModule(params, decoding) };
}

function guardedView(params: FlowParams, ports: readonly Port[]): GuardedView {
  const hasMicroOps = params.rules.zcmp === "kinds";
  const ignoresRetirq = quirksOf(params).has("retirq") && !params.rules.quirks.has("retirq");
  const addresses = ports
    .map(({ name }) => name)
    .filter((name) => /^(next_pc|target|target_offset|fall_through)_i$/.test(name));
  return {
    ...{ ports, ignoresRetirq, addresses: addresses.join(", ") },
    decodedInputs: decodedInputs(params, addresses),
    ...stagesView(params, {
      ...{ pc: "pc_i", trap: "trap_i", rs1: "rs1_value_i", rs2: "rs2_value_i" },
      mret: ignoresRetirq ? "s1_mret" : "leaves_handler_i",
      ...(hasMicroOps
        ? { valid: "s1_valid", insn: "table_insn", intr: "s1_intr" }
        : { valid: "valid_i", insn: "insn_i", intr: "marks_handler_i" }),
    }),
  };
}

export function flowCircuit(given: FlowParams): Circuit {
  const params = { ...given, hasTestInput: true };
  const scope = "_flow";
  return {
    name: "flow",
    module: (ports) => ({ ...guardedTemplate(guardedView(params, ports)), scope }),
    submodules: innerModules(params, successorModule(params)).map((spec) => ({
      ...{ ...spec, scope },
      suffix: scope + spec.suffix,
    })),
    inputs: inputsOf(params),
    borrows: [
      { wire: "target", otherwise: ["target_offset"] },
      // The path check follows each micro-operation, and this one only whole instructions.
      ...(params.rules.zcmp === "kinds"
        ? []
        : [{ wire: "fall_through", otherwise: ["is_compressed"] } as const]),
    ],
    readsEarlyPc: true,
    isClocked: true,
    causes: Object.fromEntries(checksOf(params).map((name) => [`flow_${name}`, CAUSES[name]])),
    stages: 2,
    counters: flowPorts(params).filter(({ name }) => name === "pickups_o"),
  };
}
