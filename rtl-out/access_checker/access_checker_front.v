// Decodes a retirement and holds it for a clock. What cores report differently is made alike here.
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
  output reg         valid_o,
  output reg         ran_o,
  output reg  [31:0] pc_o,
  output reg  [31:0] mem_addr_o,
  output reg   [3:0] mem_wmask_o
);
  wire known, compressed, op, op_imm, muldiv, lui, auipc, jal, jalr, branch, load, store, ecall,
      ebreak, resume, wfi, fence_i, sets_mtvec, reads_rs1, reads_rs2, alternate;
  wire [2:0] funct3;
  wire [4:0] rs1, rs2, rd;
  wire [31:0] imm, offset;

  access_checker_decoder u_decoder (
    .insn_i(rvfi_insn_i),
    .known_o(known), .compressed_o(compressed), .op_o(op), .op_imm_o(op_imm), .muldiv_o(muldiv),
    .lui_o(lui), .auipc_o(auipc), .jal_o(jal), .jalr_o(jalr), .branch_o(branch), .load_o(load),
    .store_o(store), .ecall_o(ecall), .ebreak_o(ebreak), .resume_o(resume), .wfi_o(wfi),
    .fence_i_o(fence_i), .sets_mtvec_o(sets_mtvec), .reads_rs1_o(reads_rs1),
    .reads_rs2_o(reads_rs2), .rs1_o(rs1), .rs2_o(rs2), .rd_o(rd), .funct3_o(funct3),
    .alternate_o(alternate), .imm_o(imm), .offset_o(offset)
  );

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      valid_o   <= 1'b0;
      ran_o     <= 1'b0;
    end else begin
      valid_o   <= rvfi_valid_i;
      ran_o     <= rvfi_valid_i && !rvfi_trap_i;
    end
  end

  always @(posedge clk_i) begin
    pc_o         <= rvfi_pc_rdata_i;
    mem_addr_o   <= rvfi_mem_addr_i;
    mem_wmask_o  <= rvfi_mem_wmask_i;
  end

  wire unused_bits = ^{known, compressed, op, op_imm, muldiv, lui, auipc, jal, jalr, branch, load,
      store, ecall, ebreak, resume, wfi, fence_i, sets_mtvec, reads_rs1, reads_rs2, rs1, rs2, rd,
      funct3, alternate, imm, offset};
endmodule

`default_nettype wire
