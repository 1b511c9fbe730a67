/** The layout randomiser. */

import { template } from "../../../contract/templates.js";
import { riscvDecoder } from "../../../parts/riscv-decoder.js";
import { ENTROPY_PORTS } from "../ports.js";
import { BUSY_PORT, COMMAND_PORTS, type Part, requesterPorts } from "./part.js";

/** The decoders of the first two instructions of an entry of the linkage table. */
interface MlrView {
  readonly firstDecoder: string;
  readonly secondDecoder: string;
}

const mlrTemplate = template<MlrView>("blocks/rse/mlr");

export function mlrPart(): Part {
  return {
    name: "mlr",
    ports: [...COMMAND_PORTS, BUSY_PORT, ...ENTROPY_PORTS, ...requesterPorts("read and write")],
    ...mlrTemplate({
      firstDecoder: riscvDecoder(["opcode_auipc"], { insn: "data_q", prefix: "first_" }),
      secondDecoder: riscvDecoder(["opcode_load"], { insn: "second_data_q", prefix: "second_" }),
    }),
  };
}
