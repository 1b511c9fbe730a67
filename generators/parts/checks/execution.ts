/** Results and memory accesses must follow from the instruction and its operands. */

import { isProduct, isStore, loaded, resultOf, sizeOf } from "../../../firmware/semantics.js";
import { template } from "../../contract/templates.js";
import {
  type Check,
  type CheckView,
  joined,
  noteIf,
  type Retired,
  stateless,
} from "../checker/check.js";
import { arithmeticProperties, memoryProperties } from "./properties.js";

const arithmeticTemplate = template<CheckView>("parts/checks/arithmetic");
const memoryTemplate = template<CheckView>("parts/checks/memory");

function isWrongResult({ row, instruction, a = 0, b = 0, written, result }: Retired): boolean {
  const { op } = instruction;
  if (written === 0 || (isProduct(op) && (op.startsWith("mul") || b !== 0))) return false;
  return result !== (resultOf(instruction, row.pc_rdata, a, b) ?? result);
}

export const arithmeticCheck: Check = {
  name: "arithmetic",
  module: (ports) => arithmeticTemplate({ ports }),
  inputs: [
    ...(["pc", "rs1_value", "rs2_value", "imm", "written_reg", "rd_value", "funct3"] as const),
    ...(["is_op", "is_op_imm", "is_sub_sra", "is_muldiv", "is_lui", "is_auipc"] as const),
    ...(["is_jal", "is_jalr"] as const),
  ],
  isClocked: false,
  causes: { result: "The result differs from the recomputed value" },
  model: stateless((retired) => noteIf("result", isWrongResult(retired))),
  properties: arithmeticProperties,
};

/** In RVFI, byte i of the data and the masks is at `mem_addr` + i. */
function accessErrors({
  row,
  instruction,
  a = 0,
  b = 0,
  written,
  result,
  laneOffset,
  rmaskMayBeWide,
}: Retired): readonly string[] {
  const { op, imm } = instruction;
  const size = sizeOf(op);
  if (size === undefined) return noteIf("address", row.mem_wmask !== 0);
  const address = (a + imm) >>> 0;
  const lane = address - row.mem_addr;
  if (lane !== (laneOffset === 0 ? address & 3 : 0)) return ["address"];
  const mask = (((1 << size) - 1) << lane) & 15;
  if (isStore(op)) {
    const data = ((row.mem_wdata >>> (8 * lane)) ^ b) << (32 - 8 * size) !== 0;
    return joined(noteIf("address", row.mem_wmask !== mask), noteIf("data", data));
  }
  return joined(
    noteIf(
      "address",
      row.mem_wmask !== 0 || (rmaskMayBeWide ? row.mem_rmask & mask : row.mem_rmask) !== mask,
    ),
    noteIf("data", written !== 0 && result !== loaded(op, row.mem_rdata >>> (8 * lane))),
  );
}

export const memoryCheck: Check = {
  name: "memory",
  module: (ports) => memoryTemplate({ ports }),
  inputs: [
    ...(["valid_no_trap", "is_known", "is_load", "is_store", "funct3", "imm"] as const),
    ...(["rs1_value", "rs2_value", "written_reg", "rd_value"] as const),
    ...(["mem_addr", "mem_rmask", "mem_wmask", "mem_rdata", "mem_wdata"] as const),
    ...(["lane_offset", "rmask_may_be_wide"] as const),
  ],
  isClocked: false,
  causes: {
    address: "The address or byte mask of a memory access differs from the recomputed one",
    data: "A store's data differs from its source register, or a load's result from the data read",
  },
  model: stateless(accessErrors),
  properties: memoryProperties,
};
