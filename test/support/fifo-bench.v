// Runs examples/campaigns/async-fifo.v with one fault, from the manual's rules alone. The test
// generates the module `upset`. Prints each transfer, the first alarm and the end, with their cycles.
`timescale 1ps / 1ps

module fifo_bench;
  localparam WrPeriod = 10000, RdPeriod = 6400, RdPhase = 1200, Cycles = 250;
  // The resets last four periods of the slower clock, and start after one more.
  localparam Start = 5 * WrPeriod;

  reg wr_clk = 0, rd_clk = 0, rst_n = 1, has_alarm = 0, is_done = 0;
  wire valid, done, parity_error, level_error;
  wire [7:0] data;
  integer i, done_in;

  fifo_traffic dut (
    .wr_clk(wr_clk), .wr_rst_n(rst_n), .rd_clk(rd_clk), .rd_rst_n(rst_n), .valid(valid),
    .data(data), .done(done), .parity_error(parity_error), .level_error(level_error)
  );
  upset #(Start) upset ();

  always #(WrPeriod / 2) wr_clk = !wr_clk;

  initial begin
    #((Start + WrPeriod / 2 + RdPhase) % RdPeriod) rd_clk = 1;
    forever #(RdPeriod / 2) rd_clk = !rd_clk;
  end

  initial begin
    for (i = 0; i < 8; i = i + 1) dut.fifo.words[i] = 0;
    #WrPeriod rst_n = 0;
    #(Start - WrPeriod - 1) rst_n = 1;
    #(Cycles * WrPeriod + 2) $finish;
  end

  // What an edge samples belongs to the cycle that was running just before it.
  function integer cycle_at(input [63:0] now);
    cycle_at = (now - Start - 1) / WrPeriod;
  endfunction

  task alarm;
    if (!has_alarm) begin
      $display("alarm %0d", cycle_at($time));
      has_alarm = 1;
    end
  endtask

  always @(posedge wr_clk) if ($time > Start && level_error) alarm;

  always @(posedge rd_clk) if ($time > Start) begin
    // The outputs are sampled at this edge, and with them every alarm.
    if (parity_error || level_error) alarm;
    if (valid && !is_done) $display("transfer %0d %0d", cycle_at($time), data);
    if (done && !is_done) begin
      $display("done %0d", cycle_at($time));
      is_done = 1;
      done_in = cycle_at($time);
    end
  end

  // Alarms count to the end of the last cycle.
  always @(negedge wr_clk) #1 if (is_done && cycle_at($time) > done_in) $finish;
endmodule
