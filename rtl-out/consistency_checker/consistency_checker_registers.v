// A signature of each register, from its last write. One that has not been written since reset is
// not checked.
`default_nettype none

module consistency_checker_registers (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire        ran_i,         // retired without a trap
  input  wire [31:0] a_i,           // 0 if not read
  input  wire [31:0] b_i,           // 0 if not read
  input  wire  [4:0] written_i,     // the core's rd; 0 for none
  input  wire [31:0] result_i,      // 0 for none
  input  wire        known_i,
  input  wire        reads_rs1_i,
  input  wire        reads_rs2_i,
  input  wire  [4:0] rs1_i,
  input  wire  [4:0] rs2_i,
  input  wire  [4:0] rd_i,
  output wire        operand_o,
  output wire        destination_o
);
  function [7:0] signature(input [31:0] word);
    signature = word[7:0] ^ word[15:8] ^ word[23:16] ^ word[31:24];
  endfunction

  reg [7:0] kept[0:31];
  reg [31:0] filled_q;

  // A clock without a write fills x0, and the first after a reset is such a clock.
  always @(posedge clk_i) kept[written_i] <= signature(result_i);

  always @(posedge clk_i) begin
    if (!rst_ni) filled_q <= 32'b0;
    else filled_q <= filled_q | (32'b1 << written_i);
  end

  wire wrong_a = reads_rs1_i && filled_q[rs1_i] && kept[rs1_i] != signature(a_i);
  wire wrong_b = reads_rs2_i && filled_q[rs2_i] && kept[rs2_i] != signature(b_i);

  assign operand_o = ran_i && (wrong_a || wrong_b);
  assign destination_o = ran_i && known_i && written_i != rd_i;
endmodule

`default_nettype wire
