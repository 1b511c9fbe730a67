// Arithmetic check. It recomputes the result of each ALU operation, lui, auipc, jump and division
// by zero, and compares it with the value that the core wrote. It is combinational.
// Loads, CSR accesses, multiplications and other divisions are not checked here.
`default_nettype none

module execution_checker_arithmetic (
  input  wire [31:0] pc_i,           // the instruction's address
  input  wire [31:0] rs1_value_i,    // 0 if the instruction does not read rs1
  input  wire [31:0] rs2_value_i,    // 0 if the instruction does not read rs2
  input  wire  [4:0] written_reg_i,  // the register that the core wrote; 0 for none
  input  wire [31:0] rd_value_i,     // the value that the core wrote; 0 for none
  input  wire        is_op_i,        // ALU operation on two registers
  input  wire        is_op_imm_i,    // ALU operation with an immediate
  input  wire        is_muldiv_i,    // multiplication, division or remainder
  input  wire        is_lui_i,
  input  wire        is_auipc_i,
  input  wire        is_jal_i,
  input  wire        is_jalr_i,
  input  wire  [2:0] funct3_i,       // of the 32-bit form of the instruction
  input  wire        is_sub_sra_i,   // the ALU operation is sub, sra or srai
  input  wire [31:0] imm_i,          // immediate operand; for a jump, its length
  output wire        result_error_o  // raises CauseResult
);
  // The funct3 codes of the ALU operations. FnAdd includes sub, and FnSrl includes sra.
  localparam [2:0] FnAdd = 3'd0, FnSll = 3'd1, FnSlt = 3'd2, FnSltu = 3'd3;
  localparam [2:0] FnXor = 3'd4, FnSrl = 3'd5, FnOr = 3'd6;

  wire is_alu = is_op_i || is_op_imm_i;
  wire adds_to_pc = is_auipc_i || is_jal_i || is_jalr_i;
  wire divides_by_zero = is_muldiv_i && funct3_i[2] && rs2_value_i == 32'b0;
  // Every result but the ALU's is a sum: 0 + imm for lui, pc + imm for auipc and a jump's link
  // address, and rs1 + 0 for the remainder of a division by zero.
  wire [2:0] alu_function = is_alu ? funct3_i : FnAdd;

  // ---- Adder and comparator ----

  wire is_comparison = alu_function == FnSlt || alu_function == FnSltu;
  wire subtracts = is_comparison || (is_op_i && alu_function == FnAdd && is_sub_sra_i);
  wire [31:0] operand_a = adds_to_pc ? pc_i : rs1_value_i;
  // One of rs2_value_i and imm_i is 0, so an OR selects the other. It is inverted to subtract.
  wire [31:0] operand_b = (rs2_value_i | imm_i) ^ {32{subtracts}};
  wire [32:0] sum = {1'b0, operand_a} + {1'b0, operand_b} + {32'b0, subtracts};
  // The borrow decides for sltu, and for operands of the same sign. Otherwise the negative one is
  // less.
  wire same_sign = rs1_value_i[31] != operand_b[31];
  wire less_than = alu_function[0] || same_sign ? !sum[32] : rs1_value_i[31];

  // ---- Shifter. It rotates right for both directions, and masks the bits that wrap around. ----

  wire shifts_left = !alu_function[2];
  wire [4:0] amount = shifts_left ? -operand_b[4:0] : operand_b[4:0];
  wire [31:0] rotate16 = amount[4] ? {rs1_value_i[15:0], rs1_value_i[31:16]} : rs1_value_i;
  wire [31:0] rotate8 = amount[3] ? {rotate16[7:0], rotate16[31:8]} : rotate16;
  wire [31:0] rotate4 = amount[2] ? {rotate8[3:0], rotate8[31:4]} : rotate8;
  wire [31:0] rotate2 = amount[1] ? {rotate4[1:0], rotate4[31:2]} : rotate4;
  wire [31:0] rotated = amount[0] ? {rotate2[0], rotate2[31:1]} : rotate2;
  // The mask has a 1 for each bit that comes from the operand. The other bits take fill_bit.
  wire [31:0] right_shift_mask = ~32'b0 >> amount;
  wire [31:0] mask = right_shift_mask ^ {32{shifts_left && amount != 5'd0}};
  wire fill_bit = !shifts_left && is_sub_sra_i && rs1_value_i[31];

  // ---- Comparison with the core's result ----

  reg [31:0] expected;

  always @* begin
    case (alu_function)
      FnAdd:         expected = sum[31:0];
      FnSll, FnSrl:  expected = (rotated & mask) | ({32{fill_bit}} & ~mask);
      FnSlt, FnSltu: expected = {31'b0, less_than};
      FnXor:         expected = rs1_value_i ^ operand_b;
      FnOr:          expected = rs1_value_i | operand_b;
      default:       expected = rs1_value_i & operand_b;
    endcase
  end

  wire expected_valid = is_alu || is_lui_i || adds_to_pc || (divides_by_zero && funct3_i[1]);
  // The quotient of a division by zero is all ones.
  wire wrong_result = expected_valid ? rd_value_i != expected : divides_by_zero && !(&rd_value_i);

  assign result_error_o = written_reg_i != 5'd0 && wrong_result;
endmodule

`default_nettype wire
