// The adaptive heartbeat monitor (AHBM) of rse. Software registers up to 4 tasks by a 16-bit ID,
// and each task sends heartbeats. The monitor learns the usual gap between a task's beats, and
// raises an interrupt when a beat is late.
//
// Time is counted in ticks of 256 cycles. In each tick, every task is sampled once: its record is
// read from a RAM, updated and written back.
//
// A task is late when its gap exceeds 1.5 * mean + 4 * mean deviation + 1 tick. That limit is kept
// between a minimum and a maximum, and is the maximum until the task has sent two beats. The mean
// and the deviation are moving averages, as in TCP's retransmission timer (RFC 6298).
`default_nettype none

module rse_ahbm (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire        enabled_i,    // software has enabled this module
  input  wire        command_i,    // high for one cycle for each command
  input  wire  [2:0] operation_i,  // the command's operation
  input  wire [31:0] parameter_i,  // the command's parameter
  output wire [30:0] reply_o,      // for READ: {ID of a late task, a task is late}
  output wire        irq_o,        // a task is late
  output wire        refused_o     // the table is full, or the parameter is out of range
);
  localparam [2:0] OpWatch = 3'd2;   // register the task with this ID, or restart its record
  localparam [2:0] OpBeat = 3'd3;    // a heartbeat from the task with this ID
  localparam [2:0] OpForget = 3'd4;  // remove the task with this ID
  localparam [2:0] OpLimits = 3'd5;  // set the maximum (bits 31:16) and the minimum (bits 15:0)

  // How many beats a task has sent. The second beat gives the first gap to learn from.
  localparam [1:0] NoBeats = 2'd0, OneBeat = 2'd1, ManyBeats = 2'd2;

  // ---- The task table and its commands. Each mask has one bit for each slot. ----

  reg [3:0] slot_used_q;
  reg [3:0] restart_pending_q;  // the next sample must initialise the record
  reg [3:0] beat_pending_q;     // a beat has arrived since the last sample
  reg [3:0] task_late_q;        // stays set until the task is watched again or forgotten
  reg [15:0] id0_q, id1_q, id2_q, id3_q;
  reg [11:0] min_timeout_q, max_timeout_q;  // in ticks

  wire [15:0] command_id = parameter_i[15:0];
  wire [3:0] matching_slot = slot_used_q &
      {id3_q == command_id, id2_q == command_id, id1_q == command_id, id0_q == command_id};
  wire [3:0] first_free_slot = ~slot_used_q & (slot_used_q + 4'd1);

  wire watch_command = command_i && operation_i == OpWatch;
  wire can_watch = parameter_i[31:16] == 16'b0 && |(matching_slot | first_free_slot);
  // The maximum must be from 1 to 4095, and not below the minimum.
  wire limits_command = command_i && operation_i == OpLimits;
  wire limits_legal = parameter_i[31:28] == 4'b0 && parameter_i[31:16] != 16'b0 &&
      parameter_i[15:0] <= parameter_i[31:16];

  wire [3:0] watch_mask =
      !(watch_command && can_watch) ? 4'b0 : |matching_slot ? matching_slot : first_free_slot;
  wire [3:0] beat_mask = command_i && operation_i == OpBeat ? matching_slot : 4'b0;
  wire [3:0] forget_mask = command_i && operation_i == OpForget ? matching_slot : 4'b0;

  always @(posedge clk_i) begin
    if (watch_mask[0]) id0_q <= command_id;
    if (watch_mask[1]) id1_q <= command_id;
    if (watch_mask[2]) id2_q <= command_id;
    if (watch_mask[3]) id3_q <= command_id;
  end

  // ---- Sampling. Slot n is read in cycle n of a tick, and written back in the next cycle. ----

  reg [7:0] tick_phase_q;
  reg [1:0] sample_slot_q;
  reg [3:0] sample_select_q;  // sample_slot_q as a mask; 0 in the rest of the tick
  always @(posedge clk_i) sample_slot_q <= tick_phase_q[1:0];

  (* no_rw_check *) reg [43:0] task_records[0:3];
  reg [43:0] record_q;
  always @(posedge clk_i) record_q <= task_records[tick_phase_q[1:0]];

  wire [1:0] beats_seen = record_q[43:42];
  wire [11:0] gap = record_q[41:30];       // ticks since the last beat
  wire [14:0] mean = record_q[29:15];      // the average gap, in eighths of a tick
  wire [14:0] deviation = record_q[14:0];  // the average of |gap - mean|, in eighths of a tick

  wire [3:0] sample_mask = sample_select_q & slot_used_q & ~task_late_q;
  wire sample_valid = |sample_mask;
  wire sample_restarts = |(sample_mask & restart_pending_q);
  wire sample_has_beat = |(sample_mask & beat_pending_q);

  // A beat moves the mean by 1/8 of its error, and the deviation by 1/4 of its error. Both errors
  // are signed.
  wire [15:0] mean_error = {1'b0, gap, 3'b0} - {1'b0, mean};
  wire [15:0] deviation_error = (mean_error[15] ? -mean_error : mean_error) - {1'b0, deviation};
  wire [14:0] new_mean = mean + {mean_error[15], mean_error[15], mean_error[15:3]};
  wire [14:0] new_deviation = deviation + {deviation_error[15], deviation_error[15:2]};

  // 1.5 * mean + 4 * deviation + 1 tick, in eighths of a tick.
  wire [17:0] learnt_timeout = {3'b0, mean} + {4'b0, mean[14:1]} + {1'b0, deviation, 2'b0} + 18'd8;
  wire past_learnt_timeout =
      beats_seen == ManyBeats && gap >= min_timeout_q && {3'b0, gap, 3'b0} > learnt_timeout;
  wire sample_is_late = !sample_restarts && !sample_has_beat &&
      (gap >= max_timeout_q || past_learnt_timeout);

  wire [1:0] beats_seen_d =
      sample_restarts ? NoBeats : !sample_has_beat ? beats_seen : beats_seen == NoBeats ? OneBeat :
          ManyBeats;
  wire [11:0] gap_d = sample_restarts || sample_has_beat ? 12'd1 : gap + 12'd1;
  // The first gap sets the mean to that gap, and the deviation to half of it. Until then, both are
  // unused.
  wire [29:0] averages_d =
      !sample_has_beat        ? {mean, deviation} :
      beats_seen == ManyBeats ? {new_mean, new_deviation} :
                                {gap, 3'b0, 1'b0, gap, 2'b0};
  wire [43:0] record_d = {beats_seen_d, gap_d, averages_d};
  always @(posedge clk_i) if (sample_valid) task_records[sample_slot_q] <= record_d;

  // These need no reset: only a used slot is sampled, and its first sample restarts the record.
  always @(posedge clk_i) begin
    restart_pending_q <= (restart_pending_q & ~sample_mask) | watch_mask;
    beat_pending_q    <= (beat_pending_q & ~sample_mask) | beat_mask;
    sample_select_q   <= enabled_i ? 4'd1 << tick_phase_q : 4'b0;
  end

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      slot_used_q   <= 4'b0;
      task_late_q   <= 4'b0;
      tick_phase_q  <= 8'd0;
      min_timeout_q <= 12'd2;
      max_timeout_q <= 12'd4095;
    end else begin
      slot_used_q   <= (slot_used_q | watch_mask) & ~forget_mask;
      task_late_q   <= (sample_is_late ? task_late_q | sample_mask : task_late_q) & ~(watch_mask |
          forget_mask);
      if (enabled_i) tick_phase_q <= tick_phase_q + 8'd1;
      if (limits_command && limits_legal) begin
        min_timeout_q <= parameter_i[11:0];
        max_timeout_q <= parameter_i[27:16];
      end
    end
  end

  // ---- Outputs ----

  // If several tasks are late, the one in the lowest slot is reported.
  wire [15:0] late_id = task_late_q[0] ? id0_q : task_late_q[1] ? id1_q : task_late_q[2] ? id2_q :
      task_late_q[3] ? id3_q : 16'b0;

  assign irq_o = enabled_i && |task_late_q;
  assign reply_o = {14'b0, late_id, |task_late_q};
  assign refused_o = (watch_command && !can_watch) || (limits_command && !limits_legal);

  wire unused_bits = ^deviation_error[1:0];
endmodule

`default_nettype wire
