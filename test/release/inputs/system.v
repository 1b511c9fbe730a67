// The wrapped summer, with a word always on offer, and its alarm as one bit.
`default_nettype none

module system (
  input  wire        clk,
  input  wire        rst_n,
  input  wire [7:0]  word,
  input  wire        ready,
  output wire        stores,
  output wire [11:0] store,
  output wire        error
);
  wire valid;
  wire [3:0] alarm;

  summer_lockstep pair (
    .clk(clk), .rst_n(rst_n), .in_valid(1'b1), .in_data(word), .in_ready(),
    .store_valid(valid), .store_addr(store[11:8]), .store_data(store[7:0]), .store_ready(ready),
    .stored(), .busy(),
    .lockstep_enable_i(4'b0110), .lockstep_test_i(1'b0), .lockstep_alarm_o(alarm),
    .lockstep_tested_o()
  );

  assign stores = valid && ready;
  assign error = alarm != 4'b1001;
endmodule

`default_nettype wire
