// Decodes RV32IMC with Zicsr. A compressed instruction gives the outputs of the one that it stands
// for, whatever lies above it. No kind is high for a reserved encoding.
`default_nettype none

module access_checker_decoder (
  input  wire [31:0] insn_i,
  output wire        known_o,       // one of the kinds below, a fence or a CSR access
  output wire        compressed_o,
  output wire        op_o,          // on two registers, but for muldiv
  output wire        op_imm_o,
  output wire        muldiv_o,
  output wire        lui_o,
  output wire        auipc_o,
  output wire        jal_o,
  output wire        jalr_o,
  output wire        branch_o,
  output wire        load_o,
  output wire        store_o,
  output wire        ecall_o,
  output wire        ebreak_o,
  output wire        resume_o,      // mret, and its kin of other modes
  output wire        wfi_o,
  output wire        fence_i_o,
  output wire        sets_mtvec_o,
  output wire        reads_rs1_o,   // but for the x0 of a compressed one
  output wire        reads_rs2_o,
  output wire  [4:0] rs1_o,
  output wire  [4:0] rs2_o,
  output wire  [4:0] rd_o,          // 0 for none
  output reg   [2:0] funct3_o,
  output wire        alternate_o,   // sub or sra
  output reg  [31:0] imm_o,         // 0 for op and muldiv; for a jump, its length
  output reg  [31:0] offset_o       // of a branch or a jump
);
  wire [31:0] w = insn_i;
  wire wide = w[1:0] == 2'b11;

  // ---- 32 bits ----

  wire [6:0] opcode = w[6:0], funct7 = w[31:25];
  wire [2:0] funct3 = w[14:12];

  wire w_alternate = funct7 == 7'h20 && (funct3 == 3'd5 || (funct3 == 3'd0 && opcode[5]));
  wire w_op = opcode == 7'h33 && (funct7 == 7'h00 || w_alternate);
  wire w_op_imm = opcode == 7'h13 && (funct3[1:0] != 2'b01 || funct7 == 7'h00 || w_alternate);
  wire w_lui = opcode == 7'h37;
  wire w_jal = opcode == 7'h6F;
  wire w_jalr = opcode == 7'h67 && funct3 == 3'd0;
  wire w_branch = opcode == 7'h63 && funct3[2:1] != 2'b01;
  wire w_load = opcode == 7'h03 && funct3[1:0] != 2'b11 && funct3 != 3'd6;
  wire w_store = opcode == 7'h23 && !funct3[2] && funct3[1:0] != 2'b11;
  wire w_fence = opcode == 7'h0F && funct3[2:1] == 2'b00;
  wire w_csr = opcode == 7'h73 && funct3[1:0] != 2'b00;
  wire w_system = opcode == 7'h73 && funct3 == 3'd0;
  wire w_bare = w_system && w[19:15] == 5'd0 && w[11:7] == 5'd0;

  wire w_both = w_op || muldiv_o || w_branch || w_store;
  wire w_first = w_both || w_op_imm || w_jalr || w_load || (w_csr && !funct3[2]);
  wire w_writes = |{w_op, w_op_imm, muldiv_o, w_lui, auipc_o, w_jal, w_jalr, w_load, w_csr};

  // ---- 16 bits, by the quadrant and then the top three ----

  wire [4:0] form = {w[1:0], w[15:13]};
  wire [4:0] high = w[11:7], low = w[6:2];
  wire [4:0] high_short = {2'b01, w[9:7]}, low_short = {2'b01, w[4:2]};

  wire c_addi4spn = form == 5'b00_000 && w[12:5] != 8'b0;
  wire c_lw = form == 5'b00_010;
  wire c_sw = form == 5'b00_110;
  wire c_addi = form == 5'b01_000;
  wire c_jal = form == 5'b01_001 || form == 5'b01_101;
  wire c_li = form == 5'b01_010;
  wire c_upper = form == 5'b01_011 && {w[12], low} != 6'b0;
  wire c_addi16sp = c_upper && high == 5'd2;
  wire c_shift_and = form == 5'b01_100 && (w[11:10] == 2'b10 || w[12:11] == 2'b00);
  wire c_op = form == 5'b01_100 && w[12:10] == 3'b011;
  wire c_branch = form[4:1] == 4'b01_11;
  wire c_slli = form == 5'b10_000 && !w[12];
  wire c_lwsp = form == 5'b10_010 && high != 5'd0;
  wire c_add = form == 5'b10_100 && low != 5'd0;  // or mv, without bit 12
  wire c_jalr = form == 5'b10_100 && low == 5'd0 && high != 5'd0;
  wire c_swsp = form == 5'b10_110;

  wire on_sp = c_addi4spn || c_lwsp || c_swsp;
  wire on_short = c_lw || c_sw || c_shift_and || c_op || c_branch;
  wire on_high = c_addi || c_addi16sp || c_slli || (c_add && w[12]) || c_jalr;
  wire to_high = w_writes || c_addi || c_li || c_upper || c_slli || c_lwsp || c_add;
  wire links = (c_jal && !w[15]) || (c_jalr && w[12]);

  // ---- Both ----

  assign compressed_o = !wide;
  assign op_o = w_op || c_op || c_add;
  assign op_imm_o = |{w_op_imm, c_addi4spn, c_addi, c_li, c_addi16sp, c_shift_and, c_slli};
  assign muldiv_o = opcode == 7'h33 && funct7 == 7'h01;
  assign lui_o = w_lui || (c_upper && !c_addi16sp);
  assign auipc_o = opcode == 7'h17;
  assign jal_o = w_jal || c_jal;
  assign jalr_o = w_jalr || c_jalr;
  assign branch_o = w_branch || c_branch;
  assign load_o = w_load || c_lw || c_lwsp;
  assign store_o = w_store || c_sw || c_swsp;
  assign ecall_o = w_bare && w[31:20] == 12'h000;
  assign ebreak_o = (w_bare && w[31:20] == 12'h001) || w[15:0] == 16'h9002;
  assign resume_o = w_system && w[25:21] == 5'd1;
  assign wfi_o = w_bare && w[31:20] == 12'h105;
  assign fence_i_o = w_fence && funct3[0];
  assign sets_mtvec_o = w_csr && funct3[1:0] == 2'b01 && w[31:20] == 12'h305;
  assign known_o = |{op_o, op_imm_o, muldiv_o, lui_o, auipc_o, jal_o, jalr_o, branch_o, load_o,
                     store_o, ecall_o, ebreak_o, wfi_o, w_fence, w_csr} ||
                   (w_bare && w[31:20] == 12'h302);

  assign reads_rs1_o = w_first || on_sp || on_short || (on_high && high != 5'd0);
  assign reads_rs2_o = w_both || c_sw || c_op || c_add || (c_swsp && low != 5'd0);
  assign rs1_o = wide ? w[19:15] : on_sp ? 5'd2 : on_short ? high_short : high;
  assign rs2_o = wide ? w[24:20] : w[1] ? low : low_short;
  assign rd_o = to_high             ? high
              : c_addi4spn || c_lw  ? low_short
              : c_shift_and || c_op ? high_short
              :                       {4'b0, links};
  assign alternate_o = wide ? w_alternate : c_op ? w[6:5] == 2'b00 : c_shift_and && w[10];

  // An output that means nothing for an instruction is whatever is cheapest.
  always @* begin
    casez (form)
      5'b11_???: funct3_o = funct3;
      5'b?0_?1?: funct3_o = 3'd2;
      5'b01_11?: funct3_o = {2'b0, w[13]};
      5'b01_100: funct3_o = !w[11] ? 3'd5 : !w[10] ? 3'd7 : {|w[6:5], w[6], &w[6:5]};
      5'b10_000: funct3_o = 3'd1;
      default:   funct3_o = 3'd0;
    endcase

    casez ({form, opcode[6:2]})
      10'b11_???_1????: imm_o = 32'd4;
      10'b11_???_0???1: imm_o = {w[31:12], 12'b0};
      10'b11_???_011?0: imm_o = 32'd0;
      10'b11_???_010?0: imm_o = {{21{w[31]}}, w[30:25], w[11:7]};
      10'b11_???_00??0: imm_o = {{21{w[31]}}, w[30:20]};
      10'b00_?0?_?????: imm_o = {22'b0, w[10:7], w[12:11], w[5], w[6], 2'b0};
      10'b00_?1?_?????: imm_o = {25'b0, w[5], w[12:10], w[6], 2'b0};
      10'b01_?01_?????: imm_o = 32'd2;
      10'b01_011_?????: begin
        if (high == 5'd2) imm_o = {{23{w[12]}}, w[4:3], w[5], w[2], w[6], 4'b0};
        else imm_o = {{15{w[12]}}, low, 12'b0};
      end
      10'b10_01?_?????: imm_o = {24'b0, w[3:2], w[12], w[6:4], 2'b0};
      10'b10_10?_?????: imm_o = {30'b0, c_jalr, 1'b0};
      10'b10_11?_?????: imm_o = {24'b0, w[8:7], w[12:9], 2'b0};
      default:          imm_o = c_op ? 32'd0 : {{27{w[12]}}, low};
    endcase

    casez ({w[1:0], w[14], opcode[3:2]})
      5'b11_?_1?: offset_o = {{12{w[31]}}, w[19:12], w[20], w[30:21], 1'b0};
      5'b11_?_01: offset_o = {{21{w[31]}}, w[30:20]};
      5'b11_?_00: offset_o = {{20{w[31]}}, w[7], w[30:25], w[11:8], 1'b0};
      5'b0?_0_??: offset_o = {{21{w[12]}}, w[8], w[10:9], w[6], w[7], w[2], w[11], w[5:3], 1'b0};
      5'b0?_1_??: offset_o = {{24{w[12]}}, w[6:5], w[2], w[11:10], w[4:3], 1'b0};
      default:    offset_o = 32'd0;
    endcase
  end
endmodule

`default_nettype wire
