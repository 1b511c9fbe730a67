// Whether a remainder is nearer to zero than its divisor. Both have a sign above their 32 bits.
`default_nettype none

module execution_checker_bounds (
  input  wire [32:0] remainder_i,
  input  wire [32:0] divisor_i,
  output wire        within_o
);
  wire negative = remainder_i[32];
  wire alike = negative == divisor_i[32];

  // The divisor's size, taken towards zero, must carry the remainder past it.
  wire [33:0] moved = {negative, remainder_i} + ({divisor_i[32], divisor_i} ^ {34{alike}}) + {33'b0,
      alike};

  assign within_o = moved[33] != negative && moved != 34'b0;
endmodule

`default_nettype wire
