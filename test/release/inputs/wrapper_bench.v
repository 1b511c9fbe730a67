// Drives a wrapped summer, and prints its outputs in each cycle. After each reset but the first it
// flips a bit in one copy, or runs the self-test. The instance names are those of the manual.
module wrapper_bench;
  reg clk = 1'b0;
  reg [15:0] noise = 16'hACE1;
  integer cycle = 0;

  wire [31:0] round = cycle / 50, step = cycle % 50;
  wire in_ready, store_valid, stored, busy, tested;
  wire [3:0] store_addr, alarm;
  wire [7:0] store_data;
  wire [2:0] faulty;

  summer_lockstep #(.Width(8)) dut (
    .clk(clk), .rst_n(step > 3), .in_valid(noise[0] | noise[9]), .in_data(noise[15:8]),
    .in_ready(in_ready), .store_valid(store_valid), .store_addr(store_addr),
    .store_data(store_data), .store_ready(noise[3]), .stored(stored), .busy(busy),
`ifdef THREE
    .lockstep_faulty_o(faulty),
`endif
    .lockstep_enable_i(round == 5 ? 4'b1001 : 4'b0110), .lockstep_test_i(round == 4),
    .lockstep_alarm_o(alarm), .lockstep_tested_o(tested)
  );

  initial repeat (600) #5 clk = !clk;

  always @(negedge clk) begin
    if (step == 20 && round == 1) dut.u_main.sum[2] = !dut.u_main.sum[2];
    if (step == 20 && round % 3 == 2) dut.u_shadow.sum[2] = !dut.u_shadow.sum[2];
`ifdef THREE
    if (step == 20 && round == 3) dut.u_third.sum[2] = !dut.u_third.sum[2];
`endif
  end

  always @(posedge clk) begin
    if (step > 3) begin
      $display("%0d: %b%b%b%b %h %b %b %b %b", cycle, in_ready, store_valid, stored, busy,
          store_valid ? {store_addr, store_data} : 12'h0, alarm, dut.u_checker.alarm_o, tested,
          faulty);
    end
    noise <= {noise[14:0], noise[15] ^ noise[13] ^ noise[12] ^ noise[10]};
    cycle <= cycle + 1;
  end
endmodule
