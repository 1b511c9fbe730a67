// Instruction decoder for RV32IMC with Zicsr. It is combinational, and has only the outputs that
// this block needs.
// A compressed instruction gives the outputs of the 32-bit instruction that it expands to, and bits
// 31:16 are then ignored. An output that does not apply to the instruction, such as the rs2 of a
// load, has an arbitrary value.
`default_nettype none

module access_checker_decoder (
  input  wire [31:0] insn_i,
  output wire        is_compressed_o
);
  wire is_compressed = insn_i[1:0] != 2'b11;

  assign is_compressed_o = is_compressed;

  // These outputs do not depend on every bit of the instruction.
  wire unused_bits = ^insn_i;
endmodule

`default_nettype wire
