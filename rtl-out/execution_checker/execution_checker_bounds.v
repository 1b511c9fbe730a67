// Tests that a remainder is smaller in magnitude than its divisor, with one adder. It is
// combinational.
`default_nettype none

module execution_checker_bounds (
  input  wire [32:0] remainder_i,  // two's complement
  input  wire [32:0] divisor_i,    // two's complement
  output wire        in_bounds_o   // |remainder_i| < |divisor_i|
);
  wire remainder_negative = remainder_i[32];
  wire same_sign = remainder_negative == divisor_i[32];

  // Subtract a divisor of the same sign, or add one of the other sign. This moves the remainder
  // towards zero by |divisor_i|, so it crosses zero exactly if it is in bounds.
  wire [33:0] addend = {divisor_i[32], divisor_i} ^ {34{same_sign}};
  wire [33:0] moved = {remainder_negative, remainder_i} + addend + {33'b0, same_sign};

  assign in_bounds_o = moved[33] != remainder_negative && moved != 34'b0;
endmodule

`default_nettype wire
