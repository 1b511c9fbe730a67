  // Inserted into a two-core monitor. What is claimed is stated over the flags, retire_i and
  // stall_o alone, with counters of its own; LANES and SLIP are the design's parameters.

  reg [17:0] count0, count1;  // instructions since the core set its flag
  reg [9:0] used0, used1;  // instructions since its stall rose
  reg older;  // the core whose flag has been set for longer
  reg started = 1'b0;
  reg was_setup;

  wire [2:0] now0 = $countones(retire_i[0 +: `LANES]);
  wire [2:0] now1 = $countones(retire_i[`LANES +: `LANES]);
  wire flag0 = critical0_active_q, flag1 = critical1_active_q;
  wire both = config_enable_q && flag0 && flag1;
  wire [19:0] least = config_minimum_q == 0 ? 20 : config_minimum_q;
  wire [19:0] lead = older ? count1 : count0;
  wire [19:0] trail = older ? count0 : count1;
  wire [19:0] trail_now = older ? now0 : now1;
  wire [19:0] trail_used = older ? used0 : used1;

  always @(posedge clk_i) begin
    started <= 1'b1;
    was_setup <= psel_i && !penable_i;
    count0 <= rst_ni && flag0 && critical0_active_d ? count0 + now0 : 0;
    count1 <= rst_ni && flag1 && critical1_active_d ? count1 + now1 : 0;
    used0 <= rst_ni && stall_o[0] && critical0_active_d ? used0 + now0 : 0;
    used1 <= rst_ni && stall_o[1] && critical1_active_d ? used1 + now1 : 0;
    if (flag0 != flag1) older <= flag1;
  end

  always @* begin
    assume (started == rst_ni);
    // APB: an access phase follows a setup phase.
    if (psel_i && penable_i) assume (was_setup);
    // The cores keep to their slip, and the minimum is not changed while both are inside.
    if (stall_o[0]) assume (used0 + now0 <= `SLIP);
    if (stall_o[1]) assume (used1 + now1 <= `SLIP);
    if (both) assume (config_minimum_d == config_minimum_q);
    // Sections are short enough for the counters above, and four times the longest distance.
    assume (!count0[17] && !count1[17]);

    // The claim. Past its first SLIP instructions, the trail never retires nearer than the minimum.
    if (started && both && trail_now != 0 && trail + trail_now > `SLIP)
      assert (trail + trail_now + least <= lead);
  end

`ifdef LEMMAS
  // What makes the claim inductive.
  wire in0 = |core0_place_q, in1 = |core1_place_q;
  wire signed [20:0] distance = $signed(distance0_q);
  wire [19:0] head_count = core0_place_q[0] ? count0 : count1;
  wire trail_stalled = older ? stall_o[0] : stall_o[1];
  wire signed [20:0] room = distance - $signed({1'b0, least});

  always @* begin
    if (started) begin
      assert (core0_place_q != 3 && core1_place_q != 3 && (core0_place_q & core1_place_q) == 0 && place_taken_q != 2);
      assert ((place_occupied & ~place_taken_q) == 0 && ({in1, in0} & ~has_entered_q) == 0);
      assert ((place_taken_q == 0) == (place_occupied == 0) && (&place_taken_q) == (&has_entered_q));
      assert ((place_taken_q == 0) == (has_entered_q == 0));
      assert ((!in0 || flag0) && (!in1 || flag1));
      if (!flag0) assert (!stall_o[0] && count0 == 0 && used0 == 0);
      if (!flag1) assert (!stall_o[1] && count1 == 0 && used1 == 0);
      if (place_occupied[0] && !place_occupied[1] && place_taken_q[1] == 0) assert (!both);
    end
    if (started && config_enable_q) begin
      if (flag0 && !in0) assert (stall_o[0] && count0 == used0 && used0 <= `SLIP);
      if (flag1 && !in1) assert (stall_o[1] && count1 == used1 && used1 <= `SLIP);
      if (both) assert (older ? in1 && !core0_place_q[0] : in0 && !core1_place_q[0]);
      if (place_occupied[0] && !place_taken_q[1]) assert (distance >= 0 && distance <= $signed({1'b0, head_count}));
      if (place_occupied[0]) assert (distance < 32768 + `LANES);
      if (place_occupied == 3) begin
        assert (distance + $signed({1'b0, trail}) <= $signed({1'b0, lead}));
        assert (distance + $signed({1'b0, trail}) >= 0);
        if (!trail_stalled) assert (room >= `LANES + `SLIP);
        else assert (trail_used <= `SLIP && (trail == trail_used || room + $signed({1'b0, trail_used}) >= `SLIP));
      end
    end
  end
`endif
