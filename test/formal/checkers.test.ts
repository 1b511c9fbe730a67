import { describe, it } from "vitest";
import { instantiate } from "../../index.js";
import { expectBrokenVariantFails, expectProved } from "../support/formal.js";
import { FIRMWARE } from "../support/index.js";

const SYMPTOMS = { panic: "0x100", timeout: 5, handlerLimit: 5, mayTrap: "0x200..0x300" };

/** Each block's parameters, and for each guarantee an edit of the RTL that breaks it. */
const BLOCKS = [
  [
    "consistency-checker",
    { width: 2 },
    ["names_the_instruction", "stage1_pc_q <= pc;", "stage1_pc_q <= next_pc;"],
    ["catches_wrong_operand", "(wrong_rs1 || wrong_rs2)", "wrong_rs1"],
    ["accepts_right_operands", "shadow_regs[rs2_addr_i]", "~shadow_regs[rs2_addr_i]"],
    ["checks_next_pc", "is_signed = !funct3_i[1]", "is_signed = 1'b1"],
  ],
  [
    "execution-checker",
    { multiplier: "none", intr: true },
    ["checks_alu_result", "fill_bit = !shifts_left && is_sub_sra_i", "fill_bit = !shifts_left"],
    ["catches_wrong_store", "wrong_bytes != 4'b0", "wrong_bytes[2:0] != 3'b0"],
  ],
  [
    "reuse-checker",
    { entries: 4, reset: "async-high" },
    ["catches_wrong_repeat", "outcome_difference != 8'b0", "outcome_difference[6:0] != 7'b0"],
    ["accepts_right_repeat", "table_hit && outcome_difference != 8'b0", "table_hit"],
    ["flush_empties_table", "flush_i || (valid_no_trap_i", "(valid_no_trap_i"],
  ],
  [
    "symptom-monitor",
    SYMPTOMS,
    ["catches_fatal_trap", "(exception_i && counts_trap)", "(!exception_i && counts_trap)"],
    ["catches_confirmed_trap", "rvfi_intr_i || pc_differs", "pc_differs"],
    ["catches_panic", "panic_error_o = valid_i", "panic_error_o = valid_no_trap_i"],
    ["catches_timeout", "LastStallCount = 3'd4", "LastStallCount = 3'd5"],
    ["catches_long_handler", "LastHandlerCount = 3'd4", "LastHandlerCount = 3'd5"],
  ],
  [
    "access-checker",
    { elf: FIRMWARE },
    ["catches_running_data", "(breaks_execute_rule0)", "(breaks_execute_rule0 && pc_i[1])"],
    ["accepts_running_code", "(breaks_execute_rule0)", "(breaks_execute_rule0 || pc_i[1])"],
    ["catches_forbidden_store", "? lanes[6:4] :", "? {lanes[6:5], 1'b0} :"],
    ["accepts_allowed_store", "(breaks_write_rule0)", "(breaks_write_rule0 || &mem_wmask_i)"],
  ],
  ["consistency-checker", { width: 2, core: "ibex" }],
  ["symptom-monitor", { ...SYMPTOMS, core: "picorv32" }],
  ["access-checker", { elf: FIRMWARE, core: "hazard3" }],
].map(([block, params, ...variants]) => ({ block, params, variants }));

describe.each(BLOCKS)("$block's properties", ({ block, params, variants }) => {
  it("are proved", () => expectProved(instantiate(block, params)));

  it.each(variants)("%s fails on a broken variant", (label, from, to) =>
    expectBrokenVariantFails(instantiate(block, params), label, [from, to]),
  );
});
