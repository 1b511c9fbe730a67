// A repeatable stand-in for a true random source: Marsaglia's xorshift32, then a multiplication.
`default_nettype none

module host_entropy (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire [31:0] seed_i,
  input  wire        take_i,
  output wire [31:0] word_o
);
  reg [31:0] state_q;
  wire [31:0] mixed = state_q ^ (state_q << 13);
  wire [31:0] stirred = mixed ^ (mixed >> 17);
  wire [31:0] next = stirred ^ (stirred << 5);
  wire [31:0] product = next * 32'h2545F491;

  always @(posedge clk_i) begin
    if (!rst_ni) state_q <= seed_i;
    else if (take_i) state_q <= next;
  end

  assign word_o = product ^ (product >> 16);
endmodule

`default_nettype wire
