import { bitLength } from "../../../base/math/bits.js";
import { POLY, SIGNATURE_BITS } from "../../../firmware/sign/encoding.js";
import { type Description, defineBlock } from "../../contract/block.js";
import { causeList, namedAlarm } from "../../contract/interfaces.js";
import type { ModuleSpec } from "../../contract/modules.js";
import { port } from "../../contract/ports.js";
import { retirementAmong, retirementPorts } from "../../contract/retirement.js";
import { literal } from "../../contract/verilog.js";
import { SignatureModel } from "./model.js";
import {
  CAUSES,
  LATENCY,
  resolve,
  type SignatureParams,
  signatureParams,
  signaturePorts,
  signedFields,
} from "./params.js";
import { signatureSituations, signatureStimulus } from "./stimulus.js";

function describe({ scheme, tags }: SignatureParams): Description {
  const title = "Control-flow monitor for an RV32 program that carries its own signatures.";
  const always =
    "wrong data; a branch that goes the wrong way; a return or an indirect jump to another target of its class; errors in unsigned code, and in the call to it";
  if (scheme === "assigned") {
    return {
      title,
      definition:
        "Each block has an 8-bit code, which HINTs turn into the next block's (Li and Gaudiot). Sign the program with: cedgen sign --scheme assigned",
      catches:
        "a jump from one block to another that is no edge of the program, but for those that signing counts.",
      misses: `a wrong instruction; a jump within a block; ${always}.`,
    };
  }
  return {
    title,
    definition: `Each instruction and its address${tags ? ", and each tag," : ""} go into a ${SIGNATURE_BITS}-bit MISR, which HINTs check and justify. Sign the program with: cedgen sign`,
    catches: `any one flipped bit of an instruction or its address, and a wrong jump${tags ? " or tag" : ""}.`,
    misses: `${always}; ${tags ? "another object with the same tag; " : ""}and 1 in 2^${SIGNATURE_BITS} of the other errors.`,
  };
}

function modules(params: SignatureParams): ModuleSpec[] {
  const { scheme, maxLength, timeout, nesting, tasks, tags } = params;
  const [levelBits, taskBits, runBits, timerBits] = [
    nesting,
    tasks - 1,
    maxLength - 1,
    timeout - 1,
  ].map((most) => Math.max(1, bitLength(Math.max(0, most))));
  const stateBits = scheme === "derived" ? SIGNATURE_BITS + 3 : 24;
  const fields = retirementPorts(signedFields(params)).slice(1);
  const view = {
    ...{
      levelBits,
      taskBits,
      runBits,
      timerBits,
      stateBits,
      stateTop: stateBits - 1,
      contextBits: stateBits + 1,
    },
    ...{ derived: scheme === "derived", onlyEcall: params.exceptions === "ecall", timeout },
    ...{
      tasks: tasks > 1,
      nesting: `${levelBits}'d${nesting}`,
      lastRun: `${runBits}'d${maxLength - 1}`,
    },
    ...{ lastWait: `${timerBits}'d${timeout - 1}`, lastContext: 2 * tasks * 2 ** levelBits - 1 },
    wraps: maxLength === 2 ** runBits,
    fields: fields.map(({ name }) => name),
  };
  const ports = [
    ...fields,
    ...["resume_i", "valid_i", "hint_i", "reference_i"].map((name) => port(name)),
    ...["kept_i", "state_o"].map((name) => port(name, { width: stateBits })),
    port("compares_o", { comment: "every bit" }),
    port("differs_o"),
  ];
  return [
    { suffix: "", template: "blocks/signature-monitor/top", view },
    {
      suffix: "_signature",
      template: `blocks/signature-monitor/${scheme}`,
      view: { tags, poly: literal(SIGNATURE_BITS, POLY) },
      ports,
    },
  ];
}

export const signatureMonitor = defineBlock({
  name: "signature-monitor",
  job: "control-flow",
  summary: "Checks the signatures that `cedgen sign` puts into a RISC-V program",
  examples: ["--tags --exceptions ecall", "--scheme assigned --tasks 1"],
  params: signatureParams,
  resolve,
  defaultName: () => "signature_monitor",
  describe,
  ports: signaturePorts,
  latency: () => LATENCY,
  interfaces: ({ scheme }, ports) => ({
    retirement: { ports: retirementAmong(ports) },
    alarm: namedAlarm(ports, causeList(CAUSES)),
    traceCheck: { counters: [] },
    checkPassed: "passed_o",
    program: { signing: scheme },
  }),
  files: ({ tags, tasks }) => [
    { suffix: ".h", template: "blocks/signature-monitor/header", view: { tags, tasks } },
  ],
  modules,
  model: (params) => new SignatureModel(params),
  stimulus: signatureStimulus,
  situations: signatureSituations,
});
