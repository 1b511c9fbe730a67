// The latest operands and outcome of 64 instructions, by address. An entry with wrong parity is a
// miss.
`default_nettype none

module reuse_checker_reuse (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire        ran_i,      // retired without a trap
  input  wire [31:0] next_pc_i,
  input  wire [31:0] a_i,        // 0 if not read
  input  wire [31:0] b_i,        // 0 if not read
  input  wire [31:0] result_i,   // 0 for none
  input  wire [31:0] pc_i,
  input  wire        flush_i,    // the code has changed without a fence.i
  input  wire        op_i,
  input  wire        op_imm_i,
  input  wire        muldiv_i,
  input  wire        lui_i,
  input  wire        auipc_i,
  input  wire        jal_i,
  input  wire        jalr_i,
  input  wire        branch_i,
  input  wire        fence_i_i,
  output wire        repeat_o
);
  function [7:0] signature(input [31:0] word);
    signature = word[7:0] ^ word[15:8] ^ word[23:16] ^ word[31:24];
  endfunction

  wire eligible = ran_i && |{op_i, op_imm_i, muldiv_i, lui_i, auipc_i, jal_i, jalr_i, branch_i};
  wire [5:0] index = pc_i[6:1];
  wire [88:0] key = {pc_i[31:7], a_i, b_i};
  wire [7:0] outcome = signature(result_i ^ next_pc_i);

  reg [97:0] entries[0:63];
  reg [63:0] filled_q;
  wire parity = ^{key, outcome};

  always @(posedge clk_i) if (eligible) entries[index] <= {parity, key, outcome};

  always @(posedge clk_i) begin
    if (!rst_ni) filled_q <= 64'b0;
    else if (flush_i || (ran_i && fence_i_i)) filled_q <= 64'b0;
    else if (eligible) filled_q <= filled_q | (64'b1 << index);
  end

  wire old_parity;
  wire [88:0] old_key;
  wire [7:0] old_outcome;

  assign {old_parity, old_key, old_outcome} = entries[index];

  // With equal keys, the entry's parity follows from the new one's.
  wire [7:0] difference = old_outcome ^ outcome;
  wire hits = eligible && filled_q[index] && old_key == key && (old_parity ^ parity) == ^difference;

  assign repeat_o = hits && difference != 8'b0;

  wire unused_bits = pc_i[0];
endmodule

`default_nettype wire
