// Decodes a retirement and holds it for a clock. What cores report differently is made alike here.
`default_nettype none

module consistency_checker_front (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire        rvfi_valid_i,
  input  wire [31:0] rvfi_pc_rdata_i,
  input  wire [31:0] rvfi_pc_wdata_i,
  input  wire [31:0] rvfi_insn_i,
  input  wire        rvfi_trap_i,
  input  wire        rvfi_intr_i,
  input  wire [31:0] rvfi_rs1_rdata_i,
  input  wire [31:0] rvfi_rs2_rdata_i,
  input  wire  [4:0] rvfi_rd_addr_i,
  input  wire [31:0] rvfi_rd_wdata_i,
  output reg         valid_o,
  output reg         ran_o,
  output reg  [31:0] next_pc_o,
  output reg         broken_o,
  output reg  [31:0] a_o,
  output reg  [31:0] b_o,
  output reg   [4:0] written_o,
  output reg  [31:0] result_o,
  output reg  [31:0] pc_o,
  output reg         intr_o,
  output reg         known_o,
  output reg         compressed_o,
  output reg         jal_o,
  output reg         jalr_o,
  output reg         branch_o,
  output reg         ecall_o,
  output reg         ebreak_o,
  output reg         resume_o,
  output reg         sets_mtvec_o,
  output reg         reads_rs1_o,
  output reg         reads_rs2_o,
  output reg   [4:0] rs1_o,
  output reg   [4:0] rs2_o,
  output reg   [4:0] rd_o,
  output reg   [2:0] funct3_o,
  output reg  [31:0] offset_o
);
  wire known, compressed, op, op_imm, muldiv, lui, auipc, jal, jalr, branch, load, store, ecall,
      ebreak, resume, wfi, fence_i, sets_mtvec, reads_rs1, reads_rs2, alternate;
  wire [2:0] funct3;
  wire [4:0] rs1, rs2, rd;
  wire [31:0] imm, offset;

  consistency_checker_decoder u_decoder (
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
      written_o <= 5'd0;
      result_o  <= 32'b0;
    end else begin
      valid_o   <= rvfi_valid_i;
      ran_o     <= rvfi_valid_i && !rvfi_trap_i;
      written_o <= writes ? rvfi_rd_addr_i : 5'd0;
      result_o  <= writes ? rvfi_rd_wdata_i : 32'b0;
    end
  end

  always @(posedge clk_i) begin
    a_o          <= reads_rs1 ? rvfi_rs1_rdata_i : 32'b0;
    b_o          <= reads_rs2 ? rvfi_rs2_rdata_i : 32'b0;
    pc_o         <= rvfi_pc_rdata_i;
    intr_o       <= rvfi_intr_i;
    known_o      <= known;
    compressed_o <= compressed;
    jal_o        <= jal;
    jalr_o       <= jalr;
    branch_o     <= branch;
    ecall_o      <= ecall;
    ebreak_o     <= ebreak;
    resume_o     <= resume;
    sets_mtvec_o <= sets_mtvec;
    reads_rs1_o  <= reads_rs1;
    reads_rs2_o  <= reads_rs2;
    rs1_o        <= rs1;
    rs2_o        <= rs2;
    rd_o         <= rd;
    funct3_o     <= funct3;
    offset_o     <= offset;
  end

  always @(posedge clk_i) if (rvfi_valid_i) next_pc_o <= rvfi_pc_wdata_i;

  // Some cores give a wrong next address with a trap, or with mret.
  reg chained_q;

  always @(posedge clk_i) begin
    if (!rst_ni) chained_q <= 1'b0;
    else if (rvfi_valid_i) chained_q <= known && !(rvfi_trap_i || resume || ecall || ebreak);
  end

  always @(posedge clk_i) broken_o <= chained_q && rvfi_pc_rdata_i != next_pc_o;

  wire unused_bits = ^{op, op_imm, muldiv, lui, auipc, load, store, wfi, fence_i, alternate, imm};
endmodule

`default_nettype wire
