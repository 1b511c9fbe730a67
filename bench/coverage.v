// A design whose diagnostic coverage is set by its parameters, for bench/coverage.ts.
`default_nettype none

// An accumulator whose top bit is cleared in some cycles, so that some of its faults are masked.
module lane #(parameter Width = 1) (
  input  wire             clk,
  input  wire             rst_n,
  input  wire [6:0]       step,
  output reg  [Width-1:0] sum
);
  wire [Width-1:0] keep = {Width{1'b1}} >> (step[3:0] == 4'd3);

  always @(posedge clk) sum <= rst_n ? (sum + step) & keep : 0;
endmodule

module mixture #(
  parameter Words = 16,  // of an unprotected memory
  parameter Used = 4,    // the words that are ever read
  parameter Pairs = 4,   // duplicated lanes, of 1, 4, 7, ... bits
  parameter Bare = 4     // the bits of a lane with no protection
) (
  input  wire        clk,
  input  wire        rst_n,
  output wire        valid,
  output wire [63:0] result,
  output wire        error,
  output wire        done
);
  reg [6:0] step, step_copy;
  reg [7:0] words[0:Words-1];
  wire [Bare-1:0] bare_sum;
  wire [Pairs-1:0] differs;
  wire [63:0] folded[0:Pairs];

  always @(posedge clk) begin
    step <= rst_n ? step + 1 : 0;
    step_copy <= rst_n ? step_copy + 1 : 0;
    if (step[3:0] == 4'd9) words[step[6:4] % Used] <= step;
  end

  lane #(Bare) bare (.clk(clk), .rst_n(rst_n), .step(step), .sum(bare_sum));

  assign folded[0] = bare_sum ^ words[step[6:2] % Used];
  for (genvar i = 0; i < Pairs; i = i + 1) begin : pair
    wire [3*i:0] first, second;
    lane #(3 * i + 1) main (.clk(clk), .rst_n(rst_n), .step(step), .sum(first));
    lane #(3 * i + 1) copy (.clk(clk), .rst_n(rst_n), .step(step), .sum(second));
    assign differs[i] = first != second;
    assign folded[i+1] = folded[i] ^ first;
  end

  assign valid = step[1:0] == 2'd3;
  assign result = folded[Pairs];
  assign error = |differs || step != step_copy;
  assign done = step == 7'd47;
endmodule

`default_nettype wire
