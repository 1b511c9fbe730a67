// Works out each result but those of loads, CSRs, products and quotients, unless they are by zero.
`default_nettype none

module execution_checker_arithmetic (
  input  wire [31:0] a_i,          // 0 if not read
  input  wire [31:0] b_i,          // 0 if not read
  input  wire  [4:0] written_i,    // the core's rd; 0 for none
  input  wire [31:0] result_i,     // 0 for none
  input  wire [31:0] pc_i,
  input  wire        op_i,
  input  wire        op_imm_i,
  input  wire        muldiv_i,
  input  wire        lui_i,
  input  wire        auipc_i,
  input  wire        jal_i,
  input  wire        jalr_i,
  input  wire  [2:0] funct3_i,
  input  wire        alternate_i,
  input  wire [31:0] imm_i,
  output wire        result_o
);
  wire computes = op_i || op_imm_i;
  wire from_pc = auipc_i || jal_i || jalr_i;
  wire by_zero = muldiv_i && funct3_i[2] && b_i == 32'b0;
  wire [2:0] kind = computes ? funct3_i : 3'd0;

  // Of b_i and imm_i, one is 0. The remainder by zero is a_i, and so it is the sum.
  wire compares = kind[2:1] == 2'b01;
  wire subtracts = compares || (op_i && kind == 3'd0 && alternate_i);
  wire [31:0] left = from_pc ? pc_i : a_i;
  wire [31:0] right = (b_i | imm_i) ^ {32{subtracts}};
  wire [32:0] sum = {1'b0, left} + {1'b0, right} + {32'b0, subtracts};
  wire less = kind[0] || a_i[31] != right[31] ? !sum[32] : a_i[31];

  // One rotator serves both ways, and a mask cuts off what came round.
  wire leftward = !kind[2];
  wire [4:0] amount = leftward ? -right[4:0] : right[4:0];
  wire [31:0] by16 = amount[4] ? {a_i[15:0], a_i[31:16]} : a_i;
  wire [31:0] by8 = amount[3] ? {by16[7:0], by16[31:8]} : by16;
  wire [31:0] by4 = amount[2] ? {by8[3:0], by8[31:4]} : by8;
  wire [31:0] by2 = amount[1] ? {by4[1:0], by4[31:2]} : by4;
  wire [31:0] rotated = amount[0] ? {by2[0], by2[31:1]} : by2;
  wire [31:0] stays = ~32'b0 >> amount;
  wire [31:0] mask = stays ^ {32{leftward && amount != 5'd0}};
  wire fill = !leftward && alternate_i && a_i[31];

  reg [31:0] expected;

  always @* begin
    case (kind)
      3'd0:       expected = sum[31:0];
      3'd1, 3'd5: expected = (rotated & mask) | ({32{fill}} & ~mask);
      3'd2, 3'd3: expected = {31'b0, less};
      3'd4:       expected = a_i ^ right;
      3'd6:       expected = a_i | right;
      default:    expected = a_i & right;
    endcase
  end

  wire is_expected = computes || lui_i || from_pc || (by_zero && funct3_i[1]);

  assign result_o =
      written_i != 5'd0 && (is_expected ? result_i != expected : by_zero && !(&result_i));
endmodule

`default_nettype wire
