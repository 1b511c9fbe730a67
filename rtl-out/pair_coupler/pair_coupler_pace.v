// Stalls the two cores of pair_coupler, so that the trailer never retires an instruction before the
// leader has, and the leader is never too far ahead (MaxDistance).
//
// It also makes both cores take an interrupt at the same instruction. They do not see irq_i itself,
// but a copy that changes only while they are aligned: both have retired the same instructions, and
// either the leader is parked (stalled for this purpose) or both sleep in wfi. When irq_i changes,
// the leader is parked at its next retirement, the trailer catches up, the copy is updated, and the
// leader is released.
`default_nettype none

module pair_coupler_pace (
  input  wire       clk_i,
  input  wire       rst_ni,
  input  wire       running_i,        // both cores are stalled while this is low
  input  wire       flush_i,          // a rollback: the distance returns to 0
  input  wire       access_queued_i,  // an access of the leader waits for the trailer
  input  wire       lead_retire_i,    // the leader reports a retirement
  input  wire       trail_retire_i,   // the trailer reports a retirement
  input  wire       lead_sleep_i,     // the leader waits in wfi
  input  wire       trail_sleep_i,    // the trailer waits in wfi
  input  wire       align_i,          // align the cores even if irq_i has not changed
  input  wire       hold_irq_i,       // do not pass on changes of irq_i
  input  wire       mask_irq_i,       // drive the cores' interrupt lines low
  input  wire [2:0] irq_i,            // the system's interrupt lines
  output wire [2:0] lead_irq_o,       // the leader's interrupt lines
  output wire [2:0] trail_irq_o,      // the same, two clocks later
  output wire       irq_corrupt_o,    // the stored copy of irq_i has a parity error
  output wire       lead_stall_o,     // stalls the leader, as the top module's header defines
  output wire       trail_stall_o,    // stalls the trailer
  output wire       bad_distance_o    // a retirement took the distance out of its range
);
  // ---- The distance: instructions that the leader has retired and the trailer has not ----

  localparam [3:0] MaxDistance = 4'd8;

  reg [3:0] distance_q;
  wire at_zero = distance_q == 4'd0;
  wire at_max = distance_q == MaxDistance;
  wire [3:0] distance_step = {{3{trail_retire_i}}, 1'b1};  // -1 if the trailer retires, else +1

  always @(posedge clk_i) begin
    if (!rst_ni) distance_q <= 4'd0;
    else if (flush_i) distance_q <= 4'd0;
    else if (lead_retire_i != trail_retire_i) distance_q <= distance_q + distance_step;
  end

  // A core reports a retirement a clock after the commit, when it could already commit the next
  // instruction. So the stalls also count the core's retirement in this cycle.
  wire trailer_caught_up = at_zero || (distance_q == 4'd1 && trail_retire_i);
  wire leader_at_limit = at_max || (distance_q == MaxDistance - 4'd1 && lead_retire_i);

  // ---- Interrupts ----

  reg [2:0] irq_copy_q;  // irq_i, as it was when the cores were last aligned
  reg irq_parity_q;  // both cores would take an interrupt that a flip of the copy invents
  reg park_request_q;  // park the leader at its next retirement
  reg parked_q;  // the leader is stalled until the trailer has caught up
  reg lead_asleep_q;  // lead_sleep_i, a clock later

  // The trailer runs at least two clocks behind the leader, so it gets the lines two clocks later.
  // That keeps it from waking first.
  reg [2:0] irq_delay1_q, irq_delay2_q;

  // The leader is parked only in the cycle of a retirement. At any later time it might already have
  // entered an interrupt handler, which no retirement would show.
  wire park_leader = parked_q || (park_request_q && lead_retire_i);
  wire cores_aligned = at_zero && (parked_q || (lead_sleep_i && trail_sleep_i));

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      irq_copy_q     <= 3'b0;
      irq_parity_q   <= 1'b0;
      park_request_q <= 1'b0;
      parked_q       <= 1'b0;
      lead_asleep_q  <= 1'b0;
      irq_delay1_q   <= 3'b0;
      irq_delay2_q   <= 3'b0;
    end else begin
      if (cores_aligned && running_i && !hold_irq_i) begin
        irq_copy_q   <= irq_i;
        irq_parity_q <= ^irq_i;
      end
      park_request_q <= align_i || (irq_i != irq_copy_q && !hold_irq_i);
      parked_q       <= park_leader && !cores_aligned && !flush_i;
      lead_asleep_q  <= lead_sleep_i;
      irq_delay1_q   <= lead_irq_o;
      irq_delay2_q   <= irq_delay1_q;
    end
  end

  assign lead_irq_o  = mask_irq_i ? 3'b0 : irq_copy_q;
  assign trail_irq_o = irq_delay2_q;
  assign irq_corrupt_o = ^{irq_parity_q, irq_copy_q};

  // ---- Stalls ----

  // A trailer that has caught up may still enter an instruction in which the leader waits: an
  // access, or wfi. Otherwise an I/O access, which needs both cores, would deadlock. The trailer
  // cannot retire that instruction first, because the response or the interrupt reaches it later.
  wire trailer_may_follow = access_queued_i || lead_asleep_q;

  assign lead_stall_o  = !running_i || leader_at_limit || park_leader;
  assign trail_stall_o = !running_i || (trailer_caught_up && !trailer_may_follow);

  // The trailer passed the leader, or the leader ran too far ahead. A core that ignores a stall
  // while the distance stays in range is not detected here.
  assign bad_distance_o = (trail_retire_i && at_zero) || (lead_retire_i && at_max);
endmodule

`default_nettype wire
