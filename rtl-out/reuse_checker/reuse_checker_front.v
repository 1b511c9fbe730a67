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
  output reg         is_micro_op_o,     // one of several retirements of an instruction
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

  // ---- The RVFI port, in a form that is the same for every core ----

  // The core retires a Zcmp instruction as several micro-operations at one PC. All but the last
  // have that PC as their next PC, and are a lw or sw on the stack, an addi from sp, or a move. Any
  // other such instruction has a next PC that differs in bit 2 or 1.
  wire has_micro_op_form = rvfi_insn_i[6:0] == 7'h13
      ? rvfi_insn_i[14:12] == 3'd0 && rvfi_insn_i[11:7] != 5'd0 && (rvfi_insn_i[19:15] == 5'd2 ||
          rvfi_insn_i[31:20] == 12'd0)
      : (rvfi_insn_i[6:0] == 7'h03 || rvfi_insn_i[6:0] == 7'h23) && rvfi_insn_i[14:12] == 3'd2 &&
          rvfi_insn_i[19:15] == 5'd2;
  wire micro_op_follows = has_micro_op_form && !rvfi_trap_i && rvfi_pc_wdata_i[2:1] ==
      rvfi_pc_rdata_i[2:1];
  reg after_micro_op_q;

  always @(posedge clk_i) begin
    if (!rst_ni) after_micro_op_q <= 1'b0;
    else if (rvfi_valid_i) after_micro_op_q <= micro_op_follows;
  end

  // Any micro-operation, or the first instruction of a handler that interrupts them.
  wire is_micro_op = micro_op_follows || after_micro_op_q;

  // ---- The record for the checks ----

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
    pc_o          <= rvfi_pc_rdata_i;
    rs1_value_o   <= reads_rs1 ? rvfi_rs1_rdata_i : 32'b0;
    rs2_value_o   <= reads_rs2 ? rvfi_rs2_rdata_i : 32'b0;
    is_micro_op_o <= is_micro_op;
    flush_o       <= flush_i;
    is_op_o       <= is_op;
    is_op_imm_o   <= is_op_imm;
    is_muldiv_o   <= is_muldiv;
    is_lui_o      <= is_lui;
    is_auipc_o    <= is_auipc;
    is_jal_o      <= is_jal;
    is_jalr_o     <= is_jalr;
    is_branch_o   <= is_branch;
    is_fence_i_o  <= is_fence_i;
  end

  // next_pc_o keeps its value until the next retirement.
  always @(posedge clk_i) if (rvfi_valid_i) next_pc_o <= rvfi_pc_wdata_i;
endmodule

`default_nettype wire
