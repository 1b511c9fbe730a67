// Keeps the trailer behind the leader, by at most 8 instructions. The interrupt lines change only
// while both cores stand after the same instruction, or sleep in it.
`default_nettype none

module pair_coupler_pace (
  input  wire       clk_i,
  input  wire       rst_ni,
  input  wire       running_i,
  input  wire       flush_i,
  input  wire       queued_i,
  input  wire       lead_retire_i,
  input  wire       trail_retire_i,
  input  wire       lead_sleep_i,
  input  wire       trail_sleep_i,
  input  wire       park_i,
  input  wire       frozen_i,
  input  wire       masked_i,
  input  wire [2:0] irq_i,
  output wire [2:0] lead_irq_o,
  output wire [2:0] trail_irq_o,
  output wire       lead_stall_o,
  output wire       trail_stall_o,
  output wire       astray_o
);
  localparam [3:0] Depth = 4'd8;

  reg [3:0] distance_q;  // retirements that only the leader has shown
  wire level = distance_q == 4'd0;
  wire furthest = distance_q == Depth;

  always @(posedge clk_i) begin
    if (!rst_ni) distance_q <= 4'd0;
    else if (flush_i) distance_q <= 4'd0;
    else if (lead_retire_i != trail_retire_i)
      distance_q <= distance_q + {{3{trail_retire_i}}, 1'b1};
  end

  wire caught_up = level || (distance_q == 4'd1 && trail_retire_i);
  wire too_far = furthest || (distance_q == Depth - 4'd1 && lead_retire_i);

  // The leader parks only as it shows a retirement. Later, it might have entered a handler.
  reg wanted_q, parked_q, lead_slept_q;
  reg [2:0] lines_q, later_q, trail_lines_q;
  wire parks = parked_q || (wanted_q && lead_retire_i);
  wire aligned = level && (parked_q || (lead_sleep_i && trail_sleep_i));

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      {wanted_q, parked_q, lead_slept_q} <= 3'b0;
      {lines_q, later_q, trail_lines_q} <= 9'b0;
    end else begin
      wanted_q     <= park_i || (irq_i != lines_q && !frozen_i);
      parked_q     <= parks && !aligned && !flush_i;
      lead_slept_q <= lead_sleep_i;
      if (aligned && running_i && !frozen_i) lines_q <= irq_i;
      // The trailer wakes two clocks after the leader, as it does everything else.
      {trail_lines_q, later_q} <= {later_q, lead_irq_o};
    end
  end

  assign lead_irq_o = masked_i ? 3'b0 : lines_q;
  assign trail_irq_o = trail_lines_q;
  assign lead_stall_o = !running_i || too_far || parks;
  // The trailer may follow into an instruction in which the leader waits: it cannot retire first.
  assign trail_stall_o = !running_i || (caught_up && !queued_i && !lead_slept_q);
  assign astray_o = (trail_retire_i && level) || (lead_retire_i && furthest);
endmodule

`default_nettype wire
