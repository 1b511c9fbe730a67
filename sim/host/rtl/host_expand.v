// Expands a compressed instruction to 32 bits. A reserved encoding gives 0, which is illegal.
`default_nettype none

module host_expand (
  input  wire [31:0] insn_i,
  output reg  [31:0] insn_o
);
  localparam [6:0] Load = 7'h03, OpImm = 7'h13, Store = 7'h23, Op = 7'h33, Lui = 7'h37;
  localparam [6:0] Branch = 7'h63, Jalr = 7'h67, Jal = 7'h6F;
  localparam [4:0] Zero = 5'd0, Sp = 5'd2;
  localparam [31:0] Ebreak = 32'h00100073;

  wire [15:0] c = insn_i[15:0];
  wire [4:0] rd = c[11:7], rs2 = c[6:2];
  wire [4:0] upper = {2'b01, c[9:7]}, lower = {2'b01, c[4:2]};

  wire [11:0] small_imm = {{7{c[12]}}, c[6:2]};
  wire [11:0] frame_imm = {2'b0, c[10:7], c[12:11], c[5], c[6], 2'b0};
  wire [11:0] adjust_imm = {{3{c[12]}}, c[4:3], c[5], c[2], c[6], 4'b0};
  wire [11:0] word_imm = {5'b0, c[5], c[12:10], c[6], 2'b0};
  wire [11:0] pop_imm = {4'b0, c[3:2], c[12], c[6:4], 2'b0};
  wire [11:0] push_imm = {4'b0, c[8:7], c[12:9], 2'b0};
  wire [10:1] jump_imm = {c[8], c[10:9], c[6], c[7], c[2], c[11], c[5:3]};
  wire [7:1] branch_imm = {c[6:5], c[2], c[11:10], c[4:3]};

  // sub, xor, or, and
  wire subtracts = c[6:5] == 2'b00;
  wire [2:0] funct3 = {!subtracts, c[6], &c[6:5]};

  always @* begin
    insn_o = 32'b0;
    casez ({c[1:0], c[15:13]})
      5'b00_000: if (frame_imm != 12'b0) insn_o = {frame_imm, Sp, 3'b000, lower, OpImm};
      5'b00_010: insn_o = {word_imm, upper, 3'b010, lower, Load};
      5'b00_110: insn_o = {word_imm[11:5], lower, upper, 3'b010, word_imm[4:0], Store};
      5'b01_000: insn_o = {small_imm, rd, 3'b000, rd, OpImm};
      5'b01_?01: insn_o = {c[12], jump_imm, {9{c[12]}}, 4'b0, !c[15], Jal};
      5'b01_010: insn_o = {small_imm, Zero, 3'b000, rd, OpImm};
      5'b01_011: begin
        if (small_imm == 12'b0) insn_o = 32'b0;
        else if (rd == Sp) insn_o = {adjust_imm, Sp, 3'b000, Sp, OpImm};
        else insn_o = {{8{c[12]}}, small_imm, rd, Lui};
      end
      5'b01_100: begin
        if (c[11:10] == 2'b10) insn_o = {small_imm, upper, 3'b111, upper, OpImm};
        else if (c[12]) insn_o = 32'b0;
        else if (c[11]) insn_o = {1'b0, subtracts, 5'b0, lower, upper, funct3, upper, Op};
        else insn_o = {1'b0, c[10], 5'b0, rs2, upper, 3'b101, upper, OpImm};
      end
      5'b01_11?: begin
        insn_o = {{4{c[12]}}, branch_imm[7:5], Zero, upper, 2'b0, c[13], branch_imm[4:1], c[12],
                  Branch};
      end
      5'b10_000: if (!c[12]) insn_o = {7'b0, rs2, rd, 3'b001, rd, OpImm};
      5'b10_010: if (rd != Zero) insn_o = {pop_imm, Sp, 3'b010, rd, Load};
      5'b10_100: begin
        if (rs2 != Zero) insn_o = {7'b0, rs2, c[12] ? rd : Zero, 3'b000, rd, Op};
        else if (rd != Zero) insn_o = {12'b0, rd, 3'b000, 4'b0, c[12], Jalr};
        else if (c[12]) insn_o = Ebreak;
      end
      5'b10_110: insn_o = {push_imm[11:5], rs2, Sp, 3'b010, push_imm[4:0], Store};
      5'b11_???: insn_o = insn_i;
      default: insn_o = 32'b0;
    endcase
  end
endmodule

`default_nettype wire
