// Register check. A shadow register file keeps a signature of the last value written to each
// register, and each operand that an instruction reads is compared with it. A register that has not
// been written since the reset is not checked, and neither is one that may have changed with no
// report.
`default_nettype none

module core_guard_registers (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire        valid_no_trap_i,     // an instruction retired without a trap
  input  wire [31:0] rs1_value_i,         // 0 if the instruction does not read rs1
  input  wire [31:0] rs2_value_i,         // 0 if the instruction does not read rs2
  input  wire  [4:0] written_reg_i,       // the register that the core wrote; 0 for none
  input  wire [31:0] rd_value_i,          // the value that the core wrote; 0 for none
  input  wire [31:0] hidden_writes_i,     // bit n: register n may have changed with no report
  input  wire        is_known_i,          // a legal instruction of RV32IMC or Zicsr
  input  wire        reads_rs1_i,
  input  wire        reads_rs2_i,
  input  wire  [4:0] rs1_addr_i,
  input  wire  [4:0] rs2_addr_i,
  input  wire  [4:0] rd_addr_i,           // the decoded destination; 0 for none
  output wire        operand_error_o,     // raises CauseOperand
  output wire        destination_error_o  // raises CauseDestination
);
  // A word's signature is the XOR of its 8-bit slices.
  function [7:0] signature(input [31:0] word);
    signature = word[7:0] ^ word[15:8] ^ word[23:16] ^ word[31:24];
  endfunction

  reg [7:0] shadow_regs[0:31];
  reg [31:0] shadow_valid_q;  // bit n: register n has been written since the reset
  wire [31:0] shadow_valid = shadow_valid_q & ~hidden_writes_i;

  // There is no write enable, because a clock without a register write has 0 on both inputs. That
  // stores x0's value, and the first clock after a reset is always such a clock.
  always @(posedge clk_i) shadow_regs[written_reg_i] <= signature(rd_value_i);

  always @(posedge clk_i) begin
    if (!rst_ni) shadow_valid_q <= 32'b0;
    else shadow_valid_q <= shadow_valid | (32'b1 << written_reg_i);
  end

  wire [7:0] rs1_expected, rs2_expected;

  assign rs1_expected = shadow_regs[rs1_addr_i];
  assign rs2_expected = shadow_regs[rs2_addr_i];

  wire wrong_rs1 =
      reads_rs1_i && shadow_valid[rs1_addr_i] && rs1_expected != signature(rs1_value_i);
  wire wrong_rs2 =
      reads_rs2_i && shadow_valid[rs2_addr_i] && rs2_expected != signature(rs2_value_i);

  assign operand_error_o = valid_no_trap_i && (wrong_rs1 || wrong_rs2);
  assign destination_error_o = valid_no_trap_i && is_known_i && written_reg_i != rd_addr_i;
endmodule

`default_nettype wire
