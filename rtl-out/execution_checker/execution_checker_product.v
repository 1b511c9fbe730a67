// Serial product check. A shift-and-add multiplier takes one bit in each clock, so the error comes
// 33 clocks after the instruction. An instruction that arrives while it is busy is counted as
// skipped.
//
//   instruction  computes                  which must be
//   mul          result - rs1 * rs2        0 in the low 32 bits
//   mulh         rs1 * rs2                 the result in the high 32 bits
//   div          rs1 - result * rs2        a possible remainder: smaller than rs2, with rs1's sign
//   rem          result                    a possible remainder; RVFI does not show the quotient
`default_nettype none

module execution_checker_product (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire [31:0] rs1_value_i,      // 0 if the instruction does not read rs1
  input  wire [31:0] rs2_value_i,      // 0 if the instruction does not read rs2
  input  wire  [4:0] written_reg_i,    // the register that the core wrote; 0 for none
  input  wire [31:0] rd_value_i,       // the value that the core wrote; 0 for none
  input  wire        is_muldiv_i,      // multiplication, division or remainder
  input  wire  [2:0] funct3_i,         // of the 32-bit form of the instruction
  output wire        product_error_o,  // raises CauseProduct
  output wire [15:0] skipped_o         // checks skipped while the multiplier was busy
);
  // funct3 counts mul, mulh, mulhsu, mulhu, div, divu, rem and remu, from 0.
  wire is_division = funct3_i[2];
  wire is_remainder = is_division && funct3_i[1];
  wire is_high_product = !is_division && funct3_i[1:0] != 2'b00;
  wire rs1_is_signed = is_division ? !funct3_i[0] : !(&funct3_i[1:0]);
  wire rs1_negative = rs1_is_signed && rs1_value_i[31];
  wire rs2_negative = rs1_is_signed && rs2_value_i[31] && (is_division || !funct3_i[1]);
  // Operands of the same sign have a positive quotient, even if that is 2^31.
  wire quotient_negative = rs1_negative != rs2_negative && rd_value_i[31];
  // The arithmetic check covers a division by zero. A result that is written to x0 is not visible.
  wire needs_check = is_muldiv_i && written_reg_i != 5'd0 && !(is_division && rs2_value_i == 32'b0);

  // ---- Control ----

  reg busy_q;
  reg [5:0] step_count_q;  // multiplier bits done, 0 to 32
  reg [15:0] skipped_q;    // saturates
  wire done = step_count_q[5];
  wire start = needs_check && (!busy_q || done);

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      busy_q       <= 1'b0;
      step_count_q <= 6'd0;
      skipped_q    <= 16'd0;
    end else begin
      busy_q       <= start || (busy_q && !done);
      step_count_q <= busy_q && !done ? step_count_q + 6'd1 : 6'd0;
      if (needs_check && !start && !(&skipped_q)) skipped_q <= skipped_q + 16'd1;
    end
  end

  assign skipped_o = skipped_q;

  // ---- Multiplier ----

  // low_q starts as the multiplier, and the product shifts into {high_q, low_q} from the top. The
  // first value of high_q is added to the product. Except for mulh, that value is ~minuend, so the
  // pair ends as ~(minuend - product), which is the inverted remainder.
  wire [32:0] minuend = {rs1_negative, is_division && !is_remainder ? rs1_value_i : rd_value_i};

  reg [2:0] funct3_q;
  reg dividend_negative_q, multiplier_negative_q;
  reg [31:0] low_q, result_q;
  reg [32:0] high_q, multiplicand_q;

  // The top bit of a negative multiplier has the weight -2^31.
  wire subtracts = multiplier_negative_q && &step_count_q[4:0];
  wire [33:0] addend = {multiplicand_q[32], multiplicand_q} ^ {34{subtracts}};
  wire [33:0] sum = low_q[0] ? {high_q[32], high_q} + addend + {33'b0, subtracts}
                             : {high_q[32], high_q};

  always @(posedge clk_i) begin
    if (start) begin
      funct3_q              <= funct3_i;
      dividend_negative_q   <= rs1_negative;
      multiplier_negative_q <= is_division ? quotient_negative : rs1_negative;
      multiplicand_q        <= {rs2_negative, rs2_value_i};
      result_q              <= rd_value_i;
      low_q                 <= is_remainder ? 32'b0 : is_division ? rd_value_i : rs1_value_i;
      high_q                <= is_high_product ? 33'b0 : ~minuend;
    end else begin
      {high_q, low_q} <= {sum, low_q[31:1]};
    end
  end

  // ---- Comparison, in the clock in which done is high ----

  // A remainder has the sign of the dividend, unless it is 0.
  wire remainder_is_zero = &low_q;
  wire remainder_negative = dividend_negative_q && !remainder_is_zero;
  // For div, the bits above the remainder must be its sign, which is inverted here too.
  wire high_bits_ok = funct3_q[1] || high_q == {33{!remainder_negative}};
  wire remainder_in_bounds;

  execution_checker_bounds u_bounds (
    .remainder_i({remainder_negative, ~low_q}),
    .divisor_i  (multiplicand_q),
    .in_bounds_o(remainder_in_bounds)
  );

  wire result_ok = funct3_q[2]      ? remainder_in_bounds && high_bits_ok  // div, rem
                 : funct3_q != 3'd0 ? high_q[31:0] == result_q             // mulh
                 :                    remainder_is_zero;                   // mul

  assign product_error_o = done && !result_ok;
endmodule

`default_nettype wire
