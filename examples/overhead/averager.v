// An exponential moving average. Each sample moves the average 1/2**SHIFT of the way to its value.
module averager #(
  parameter WIDTH = 8,
  parameter SHIFT = 4
) (
  input  wire             clk_i,
  input  wire             rst_ni,
  input  wire             valid_i,
  input  wire [WIDTH-1:0] sample_i,
  output wire [WIDTH-1:0] average_o
);
  // The average, with SHIFT more bits below its binary point.
  reg [WIDTH+SHIFT-1:0] sum_q;

  always @(posedge clk_i) begin
    if (!rst_ni)      sum_q <= {(WIDTH + SHIFT){1'b0}};
    else if (valid_i) sum_q <= sum_q + {{SHIFT{1'b0}}, sample_i} - {{SHIFT{1'b0}}, average_o};
  end

  assign average_o = sum_q[WIDTH+SHIFT-1:SHIFT];
endmodule
