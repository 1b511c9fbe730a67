// Multiplies or divides magnitudes, a bit per clock, and puts the sign on afterwards.
`default_nettype none

module host_muldiv (
  input  wire        clk_i,
  input  wire        clear_i,   // raise before each operation
  input  wire        start_i,
  input  wire [2:0]  funct3_i,  // steady until the result is taken
  input  wire [31:0] a_i,
  input  wire [31:0] b_i,
  output wire        done_o,
  output wire [31:0] result_o
);
  reg running_q, negate_q;
  reg [5:0] steps_q;
  reg [31:0] high_q, low_q, b_q;

  wire divides = funct3_i[2];
  wire wants_high = divides ? funct3_i[1] : funct3_i[1:0] != 2'b00;
  wire a_negative = a_i[31] && (divides ? !funct3_i[0] : ^funct3_i[1:0]);
  wire b_negative = b_i[31] && (divides ? !funct3_i[0] : funct3_i[1:0] == 2'b01);

  wire [32:0] added = {1'b0, high_q} + (low_q[0] ? {1'b0, b_q} : 33'b0);
  wire [32:0] tried = {high_q, low_q[31]} - {1'b0, b_q};

  always @(posedge clk_i) begin
    if (clear_i) begin
      running_q <= 1'b0;
      steps_q   <= 6'd0;
    end else if (!running_q) begin
      running_q <= start_i;
      high_q    <= 32'b0;
      low_q     <= a_negative ? -a_i : a_i;
      b_q       <= b_negative ? -b_i : b_i;
      // A remainder has the dividend's sign, and a quotient by zero is all ones.
      if (divides && wants_high) negate_q <= a_negative;
      else negate_q <= (a_negative ^ b_negative) && b_i != 32'b0;
    end else if (!done_o) begin
      steps_q <= steps_q + 6'd1;
      if (!divides) {high_q, low_q} <= {added, low_q[31:1]};
      else if (tried[32]) {high_q, low_q} <= {high_q[30:0], low_q, 1'b0};
      else {high_q, low_q} <= {tried[31:0], low_q[30:0], 1'b1};
    end
  end

  wire [31:0] magnitude = wants_high ? high_q : low_q;
  wire carries = divides || !wants_high || low_q == 32'b0;

  assign done_o = steps_q[5];
  assign result_o = negate_q ? ~magnitude + {31'b0, carries} : magnitude;
endmodule

`default_nettype wire
