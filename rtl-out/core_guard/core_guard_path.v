// Path check. It recomputes each instruction's next PC and compares it with the core's. It also
// checks that the following instruction is at that PC, unless it is the first of a trap handler.
`default_nettype none

module core_guard_path (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire        valid_i,           // an instruction retired
  input  wire        valid_no_trap_i,   // an instruction retired without a trap
  input  wire [31:0] pc_i,              // the instruction's address
  input  wire [31:0] next_pc_i,         // the next PC, as the core reports it
  input  wire [31:0] rs1_value_i,       // 0 if the instruction does not read rs1
  input  wire [31:0] rs2_value_i,       // 0 if the instruction does not read rs2
  input  wire        intr_i,            // the first instruction of a trap handler
  input  wire        unexpected_pc_i,   // the PC is not the previous instruction's next PC
  input  wire  [2:0] pc_step_i,         // the distance to the next PC, unless the instruction jumps
  input  wire        is_known_i,        // a legal instruction of RV32IMC or Zicsr
  input  wire        is_jal_i,
  input  wire        is_jalr_i,
  input  wire        is_branch_i,
  input  wire        is_ecall_i,
  input  wire        is_ebreak_i,
  input  wire        is_trap_return_i,  // mret, or the return of another mode
  input  wire        writes_mtvec_i,    // csrrw or csrrwi to mtvec
  input  wire  [2:0] funct3_i,          // of the 32-bit form of the instruction
  input  wire [31:0] target_offset_i,   // of a branch or jump, from the PC or rs1
  output wire        sequence_error_o,  // raises CauseSequence
  output wire        target_error_o,    // raises CauseTarget
  output wire [31:0] target_o,          // this sum, for another check to use
  output wire [31:0] fall_through_o     // this sum, for another check to use
);
  // ---- The next PC that the core reports ----

  // In a branch's funct3, bit 2 selects "less than" over "equal", bit 1 makes the comparison
  // unsigned, and bit 0 inverts the condition. Inverting both sign bits gives the signed order.
  wire is_signed = !funct3_i[1];
  wire less_than = {rs1_value_i[31] ^ is_signed, rs1_value_i[30:0]} <
                   {rs2_value_i[31] ^ is_signed, rs2_value_i[30:0]};
  wire condition = funct3_i[2] ? less_than : rs1_value_i == rs2_value_i;
  wire taken = is_jal_i || is_jalr_i || (is_branch_i && condition != funct3_i[0]);

  // Both possible addresses are compared in parallel with the condition, to shorten the critical
  // path.
  wire [31:0] target = (is_jalr_i ? rs1_value_i : pc_i) + target_offset_i;
  wire [31:0] fall_through = pc_i + {29'b0, pc_step_i};
  wire differs_from_target = next_pc_i != (target & ~32'd1);
  wire differs_from_fall_through = next_pc_i != (fall_through & ~32'd1);
  // The next PC of a trap, or of a return from one, comes from a CSR and is not checked.
  wire next_pc_is_checked =
      valid_no_trap_i && is_known_i && !(is_ecall_i || is_ebreak_i || is_trap_return_i);

  assign target_error_o =
      next_pc_is_checked && (taken ? differs_from_target : differs_from_fall_through);
  assign target_o = target;
  assign fall_through_o = fall_through;

  // ---- The PC at which the core continues ----

  // Not every core raises rvfi_intr, so a jump to any of the 32 words from mtvec upwards also
  // counts as the entry of a handler. This copy of mtvec is inverted, so that an adder can subtract
  // it.
  reg [31:2] mtvec_inverted_q;
  reg mtvec_valid_q;  // software has written mtvec since the reset

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      mtvec_inverted_q <= 30'b0;
      mtvec_valid_q    <= 1'b0;
    end else if (valid_no_trap_i && writes_mtvec_i) begin
      mtvec_inverted_q <= ~rs1_value_i[31:2];
      mtvec_valid_q    <= 1'b1;
    end
  end

  wire [31:2] pc_minus_mtvec = pc_i[31:2] + mtvec_inverted_q + 30'd1;
  wire at_trap_vector = mtvec_valid_q && pc_minus_mtvec[31:7] == 25'b0 && pc_i[1:0] == 2'b0;
  wire unused_bits = ^pc_minus_mtvec[6:2];

  assign sequence_error_o = valid_i && unexpected_pc_i && !intr_i && !at_trap_vector;
endmodule

`default_nettype wire
