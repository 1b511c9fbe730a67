// Instruction decoder for RV32IMC with Zicsr. It is combinational, and has only the outputs that
// this block needs.
// A compressed instruction gives the outputs of the 32-bit instruction that it expands to, and bits
// 31:16 are then ignored. A reserved encoding leaves is_known_o low. An output that does not apply
// to the instruction, such as the rs2 of a load, has an arbitrary value.
`default_nettype none

module core_guard_decoder (
  input  wire [31:0] insn_i,
  output wire        is_known_o,          // a legal instruction of RV32IMC or Zicsr
  output wire        is_compressed_o,
  output wire        is_jal_o,
  output wire        is_jalr_o,
  output wire        is_branch_o,
  output wire        is_ecall_o,
  output wire        is_ebreak_o,
  output wire        is_trap_return_o,    // mret, or the return of another mode
  output wire        any_branch_o,        // a branch, or a reserved encoding with its opcode
  // a jump to a register, or a reserved encoding with its opcode
  output wire        any_jalr_o,
  output wire        any_ecall_ebreak_o,  // ecall or ebreak, or a reserved encoding like them
  output wire        writes_mtvec_o,      // csrrw or csrrwi to mtvec
  output wire        reads_rs1_o,
  output wire        reads_rs2_o,
  output wire  [4:0] rs1_addr_o,
  output wire  [4:0] rs2_addr_o,
  output wire  [4:0] rd_addr_o,           // the decoded destination; 0 for none
  output wire  [2:0] funct3_o,            // of the 32-bit form of the instruction
  output wire [31:0] target_offset_o      // of a branch or jump, from the PC or rs1
);
  wire is_compressed = insn_i[1:0] != 2'b11;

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
  // The system instructions that are not CSR accesses, such as ecall, mret and wfi.
  wire is_privileged = opcode_system && insn_i[14:12] == 3'd0;
  wire privileged_no_regs = is_privileged && insn_i[19:15] == 5'd0 && insn_i[11:7] == 5'd0;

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
  wire rvc_ebreak = insn_i[15:0] == 16'h9002;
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
  wire is_load = rv32_load || rvc_lw || rvc_lwsp;
  wire is_store = rv32_store || rvc_sw || rvc_swsp;
  wire is_ecall = privileged_no_regs && insn_i[31:20] == 12'h000;
  wire is_ebreak = (privileged_no_regs && insn_i[31:20] == 12'h001) || rvc_ebreak;
  wire is_mret = privileged_no_regs && insn_i[31:20] == 12'h302;
  wire is_wfi = privileged_no_regs && insn_i[31:20] == 12'h105;
  // mret, or the return from a trap in another mode, such as sret.
  wire is_trap_return = is_privileged && insn_i[25:21] == 5'd1;
  // csrrw or csrrwi to mtvec.
  wire writes_mtvec = rv32_csr && insn_i[13:12] == 2'b01 && insn_i[31:20] == 12'h305;
  // An instruction of RV32IMC, Zicsr or Zifencei, or mret or wfi. It is low for a reserved
  // encoding.
  wire is_known = |{is_op, is_op_imm, is_muldiv, is_lui, is_auipc, is_jal, is_jalr, is_branch,
      is_load, is_store, is_ecall, is_ebreak, is_mret, is_wfi, rv32_fence, rv32_csr};

  // A conditional branch, or a reserved encoding with its opcode.
  wire any_branch = opcode_branch || rvc_branch;
  // A jump to a register, or a reserved encoding with its opcode.
  wire any_jalr = opcode_jalr || rvc_jr_jalr;
  // ecall or ebreak. The bits that only reserved encodings would differ in are not decoded.
  wire any_ecall_ebreak = (is_privileged && insn_i[25:21] == 5'd0 && !insn_i[28]) || rvc_ebreak;

  wire rv32_reads_rs2 = rv32_op || is_muldiv || rv32_branch || rv32_store;
  wire rv32_reads_rs1 = rv32_reads_rs2 || rv32_op_imm || rv32_jalr || rv32_load || (rv32_csr &&
      !insn_i[14]);
  wire rv32_writes_rd = |{rv32_op, rv32_op_imm, is_muldiv, opcode_lui, opcode_auipc, opcode_jal,
      rv32_jalr, rv32_load, rv32_csr};
  // A compressed instruction's rs1 is sp, a 3-bit field for x8 to x15, or the 5-bit field of rd.
  wire rvc_rs1_is_sp = rvc_addi4spn || rvc_lwsp || rvc_swsp;
  wire rvc_rs1_is_short = rvc_lw || rvc_sw || rvc_shift_andi || rvc_op || rvc_branch;
  wire rvc_rs1_is_rd = rvc_addi || rvc_addi16sp || rvc_slli || (rvc_mv_add && insn_i[12]) ||
      rvc_jr_jalr;
  wire rd_is_in_field = rv32_writes_rd || rvc_addi || rvc_li || rvc_lui_addi16sp || rvc_slli ||
      rvc_lwsp || rvc_mv_add;
  wire rvc_writes_ra = (rvc_j_jal && !insn_i[15]) || (rvc_jr_jalr && insn_i[12]);

  // A compressed instruction that takes x0 as an operand does not count as reading it.
  wire reads_rs1 = rv32_reads_rs1 || rvc_rs1_is_sp || rvc_rs1_is_short || (rvc_rs1_is_rd &&
      insn_i[11:7] != 5'd0);
  wire reads_rs2 = rv32_reads_rs2 || rvc_sw || rvc_op || rvc_mv_add || (rvc_swsp && insn_i[6:2] !=
      5'd0);
  wire [4:0] rs1_addr = !is_compressed   ? insn_i[19:15]
                      : rvc_rs1_is_sp    ? 5'd2
                      : rvc_rs1_is_short ? {2'b01, insn_i[9:7]}
                      :                    insn_i[11:7];
  wire [4:0] rs2_addr = !is_compressed ? insn_i[24:20] : insn_i[1] ? insn_i[6:2] : {2'b01,
      insn_i[4:2]};
  // It is 0 if the instruction writes no register.
  wire [4:0] rd_addr = rd_is_in_field           ? insn_i[11:7]
                     : rvc_addi4spn || rvc_lw   ? {2'b01, insn_i[4:2]}
                     : rvc_shift_andi || rvc_op ? {2'b01, insn_i[9:7]}
                     :                            {4'b0, rvc_writes_ra};

  // The funct3 field, or that of the 32-bit instruction that a compressed one expands to.
  reg [2:0] expanded_funct3;
  always @* begin
    casez (rvc_form)
      5'b11_???: expanded_funct3 = insn_i[14:12];
      5'b?0_?1?: expanded_funct3 = 3'd2;
      5'b01_11?: expanded_funct3 = {2'b0, insn_i[13]};
      5'b01_100: expanded_funct3 = !insn_i[11] ? 3'd5 : !insn_i[10] ? 3'd7 : {|insn_i[6:5],
          insn_i[6], &insn_i[6:5]};
      5'b10_000: expanded_funct3 = 3'd1;
      default:   expanded_funct3 = 3'd0;
    endcase
  end

  // The sign-extended immediates of the instruction formats I, B, J, CB and CJ.
  wire [31:0] imm_i_type = {{21{insn_i[31]}}, insn_i[30:20]};
  wire [31:0] imm_b_type = {{20{insn_i[31]}}, insn_i[7], insn_i[30:25], insn_i[11:8], 1'b0};
  wire [31:0] imm_j_type = {{12{insn_i[31]}}, insn_i[19:12], insn_i[20], insn_i[30:21], 1'b0};
  wire [31:0] imm_cb_type = {{24{insn_i[12]}}, insn_i[6:5], insn_i[2], insn_i[11:10], insn_i[4:3],
      1'b0};
  wire [31:0] imm_cj_type = {{21{insn_i[12]}}, insn_i[8], insn_i[10:9], insn_i[6], insn_i[7],
      insn_i[2], insn_i[11], insn_i[5:3], 1'b0};

  // For a branch or jal: the distance from the PC to the target. For jalr: the distance from rs1.
  reg [31:0] target_offset;
  always @* begin
    casez ({insn_i[1:0], insn_i[14], insn_i[3:2]})
      5'b11_?_1?: target_offset = imm_j_type;
      5'b11_?_01: target_offset = imm_i_type;
      5'b11_?_00: target_offset = imm_b_type;
      5'b0?_0_??: target_offset = imm_cj_type;
      5'b0?_1_??: target_offset = imm_cb_type;
      default:    target_offset = 32'd0;
    endcase
  end

  assign is_known_o         = is_known;
  assign is_compressed_o    = is_compressed;
  assign is_jal_o           = is_jal;
  assign is_jalr_o          = is_jalr;
  assign is_branch_o        = is_branch;
  assign is_ecall_o         = is_ecall;
  assign is_ebreak_o        = is_ebreak;
  assign is_trap_return_o   = is_trap_return;
  assign any_branch_o       = any_branch;
  assign any_jalr_o         = any_jalr;
  assign any_ecall_ebreak_o = any_ecall_ebreak;
  assign writes_mtvec_o     = writes_mtvec;
  assign reads_rs1_o        = reads_rs1;
  assign reads_rs2_o        = reads_rs2;
  assign rs1_addr_o         = rs1_addr;
  assign rs2_addr_o         = rs2_addr;
  assign rd_addr_o          = rd_addr;
  assign funct3_o           = expanded_funct3;
  assign target_offset_o    = target_offset;
endmodule

`default_nettype wire
