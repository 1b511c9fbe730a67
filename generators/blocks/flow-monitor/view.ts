/** The monitor's Verilog modules, and the views of its pipeline. table-view.ts has the table's. */

import { bitLength } from "../../../base/math/bits.js";
import { algebraic, sparsestPrimitive } from "../../../base/math/polynomial.js";
import { causeList } from "../../contract/interfaces.js";
import type { ModuleSpec } from "../../contract/modules.js";
import { port } from "../../contract/ports.js";
import { type TemplateCall, template } from "../../contract/templates.js";
import { literal, zeros } from "../../contract/verilog.js";
import { type AlarmView, alarmView } from "../../parts/alarm.js";
import { type NormalPortView, normalPortView } from "../../parts/cores/normal-port.js";
import { type MemoryView, memoryView } from "../../parts/memory.js";
import { riscvDecoder } from "../../parts/riscv-decoder.js";
import { networkFor, xorModules } from "../../parts/xor-module.js";
import { slaveModules } from "../../registers/slave.js";
import { CAUSE_NAMES, CAUSE_WIDTH, CAUSES, type Cause } from "./causes.js";
import { normalSignals, ZCMP_KINDS } from "./core.js";
import type { FlowParams } from "./params.js";
import { flowPorts } from "./ports.js";
import { COUNTER_WIDTH, slaveOf } from "./registers.js";
import { stepMatrices } from "./signature.js";
import { TARGET_RULES } from "./table.js";
import { lookupModule, memoryModules, upperBitsOf } from "./table-view.js";

/** The fields that the top, decode and check templates share. */
export interface PipelineView
  extends Pick<FlowParams, "width" | "maxLength" | "shadowStack" | "branchDirection" | "gate"> {
  readonly intr: boolean;
  readonly hasHandlers: boolean;
  readonly fixesTrapReturns: boolean;
  readonly requiresHandlers: boolean;
  /** A check tells the traps of ecall and ebreak from the others. */
  readonly judgesTraps: boolean;
  readonly hasZcmp: boolean;
  readonly hasMicroOps: boolean;
  readonly labelBits: number;
  readonly onlyEcall: boolean;
  readonly loadable: boolean;
  readonly hasTestInput: boolean;
  /** The range of the address bits that vary within the table, such as "[11:1]". */
  readonly address: string;
  readonly upperBits: string | false;
  /** The top PC bit that the check module needs, for an address or for a signature's start. */
  readonly pcTop: number;
}

export interface TimerView {
  readonly cycles: number;
  readonly width: number;
  readonly topBit: number;
  readonly start: string;
}

/** The names of the signals that hold the instruction in stage 1. */
type Stage1 = Readonly<
  Record<"valid" | "pc" | "insn" | "trap" | "mret" | "intr" | "rs1" | "rs2", string>
>;

/** What the partials read that the block's top module shares with the check in a core-guard. */
export interface StagesView extends PipelineView {
  readonly s1: Stage1;
  readonly s2PcRange: string;
  readonly zcmpWords: Record<keyof typeof ZCMP_KINDS, string>;
  readonly checks: readonly Cause[];
  readonly counterWidth: number;
}

interface TopView extends StagesView {
  readonly normal: NormalPortView;
  readonly alarm: AlarmView;
  readonly timer: TimerView | false;
}

/** Where stage 1 gets the decoded instruction from: its own decoder, or ports. */
export interface Decoding {
  readonly decoder: string | false;
  readonly decodedPorts: readonly { readonly range: string; readonly name: string }[];
  readonly readsWord: boolean;
  /** An expression for each fact about the instruction. */
  readonly is: Readonly<
    Record<"jal" | "jalr" | "branch" | "ecallEbreak" | "arithmetic" | "link" | "funct3", string>
  >;
  /** An expression for the target of a branch or jal. */
  readonly target: string;
}

interface DecodeView extends PipelineView, Decoding {
  /** Zeros that extend an instruction's two-bit length to an address. */
  readonly lengthPadding: string;
}

interface CheckOutput {
  readonly name: Cause;
  readonly paddedPort: string;
  readonly isRegister: boolean;
}

interface CheckView extends PipelineView, Pick<FlowParams, "nesting" | "stackDepth"> {
  readonly checks: readonly CheckOutput[];
  /** The signals for an instruction that meets the checks, and for the rule that it must obey. */
  readonly judged: string;
  readonly judgedRule: string;
  readonly entryPc: string;
  /** An expression for the value with which a block's signature starts. */
  readonly seed: string;
  readonly ruleReturn: string;
  readonly ruleAnywhere: string;
  readonly bitsAboveRule: string;
  readonly addressWidth: number;
  readonly contextWidth: number;
  readonly trapStackWidth: number;
  readonly trapStackBits: number;
  readonly callStackBits: number;
  readonly lengthBits: number;
  readonly zeroLength: string;
  readonly maxLengthLessOne: string;
}

interface StackView {
  readonly memory: MemoryView;
}

const topTemplate = template<TopView>("blocks/flow-monitor/top");
const decodeTemplate = template<DecodeView>("blocks/flow-monitor/decode");
const checkTemplate = template<CheckView>("blocks/flow-monitor/check");
const stackTemplate = template<StackView>("blocks/flow-monitor/stack");

/** A context's one-bit flags: block start, partial block, and after an indirect jump. */
const CONTEXT_FLAGS = 3;

function pipelineView(params: FlowParams): PipelineView {
  const { layout, width, maxLength, shadowStack, branchDirection, rules, gate } = params;
  return {
    ...{ width, maxLength, shadowStack, branchDirection, gate },
    intr: rules.marksHandlers,
    hasHandlers: rules.hasHandlers,
    fixesTrapReturns: rules.fixesTrapReturns,
    requiresHandlers: rules.requiresHandlers,
    judgesTraps: rules.requiresHandlers || params.exceptions === "ecall",
    hasZcmp: rules.zcmp !== "none",
    hasMicroOps: rules.zcmp === "kinds",
    labelBits: layout.labelBits,
    onlyEcall: params.exceptions === "ecall",
    loadable: params.bus !== "none",
    hasTestInput: params.hasTestInput === true,
    address: `[${layout.addressBits - 1}:1]`,
    upperBits: upperBitsOf(layout),
    pcTop: Math.min(31, Math.max(width, layout.addressBits - 1)),
  };
}

/** The causes that the check module can raise with these parameters. The time-out is the top's. */
export function checksOf({ shadowStack, branchDirection, exceptions }: FlowParams): Cause[] {
  const present: Partial<Record<Cause, boolean>> = {
    return: shadowStack,
    direction: branchDirection,
    trap: exceptions === "ecall",
    timeout: false,
  };
  return CAUSE_NAMES.filter((name) => present[name] ?? true);
}

export function timerView(cycles: number): TimerView {
  const topBit = bitLength(cycles - 1);
  return { cycles, topBit, width: topBit + 1, start: literal(topBit + 1, 2 ** topBit - cycles) };
}

export function stagesView(params: FlowParams, s1: Stage1): StagesView {
  const pipeline = pipelineView(params);
  return {
    ...{ ...pipeline, s1, checks: checksOf(params), counterWidth: COUNTER_WIDTH },
    // A block of its own keeps the whole PC for its alarm.
    s2PcRange: pipeline.hasTestInput ? `[${pipeline.pcTop}:1]` : "[31:0]",
    zcmpWords: { returns: literal(32, ZCMP_KINDS.returns), other: literal(32, ZCMP_KINDS.other) },
  };
}

function topView(params: FlowParams): TopView {
  const [checks, hasTimer] = [checksOf(params), params.timeout > 0];
  return {
    ...stagesView(params, {
      ...{ valid: "s1_valid_q", pc: "s1_pc_q", insn: "s1_insn_q", trap: "s1_trap_q" },
      ...{ mret: "s1_mret_q", intr: "s1_intr_q", rs1: "s1_rs1_q", rs2: "s1_rs2_q" },
    }),
    normal: normalPortView(normalSignals(params.rules), params.rules.quirks),
    timer: hasTimer && timerView(params.timeout),
    alarm: alarmView({
      causes: causeList(CAUSES),
      width: CAUSE_WIDTH,
      conditions: {
        timeout: hasTimer && "s3_timed_out",
        ...Object.fromEntries(checks.map((name) => [name, `s3_bad_${name}`])),
      },
      clear: params.bus === "none" ? "clear_i" : "clear_i || alarm_clear",
      faultPc: "last alarm",
    }),
  };
}

export function decodeModule(params: FlowParams, decoding: Decoding): TemplateCall {
  const lengthPadding = zeros(params.layout.addressBits - 3);
  return decodeTemplate({ ...pipelineView(params), ...decoding, lengthPadding });
}

function ownDecoding(params: FlowParams): Decoding {
  return {
    ...{ decodedPorts: [], readsWord: true },
    is: {
      ...{ jal: "is_jal", jalr: "any_jalr", branch: "any_branch" },
      ...{ ecallEbreak: "any_ecall_ebreak", link: "writes_link", funct3: "branch_funct3" },
      arithmetic: "is_op || is_op_imm || is_lui || is_auipc",
    },
    target: `pc_i + pc_offset${pipelineView(params).address}`,
    decoder: riscvDecoder(
      [
        "is_compressed",
        "is_jal",
        "any_branch",
        "any_jalr",
        "any_ecall_ebreak",
        "pc_offset",
        params.shadowStack && "writes_link",
        params.branchDirection && "branch_funct3",
        ...(params.rules.fixesTrapReturns
          ? (["is_op", "is_op_imm", "is_lui", "is_auipc"] as const)
          : []),
      ],
      { insn: "insn_i" },
    ),
  };
}

function checkView(params: FlowParams): CheckView {
  const { width, maxLength, shadowStack, nesting, stackDepth } = params;
  const { addressBits, labelBits } = params.layout;
  const addressWidth = addressBits - 1;
  const contextWidth = addressWidth + width + labelBits + CONTEXT_FLAGS;
  const lengthBits = bitLength(maxLength - 1);
  const checks = checksOf(params);
  const column = Math.max(...checks.map((name) => `bad_${name}_o`.length));
  return {
    ...pipelineView(params),
    ...{ nesting, stackDepth, addressWidth, contextWidth, lengthBits },
    checks: checks.map((name) => ({
      name,
      paddedPort: `bad_${name}_o`.padEnd(column),
      isRegister: name !== "return",
    })),
    judged: params.hasTestInput ? "is_judged" : "retire_in_table",
    judgedRule: params.hasTestInput ? "judged_rule" : "target_rule",
    entryPc: literal(addressWidth, (params.graph.image.elf.entry % 2 ** addressBits) / 2),
    seed: width === 32 ? "{1'b0, pc_i[31:1]}" : `pc_i[${width}:1]`,
    ruleReturn: `${labelBits}'d${TARGET_RULES.return}`,
    ruleAnywhere: `${labelBits}'d${TARGET_RULES.anywhere}`,
    bitsAboveRule: `[${width - 1}:${labelBits}]`,
    trapStackWidth: contextWidth + Number(shadowStack),
    trapStackBits: Math.log2(nesting),
    callStackBits: Math.log2(stackDepth),
    zeroLength: zeros(lengthBits),
    maxLengthLessOne: `${lengthBits}'d${maxLength - 1}`,
  };
}

function stackView(): StackView {
  const depth = "(1<<AddressBits)";
  return { memory: memoryView({ name: "entries", width: "Width", depth, read: "synchronous" }) };
}

/** The two XOR networks whose outputs add up to the next signature. */
function signatureModules({ layout, width, compactor }: FlowParams): ModuleSpec[] {
  const style = { target: "generic", structure: "shared", effort: "low" } as const;
  const { state, word } = stepMatrices(layout);
  const [stateShift, wordShift] = compactor === "misr" ? ["x", ""] : ["x^32", ` times x^${width}`];
  const modulo = `modulo ${algebraic(sparsestPrimitive(width))}, over GF(2)`;
  const modules = [
    {
      suffix: "_word",
      purpose: `The instruction hash of the flow monitor: an XOR network that reduces an instruction word to the ${width} bits that are XORed into its block's signature. As a polynomial, hash_o is insn_i${wordShift}, ${modulo}.`,
      inputs: [port("insn_i", { width: 32 })],
      output: port("hash_o", { width }),
      network: networkFor(word, 0n, style),
    },
    {
      suffix: "_step",
      purpose: `The signature step of the flow monitor: an XOR network that advances a block's signature, as in a linear-feedback shift register, before the next instruction's hash is XORed into it. As a polynomial, shifted_o is signature_i times ${stateShift}, ${modulo}.`,
      inputs: [port("signature_i", { width })],
      output: port("shifted_o", { width }),
      network: networkFor(state, 0n, style),
    },
  ];
  return xorModules(modules, style);
}

/** The modules inside the monitor. `stage1` is the one that checks the next PC. */
export function innerModules(params: FlowParams, stage1: ModuleSpec): ModuleSpec[] {
  return [
    lookupModule(params),
    stage1,
    { suffix: "_check", ...checkTemplate(checkView(params)) },
    { suffix: "_stack", ...stackTemplate(stackView()) },
    ...signatureModules(params),
    ...memoryModules(params),
  ];
}

export function flowModules(params: FlowParams): ModuleSpec[] {
  const [top, slave] = [topTemplate(topView(params)), slaveOf(params)];
  return [
    ...(slave
      ? slaveModules({ ...top, slave, ports: flowPorts(params), flops: [] })
      : [{ suffix: "", ...top }]),
    ...innerModules(params, { suffix: "_decode", ...decodeModule(params, ownDecoding(params)) }),
  ];
}
