// Self-test of core_guard. It shows each check some wrong instructions, the test cases, and passes
// a monitor if all its cases raise their errors. A case is issued only in a clock in which nothing
// retires, so every real instruction is still checked.
//
// Case 0 is an instruction whose fields are all 0, at the limit of the time-out. It must raise
// dead_port.
// Case 1 is an rs1 of x0 that reads 1. It must raise operand.
// Case 2 is an rs2 of x0 that reads 1, in an add that writes no register. It must raise operand and
// destination.
// Case 3 is an unexpected PC that is no handler's entry, with an odd next PC. It must raise
// sequence and target.
// Case 4 is a wrong instruction at a block's end, with an unexpected PC and a wrong next PC. It
// must raise flow_instruction, flow_signature, flow_break, flow_target and flow_jump.
// Case 5 is a wrong bit in a record of the table. It must raise flow_table.
// Case 6 is a wrong bit in a line of the table. It must raise flow_table.
// Case 7 is an instruction at the limit of a block's length. It must raise flow_length.
// Case 8 is an odd PC. It must raise flow_range.
`default_nettype none

module core_guard_self_test (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire        start_i,
  input  wire        port_is_free_i,    // nothing retires in this clock
  output wire [31:0] test_pc_rdata_o,
  output wire [31:0] test_insn_o,
  output wire [31:0] test_rs1_rdata_o,
  output wire [31:0] test_rs2_rdata_o,
  output wire  [8:0] test_issued_o,     // bit n: case n is on the outputs above
  output wire  [8:0] test_decoded_o,    // bit n: case n is on the front end's outputs
  output wire  [8:0] test_due_o,        // bit n: case n's check gives its result
  input  wire  [8:0] test_raised_i,     // bit n: case n has raised all its errors
  output wire        busy_o,
  output wire  [5:0] passed_o,          // a bit for each monitor
  output wire        self_test_error_o  // pulses at the end of a test that failed
);
  // ---- The sequence of cases ----

  reg busy_q;
  reg [8:0] next_q;  // one-hot: the case that waits for a free clock
  reg [3:0] settling_q;  // a 1 passes through this after the last case
  wire starts = start_i && !busy_q;
  wire ends = settling_q[3];

  assign test_issued_o = port_is_free_i ? next_q : 9'b0;

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      busy_q     <= 1'b0;
      next_q     <= 9'b0;
      settling_q <= 4'b0;
    end else begin
      busy_q     <= starts || (busy_q && !ends);
      settling_q <= {settling_q[2:0], test_issued_o[9-1]};
      if (starts) next_q <= 9'b1;
      else if (port_is_free_i) next_q <= next_q << 1;
    end
  end

  // ---- The RVFI fields of the next case. All other fields are 0. ----

  assign test_pc_rdata_o =
      (next_q[3] ? 32'h00000002 : 32'b0) |
      ((|next_q[6:4]) ? 32'h80000004 : 32'b0) |
      (next_q[7] ? 32'h80000000 : 32'b0) |
      (next_q[8] ? 32'h80000005 : 32'b0);

  assign test_insn_o =
      ((|next_q[4:1]) ? 32'h000000B3 : 32'b0);

  assign test_rs1_rdata_o =
      (next_q[1] ? 32'h00000001 : 32'b0);

  assign test_rs2_rdata_o =
      (next_q[2] ? 32'h00000001 : 32'b0);

  // ---- The results ----

  // Each case's bit is delayed by as many clocks as its check takes.
  reg [8:0] stage0_q;
  reg [8:4] stage1_q;
  reg [8:4] stage2_q;
  reg [8:0] fired_q;  // bit n: case n has raised its error in this test

  assign test_decoded_o = stage0_q;
  assign test_due_o = {stage2_q[8:4], stage0_q[3:0]};

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      stage0_q <= 9'b0;
      stage1_q <= 5'b0;
      stage2_q <= 5'b0;
      fired_q  <= 9'b0;
    end else begin
      stage0_q <= test_issued_o[8:0];
      stage1_q <= stage0_q[8:4];
      stage2_q <= stage1_q[8:4];
      fired_q  <= starts ? 9'b0 : fired_q | (test_due_o & test_raised_i);
    end
  end

  // A monitor has passed if none of its cases is missing from fired_q.
  assign passed_o[0] = !busy_q && (~fired_q & 9'h1F1) == 9'b0;  // flow
  assign passed_o[1] = !busy_q && (~fired_q & 9'h00F) == 9'b0;  // consistency
  assign passed_o[2] = 1'b0;  // execution
  assign passed_o[3] = 1'b0;  // reuse
  assign passed_o[4] = 1'b0;  // symptom
  assign passed_o[5] = 1'b0;  // access

  assign busy_o = busy_q;
  assign self_test_error_o = ends && !(&fired_q);
endmodule

`default_nettype wire
