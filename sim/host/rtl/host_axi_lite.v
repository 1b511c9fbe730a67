// Bridges the valid/ready bus to AXI4-Lite. Address and data go straight to the slave, and every
// response is accepted at once.
`default_nettype none

module host_axi_lite (
  input  wire clk_i,
  input  wire rst_ni,
  input  wire valid_i,
  input  wire write_i,
  output wire ready_o,
  output wire awvalid_o,
  input  wire awready_i,
  output wire wvalid_o,
  input  wire wready_i,
  output wire arvalid_o,
  input  wire arready_i,
  input  wire bvalid_i,
  input  wire rvalid_i
);
  reg [2:0] sent_q;
  wire [2:0] sending = {3{valid_i}} & {write_i, write_i, !write_i} & ~sent_q;

  always @(posedge clk_i) begin
    if (!rst_ni || ready_o) sent_q <= 3'b0;
    else sent_q <= sent_q | (sending & {awready_i, wready_i, arready_i});
  end

  assign {awvalid_o, wvalid_o, arvalid_o} = sending;
  assign ready_o = bvalid_i || rvalid_i;
endmodule

`default_nettype wire
