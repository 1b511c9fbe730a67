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
  input  wire        sleep_i,           // the core is asleep or halted; 0 if unused
  output reg         valid_o,           // an instruction retired
  output reg         valid_no_trap_o,   // an instruction retired without a trap
  output reg  [31:0] pc_o,              // the instruction's address
  output reg  [31:0] next_pc_o,         // the next PC, as the core reports it
  output reg         unexpected_pc_o,   // the PC is not the previous instruction's next PC
  output reg         trap_o,            // the instruction trapped
  output reg         intr_o,            // the first instruction of a trap handler
  output reg         sleep_o,           // the core is asleep or halted; 0 if unused
  output reg         is_jal_o,
  output reg         is_branch_o,
  output reg         is_load_o,
  output reg         is_store_o,
  output reg         is_ecall_o,
  output reg         is_ebreak_o,
  output reg         is_trap_return_o,  // mret, or the return of another mode
  output reg         is_wfi_o,
  output reg   [4:0] rd_addr_o,         // the decoded destination; 0 for none
  output reg  [31:0] target_offset_o    // of a branch or jump, from the PC or rs1
);
  wire is_known, is_jal, is_branch, is_load, is_store, is_ecall, is_ebreak, is_trap_return, is_wfi;
  wire [4:0] rd_addr;
  wire [31:0] target_offset;

  symptom_monitor_decoder u_decoder (
    .insn_i(rvfi_insn_i),
    .is_known_o(is_known), .is_jal_o(is_jal), .is_branch_o(is_branch), .is_load_o(is_load),
    .is_store_o(is_store), .is_ecall_o(is_ecall), .is_ebreak_o(is_ebreak),
    .is_trap_return_o(is_trap_return), .is_wfi_o(is_wfi), .rd_addr_o(rd_addr),
    .target_offset_o(target_offset)
  );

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
    pc_o             <= rvfi_pc_rdata_i;
    trap_o           <= rvfi_trap_i;
    intr_o           <= rvfi_intr_i;
    is_jal_o         <= is_jal;
    is_branch_o      <= is_branch;
    is_load_o        <= is_load;
    is_store_o       <= is_store;
    is_ecall_o       <= is_ecall;
    is_ebreak_o      <= is_ebreak;
    is_trap_return_o <= is_trap_return;
    is_wfi_o         <= is_wfi;
    rd_addr_o        <= rd_addr;
    target_offset_o  <= target_offset;
  end

  // next_pc_o keeps its value until the next retirement.
  always @(posedge clk_i) if (rvfi_valid_i) next_pc_o <= rvfi_pc_wdata_i;

  // High if next_pc_o predicts the next retirement's PC. It does not after an unknown instruction,
  // a trap or a return from a trap, for which cores report pc_wdata in different ways.
  reg next_pc_valid_q;

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      next_pc_valid_q <= 1'b0;
    end else if (rvfi_valid_i) begin
      next_pc_valid_q <= is_known && !(rvfi_trap_i || is_trap_return || is_ecall || is_ebreak);
    end
  end

  always @(posedge clk_i) unexpected_pc_o <= next_pc_valid_q && rvfi_pc_rdata_i != next_pc_o;
endmodule

`default_nettype wire
