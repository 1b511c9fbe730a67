// Front end of reuse_checker. It decodes each retired instruction and registers it for the checks,
// so every output is one clock behind the RVFI inputs. Fields that cores report in different ways
// are brought to one form here.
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
  input  wire        flush_i,           // the code has changed without a fence.i
  output reg         valid_o,           // an instruction retired
  output reg         valid_no_trap_o,   // an instruction retired without a trap
  output reg  [31:0] pc_o,              // the instruction's address
  output reg  [31:0] next_pc_o,         // the next PC, as the core reports it
  output reg  [31:0] rs1_value_o,       // 0 if the instruction does not read rs1
  output reg  [31:0] rs2_value_o,       // 0 if the instruction does not read rs2
  output reg  [31:0] rd_value_o,        // the value that the core wrote; 0 for none
  output reg         flush_o,           // the code has changed without a fence.i
  output reg         is_op_o,           // ALU operation on two registers
  output reg         is_op_imm_o,       // ALU operation with an immediate
  output reg         is_muldiv_o,       // multiplication, division or remainder
  output reg         is_lui_o,
  output reg         is_auipc_o,
  output reg         is_jal_o,
  output reg         is_jalr_o,
  output reg         is_branch_o,
  output reg         is_fence_i_o
);
  wire is_op, is_op_imm, is_muldiv, is_lui, is_auipc, is_jal, is_jalr, is_branch, is_fence_i,
      reads_rs1, reads_rs2;

  reuse_checker_decoder u_decoder (
    .insn_i(rvfi_insn_i),
    .is_op_o(is_op), .is_op_imm_o(is_op_imm), .is_muldiv_o(is_muldiv), .is_lui_o(is_lui),
    .is_auipc_o(is_auipc), .is_jal_o(is_jal), .is_jalr_o(is_jalr), .is_branch_o(is_branch),
    .is_fence_i_o(is_fence_i), .reads_rs1_o(reads_rs1), .reads_rs2_o(reads_rs2)
  );

  wire writes_register = rvfi_valid_i && !rvfi_trap_i && rvfi_rd_addr_i != 5'd0;

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      valid_o         <= 1'b0;
      valid_no_trap_o <= 1'b0;
      rd_value_o      <= 32'b0;
    end else begin
      valid_o         <= rvfi_valid_i;
      valid_no_trap_o <= rvfi_valid_i && !rvfi_trap_i;
      rd_value_o      <= writes_register ? rvfi_rd_wdata_i : 32'b0;
    end
  end

  // These registers load in every clock, so they need no reset.
  always @(posedge clk_i) begin
    pc_o         <= rvfi_pc_rdata_i;
    rs1_value_o  <= reads_rs1 ? rvfi_rs1_rdata_i : 32'b0;
    rs2_value_o  <= reads_rs2 ? rvfi_rs2_rdata_i : 32'b0;
    flush_o      <= flush_i;
    is_op_o      <= is_op;
    is_op_imm_o  <= is_op_imm;
    is_muldiv_o  <= is_muldiv;
    is_lui_o     <= is_lui;
    is_auipc_o   <= is_auipc;
    is_jal_o     <= is_jal;
    is_jalr_o    <= is_jalr;
    is_branch_o  <= is_branch;
    is_fence_i_o <= is_fence_i;
  end

  // next_pc_o keeps its value until the next retirement.
  always @(posedge clk_i) if (rvfi_valid_i) next_pc_o <= rvfi_pc_wdata_i;
endmodule

`default_nettype wire
