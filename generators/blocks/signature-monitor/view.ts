/** The monitor's Verilog modules and C header, and their views. */

import { bitLength } from "../../../base/math/bits.js";
import { CODE_BITS, POLY, SIGNATURE_BITS } from "../../../firmware/sign/encoding.js";
import { causeList } from "../../contract/interfaces.js";
import type { FileSpec, ModuleSpec } from "../../contract/modules.js";
import { type Port, port } from "../../contract/ports.js";
import { retirementPorts } from "../../contract/retirement.js";
import { type TemplateCall, template } from "../../contract/templates.js";
import { literal } from "../../contract/verilog.js";
import { type AlarmView, alarmView } from "../../parts/alarm.js";
import { type NormalPortView, normalPortView } from "../../parts/cores/normal-port.js";
import { quirksOf } from "../../parts/cores/quirks.js";
import { type MemoryView, memoryView } from "../../parts/memory.js";
import { riscvDecoder } from "../../parts/riscv-decoder.js";
import { CAUSE_WIDTH, CAUSES, type SignatureParams, signedFields } from "./params.js";

export interface TopView
  extends Pick<SignatureParams, "nesting" | "maxLength" | "timeout" | "tags"> {
  readonly derived: boolean;
  readonly onlyEcall: boolean;
  readonly hasTasks: boolean;
  readonly normal: NormalPortView;
  readonly decoder: string;
  readonly alarm: AlarmView;
  /** The RVFI ports that are passed on to the signature module. */
  readonly signaturePorts: readonly string[];
  readonly stateBits: number;
  readonly stateTop: number;
  /** The RAM of saved contexts. A context is the signature module's state and one flag. */
  readonly contexts: MemoryView;
  readonly contextBits: number;
  readonly addressBits: number;
  readonly levelBits: number;
  /** What an mret takes from the trap level, at the level's width. */
  readonly levelStep: string;
  readonly taskBits: number;
  readonly lengthBits: number;
  readonly lengthStart: string;
  /** Whether the length counter returns to its start at its limit by overflowing. */
  readonly lengthWraps: boolean;
  readonly timerBits: number;
  readonly timeoutLessOne: string | false;
}

interface AssignedView {
  readonly normal: NormalPortView;
  readonly decoder: string;
}

interface DerivedView {
  readonly normal: NormalPortView;
  readonly tags: boolean;
  readonly poly: string;
}

type HeaderView = Pick<SignatureParams, "tags" | "tasks">;

const topTemplate = template<TopView>("blocks/signature-monitor/top");
const derivedTemplate = template<DerivedView>("blocks/signature-monitor/derived");
const assignedTemplate = template<AssignedView>("blocks/signature-monitor/assigned");
const headerTemplate = template<HeaderView>("blocks/signature-monitor/header");

const FROM_RVFI = { insn: "rvfi_insn_i" };

/** Derived: the signature, and three bits about the latest instruction. Assigned: a code, two justifiers and one such bit. */
const STATE_BITS = { derived: SIGNATURE_BITS + 3, assigned: 3 * CODE_BITS + 1 };

/** The width of a counter that reaches `most`. */
function counterBits(most: number): number {
  return Math.max(1, bitLength(Math.max(0, most)));
}

/** Without `rvfi_valid_i`, which the signature module gets a clock later. */
function signedPorts(params: SignatureParams): Port[] {
  return retirementPorts(signedFields(params)).slice(1);
}

export function topView(params: SignatureParams): TopView {
  const { scheme, maxLength, timeout, nesting, tasks, tags } = params;
  const [levelBits, taskBits] = [counterBits(nesting), counterBits(tasks - 1)];
  const [lengthBits, timerBits] = [counterBits(maxLength - 1), counterBits(timeout - 1)];
  const [hasTasks, onlyEcall] = [tasks > 1, params.exceptions === "ecall"];
  const stateBits = STATE_BITS[scheme];
  const contextBits = stateBits + 1;
  const addressBits = (hasTasks ? taskBits : 0) + levelBits;
  return {
    ...{ nesting, maxLength, timeout, tags, hasTasks, onlyEcall },
    ...{ levelBits, taskBits, lengthBits, timerBits, stateBits, contextBits, addressBits },
    derived: scheme === "derived",
    normal: normalPortView(["leaves_handler"], quirksOf(params)),
    decoder: riscvDecoder([onlyEcall && "any_ecall_ebreak"], FROM_RVFI),
    signaturePorts: signedPorts(params).map(({ name }) => name),
    stateTop: stateBits - 1,
    lengthStart: `${lengthBits}'d${2 ** lengthBits - maxLength}`,
    levelStep: levelBits > 1 ? `{${levelBits - 1}'b0, lowers_level}` : "lowers_level",
    lengthWraps: maxLength === 2 ** lengthBits,
    timeoutLessOne: timeout > 0 && `${timerBits}'d${timeout - 1}`,
    contexts: memoryView({
      name: "contexts",
      width: contextBits,
      depth: 2 ** addressBits,
      read: "synchronous",
      forceBlock: "ram",
      initial: "zero",
    }),
    alarm: alarmView({
      causes: causeList(CAUSES),
      width: CAUSE_WIDTH,
      conditions: {
        signature: "bad_signature",
        length: "bad_length",
        depth: "bad_depth",
        trap: onlyEcall && "bad_trap",
        timeout: timeout > 0 && "timed_out",
      },
      clear: "clear_i",
      faultPc: "anything",
    }),
  };
}

function signatureTemplate(params: SignatureParams): TemplateCall {
  const [{ scheme, tags }, quirks] = [params, quirksOf(params)];
  if (scheme === "assigned") {
    return assignedTemplate({
      normal: normalPortView(["leaves_handler"], quirks),
      decoder: riscvDecoder(["is_compressed", "any_branch"], FROM_RVFI),
    });
  }
  const normal = normalPortView(["retired_insn"], quirks);
  return derivedTemplate({ normal, tags, poly: literal(SIGNATURE_BITS, POLY) });
}

export function signatureModules(params: SignatureParams): ModuleSpec[] {
  const width = STATE_BITS[params.scheme];
  const ports = [
    ...signedPorts(params),
    port("mret_i", { comment: "the instruction returns from a trap handler" }),
    port("valid_i", { comment: "an instruction retired in the previous cycle" }),
    port("hint_i", { comment: "it is a HINT of any kind" }),
    port("reference_i", { comment: "it is a reference" }),
    port("saved_state_i", { width, comment: "the state that an mret restores" }),
    port("state_o", { width, comment: "the state before the instruction, which a trap saves" }),
    port("full_check_o", { comment: "the instruction compares every bit of the signature" }),
    port("mismatch_o", { comment: "its comparison fails" }),
  ];
  return [
    { suffix: "", ...topTemplate(topView(params)) },
    { suffix: "_signature", ports, ...signatureTemplate(params) },
  ];
}

export function signatureFiles({ tags, tasks }: SignatureParams): FileSpec[] {
  return [{ suffix: ".h", ...headerTemplate({ tags, tasks }) }];
}
