// Bridges the valid/ready bus to APB4. Address and data go straight to the slave.
`default_nettype none

module host_apb (
  input  wire clk_i,
  input  wire rst_ni,
  input  wire valid_i,
  output wire ready_o,
  output reg  penable_o,
  input  wire pready_i
);
  always @(posedge clk_i) penable_o <= rst_ni && valid_i && !ready_o;

  assign ready_o = penable_o && pready_i;
endmodule

`default_nettype wire
