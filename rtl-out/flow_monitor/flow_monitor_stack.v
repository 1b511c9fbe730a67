// A stack in a ring: when it is full, a push overwrites the oldest entry. It is never pushed and
// popped at once. What was popped shows after the edge, and stays until the next pop.
`default_nettype none

module flow_monitor_stack #(
  parameter Width = 1,
  parameter Bits = 1
) (
  input  wire             clk_i,
  input  wire             rst_ni,
  input  wire             forget_i,  // empties it, whatever else happens
  output wire             empty_o,
  input  wire             push_i,
  input  wire [Width-1:0] entry_i,
  input  wire             pop_i,
  output reg  [Width-1:0] entry_o
);
  (* no_rw_check *) reg [Width-1:0] entries[0:(1<<Bits)-1];
  reg [Bits-1:0] top_q;
  reg [Bits:0] depth_q;

  wire [Bits-1:0] above = top_q + 1'b1;
  wire changes = push_i ? !depth_q[Bits] : pop_i && !empty_o;

  always @(posedge clk_i) begin
    if (push_i) entries[above] <= entry_i;
    if (pop_i) entry_o <= entries[top_q];
  end

  always @(posedge clk_i) begin
    if (!rst_ni) top_q <= {Bits{1'b0}};
    else if (push_i || pop_i) top_q <= push_i ? above : top_q - 1'b1;
  end

  always @(posedge clk_i) begin
    if (!rst_ni || forget_i) depth_q <= 0;
    else if (changes) depth_q <= depth_q + {{Bits{!push_i}}, 1'b1};
  end

  assign empty_o = depth_q == 0;
endmodule

`default_nettype wire
