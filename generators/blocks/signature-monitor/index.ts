import { SIGNATURE_BITS } from "../../../firmware/sign/encoding.js";
import { type Description, defineBlock } from "../../contract/block.js";
import { causeList, namedAlarm } from "../../contract/interfaces.js";
import { retirementAmong } from "../../contract/retirement.js";
import { SignatureModel } from "./model.js";
import { SignatureOracle } from "./oracle.js";
import {
  CAUSES,
  LATENCY,
  resolve,
  type SignatureParams,
  signatureParams,
  signaturePorts,
} from "./params.js";
import { signatureProperties } from "./properties.js";
import { signatureCycles, signatureSituations, signatureStimulus } from "./stimulus.js";
import { signatureFiles, signatureModules } from "./view.js";

function describe({ scheme, tags }: SignatureParams): Description {
  const title = "Control-flow monitor for an RV32 program that carries its own signatures.";
  const ram =
    "The context RAM needs no initial contents, but without its zeros a wrong mret to a task that has never run may turn checking off.";
  const commonMisses =
    "wrong data; a branch that goes the wrong way; a return or an indirect jump to the wrong one of its allowed targets; errors in unsigned code, and in the call to it; a wrong jump to an mret straight from a reference or an exception; an mret with a wrong address or register field";
  if (scheme === "assigned") {
    return {
      title,
      definition: `Each basic block has an 8-bit code, and a HINT at its start checks the code of the block before (Li and Gaudiot). ${ram} Sign the program with: cedgen sign --scheme assigned`,
      catches:
        "a jump between two blocks that is not in the program's control-flow graph, except those that cedgen sign reports.",
      misses: `a wrong instruction; a jump within a block; ${commonMisses}.`,
    };
  }
  return {
    title,
    definition: `Each instruction and its address${tags ? ", and each tag," : ""} go into a ${SIGNATURE_BITS}-bit MISR, which HINTs in the program compare with the correct value. ${ram} Sign the program with: cedgen sign`,
    catches: `any one flipped bit of an instruction or its address, and a wrong jump${tags ? " or tag" : ""}, except as follows.`,
    misses: `${commonMisses}; a wrong word in the retry of an instruction that raised an exception; ${tags ? "another object with the same tag; " : ""}and 1 in 2^${SIGNATURE_BITS} of the other errors, among them a flip that changes an instruction's length or makes it a reference or an mret.`,
  };
}

export const signatureMonitor = defineBlock({
  name: "signature-monitor",
  job: "control-flow",
  summary: "Checks the signatures that `cedgen sign` puts into a RISC-V program",
  examples: ["--tags --exceptions ecall --core hazard3", "--scheme assigned --tasks 1"],
  params: signatureParams,
  resolve,
  defaultName: () => "signature_monitor",
  describe,
  ports: signaturePorts,
  latency: () => LATENCY,
  interfaces: ({ scheme }, ports) => ({
    retirement: { ports: retirementAmong(ports) },
    alarm: namedAlarm(ports, causeList(CAUSES), "cause_d"),
    traceCheck: { counters: [] },
    checkPassed: "passed_o",
    program: { signing: scheme },
  }),
  files: signatureFiles,
  modules: signatureModules,
  model: (params) => new SignatureModel(params),
  oracle: (params) => new SignatureOracle(params),
  properties: signatureProperties,
  stimulus: signatureStimulus,
  situations: signatureSituations,
  cycles: signatureCycles,
});
