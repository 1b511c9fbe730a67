// Port check. The monitors stay quiet on an RVFI port that is switched off or partly connected, so
// this module raises the alarm for such a port.
`default_nettype none

module core_guard_port (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire        valid_i,                 // an instruction retired
  input  wire        valid_no_trap_i,         // an instruction retired without a trap
  input  wire [31:0] rs1_value_i,             // 0 if the instruction does not read rs1
  input  wire [31:0] rs2_value_i,             // 0 if the instruction does not read rs2
  input  wire [31:0] rd_value_i,              // the value that the core wrote; 0 for none
  input  wire        waits_for_interrupt_i,   // the core may sleep after it
  input  wire        sleep_i,                 // the core is asleep or halted; 0 if unused
  input  wire        is_known_i,              // a legal instruction of RV32IMC or Zicsr
  input  wire        is_compressed_i,
  input  wire        is_jal_i,
  input  wire        is_jalr_i,
  input  wire        is_store_i,
  input  wire  [4:0] rs1_addr_i,
  input  wire  [4:0] rs2_addr_i,
  input  wire  [4:0] rd_addr_i,               // the decoded destination; 0 for none
  output wire        dead_port_error_o,       // raises CauseDeadPort
  output wire        zero_insn_error_o,       // raises CauseZeroInsn
  output wire        zero_rd_wdata_error_o,   // raises CauseZeroRdWdata
  output wire        zero_rs1_rdata_error_o,  // raises CauseZeroRs1Rdata
  output wire        zero_rs2_rdata_error_o   // raises CauseZeroRs2Rdata
);
  // ---- A port on which nothing retires ----

  localparam [15:0] LastIdleCount = 16'd65535;  // --timeout, less 1

  // Some cores retire a wfi and then sleep, so the time after a wfi does not count.
  reg after_wfi_q;
  reg [15:0] idle_count_q;  // consecutive clocks awake without a retirement
  wire is_idle = !(valid_i || sleep_i || after_wfi_q);

  assign dead_port_error_o = is_idle && idle_count_q == LastIdleCount;

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      after_wfi_q  <= 1'b0;
      idle_count_q <= 16'd0;
    end else begin
      if (valid_i) after_wfi_q <= valid_no_trap_i && waits_for_interrupt_i;
      idle_count_q <= is_idle && !dead_port_error_o ? idle_count_q + 16'd1 : 16'd0;
    end
  end

  // ---- Fields that are tied to 0 ----

  // A field is reported if it has been 0 since the reset, and is still 0 in a kind of instruction
  // that must give it another value. These are those kinds.
  reg has_retired_q, has_called_q;
  wire is_later = has_retired_q;
  wire is_call = (is_jal_i || is_jalr_i) && rd_addr_i == 5'd1;
  wire saves_link = has_called_q && is_store_i && rs2_addr_i == 5'd1;
  wire uses_stack = is_store_i && rs1_addr_i == 5'd2;

  // For each field: it is not 0 now, and it was not 0 in some earlier instruction.
  wire insn_nonzero = !is_compressed_i || is_known_i;
  wire rd_wdata_nonzero = |rd_value_i;
  wire rs1_rdata_nonzero = |rs1_value_i;
  wire rs2_rdata_nonzero = |rs2_value_i;
  reg insn_seen_q;
  reg rd_wdata_seen_q;
  reg rs1_rdata_seen_q;
  reg rs2_rdata_seen_q;

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      has_retired_q <= 1'b0;
      has_called_q <= 1'b0;
      insn_seen_q <= 1'b0;
      rd_wdata_seen_q <= 1'b0;
      rs1_rdata_seen_q <= 1'b0;
      rs2_rdata_seen_q <= 1'b0;
    end else begin
      if (valid_i) has_retired_q <= 1'b1;
      if (valid_no_trap_i && is_call) has_called_q <= 1'b1;
      if (valid_no_trap_i && insn_nonzero) insn_seen_q <= 1'b1;
      if (valid_no_trap_i && rd_wdata_nonzero) rd_wdata_seen_q <= 1'b1;
      if (valid_no_trap_i && rs1_rdata_nonzero) rs1_rdata_seen_q <= 1'b1;
      if (valid_no_trap_i && rs2_rdata_nonzero) rs2_rdata_seen_q <= 1'b1;
    end
  end

  assign zero_insn_error_o = valid_no_trap_i && is_later && !insn_seen_q && !insn_nonzero;
  assign zero_rd_wdata_error_o = valid_no_trap_i && is_call && !rd_wdata_seen_q &&
      !rd_wdata_nonzero;
  assign zero_rs1_rdata_error_o = valid_no_trap_i && uses_stack && !rs1_rdata_seen_q &&
      !rs1_rdata_nonzero;
  assign zero_rs2_rdata_error_o = valid_no_trap_i && saves_link && !rs2_rdata_seen_q &&
      !rs2_rdata_nonzero;
endmodule

`default_nettype wire
