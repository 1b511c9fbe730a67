// Follows the program from retirement to retirement. Its verdict on each comes a clock later.
`default_nettype none

module flow_monitor_check (
  input  wire        clk_i,
  input  wire        rst_ni,

  // The retirement
  input  wire        valid_i,
  input  wire [16:1] pc_i,
  input  wire  [6:1] successor_i,
  input  wire [15:0] share_i,
  input  wire        trap_i,
  input  wire        indirect_i,
  input  wire        resume_i,
  input  wire        call_i,
  input  wire        environment_i,
  input  wire  [6:1] following_i,
  input  wire        wrong_parity_i,
  input  wire        wrong_jump_i,

  // What the table says about its address
  input  wire        in_range_i,
  input  wire        line_intact_i,
  input  wire        record_intact_i,
  input  wire        last_i,
  input  wire        trap_entry_i,
  input  wire        return_site_i,
  input  wire  [2:0] label_i,
  input  wire [15:0] reference_i,

  output wire        faulty_o,
  output wire  [3:0] cause_o,
  output reg         picked_up_o
);
  localparam [6:1] Entry = 6'h2B;
  // The ticket of an indirect jump or an mret. Any other is the label that its target must have.
  localparam [2:0] Return = 3'd0, Anywhere = 3'd1;

  // ---- The place in the program. After an mret it is the one that the trap kept. ----

  reg [6:1] expected_q;
  reg [15:0] signature_q;
  reg [2:0] ticket_q;
  reg first_q;     // the next instruction starts a block
  reg lost_q;      // this block's start was not seen, so its signature cannot be checked
  reg jumped_q;    // the ticket is still to be checked
  reg resuming_q;  // the place is the kept one
  reg adrift_q;    // there is no place
  reg open_q;      // the program may go on elsewhere, with no alarm

  wire [6:1] expected;
  wire [15:0] signature;
  wire [2:0] ticket;
  wire first, lost, jumped, none_kept;
  wire [28:0] kept;
  wire [27:0] place = resuming_q ? kept[27:0] : {expected_q, signature_q, ticket_q, first_q, lost_q,
      jumped_q};
  wire open = open_q || (resuming_q && kept[28]);

  assign {expected, signature, ticket, first, lost, jumped} = place;

  // ---- How the retirement relates to it ----

  wire known = in_range_i && line_intact_i;
  wire steps = valid_i && known;
  wire loses = valid_i && !known;

  // A trap entry is a block of one instruction.
  wire at_entry = trap_entry_i && last_i;
  wire follows = !adrift_q && pc_i[6:1] == expected;
  wire enters = !follows && at_entry;
  wire strays = !follows && !enters;
  wire lands = follows && jumped;
  wire loose = lands && ticket == Anywhere;
  wire blind = strays || loose || (follows && lost);

  // ---- The signature starts as the block's address. At its end, only a ticket may remain. ----

  wire [15:0] carried;

  flow_monitor_step step (.signature_i(first || at_entry ? pc_i[16:1] : signature),
      .share_o(carried));

  wire [15:0] signature_d = carried ^ share_i;
  wire [15:0] residue = signature_d ^ reference_i;
  wire [2:0] ticket_d = blind ? Anywhere : residue[2:0];
  wire remains = |residue[15:3] || (!indirect_i && !resume_i && |residue[2:0]);

  wire jumps = last_i && indirect_i && !trap_i;
  wire resumes = resume_i && !trap_i;
  wire switches = (jumps || (last_i && resumes)) && ticket_d == Anywhere;
  wire forgets = loses || (steps && (strays || switches));
  // A handler that is nothing but its mret leaves the place as it is.
  wire moves = steps && !(enters && resumes);

  always @(posedge clk_i) begin
    if (moves) {signature_q, ticket_q} <= {signature_d, ticket_d};
  end

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      expected_q <= Entry;
      {first_q, lost_q, jumped_q} <= 3'b100;
      {resuming_q, adrift_q, open_q} <= 3'b001;
    end else begin
      if (moves) expected_q <= successor_i;
      if (moves) {first_q, lost_q, jumped_q} <= {last_i, blind && !last_i, jumps};
      if (loses) {resuming_q, adrift_q} <= 2'b01;
      else if (moves) {resuming_q, adrift_q} <= {resumes && !none_kept, resumes && none_kept};
      if (loses) open_q <= 1'b1;
      else if (steps) open_q <= resumes && (enters || none_kept || !last_i || ticket_d != Return);
    end
  end

  // An exception's handler may retry, skip or go elsewhere.
  reg trapped_q;

  always @(posedge clk_i) begin
    if (!rst_ni) trapped_q <= 1'b0;
    else if (steps) trapped_q <= trap_i || environment_i;
  end

  flow_monitor_stack #(.Width(29), .Bits(3)) places (
    .clk_i(clk_i), .rst_ni(rst_ni), .forget_i(forgets), .empty_o(none_kept),
    .push_i(steps && enters && !resumes && !adrift_q), .entry_i({open || trapped_q, place}),
    .pop_i(moves && resumes), .entry_o(kept)
  );

  // ---- The shadow stack. What a return pops is there a clock later, beside where it went. ----

  wire returns = steps && jumps && !call_i && ticket_d == Return;
  wire no_call;
  wire [6:1] return_site;
  reg returned_q;

  flow_monitor_stack #(.Width(6), .Bits(8)) calls (
    .clk_i(clk_i), .rst_ni(rst_ni), .forget_i(forgets), .empty_o(no_call),
    .push_i(steps && call_i && !trap_i), .entry_i(following_i),
    .pop_i(returns), .entry_o(return_site)
  );

  // ---- Instructions since one ended a block ----

  reg [4:0] run_q;
  wire too_long = !last_i && run_q == 5'd31;

  always @(posedge clk_i) begin
    if (!rst_ni || loses || (steps && (last_i || too_long))) run_q <= 5'b0;
    else if (steps) run_q <= run_q + 1'b1;
  end

  // ---- The verdict ----

  reg bad_table_q, bad_range_q, bad_break_q, bad_instruction_q, bad_target_q, bad_jump_q,
      bad_signature_q, bad_return_q, bad_length_q;
  wire misses = ticket == Return ? !return_site_i : ticket != Anywhere && ticket != label_i;

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      {bad_table_q, bad_range_q, bad_break_q, bad_instruction_q, bad_target_q, bad_jump_q,
          bad_signature_q, bad_return_q, bad_length_q} <= 9'b0;
      picked_up_o <= 1'b0;
      returned_q <= 1'b0;
    end else begin
      bad_table_q       <= valid_i && in_range_i && !(line_intact_i && record_intact_i);
      bad_range_q       <= valid_i && !in_range_i;
      bad_break_q       <= steps && strays && !open && !resuming_q;
      bad_instruction_q <= steps && wrong_parity_i;
      bad_target_q      <= steps && lands && misses;
      bad_jump_q        <= steps && wrong_jump_i;
      bad_signature_q   <= steps && last_i && !blind && remains;
      bad_length_q      <= steps && too_long;
      bad_return_q      <= steps && strays && !open && resuming_q;
      returned_q        <= returns && !no_call;
      picked_up_o       <= (steps && ((strays && open) || loose)) || (returns && no_call);
    end
  end

  wire bad_return = bad_return_q || (returned_q && return_site != expected_q);

  assign faulty_o = |{bad_table_q, bad_range_q, bad_break_q, bad_instruction_q, bad_target_q,
      bad_jump_q, bad_signature_q, bad_return, bad_length_q};
  assign cause_o =
      bad_table_q ? 4'd1 :
      bad_range_q ? 4'd2 :
      bad_break_q ? 4'd3 :
      bad_instruction_q ? 4'd4 :
      bad_target_q ? 4'd5 :
      bad_jump_q ? 4'd6 :
      bad_signature_q ? 4'd7 :
      bad_return ? 4'd8 :
      bad_length_q ? 4'd9 :
      4'd0;
endmodule

`default_nettype wire
