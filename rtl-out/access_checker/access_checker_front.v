// Front end of access_checker. It decodes each retired instruction and registers it for the checks,
// so every output is one clock behind the RVFI inputs. Fields that cores report in different ways
// are brought to one form here.
`default_nettype none

module access_checker_front (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire        rvfi_valid_i,
  input  wire [31:0] rvfi_pc_rdata_i,
  input  wire [31:0] rvfi_insn_i,
  input  wire        rvfi_trap_i,
  input  wire [31:0] rvfi_mem_addr_i,
  input  wire  [3:0] rvfi_mem_wmask_i,
  output reg         valid_o,           // an instruction retired
  output reg         valid_no_trap_o,   // an instruction retired without a trap
  output reg  [31:0] pc_o,              // the instruction's address
  output reg  [31:0] mem_addr_o,        // the address of the data access
  output reg   [3:0] mem_wmask_o        // bit n: the byte at mem_addr + n was written
);
  wire is_known, is_compressed, is_op, is_op_imm, is_muldiv, is_lui, is_auipc, is_jal, is_jalr,
      is_branch, is_load, is_store, is_ecall, is_ebreak, is_trap_return, is_wfi, is_fence_i,
      writes_mtvec, reads_rs1, reads_rs2, is_sub_sra;
  wire [2:0] funct3;
  wire [4:0] rs1_addr, rs2_addr, rd_addr;
  wire [31:0] imm, target_offset;

  access_checker_decoder u_decoder (
    .insn_i(rvfi_insn_i),
    .is_known_o(is_known), .is_compressed_o(is_compressed), .is_op_o(is_op),
    .is_op_imm_o(is_op_imm), .is_muldiv_o(is_muldiv), .is_lui_o(is_lui), .is_auipc_o(is_auipc),
    .is_jal_o(is_jal), .is_jalr_o(is_jalr), .is_branch_o(is_branch), .is_load_o(is_load),
    .is_store_o(is_store), .is_ecall_o(is_ecall), .is_ebreak_o(is_ebreak),
    .is_trap_return_o(is_trap_return), .is_wfi_o(is_wfi), .is_fence_i_o(is_fence_i),
    .writes_mtvec_o(writes_mtvec), .reads_rs1_o(reads_rs1), .reads_rs2_o(reads_rs2),
    .rs1_addr_o(rs1_addr), .rs2_addr_o(rs2_addr), .rd_addr_o(rd_addr), .funct3_o(funct3),
    .is_sub_sra_o(is_sub_sra), .imm_o(imm), .target_offset_o(target_offset)
  );

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      valid_o         <= 1'b0;
      valid_no_trap_o <= 1'b0;
    end else begin
      valid_o         <= rvfi_valid_i;
      valid_no_trap_o <= rvfi_valid_i && !rvfi_trap_i;
    end
  end

  // These registers load in every clock, so they need no reset.
  always @(posedge clk_i) begin
    pc_o        <= rvfi_pc_rdata_i;
    mem_addr_o  <= rvfi_mem_addr_i;
    mem_wmask_o <= rvfi_mem_wmask_i;
  end

  // No check of this block reads these outputs of the decoder.
  wire unused_bits = ^{is_known, is_compressed, is_op, is_op_imm, is_muldiv, is_lui, is_auipc,
      is_jal, is_jalr, is_branch, is_load, is_store, is_ecall, is_ebreak, is_trap_return, is_wfi,
      is_fence_i, writes_mtvec, reads_rs1, reads_rs2, rs1_addr, rs2_addr, rd_addr, funct3,
      is_sub_sra, imm, target_offset};
endmodule

`default_nettype wire
