// Grants the data bus to a block when the core is not using it. Once the block's request has
// started, the block keeps the bus until that request completes.
`default_nettype none

module host_arbiter (
  input  wire        clk_i,
  input  wire        rst_ni,

  input  wire        core_valid_i,
  input  wire [31:0] core_addr_i,
  input  wire [3:0]  core_wstrb_i,
  input  wire [31:0] core_wdata_i,
  output wire        core_ready_o,

  input  wire        block_valid_i,
  input  wire        block_write_i,
  input  wire [31:0] block_addr_i,
  input  wire [31:0] block_wdata_i,
  output wire        block_ready_o,

  output wire        valid_o,
  output wire [31:0] addr_o,
  output wire [3:0]  wstrb_o,
  output wire [31:0] wdata_o,
  input  wire        ready_i
);
  reg begun_q;
  wire block_granted = block_valid_i && (begun_q || !core_valid_i);

  always @(posedge clk_i) begun_q <= rst_ni && block_granted && !ready_i;

  assign valid_o = block_granted || core_valid_i;
  assign {addr_o, wstrb_o, wdata_o} =
      block_granted ? {block_addr_i, {4{block_write_i}}, block_wdata_i}
                    : {core_addr_i, core_wstrb_i, core_wdata_i};
  assign core_ready_o = ready_i && !block_granted;
  assign block_ready_o = ready_i && block_granted;
endmodule

`default_nettype wire
