// Symptom check. It looks for behaviour that a fault-free run of the program never shows: a fatal
// trap, a panic, a handler that does not return, an endless loop, or a core that stops retiring.
// The output of a symptom that is turned off is tied to 0.
`default_nettype none

module symptom_monitor_symptoms (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire        valid_i,                // an instruction retired
  input  wire        valid_no_trap_i,        // an instruction retired without a trap
  input  wire [31:0] pc_i,                   // the instruction's address
  input  wire        trap_i,                 // the instruction trapped
  input  wire        leaves_handler_i,       // a return from a trap handler
  input  wire        waits_for_interrupt_i,  // the core may sleep after it
  input  wire        enters_handler_i,       // the first instruction of a trap handler
  // the instruction took a trap that cannot be an interrupt
  input  wire        exception_i,
  input  wire        confirms_trap_i,        // a trap of the previous instruction was no interrupt
  input  wire        sleep_i,                // the core is asleep or halted; 0 if unused
  input  wire        is_jal_i,
  input  wire        is_branch_i,
  input  wire        is_load_i,
  input  wire        is_store_i,
  input  wire        is_ecall_i,
  input  wire        is_ebreak_i,
  input  wire  [4:0] rd_addr_i,              // the decoded destination; 0 for none
  input  wire [31:0] target_offset_i,        // of a branch or jump, from the PC or rs1
  output wire        trap_error_o,           // raises CauseTrap
  output wire        panic_error_o,          // raises CausePanic
  output wire        loop_error_o,           // raises CauseLoop
  output wire        handler_error_o,        // raises CauseHandler
  output wire        timeout_error_o         // raises CauseTimeout
);
  // ---- Fatal traps ----

  // The kind of trap is inferred from the instruction. The fatal kinds are: illegal, memory.
  wire trap_is_fatal = !(is_load_i || is_store_i || is_ebreak_i || is_ecall_i) || is_load_i ||
      is_store_i;

  // A trap of a legal instruction may be an interrupt. The next retirement shows whether it was, so
  // that alarm has the PC of the handler's first instruction.
  wire counts_trap = trap_is_fatal;
  reg unconfirmed_trap_q;

  always @(posedge clk_i) begin
    if (!rst_ni) unconfirmed_trap_q <= 1'b0;
    else if (valid_i) unconfirmed_trap_q <= trap_i && !exception_i && counts_trap;
  end

  assign trap_error_o =
      valid_i && ((exception_i && counts_trap) || (unconfirmed_trap_q && confirms_trap_i));

  assign panic_error_o = 1'b0;

  // ---- Trap handlers ----

  // Nesting is not counted, so any return from a trap ends a handler. in_handler includes the
  // instruction that is retiring.
  reg in_handler_q;
  wire in_handler = in_handler_q || enters_handler_i;
  wire handler_returns = valid_no_trap_i && leaves_handler_i;

  always @(posedge clk_i) begin
    if (!rst_ni) in_handler_q <= 1'b0;
    else if (valid_i) in_handler_q <= !handler_returns && in_handler;
  end

  localparam [15:0] LastHandlerCount = 16'd49999;  // --handler-limit, less 1

  reg [15:0] handler_count_q;  // instructions retired in this handler
  wire handler_continues = in_handler && !handler_returns;

  assign handler_error_o = valid_i && handler_continues && handler_count_q == LastHandlerCount;

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      handler_count_q <= 16'd0;
    end else if (valid_i) begin
      handler_count_q <=
          handler_continues && !handler_error_o ? handler_count_q + 16'd1 : 16'd0;
    end
  end

  // ---- Endless loops, outside handlers ----

  localparam [19:0] LastLoopCount = 20'd1048575;  // --repeats, less 1

  // A loop is identified by the PC of its backward branch or jump, whether or not that is taken.
  // Any other backward branch restarts the count. So does a wfi, as a loop with one is an idle
  // loop.
  reg loop_valid_q;
  reg [31:0] loop_pc_q;
  reg [19:0] loop_count_q;

  wire outside_handler = valid_no_trap_i && !in_handler;
  wire is_branch_or_jump = is_branch_i || (is_jal_i && rd_addr_i == 5'd0);
  wire points_backward = target_offset_i[31] || target_offset_i == 32'b0;
  wire ends_iteration = outside_handler && is_branch_or_jump && points_backward;
  wire [19:0] earlier_iterations = loop_valid_q && loop_pc_q == pc_i ? loop_count_q : 20'd0;
  wire at_loop_limit = earlier_iterations == LastLoopCount;

  assign loop_error_o = ends_iteration && at_loop_limit;

  always @(posedge clk_i) begin
    if (!rst_ni) loop_valid_q <= 1'b0;
    else if (ends_iteration) loop_valid_q <= !at_loop_limit;
    else if (outside_handler && waits_for_interrupt_i) loop_valid_q <= 1'b0;
  end

  always @(posedge clk_i) begin
    if (ends_iteration) begin
      loop_pc_q    <= pc_i;
      loop_count_q <= earlier_iterations + 20'd1;
    end
  end

  // ---- Timeout ----

  localparam [15:0] LastStallCount = 16'd65535;  // --timeout, less 1

  // Some cores retire a wfi and then sleep, so the time after a wfi does not count.
  reg after_wfi_q;
  reg [15:0] stall_count_q;  // consecutive clocks awake without a retirement
  wire is_stalled = !(valid_i || sleep_i || after_wfi_q);

  assign timeout_error_o = is_stalled && stall_count_q == LastStallCount;

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      after_wfi_q   <= 1'b0;
      stall_count_q <= 16'd0;
    end else begin
      if (valid_i) after_wfi_q <= valid_no_trap_i && waits_for_interrupt_i;
      stall_count_q <= is_stalled && !timeout_error_o ? stall_count_q + 16'd1 : 16'd0;
    end
  end
endmodule

`default_nettype wire
