/** Results and memory accesses must follow from the instruction and its operands. */

import { isProduct, isStore, loaded, resultOf, SIZES } from "../../../firmware/semantics.js";
import { type Check, type Retired, stateless } from "../checker/check.js";

function isWrongResult({ row, instruction, a = 0, b = 0, written, result }: Retired): boolean {
  const { op } = instruction;
  if (written === 0 || (isProduct(op) && (op.startsWith("mul") || b !== 0))) return false;
  return result !== (resultOf(instruction, row.pc_rdata, a, b) ?? result);
}

export const arithmeticCheck: Check = {
  name: "arithmetic",
  template: "parts/checks/arithmetic",
  takes: [
    ...(["pc", "a", "b", "imm", "written", "result", "funct3", "alternate"] as const),
    ...(["op", "op_imm", "muldiv", "lui", "auipc", "jal", "jalr"] as const),
  ],
  clocking: 0,
  causes: { result: "The result does not follow from the instruction and its operands" },
  judge: stateless((retired) => ({ result: isWrongResult(retired) })),
};

/** In RVFI, byte i of the data and the masks is at `mem_addr` + i. */
function accessFindings({
  row,
  instruction,
  a = 0,
  b = 0,
  written,
  result,
}: Retired): Record<string, boolean> {
  const { op, imm } = instruction;
  const size = SIZES[op];
  if (size === undefined) return { address: row.mem_wmask !== 0 };
  const address = (a + imm) >>> 0;
  const lane = address - row.mem_addr;
  if (lane !== 0 && lane !== address % 4) return { address: true };
  const mask = ((2 ** size - 1) << lane) & 15;
  if (isStore(op)) {
    const data = ((row.mem_wdata >>> (8 * lane)) ^ b) << (32 - 8 * size) !== 0;
    return { address: row.mem_wmask !== mask, data };
  }
  return {
    address: row.mem_wmask !== 0 || (row.mem_rmask & mask) !== mask,
    data: written !== 0 && result !== loaded(op, row.mem_rdata >>> (8 * lane)),
  };
}

export const memoryCheck: Check = {
  name: "memory",
  template: "parts/checks/memory",
  takes: [
    ...(["ran", "known", "load", "store", "funct3", "imm", "a", "b", "written", "result"] as const),
    ...(["mem_addr", "mem_rmask", "mem_wmask", "mem_rdata", "mem_wdata"] as const),
  ],
  clocking: 0,
  causes: {
    address: "An access is to other bytes than the instruction and its operands give",
    data: "A store's data is not its register, or a load's result is not its data",
  },
  judge: stateless(accessFindings),
};
