// Front end of symptom_monitor. It decodes each retired instruction and registers it for the
// checks, so every output is one clock behind the RVFI inputs. Fields that cores report in
// different ways are brought to one form here.
`default_nettype none

module symptom_monitor_front (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire        rvfi_valid_i,
  input  wire [31:0] rvfi_pc_rdata_i,
  input  wire [31:0] rvfi_pc_wdata_i,
  input  wire [31:0] rvfi_insn_i,
  input  wire        rvfi_trap_i,
  input  wire        rvfi_intr_i,
  input  wire        sleep_i,                // the core is asleep or halted; 0 if unused
  output reg         valid_o,                // an instruction retired
  output reg         valid_no_trap_o,        // an instruction retired without a trap
  output reg  [31:0] pc_o,                   // the instruction's address
  output reg  [31:0] next_pc_o,              // the next PC, as the core reports it
  output reg         trap_o,                 // the instruction trapped
  output reg         leaves_handler_o,       // a return from a trap handler
  output reg         waits_for_interrupt_o,  // the core may sleep after it
  output reg         enters_handler_o,       // the first instruction of a trap handler
  // the instruction took a trap that cannot be an interrupt
  output reg         exception_o,
  output reg         confirms_trap_o,        // a trap of the previous instruction was no interrupt
  output reg         sleep_o,                // the core is asleep or halted; 0 if unused
  output reg         is_jal_o,
  output reg         is_branch_o,
  output reg         is_load_o,
  output reg         is_store_o,
  output reg         is_ecall_o,
  output reg         is_ebreak_o,
  output reg   [4:0] rd_addr_o,              // the decoded destination; 0 for none
  output reg  [31:0] target_offset_o         // of a branch or jump, from the PC or rs1
);
  wire is_known, is_jal, is_branch, is_load, is_store, is_ecall, is_ebreak;
  wire [4:0] rd_addr;
  wire [31:0] target_offset;

  symptom_monitor_decoder u_decoder (
    .insn_i(rvfi_insn_i),
    .is_known_o(is_known), .is_jal_o(is_jal), .is_branch_o(is_branch), .is_load_o(is_load),
    .is_store_o(is_store), .is_ecall_o(is_ecall), .is_ebreak_o(is_ebreak), .rd_addr_o(rd_addr),
    .target_offset_o(target_offset)
  );

  // ---- The RVFI port, in a form that is the same for every core ----

  // The instruction traps. The core may raise an interrupt in place of rvfi_trap, so ecall, ebreak
  // and the word 0, which is always illegal, count without it.
  wire takes_trap = rvfi_trap_i || rvfi_insn_i[15:0] == 16'h0000 || rvfi_insn_i[15:0] == 16'h9002 ||
      (rvfi_insn_i[31:21] == 11'b0 && rvfi_insn_i[19:0] == 20'h00073);

  // The core shows an interrupt as a trap of the instruction that it displaces.
  wire trap_may_be_interrupt = rvfi_trap_i;

  // The first instruction of a trap handler. Not every core raises rvfi_intr after a trap.
  reg after_trap_q;
  wire enters_handler = rvfi_intr_i || after_trap_q;

  always @(posedge clk_i) begin
    if (!rst_ni) after_trap_q <= 1'b0;
    else if (rvfi_valid_i) after_trap_q <= rvfi_trap_i;
  end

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

  // ---- The record for the checks ----

  // ecall, ebreak and illegal instructions trap even if an interrupt displaces them first.
  wire may_be_displaced = trap_may_be_interrupt && is_known && !(is_ecall || is_ebreak);

  wire pc_differs = rvfi_pc_rdata_i != next_pc_o;

  // High if next_pc_o predicts the next retirement's PC. With no core named, it does not after an
  // instruction of another extension.
  reg next_pc_valid_q;
  wire unexpected_pc = next_pc_valid_q && pc_differs;

  always @(posedge clk_i) begin
    if (!rst_ni) next_pc_valid_q <= 1'b0;
    else if (rvfi_valid_i) next_pc_valid_q <= next_pc_is_valid && is_known;
  end

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      valid_o         <= 1'b0;
      valid_no_trap_o <= 1'b0;
      sleep_o         <= 1'b1;
    end else begin
      valid_o         <= rvfi_valid_i;
      valid_no_trap_o <= rvfi_valid_i && !rvfi_trap_i;
      sleep_o         <= sleep_i;
    end
  end

  // These registers load in every clock, so they need no reset.
  always @(posedge clk_i) begin
    pc_o                  <= rvfi_pc_rdata_i;
    trap_o                <= rvfi_trap_i;
    leaves_handler_o      <= leaves_handler;
    waits_for_interrupt_o <= waits_for_interrupt;
    enters_handler_o      <= enters_handler || unexpected_pc;
    exception_o           <= takes_trap && !may_be_displaced;
    confirms_trap_o       <= rvfi_intr_i || pc_differs;
    is_jal_o              <= is_jal;
    is_branch_o           <= is_branch;
    is_load_o             <= is_load;
    is_store_o            <= is_store;
    is_ecall_o            <= is_ecall;
    is_ebreak_o           <= is_ebreak;
    rd_addr_o             <= rd_addr;
    target_offset_o       <= target_offset;
  end

  // next_pc_o keeps its value until the next retirement.
  always @(posedge clk_i) if (rvfi_valid_i) next_pc_o <= rvfi_pc_wdata_i;
endmodule

`default_nettype wire
