// Stage 1 of flow_monitor: classifies one RV32 instruction, and checks the next PC that the core
// reported against the instruction's encoding. It is combinational, and does not use the table.
`default_nettype none

module flow_monitor_decode (
  input  wire  [6:1] pc_i,
  input  wire  [6:1] next_pc_i,        // the next PC, as the core reported it
  input  wire [31:0] insn_i,
  input  wire        trap_i,           // the instruction raised an exception
  input  wire        mret_i,           // it returns from a trap handler
  output wire        indirect_o,       // jalr, c.jr or c.jalr
  output wire        ecall_ebreak_o,
  output wire        call_o,           // a jump that saves a return address
  output wire  [6:1] sequential_pc_o,  // the address after this instruction
  output wire  [6:1] successor_pc_o,   // the PC that should retire next, handlers aside
  output wire        wrong_next_pc_o   // the encoding does not allow next_pc_i
);
  wire is_compressed = insn_i[1:0] != 2'b11;

  wire opcode_branch = insn_i[6:0] == 7'h63;
  wire opcode_jalr = insn_i[6:0] == 7'h67;
  wire opcode_jal = insn_i[6:0] == 7'h6F;
  wire opcode_system = insn_i[6:0] == 7'h73;

  // The system instructions that are not CSR accesses, such as ecall, mret and wfi.
  wire is_privileged = opcode_system && insn_i[14:12] == 3'd0;

  // A compressed instruction is selected by its quadrant and its funct3. rvc_ signals match its
  // forms.
  wire [4:0] rvc_form = {insn_i[1:0], insn_i[15:13]};
  wire rvc_j_jal = rvc_form == 5'b01_001 || rvc_form == 5'b01_101;
  wire rvc_branch = rvc_form == 5'b01_110 || rvc_form == 5'b01_111;
  wire rvc_jr_jalr = rvc_form == 5'b10_100 && insn_i[6:2] == 5'd0 && insn_i[11:7] != 5'd0;
  wire rvc_ebreak = insn_i[15:0] == 16'h9002;

  wire is_jal = opcode_jal || rvc_j_jal;

  // A conditional branch, or a reserved encoding with its opcode.
  wire any_branch = opcode_branch || rvc_branch;
  // A jump to a register, or a reserved encoding with its opcode.
  wire any_jalr = opcode_jalr || rvc_jr_jalr;
  // ecall or ebreak. The bits that only reserved encodings would differ in are not decoded.
  wire any_ecall_ebreak = (is_privileged && insn_i[25:21] == 5'd0 && !insn_i[28]) || rvc_ebreak;
  wire rv32_rd_is_link = insn_i[11:7] == 5'd1 || insn_i[11:7] == 5'd5;
  // Of the compressed jumps, c.jalr and c.jal write ra. Bit 1 is set in c.jalr and c.jr, which
  // differ in bit 12. It is clear in c.jal and c.j, which differ in bit 15.
  wire rvc_jump_links = insn_i[1] ? insn_i[12] : !insn_i[15];
  // For a jump: it writes a link register, ra or t0, so by the calling convention it is a call.
  wire writes_link = is_compressed ? rvc_jump_links : rv32_rd_is_link;

  wire [31:0] imm_b_type = {{20{insn_i[31]}}, insn_i[7], insn_i[30:25], insn_i[11:8], 1'b0};
  wire [31:0] imm_j_type = {{12{insn_i[31]}}, insn_i[19:12], insn_i[20], insn_i[30:21], 1'b0};
  wire [31:0] imm_cb_type = {{24{insn_i[12]}}, insn_i[6:5], insn_i[2], insn_i[11:10], insn_i[4:3],
      1'b0};
  wire [31:0] imm_cj_type = {{21{insn_i[12]}}, insn_i[8], insn_i[10:9], insn_i[6], insn_i[7],
      insn_i[2], insn_i[11], insn_i[5:3], 1'b0};

  // For a branch or jal: the distance from the PC to the target. One bit tells the two kinds apart.
  wire [31:0] pc_offset = is_compressed ? (insn_i[14] ? imm_cb_type : imm_cj_type)
                                        : (insn_i[2] ? imm_j_type : imm_b_type);

  assign indirect_o = any_jalr;
  assign ecall_ebreak_o = any_ecall_ebreak;
  assign call_o = (is_jal || any_jalr) && writes_link;

  // ---- The next PC ----

  // Addresses have no bit 0, so the length is in halfwords: 1 if compressed, and otherwise 2.
  wire [6:1] insn_halfwords = {4'b0, !is_compressed, is_compressed};
  wire unused_offset = ^{pc_offset[31:7], pc_offset[0]};

  assign sequential_pc_o = pc_i + insn_halfwords;

  // jal must go to its target, a branch may go either way, and all else must fall through.
  wire falls_through = !is_jal && next_pc_i == sequential_pc_o;
  wire goes_to_target = (is_jal || any_branch) && next_pc_i == pc_i + pc_offset[6:1];

  // An indirect jump's target is not in its encoding; stage 2 checks it against the table. After a
  // trap or an mret, cores differ in the next PC that they report, so it is ignored.
  wire next_pc_unknown = indirect_o || trap_i || any_ecall_ebreak || mret_i;

  assign wrong_next_pc_o = !(next_pc_unknown || falls_through || goes_to_target);

  // After an exception, the program is expected to resume at the following instruction.
  assign successor_pc_o =
      !trap_i && (is_jal || any_branch || indirect_o) ? next_pc_i : sequential_pc_o;
endmodule

`default_nettype wire
