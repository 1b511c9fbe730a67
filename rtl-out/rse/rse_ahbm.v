// The heartbeat monitor of rse. Every 256 cycles, a tick, it samples each task in turn.
//
// A task is late after 1.5 means, 4 mean deviations and 1 tick, but never before the minimum nor
// after the maximum. Mean and deviation have 3 bits of fraction, and follow a new gap by an eighth
// and a quarter.
`default_nettype none

module rse_ahbm (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire        enabled_i,
  input  wire        command_i,
  input  wire  [2:0] operation_i,
  input  wire [31:0] parameter_i,
  output wire [30:0] reply_o,
  output wire        irq_o,
  output wire        refuses_o
);
  localparam [2:0] Watch = 3'd2, Beat = 3'd3, Forget = 3'd4, Limits = 3'd5;
  // Before the first beat, before the second, and from then on.
  localparam [1:0] New = 2'd0, Started = 2'd1, Trained = 2'd2;

  // ---- The associative table ----

  reg [3:0] used_q, fresh_q, beaten_q, silent_q;
  reg [15:0] id0_q, id1_q, id2_q, id3_q;
  reg [11:0] minimum_q, maximum_q;

  wire [15:0] id = parameter_i[15:0];
  wire [3:0] named = used_q & {id3_q == id, id2_q == id, id1_q == id, id0_q == id};
  wire [3:0] vacant = ~used_q & (used_q + 4'd1);

  wire watches = command_i && operation_i == Watch;
  wire can_watch = parameter_i[31:16] == 16'b0 && |(named | vacant);
  wire limits = command_i && operation_i == Limits;
  wire can_limit = parameter_i[31:28] == 4'b0 && parameter_i[31:16] != 16'b0 && id <=
      parameter_i[31:16];

  wire [3:0] watched = !(watches && can_watch) ? 4'b0 : |named ? named : vacant;
  wire [3:0] beating = command_i && operation_i == Beat ? named : 4'b0;
  wire [3:0] forgotten = command_i && operation_i == Forget ? named : 4'b0;

  always @(posedge clk_i) begin
    if (watched[0]) id0_q <= id;
    if (watched[1]) id1_q <= id;
    if (watched[2]) id2_q <= id;
    if (watched[3]) id3_q <= id;
  end

  // ---- The sampler ----

  reg [7:0] phase_q;
  reg [1:0] slot_q;
  reg [3:0] sampled_q;
  (* no_rw_check *) reg [43:0] rows[0:3];
  reg [43:0] row_q;

  wire [1:0] stage = row_q[43:42];
  wire [11:0] gap = row_q[41:30];
  wire [14:0] mean = row_q[29:15], deviation = row_q[14:0];

  wire [3:0] sampled = sampled_q & used_q & ~silent_q;
  wire fresh = |(sampled & fresh_q), beaten = |(sampled & beaten_q);

  wire [15:0] miss = {1'b0, gap, 3'b0} - {1'b0, mean};
  wire [15:0] surprise = (miss[15] ? -miss : miss) - {1'b0, deviation};
  wire [14:0] new_mean = mean + {miss[15], miss[15], miss[15:3]};
  wire [14:0] new_deviation = deviation + {surprise[15], surprise[15:2]};
  wire [17:0] allowed = {3'b0, mean} + {4'b0, mean[14:1]} + {1'b0, deviation, 2'b0} + 18'd8;
  wire overdue = stage == Trained && gap >= minimum_q && {3'b0, gap, 3'b0} > allowed;
  wire late = |sampled && !fresh && !beaten && (gap >= maximum_q || overdue);

  wire [43:0] row = fresh            ? {New, 12'd1, 30'b0}
                  : !beaten          ? {stage, gap + 12'd1, mean, deviation}
                  : stage == New     ? {Started, 12'd1, 30'b0}
                  : stage == Started ? {Trained, 12'd1, gap, 3'b0, 1'b0, gap, 2'b0}
                  :                    {Trained, 12'd1, new_mean, new_deviation};

  always @(posedge clk_i) begin
    row_q  <= rows[phase_q[1:0]];
    slot_q <= phase_q[1:0];
    if (|sampled) rows[slot_q] <= row;
  end

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      {used_q, fresh_q, beaten_q, silent_q, sampled_q} <= 20'b0;
      minimum_q <= 12'd2;
      maximum_q <= 12'd4095;
      phase_q <= 8'd0;
    end else begin
      used_q    <= (used_q | watched) & ~forgotten;
      fresh_q   <= (fresh_q & ~sampled) | watched;
      beaten_q  <= (beaten_q & ~sampled) | beating;
      silent_q  <= (late ? silent_q | sampled : silent_q) & ~(watched | forgotten);
      sampled_q <= enabled_i ? 4'd1 << phase_q : 4'b0;
      if (enabled_i) phase_q <= phase_q + 8'd1;
      if (limits && can_limit) {maximum_q, minimum_q} <= {parameter_i[27:16], parameter_i[11:0]};
    end
  end

  wire [15:0] silent_id = silent_q[0] ? id0_q : silent_q[1] ? id1_q : silent_q[2] ? id2_q :
      silent_q[3] ? id3_q : 16'b0;

  assign irq_o = enabled_i && |silent_q;
  assign reply_o = {14'b0, silent_id, |silent_q};
  assign refuses_o = (watches && !can_watch) || (limits && !can_limit);

  wire unused_bits = ^surprise[1:0];
endmodule

`default_nettype wire
