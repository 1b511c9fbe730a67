// Reuse check. A direct-mapped table of 64 entries, indexed by the PC, keeps each instruction's
// latest operands and a signature of its outcome. If the instruction runs again with the same
// operands, the outcome must be the same.
// Each entry has a parity bit. A parity error counts as a miss, so a bit flip in the table raises
// no false alarm.
`default_nettype none

module reuse_checker_reuse (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire        valid_no_trap_i,  // an instruction retired without a trap
  input  wire [31:0] pc_i,             // the instruction's address
  input  wire [31:0] next_pc_i,        // the next PC, as the core reports it
  input  wire [31:0] rs1_value_i,      // 0 if the instruction does not read rs1
  input  wire [31:0] rs2_value_i,      // 0 if the instruction does not read rs2
  input  wire [31:0] rd_value_i,       // the value that the core wrote; 0 for none
  input  wire        is_micro_op_i,    // one of several retirements of an instruction
  input  wire        flush_i,          // the code has changed without a fence.i
  input  wire        is_op_i,          // ALU operation on two registers
  input  wire        is_op_imm_i,      // ALU operation with an immediate
  input  wire        is_muldiv_i,      // multiplication, division or remainder
  input  wire        is_lui_i,
  input  wire        is_auipc_i,
  input  wire        is_jal_i,
  input  wire        is_jalr_i,
  input  wire        is_branch_i,
  input  wire        is_fence_i_i,
  output wire        repeat_error_o    // raises CauseRepeat
);
  // A word's signature is the XOR of its 8-bit slices.
  function [7:0] signature(input [31:0] word);
    signature = word[7:0] ^ word[15:8] ^ word[23:16] ^ word[31:24];
  endfunction

  // The instructions that the table keeps. Their outcome depends only on the PC and the operands.
  // That does not hold for micro-operations, which share a PC.
  wire eligible = valid_no_trap_i && (is_muldiv_i || (!is_micro_op_i &&
      |{is_op_i, is_op_imm_i, is_lui_i, is_auipc_i, is_jal_i, is_jalr_i, is_branch_i}));
  wire [5:0] index = pc_i[6:1];
  wire [88:0] key = {pc_i[31:7], rs1_value_i, rs2_value_i};
  // The outcome covers the result and the next PC.
  wire [7:0] outcome = signature(rd_value_i ^ next_pc_i);
  wire parity = ^{key, outcome};

  // ---- The table. Each eligible instruction is compared with its entry, and replaces it. ----

  reg [97:0] reuse_table[0:63];
  reg [63:0] entry_valid_q;

  always @(posedge clk_i) if (eligible) reuse_table[index] <= {parity, key, outcome};

  // The key does not hold the instruction word, so the table is emptied when the code may have
  // changed.
  always @(posedge clk_i) begin
    if (!rst_ni) entry_valid_q <= 64'b0;
    else if (flush_i || (valid_no_trap_i && is_fence_i_i)) entry_valid_q <= 64'b0;
    else if (eligible) entry_valid_q <= entry_valid_q | (64'b1 << index);
  end

  wire stored_parity;
  wire [88:0] stored_key;
  wire [7:0] stored_outcome;

  assign {stored_parity, stored_key, stored_outcome} = reuse_table[index];

  // ---- Comparison ----

  wire [7:0] outcome_difference = stored_outcome ^ outcome;
  // If the keys are equal, the two parities differ by that of the outcomes' difference. This saves
  // a second XOR tree over the key.
  wire stored_parity_ok = (stored_parity ^ parity) == ^outcome_difference;
  wire table_hit = eligible && entry_valid_q[index] && stored_key == key && stored_parity_ok;

  assign repeat_error_o = table_hit && outcome_difference != 8'b0;

  wire unused_bits = pc_i[0];
endmodule

`default_nettype wire
