// Stage 1 of core_guard_flow: takes one decoded instruction, and checks the next PC that the core
// reported against the instruction's encoding. It is combinational, and does not use the table.
`default_nettype none

module core_guard_flow_successor (
  input  wire [6:1] next_pc_i,           // the next PC, as the core reported it
  input  wire       trap_i,              // the instruction raised an exception
  input  wire       mret_i,              // it returns from a trap handler
  input  wire       is_jal_i,
  input  wire       any_jalr_i,
  input  wire       any_branch_i,
  input  wire       any_ecall_ebreak_i,
  input  wire [6:1] target_i,
  input  wire [6:1] following_pc_i,
  output wire       indirect_o,          // jalr, c.jr or c.jalr
  output wire       ecall_ebreak_o,
  output wire [6:1] sequential_pc_o,     // the address after this instruction
  output wire [6:1] successor_pc_o,      // the PC that should retire next, handlers aside
  output wire       wrong_next_pc_o      // the encoding does not allow next_pc_i
);
  assign indirect_o = any_jalr_i;
  assign ecall_ebreak_o = any_ecall_ebreak_i;

  // ---- The next PC ----

  assign sequential_pc_o = following_pc_i;

  // jal must go to its target, a branch may go either way, and all else must fall through.
  wire falls_through = !is_jal_i && next_pc_i == sequential_pc_o;
  wire goes_to_target = (is_jal_i || any_branch_i) && next_pc_i == target_i;

  // An indirect jump's target is not in its encoding; stage 2 checks it against the table. After a
  // trap or an mret, cores differ in the next PC that they report, so it is ignored.
  wire next_pc_unknown = indirect_o || trap_i || any_ecall_ebreak_i || mret_i;

  assign wrong_next_pc_o = !(next_pc_unknown || falls_through || goes_to_target);

  // After an exception, the program is expected to resume at the following instruction.
  assign successor_pc_o =
      !trap_i && (is_jal_i || any_branch_i || indirect_o) ? next_pc_i : sequential_pc_o;
endmodule

`default_nettype wire
