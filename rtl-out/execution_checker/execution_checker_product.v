// Multiplies a bit a clock: a by b for a product, and the quotient by b for a division, whose
// remainder must then be within bounds. The verdict comes 33 clocks later.
`default_nettype none

module execution_checker_product (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire [31:0] a_i,        // 0 if not read
  input  wire [31:0] b_i,        // 0 if not read
  input  wire  [4:0] written_i,  // the core's rd; 0 for none
  input  wire [31:0] result_i,   // 0 for none
  input  wire        muldiv_i,
  input  wire  [2:0] funct3_i,
  output wire        product_o,
  output wire [15:0] skipped_o   // products that came too soon to be checked
);
  wire divides = funct3_i[2], remains = divides && funct3_i[1];
  wire signs = divides ? !funct3_i[0] : !(&funct3_i[1:0]);
  wire a_negative = signs && a_i[31];
  wire b_negative = signs && b_i[31] && (divides || !funct3_i[1]);
  wire offered = muldiv_i && written_i != 5'd0 && !(divides && b_i == 32'b0);

  reg busy_q;
  reg [5:0] steps_q;
  reg [15:0] skipped_q;
  wire ends = steps_q[5];
  wire starts = offered && (!busy_q || ends);

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      {busy_q, steps_q, skipped_q} <= 23'b0;
    end else begin
      busy_q  <= starts || (busy_q && !ends);
      steps_q <= busy_q && !ends ? steps_q + 6'd1 : 6'd0;
      if (offered && !starts && !(&skipped_q)) skipped_q <= skipped_q + 16'd1;
    end
  end

  assign skipped_o = skipped_q;

  // low_q starts as the multiplier, whose top bit may count -2^31. The first value of high_q is
  // added to the product: with the whole inverted there, the two end as the inverse of the rest.
  wire upper = !divides && funct3_i[1:0] != 2'b00;
  wire [32:0] whole = {a_negative, divides && !remains ? a_i : result_i};

  reg [2:0] funct3_q;
  reg dividend_negative_q, multiplier_negative_q;
  reg [31:0] low_q, result_q;
  reg [32:0] high_q, b_q;

  wire subtracts = multiplier_negative_q && &steps_q[4:0];
  wire [33:0] addend = {b_q[32], b_q} ^ {34{subtracts}};
  wire [33:0] sum = low_q[0] ? {high_q[32], high_q} + addend + {33'b0, subtracts}
                             : {high_q[32], high_q};

  always @(posedge clk_i) begin
    if (starts) begin
      {funct3_q, dividend_negative_q, b_q} <= {funct3_i, a_negative, b_negative, b_i};
      // The quotient of like signs is positive, even if it is 2^31.
      multiplier_negative_q <= divides ? a_negative != b_negative && result_i[31] : a_negative;
      result_q <= result_i;
      low_q    <= remains ? 32'b0 : divides ? result_i : a_i;
      high_q   <= upper ? 33'b0 : ~whole;
    end else begin
      {high_q, low_q} <= {sum, low_q[31:1]};
    end
  end

  // ---- The verdict. A remainder has the sign of the dividend, unless it is 0. ----

  wire no_rest = &low_q;
  wire rest_negative = dividend_negative_q && !no_rest;
  wire high_fits = funct3_q[1] || high_q == {33{!rest_negative}};
  wire is_within;

  execution_checker_bounds u_bounds (
    .remainder_i({rest_negative, ~low_q}), .divisor_i(b_q), .within_o(is_within)
  );

  wire is_right = funct3_q[2]      ? is_within && high_fits
                : funct3_q != 3'd0 ? high_q[31:0] == result_q
                :                    no_rest;

  assign product_o = ends && !is_right;
endmodule

`default_nettype wire
