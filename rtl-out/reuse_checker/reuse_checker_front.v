// Decodes a retirement and holds it for a clock. What cores report differently is made alike here.
`default_nettype none

module reuse_checker_front (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire        rvfi_valid_i,
  input  wire [31:0] rvfi_pc_rdata_i,
  input  wire [31:0] rvfi_pc_wdata_i,
  input  wire [31:0] rvfi_insn_i,
  input  wire        rvfi_trap_i,
  input  wire [31:0] rvfi_rs1_rdata_i,
  input  wire [31:0] rvfi_rs2_rdata_i,
  input  wire  [4:0] rvfi_rd_addr_i,
  input  wire [31:0] rvfi_rd_wdata_i,
  input  wire        flush_i,
  output reg         valid_o,
  output reg         ran_o,
  output reg  [31:0] next_pc_o,
  output reg  [31:0] a_o,
  output reg  [31:0] b_o,
  output reg  [31:0] result_o,
  output reg  [31:0] pc_o,
  output reg         flush_o,
  output reg         op_o,
  output reg         op_imm_o,
  output reg         muldiv_o,
  output reg         lui_o,
  output reg         auipc_o,
  output reg         jal_o,
  output reg         jalr_o,
  output reg         branch_o,
  output reg         fence_i_o
);
  wire known, compressed, op, op_imm, muldiv, lui, auipc, jal, jalr, branch, load, store, ecall,
      ebreak, resume, wfi, fence_i, sets_mtvec, reads_rs1, reads_rs2, alternate;
  wire [2:0] funct3;
  wire [4:0] rs1, rs2, rd;
  wire [31:0] imm, offset;

  reuse_checker_decoder u_decoder (
    .insn_i(rvfi_insn_i),
    .known_o(known), .compressed_o(compressed), .op_o(op), .op_imm_o(op_imm), .muldiv_o(muldiv),
    .lui_o(lui), .auipc_o(auipc), .jal_o(jal), .jalr_o(jalr), .branch_o(branch), .load_o(load),
    .store_o(store), .ecall_o(ecall), .ebreak_o(ebreak), .resume_o(resume), .wfi_o(wfi),
    .fence_i_o(fence_i), .sets_mtvec_o(sets_mtvec), .reads_rs1_o(reads_rs1),
    .reads_rs2_o(reads_rs2), .rs1_o(rs1), .rs2_o(rs2), .rd_o(rd), .funct3_o(funct3),
    .alternate_o(alternate), .imm_o(imm), .offset_o(offset)
  );

  wire writes = rvfi_valid_i && !rvfi_trap_i && rvfi_rd_addr_i != 5'd0;

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      valid_o   <= 1'b0;
      ran_o     <= 1'b0;
      result_o  <= 32'b0;
    end else begin
      valid_o   <= rvfi_valid_i;
      ran_o     <= rvfi_valid_i && !rvfi_trap_i;
      result_o  <= writes ? rvfi_rd_wdata_i : 32'b0;
    end
  end

  always @(posedge clk_i) begin
    a_o          <= reads_rs1 ? rvfi_rs1_rdata_i : 32'b0;
    b_o          <= reads_rs2 ? rvfi_rs2_rdata_i : 32'b0;
    flush_o      <= flush_i;
    pc_o         <= rvfi_pc_rdata_i;
    op_o         <= op;
    op_imm_o     <= op_imm;
    muldiv_o     <= muldiv;
    lui_o        <= lui;
    auipc_o      <= auipc;
    jal_o        <= jal;
    jalr_o       <= jalr;
    branch_o     <= branch;
    fence_i_o    <= fence_i;
  end

  always @(posedge clk_i) if (rvfi_valid_i) next_pc_o <= rvfi_pc_wdata_i;

  wire unused_bits = ^{known, compressed, load, store, ecall, ebreak, resume, wfi, sets_mtvec, rs1,
      rs2, rd, funct3, alternate, imm, offset};
endmodule

`default_nettype wire
