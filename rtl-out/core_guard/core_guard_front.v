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
  // the core's rvfi_pc_rdata, which no test case replaces
  input  wire [31:0] core_pc_i,
  output reg         valid_o,                // an instruction retired
  output reg         valid_no_trap_o,        // an instruction retired without a trap
  output reg  [31:0] pc_o,                   // the instruction's address
  output reg  [31:0] next_pc_o,              // the next PC, as the core reports it
  output reg  [31:0] insn_o,                 // the instruction word, with 0 above a compressed one
  output reg  [31:0] rs1_value_o,            // 0 if the instruction does not read rs1
  output reg  [31:0] rs2_value_o,            // 0 if the instruction does not read rs2
  output reg   [4:0] written_reg_o,          // the register that the core wrote; 0 for none
  output reg  [31:0] rd_value_o,             // the value that the core wrote; 0 for none
  output reg         trap_o,                 // the instruction trapped
  output reg         intr_o,                 // the first instruction of a trap handler
  output reg         leaves_handler_o,       // a return from a trap handler
  output reg         waits_for_interrupt_o,  // the core may sleep after it
  output reg  [31:0] hidden_writes_o,        // bit n: register n may have changed with no report
  output reg         unexpected_pc_o,        // the PC is not the previous instruction's next PC
  // the distance to the next PC, unless the instruction jumps
  output reg   [2:0] pc_step_o,
  output reg         sleep_o,                // the core is asleep or halted; 0 if unused
  output reg         is_known_o,             // a legal instruction of RV32IMC or Zicsr
  output reg         is_jal_o,
  output reg         is_jalr_o,
  output reg         is_branch_o,
  output reg         is_ecall_o,
  output reg         is_ebreak_o,
  output reg         is_trap_return_o,       // mret, or the return of another mode
  output reg         any_branch_o,           // a branch, or a reserved encoding with its opcode
  // a jump to a register, or a reserved encoding with its opcode
  output reg         any_jalr_o,
  output reg         any_ecall_ebreak_o,     // ecall or ebreak, or a reserved encoding like them
  output reg         writes_mtvec_o,         // csrrw or csrrwi to mtvec
  output reg         reads_rs1_o,
  output reg         reads_rs2_o,
  output reg   [4:0] rs1_addr_o,
  output reg   [4:0] rs2_addr_o,
  output reg   [4:0] rd_addr_o,              // the decoded destination; 0 for none
  output reg   [2:0] funct3_o,               // of the 32-bit form of the instruction
  output reg  [31:0] target_offset_o         // of a branch or jump, from the PC or rs1
);
  wire is_known, is_compressed, is_jal, is_jalr, is_branch, is_ecall, is_ebreak, is_trap_return,
      any_branch, any_jalr, any_ecall_ebreak, writes_mtvec, reads_rs1, reads_rs2;
  wire [2:0] funct3;
  wire [4:0] rs1_addr, rs2_addr, rd_addr;
  wire [31:0] target_offset;

  core_guard_decoder u_decoder (
    .insn_i(rvfi_insn_i),
    .is_known_o(is_known), .is_compressed_o(is_compressed), .is_jal_o(is_jal), .is_jalr_o(is_jalr),
    .is_branch_o(is_branch), .is_ecall_o(is_ecall), .is_ebreak_o(is_ebreak),
    .is_trap_return_o(is_trap_return), .any_branch_o(any_branch), .any_jalr_o(any_jalr),
    .any_ecall_ebreak_o(any_ecall_ebreak), .writes_mtvec_o(writes_mtvec), .reads_rs1_o(reads_rs1),
    .reads_rs2_o(reads_rs2), .rs1_addr_o(rs1_addr), .rs2_addr_o(rs2_addr), .rd_addr_o(rd_addr),
    .funct3_o(funct3), .target_offset_o(target_offset)
  );

  // ---- The RVFI port, in a form that is the same for every core ----

  // The instruction. The core leaves arbitrary bits above a compressed one, and they are cleared.
  wire [31:0] retired_insn = rvfi_insn_i[1:0] == 2'b11 ? rvfi_insn_i : {16'b0, rvfi_insn_i[15:0]};

  // mret, or the return from a trap in another mode, or PicoRV32's retirq.
  wire leaves_handler =
      (rvfi_insn_i[6:0] == 7'h73 && rvfi_insn_i[14:12] == 3'd0 && rvfi_insn_i[25:21] == 5'd1) ||
      (rvfi_insn_i[6:0] == 7'h0B && rvfi_insn_i[31:25] == 7'd2);

  // wfi, or PicoRV32's waitirq.
  wire waits_for_interrupt = rvfi_insn_i == 32'h10500073 ||
      (rvfi_insn_i[6:0] == 7'h0B && rvfi_insn_i[31:25] == 7'd4);

  // The core continues at rvfi_pc_wdata, unless an interrupt comes. That does not hold after a
  // trap, or after ecall, ebreak or a return from a trap, whose next PC comes from a CSR.
  wire next_pc_is_valid = !rvfi_trap_i && rvfi_insn_i[15:0] != 16'h9002 &&
      !(rvfi_insn_i[6:0] == 7'h73 && rvfi_insn_i[14:12] == 3'd0 && rvfi_insn_i[25:22] == 4'd0);

  wire [31:0] hidden_writes = 32'b0;  // the core reports every register that it writes

  // ---- The record for the checks ----

  // In a clock without a retirement the two differ in bit 0, so every test case has an unexpected
  // PC.
  wire pc_differs = {core_pc_i[31:1], core_pc_i[0] || !rvfi_valid_i} != {next_pc_o[31:1],
      next_pc_o[0] && rvfi_valid_i};

  // High if next_pc_o predicts the next retirement's PC. With no core named, it does not after an
  // instruction of another extension.
  reg next_pc_valid_q;
  wire unexpected_pc = (next_pc_valid_q || !rvfi_valid_i) && pc_differs;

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
    insn_o                <= retired_insn;
    rs1_value_o           <= reads_rs1 ? rvfi_rs1_rdata_i : 32'b0;
    rs2_value_o           <= reads_rs2 ? rvfi_rs2_rdata_i : 32'b0;
    trap_o                <= rvfi_trap_i;
    intr_o                <= rvfi_intr_i;
    leaves_handler_o      <= leaves_handler;
    waits_for_interrupt_o <= waits_for_interrupt;
    unexpected_pc_o       <= unexpected_pc;
    pc_step_o             <= is_compressed ? 3'd2 : 3'd4;
    is_known_o            <= is_known;
    is_jal_o              <= is_jal;
    is_jalr_o             <= is_jalr;
    is_branch_o           <= is_branch;
    is_ecall_o            <= is_ecall;
    is_ebreak_o           <= is_ebreak;
    is_trap_return_o      <= is_trap_return;
    any_branch_o          <= any_branch;
    any_jalr_o            <= any_jalr;
    any_ecall_ebreak_o    <= any_ecall_ebreak;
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
