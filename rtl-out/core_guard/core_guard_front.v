// Front end of core_guard. It decodes each retired instruction and registers it for the checks, so
// every output is one clock behind the RVFI inputs. Fields that cores report in different ways are
// brought to one form here.
`default_nettype none

module core_guard_front (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire        rvfi_valid_i,
  input  wire [31:0] rvfi_pc_rdata_i,
  input  wire [31:0] rvfi_pc_wdata_i,
  input  wire [31:0] rvfi_insn_i,
  input  wire        rvfi_trap_i,
  input  wire        rvfi_intr_i,
  input  wire [31:0] rvfi_rs1_rdata_i,
  input  wire [31:0] rvfi_rs2_rdata_i,
  input  wire  [4:0] rvfi_rd_addr_i,
  input  wire [31:0] rvfi_rd_wdata_i,
  input  wire        sleep_i,                // the core is asleep or halted; 0 if unused
  output reg         valid_o,                // an instruction retired
  output reg         valid_no_trap_o,        // an instruction retired without a trap
  output reg  [31:0] pc_o,                   // the instruction's address
  output reg  [31:0] next_pc_o,              // the next PC, as the core reports it
  output reg  [31:0] rs1_value_o,            // 0 if the instruction does not read rs1
  output reg  [31:0] rs2_value_o,            // 0 if the instruction does not read rs2
  output reg   [4:0] written_reg_o,          // the register that the core wrote; 0 for none
  output reg  [31:0] rd_value_o,             // the value that the core wrote; 0 for none
  output reg         intr_o,                 // the first instruction of a trap handler
  output reg         waits_for_interrupt_o,  // the core may sleep after it
  output reg  [31:0] hidden_writes_o,        // bit n: register n may have changed with no report
  output reg         unexpected_pc_o,        // the PC is not the previous instruction's next PC
  // the distance to the next PC, unless the instruction jumps
  output reg   [2:0] pc_step_o,
  output reg         sleep_o,                // the core is asleep or halted; 0 if unused
  output reg         is_known_o,             // a legal instruction of RV32IMC or Zicsr
  output reg         is_compressed_o,
  output reg         is_jal_o,
  output reg         is_jalr_o,
  output reg         is_branch_o,
  output reg         is_store_o,
  output reg         is_ecall_o,
  output reg         is_ebreak_o,
  output reg         is_trap_return_o,       // mret, or the return of another mode
  output reg         writes_mtvec_o,         // csrrw or csrrwi to mtvec
  output reg         reads_rs1_o,
  output reg         reads_rs2_o,
  output reg   [4:0] rs1_addr_o,
  output reg   [4:0] rs2_addr_o,
  output reg   [4:0] rd_addr_o,              // the decoded destination; 0 for none
  output reg   [2:0] funct3_o,               // of the 32-bit form of the instruction
  output reg  [31:0] target_offset_o         // of a branch or jump, from the PC or rs1
);
  wire is_known, is_compressed, is_jal, is_jalr, is_branch, is_store, is_ecall, is_ebreak,
      is_trap_return, writes_mtvec, reads_rs1, reads_rs2;
  wire [2:0] funct3;
  wire [4:0] rs1_addr, rs2_addr, rd_addr;
  wire [31:0] target_offset;

  core_guard_decoder u_decoder (
    .insn_i(rvfi_insn_i),
    .is_known_o(is_known), .is_compressed_o(is_compressed), .is_jal_o(is_jal), .is_jalr_o(is_jalr),
    .is_branch_o(is_branch), .is_store_o(is_store), .is_ecall_o(is_ecall), .is_ebreak_o(is_ebreak),
    .is_trap_return_o(is_trap_return), .writes_mtvec_o(writes_mtvec), .reads_rs1_o(reads_rs1),
    .reads_rs2_o(reads_rs2), .rs1_addr_o(rs1_addr), .rs2_addr_o(rs2_addr), .rd_addr_o(rd_addr),
    .funct3_o(funct3), .target_offset_o(target_offset)
  );

  // ---- The RVFI port, in a form that is the same for every core ----

  // wfi, or PicoRV32's waitirq.
  wire waits_for_interrupt = rvfi_insn_i == 32'h10500073 ||
      (rvfi_insn_i[6:0] == 7'h0B && rvfi_insn_i[31:25] == 7'd4);

  // The core continues at rvfi_pc_wdata, unless an interrupt comes. That does not hold after a
  // trap, or after ecall, ebreak or a return from a trap, whose next PC comes from a CSR.
  wire next_pc_is_valid = !rvfi_trap_i && rvfi_insn_i[15:0] != 16'h9002 &&
      !(rvfi_insn_i[6:0] == 7'h73 && rvfi_insn_i[14:12] == 3'd0 && rvfi_insn_i[25:22] == 4'd0);

  // The core retires a Zcmp instruction as several micro-operations at one PC. All but the last
  // have that PC as their next PC, and are a lw or sw on the stack, an addi from sp, or a move. Any
  // other such instruction has a next PC that differs in bit 2 or 1.
  wire has_micro_op_form = rvfi_insn_i[6:0] == 7'h13
      ? rvfi_insn_i[14:12] == 3'd0 && rvfi_insn_i[11:7] != 5'd0 && (rvfi_insn_i[19:15] == 5'd2 ||
          rvfi_insn_i[31:20] == 12'd0)
      : (rvfi_insn_i[6:0] == 7'h03 || rvfi_insn_i[6:0] == 7'h23) && rvfi_insn_i[14:12] == 3'd2 &&
          rvfi_insn_i[19:15] == 5'd2;
  wire micro_op_follows = has_micro_op_form && !rvfi_trap_i && rvfi_pc_wdata_i[2:1] ==
      rvfi_pc_rdata_i[2:1];
  reg after_micro_op_q;

  always @(posedge clk_i) begin
    if (!rst_ni) after_micro_op_q <= 1'b0;
    else if (rvfi_valid_i) after_micro_op_q <= micro_op_follows;
  end

  // A micro-operation other than the first. After an interrupt, the core starts again with the
  // first.
  wire micro_op_continues = after_micro_op_q && !rvfi_intr_i;

  // The core reports only the last register that a Zcmp instruction writes, and none if an
  // interrupt stops a cm.pop. Interrupts are taken to hide writes once the program has run a Zcmp
  // instruction.
  wire is_zcmp = rvfi_insn_i[15:13] == 3'b101 && rvfi_insn_i[1:0] == 2'b10;
  wire is_zcmp_pop = is_zcmp && rvfi_insn_i[12] && rvfi_insn_i[10:9] != 2'b00;
  wire is_zcmp_move = is_zcmp && !rvfi_insn_i[12];
  reg uses_zcmp_q;

  always @(posedge clk_i) begin
    if (!rst_ni) uses_zcmp_q <= 1'b0;
    else if (rvfi_valid_i && is_zcmp) uses_zcmp_q <= 1'b1;
  end

  wire may_stop_pop = uses_zcmp_q && rvfi_intr_i;
  // Bit n stands for register sn. A pop's list has s0 from the value 5 on, and both s10 and s11 at
  // 15.
  wire [11:0] hidden_saved;

  genvar saved;
  generate
    for (saved = 0; saved < 12; saved = saved + 1) begin : gen_hidden_saved
      localparam [3:0] FirstList = saved < 10 ? 4'd5 + saved : 4'd15;
      assign hidden_saved[saved] = may_stop_pop || (is_zcmp_pop && rvfi_insn_i[7:4] >= FirstList) ||
          (is_zcmp_move && !rvfi_insn_i[6] && {1'b0, rvfi_insn_i[9:7]} == saved);
    end
  endgenerate

  // cm.popretz and cm.mva01s write a0.
  wire hidden_a0 = (is_zcmp_pop && !rvfi_insn_i[9]) || (is_zcmp_move && rvfi_insn_i[6]);
  // Bit n: register n may have changed, in this instruction or just before it, with no report.
  wire [31:0] hidden_writes =
      {4'b0, hidden_saved[11:2], 7'b0, hidden_a0, hidden_saved[1:0], 6'b0, is_zcmp_pop ||
          may_stop_pop, 1'b0};

  // ---- The record for the checks ----

  // The last micro-operation has 32 bits, but ends an instruction of 16. Bit 6 excludes jumps.
  wire is_last_micro_op = micro_op_continues && !rvfi_insn_i[6];

  wire pc_differs = rvfi_pc_rdata_i != next_pc_o;

  // High if next_pc_o predicts the next retirement's PC. With no core named, it does not after an
  // instruction of another extension.
  reg next_pc_valid_q;
  wire unexpected_pc = next_pc_valid_q && pc_differs;

  always @(posedge clk_i) begin
    if (!rst_ni) next_pc_valid_q <= 1'b0;
    else if (rvfi_valid_i) next_pc_valid_q <= next_pc_is_valid && is_known;
  end

  wire writes_register = rvfi_valid_i && !rvfi_trap_i && rvfi_rd_addr_i != 5'd0;

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      valid_o         <= 1'b0;
      valid_no_trap_o <= 1'b0;
      written_reg_o   <= 5'd0;
      rd_value_o      <= 32'b0;
      hidden_writes_o <= 32'b0;
      sleep_o         <= 1'b1;
    end else begin
      valid_o         <= rvfi_valid_i;
      valid_no_trap_o <= rvfi_valid_i && !rvfi_trap_i;
      written_reg_o   <= writes_register ? rvfi_rd_addr_i : 5'd0;
      rd_value_o      <= writes_register ? rvfi_rd_wdata_i : 32'b0;
      hidden_writes_o <= rvfi_valid_i ? hidden_writes : 32'b0;
      sleep_o         <= sleep_i;
    end
  end

  // These registers load in every clock, so they need no reset.
  always @(posedge clk_i) begin
    pc_o                  <= rvfi_pc_rdata_i;
    rs1_value_o           <= reads_rs1 ? rvfi_rs1_rdata_i : 32'b0;
    rs2_value_o           <= reads_rs2 ? rvfi_rs2_rdata_i : 32'b0;
    intr_o                <= rvfi_intr_i;
    waits_for_interrupt_o <= waits_for_interrupt;
    unexpected_pc_o       <= unexpected_pc;
    pc_step_o             <= micro_op_follows ? 3'd0 : is_compressed || is_last_micro_op ? 3'd2 :
        3'd4;
    is_known_o            <= is_known;
    is_compressed_o       <= is_compressed;
    is_jal_o              <= is_jal;
    is_jalr_o             <= is_jalr;
    is_branch_o           <= is_branch;
    is_store_o            <= is_store;
    is_ecall_o            <= is_ecall;
    is_ebreak_o           <= is_ebreak;
    is_trap_return_o      <= is_trap_return;
    writes_mtvec_o        <= writes_mtvec;
    reads_rs1_o           <= reads_rs1;
    reads_rs2_o           <= reads_rs2;
    rs1_addr_o            <= rs1_addr;
    rs2_addr_o            <= rs2_addr;
    rd_addr_o             <= rd_addr;
    funct3_o              <= funct3;
    target_offset_o       <= target_offset;
  end

  // next_pc_o keeps its value until the next retirement.
  always @(posedge clk_i) if (rvfi_valid_i) next_pc_o <= rvfi_pc_wdata_i;
endmodule

`default_nettype wire
