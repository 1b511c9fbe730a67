// The self-check and the alarm of rse.
//
// A free-running timer divides time into intervals of 1024 cycles. It is a fault if the oldest
// instruction stalls through a whole interval, or if 8 checks fail within one. It is also a fault
// if 8 checks fail without a successful retry, however long that takes. The top module finds the
// other faults, and reports each on an input.
//
// A fault that shows that the engine cannot be trusted also starts safe mode, in which every
// instruction passes unchecked so that the program can continue. Only a reset ends safe mode, and
// until then the alarm cannot be cleared.
`default_nettype none

module rse_guard (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire        stalled_i,             // the oldest instruction waits, with no progress
  input  wire        check_failed_i,        // high for one cycle for each failed check
  input  wire        needs_retry_i,         // a failed instruction, not a TEST, is squashed
  input  wire        commit_i,              // the oldest instruction commits
  input  wire        head_valid_i,          // head_pc_i is valid
  input  wire [31:0] head_pc_i,             // the oldest instruction's address
  input  wire        output_queue_stuck_i,  // a bit of the output queue is stuck
  input  wire        test_passed_i,         // a TEST commits without having failed
  input  wire        bus_error_i,           // a memory access ends in an error
  input  wire        committed_on_error_i,  // an instruction commits despite a failed check
  input  wire        command_dropped_i,     // a CHECK commits while its module is busy
  input  wire        command_refused_i,     // a module refuses a command
  // safe mode: the engine has failed, and passes every instruction unchecked until reset
  output wire        safe_o,
  // raise to clear the alarm; it is ignored in safe mode, and a new alarm in the same cycle wins
  input  wire        clear_i,
  output wire        error_o,               // the alarm; stays high until clear_i
  output wire  [3:0] cause_o,               // the cause of the first alarm; 0 for none
  // the address of the oldest instruction when the alarm was raised; 0 if there was none
  output wire [31:0] fault_pc_o
);
  localparam [3:0] CauseNone = 4'd0;
  // The oldest instruction waited for its check through a whole watchdog interval. The engine
  // enters safe mode.
  localparam [3:0] CauseTimeout = 4'd1;
  // A bit of the output queue, which holds the verdicts, is stuck. The engine enters safe mode.
  localparam [3:0] CauseStuck = 4'd2;
  // Too many checks failed within one watchdog interval, or without a successful retry. The engine
  // enters safe mode.
  localparam [3:0] CauseRetries = 4'd3;
  // A TEST instruction passed its check, although it is built to fail. The engine enters safe mode.
  localparam [3:0] CauseUntested = 4'd4;
  // One of the engine's memory accesses ended in a bus error. The engine enters safe mode.
  localparam [3:0] CauseBus = 4'd5;
  // An instruction committed although it failed its check.
  localparam [3:0] CauseMismatch = 4'd6;
  // A CHECK committed while its module was busy, so its command was dropped.
  localparam [3:0] CauseOverflow = 4'd7;
  // A module refused a command, or a word of its table, because a value was out of range or no slot
  // was free.
  localparam [3:0] CauseCommand = 4'd8;

  // ---- Time-out ----

  reg [9:0] timer_q;
  reg stalled_all_interval_q;  // stalled_i has been high since the previous interval ended
  wire interval_ends = &timer_q;
  wire stall_timeout = interval_ends && stalled_all_interval_q && stalled_i;

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      timer_q                <= 10'd0;
      stalled_all_interval_q <= 1'b0;
    end else begin
      timer_q                <= timer_q + 10'd1;
      stalled_all_interval_q <= stalled_i && (stalled_all_interval_q || interval_ends);
    end
  end

  // ---- Failed checks in this interval ----

  localparam [2:0] ToleratedFailures = 3'd7;
  reg [2:0] failure_count_q;
  wire too_many_failures = check_failed_i && failure_count_q == ToleratedFailures;

  always @(posedge clk_i) begin
    if (!rst_ni) failure_count_q <= 3'd0;
    else if (interval_ends) failure_count_q <= 3'd0;
    else if (check_failed_i) failure_count_q <= failure_count_q + 3'd1;
  end

  // ---- Failed checks since the last successful retry ----

  // A retry succeeds when the instruction that failed last commits. It is recognised by its
  // address, because an interrupt handler may commit other instructions between two attempts.
  reg [31:1] failed_pc_q;
  reg [2:0] retry_count_q;
  wire retry_succeeds = commit_i && head_pc_i[31:1] == failed_pc_q;
  wire too_many_retries = needs_retry_i && retry_count_q == ToleratedFailures;

  // The address matters only while the count is above 0, so it needs no reset.
  always @(posedge clk_i) if (needs_retry_i) failed_pc_q <= head_pc_i[31:1];

  always @(posedge clk_i) begin
    if (!rst_ni) retry_count_q <= 3'd0;
    else if (needs_retry_i) retry_count_q <= retry_count_q + 3'd1;
    else if (retry_succeeds) retry_count_q <= 3'd0;
  end

  // ---- Safe mode ----

  reg safe_mode_q;
  wire engine_fault = stall_timeout || output_queue_stuck_i || too_many_failures ||
      too_many_retries || test_passed_i || bus_error_i;

  always @(posedge clk_i) begin
    if (!rst_ni) safe_mode_q <= 1'b0;
    else if (engine_fault) safe_mode_q <= 1'b1;
  end

  assign safe_o = safe_mode_q;

  // ---- Alarm ----

  wire [3:0] new_cause =
      stall_timeout                         ? CauseTimeout :
      output_queue_stuck_i                  ? CauseStuck :
      too_many_failures || too_many_retries ? CauseRetries :
      test_passed_i                         ? CauseUntested :
      bus_error_i                           ? CauseBus :
      committed_on_error_i                  ? CauseMismatch :
      command_dropped_i                     ? CauseOverflow :
      command_refused_i                     ? CauseCommand :
      CauseNone;
  wire [31:0] head_pc_or_zero = head_valid_i ? head_pc_i : 32'b0;

  // The first cause is kept until it is cleared. A cause in the cycle of the clear is not lost.
  reg [3:0] cause_q;
  wire alarm_can_change = !safe_mode_q && (cause_q == CauseNone || clear_i);

  always @(posedge clk_i) begin
    if (!rst_ni) cause_q <= CauseNone;
    else if (alarm_can_change) cause_q <= new_cause;
  end

  assign error_o = cause_q != CauseNone;
  assign cause_o = cause_q;

  reg [31:0] fault_pc_q;

  always @(posedge clk_i) begin
    if (!rst_ni) fault_pc_q <= 32'b0;
    else if (alarm_can_change) fault_pc_q <= new_cause != CauseNone ? head_pc_or_zero : 32'b0;
  end

  assign fault_pc_o = fault_pc_q;
endmodule

`default_nettype wire
