// The self-check of rse, and its alarm. Only a reset ends safe mode.
`default_nettype none

module rse_guard (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire        waiting_i,
  input  wire        failed_i,
  input  wire        head_valid_i,
  input  wire [31:0] head_pc_i,
  input  wire        stuck_i,
  input  wire        untested_i,
  input  wire        mismatch_i,
  input  wire        bus_i,
  input  wire        overflow_i,
  input  wire        command_i,
  output wire        safe_o,
  input  wire        clear_i,
  output wire        error_o,
  output wire  [3:0] cause_o,
  output wire [31:0] fault_pc_o
);
  reg [9:0] timer_q;
  reg stalled_q, safe_q;
  reg [3:0] cause_q;
  reg [31:0] pc_q;

  // A wait that spans a whole interval is one that does not end.
  wire tick = &timer_q;
  wire timeout = tick && stalled_q && waiting_i;

  reg [2:0] failures_q;
  wire retries = failed_i && failures_q == 3'd7;

  always @(posedge clk_i) begin
    if (!rst_ni) failures_q <= 3'd0;
    else if (tick) failures_q <= 3'd0;
    else if (failed_i) failures_q <= failures_q + 3'd1;
  end

  wire [3:0] cause =
      timeout ? 4'd1 :
      stuck_i ? 4'd2 :
      retries ? 4'd3 :
      untested_i ? 4'd4 :
      bus_i ? 4'd5 :
      mismatch_i ? 4'd6 :
      overflow_i ? 4'd7 :
      command_i ? 4'd8 :
      4'd0;
  wire takes = !safe_q && (cause_q == 4'd0 || clear_i);

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      timer_q   <= 10'd0;
      stalled_q <= 1'b0;
      safe_q    <= 1'b0;
      cause_q   <= 4'd0;
      pc_q      <= 32'b0;
    end else begin
      timer_q   <= timer_q + 10'd1;
      stalled_q <= waiting_i && (stalled_q || tick);
      if (timeout || stuck_i || retries || untested_i || bus_i) safe_q <= 1'b1;
      if (takes) cause_q <= cause;
      if (takes) pc_q <= cause != 4'd0 && head_valid_i ? head_pc_i : 32'b0;
    end
  end

  assign safe_o = safe_q;
  assign error_o = cause_q != 4'd0;
  assign cause_o = cause_q;
  assign fault_pc_o = pc_q;
endmodule

`default_nettype wire
