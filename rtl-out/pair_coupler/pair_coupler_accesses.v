// The leader's accesses, which the trailer has yet to meet.
// An entry is at the head two clocks after its push, at the earliest.
`default_nettype none

module pair_coupler_accesses (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire        flush_i,
  input  wire        push_i,
  input  wire [69:0] entry_i,
  input  wire        pop_i,
  output wire [69:0] head_o,
  output wire        valid_o,
  output wire        empty_o,
  output wire        full_o
);
  (* no_rw_check *) reg [69:0] entries[0:7];
  reg [69:0] head_q;
  reg [3:0] written_q, readable_q, read_q;
  wire [3:0] read_d = read_q + {3'd0, pop_i};

  always @(posedge clk_i) begin
    if (push_i) entries[written_q[2:0]] <= entry_i;
    head_q <= entries[read_d[2:0]];
  end

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      {written_q, readable_q, read_q} <= 12'b0;
    end else if (flush_i) begin
      {written_q, readable_q, read_q} <= 12'b0;
    end else begin
      if (push_i) written_q <= written_q + 4'd1;
      readable_q <= written_q;
      read_q     <= read_d;
    end
  end

  assign head_o = head_q;
  assign valid_o = read_q != readable_q;
  assign empty_o = read_q == written_q;
  assign full_o = read_q + 4'd8 == written_q;
endmodule

`default_nettype wire
