// Instruction decoder for RV32IMC with Zicsr. It is combinational, and has only the outputs that
// this block needs.
// A compressed instruction gives the outputs of the 32-bit instruction that it expands to, and bits
// 31:16 are then ignored. An output that does not apply to the instruction, such as the rs2 of a
// load, has an arbitrary value.
`default_nettype none

module reuse_checker_decoder (
  input  wire [31:0] insn_i,
  output wire        is_op_o,       // ALU operation on two registers
  output wire        is_op_imm_o,   // ALU operation with an immediate
  output wire        is_muldiv_o,   // multiplication, division or remainder
  output wire        is_lui_o,
  output wire        is_auipc_o,
  output wire        is_jal_o,
  output wire        is_jalr_o,
  output wire        is_branch_o,
  output wire        is_fence_i_o,
  output wire        reads_rs1_o,
  output wire        reads_rs2_o
);
  wire opcode_load = insn_i[6:0] == 7'h03;
  wire opcode_fence = insn_i[6:0] == 7'h0F;
  wire opcode_op_imm = insn_i[6:0] == 7'h13;
  wire opcode_auipc = insn_i[6:0] == 7'h17;
  wire opcode_store = insn_i[6:0] == 7'h23;
  wire opcode_op = insn_i[6:0] == 7'h33;
  wire opcode_lui = insn_i[6:0] == 7'h37;
  wire opcode_branch = insn_i[6:0] == 7'h63;
  wire opcode_jalr = insn_i[6:0] == 7'h67;
  wire opcode_jal = insn_i[6:0] == 7'h6F;
  wire opcode_system = insn_i[6:0] == 7'h73;

  // rv32_ signals match the legal 32-bit encodings.
  wire rv32_sub_sra = insn_i[31:25] == 7'h20 && (insn_i[14:12] == 3'd5 || (insn_i[14:12] == 3'd0 &&
      insn_i[5]));
  wire rv32_op = opcode_op && (insn_i[31:25] == 7'h00 || rv32_sub_sra);
  wire rv32_op_imm = opcode_op_imm && (insn_i[13:12] != 2'b01 || insn_i[31:25] == 7'h00 ||
      rv32_sub_sra);
  wire rv32_jalr = opcode_jalr && insn_i[14:12] == 3'd0;
  wire rv32_branch = opcode_branch && insn_i[14:13] != 2'b01;
  wire rv32_load = opcode_load && insn_i[13:12] != 2'b11 && insn_i[14:12] != 3'd6;
  wire rv32_store = opcode_store && !insn_i[14] && insn_i[13:12] != 2'b11;
  wire rv32_fence = opcode_fence && insn_i[14:13] == 2'b00;
  wire rv32_csr = opcode_system && insn_i[13:12] != 2'b00;

  // A compressed instruction is selected by its quadrant and its funct3. rvc_ signals match its
  // forms.
  wire [4:0] rvc_form = {insn_i[1:0], insn_i[15:13]};
  wire rvc_addi4spn = rvc_form == 5'b00_000 && insn_i[12:5] != 8'b0;
  wire rvc_lw = rvc_form == 5'b00_010;
  wire rvc_sw = rvc_form == 5'b00_110;
  wire rvc_addi = rvc_form == 5'b01_000;
  wire rvc_j_jal = rvc_form == 5'b01_001 || rvc_form == 5'b01_101;
  wire rvc_li = rvc_form == 5'b01_010;
  wire rvc_lui_addi16sp = rvc_form == 5'b01_011 && {insn_i[12], insn_i[6:2]} != 6'b0;
  wire rvc_addi16sp = rvc_lui_addi16sp && insn_i[11:7] == 5'd2;
  wire rvc_shift_andi = rvc_form == 5'b01_100 && (insn_i[11:10] == 2'b10 || insn_i[12:11] == 2'b00);
  wire rvc_op = rvc_form == 5'b01_100 && insn_i[12:10] == 3'b011;
  wire rvc_branch = rvc_form == 5'b01_110 || rvc_form == 5'b01_111;
  wire rvc_slli = rvc_form == 5'b10_000 && !insn_i[12];
  wire rvc_lwsp = rvc_form == 5'b10_010 && insn_i[11:7] != 5'd0;
  wire rvc_mv_add = rvc_form == 5'b10_100 && insn_i[6:2] != 5'd0;
  wire rvc_jr_jalr = rvc_form == 5'b10_100 && insn_i[6:2] == 5'd0 && insn_i[11:7] != 5'd0;
  wire rvc_swsp = rvc_form == 5'b10_110;

  // An ALU operation on two registers, other than a multiplication or a division.
  wire is_op = rv32_op || rvc_op || rvc_mv_add;
  wire is_op_imm = |{rv32_op_imm, rvc_addi4spn, rvc_addi, rvc_li, rvc_addi16sp, rvc_shift_andi,
      rvc_slli};
  wire is_muldiv = opcode_op && insn_i[31:25] == 7'h01;
  wire is_lui = opcode_lui || (rvc_lui_addi16sp && !rvc_addi16sp);
  wire is_auipc = opcode_auipc;
  wire is_jal = opcode_jal || rvc_j_jal;
  wire is_jalr = rv32_jalr || rvc_jr_jalr;
  wire is_branch = rv32_branch || rvc_branch;
  wire is_fence_i = rv32_fence && insn_i[12];

  wire rv32_reads_rs2 = rv32_op || is_muldiv || rv32_branch || rv32_store;
  wire rv32_reads_rs1 = rv32_reads_rs2 || rv32_op_imm || rv32_jalr || rv32_load || (rv32_csr &&
      !insn_i[14]);
  // A compressed instruction's rs1 is sp, a 3-bit field for x8 to x15, or the 5-bit field of rd.
  wire rvc_rs1_is_sp = rvc_addi4spn || rvc_lwsp || rvc_swsp;
  wire rvc_rs1_is_short = rvc_lw || rvc_sw || rvc_shift_andi || rvc_op || rvc_branch;
  wire rvc_rs1_is_rd = rvc_addi || rvc_addi16sp || rvc_slli || (rvc_mv_add && insn_i[12]) ||
      rvc_jr_jalr;

  // A compressed instruction that takes x0 as an operand does not count as reading it.
  wire reads_rs1 = rv32_reads_rs1 || rvc_rs1_is_sp || rvc_rs1_is_short || (rvc_rs1_is_rd &&
      insn_i[11:7] != 5'd0);
  wire reads_rs2 = rv32_reads_rs2 || rvc_sw || rvc_op || rvc_mv_add || (rvc_swsp && insn_i[6:2] !=
      5'd0);

  assign is_op_o      = is_op;
  assign is_op_imm_o  = is_op_imm;
  assign is_muldiv_o  = is_muldiv;
  assign is_lui_o     = is_lui;
  assign is_auipc_o   = is_auipc;
  assign is_jal_o     = is_jal;
  assign is_jalr_o    = is_jalr;
  assign is_branch_o  = is_branch;
  assign is_fence_i_o = is_fence_i;
  assign reads_rs1_o  = reads_rs1;
  assign reads_rs2_o  = reads_rs2;

  // These outputs do not depend on every bit of the instruction.
  wire unused_bits = ^insn_i;
endmodule

`default_nettype wire
