// A stack of 2^AddressBits entries for core_guard_flow_check, kept in a circular buffer. A push
// onto a full stack overwrites the oldest entry, and is not an error. A pop from an empty stack
// returns arbitrary data. push_i and pop_i must not be high together.
`default_nettype none

module core_guard_flow_stack #(
  parameter Width = 1,
  parameter AddressBits = 1
) (
  input  wire             clk_i,
  input  wire             rst_ni,
  input  wire             flush_i,      // empties the stack, even of an entry pushed in this cycle
  output wire             empty_o,
  input  wire             push_i,
  input  wire [Width-1:0] push_data_i,
  input  wire             pop_i,
  output reg  [Width-1:0] pop_data_o    // valid from the clock after a pop until the next pop
);
  (* no_rw_check *) reg [Width-1:0] entries[0:(1<<AddressBits)-1];
  reg [AddressBits-1:0] top_index_q;  // the newest entry
  reg [AddressBits:0] entry_count_q;

  wire [AddressBits-1:0] push_index = top_index_q + 1'b1;

  always @(posedge clk_i) if (push_i) entries[push_index] <= push_data_i;
  always @(posedge clk_i) if (pop_i) pop_data_o <= entries[top_index_q];

  always @(posedge clk_i) begin
    if (!rst_ni) top_index_q <= {AddressBits{1'b0}};
    else if (push_i || pop_i) top_index_q <= push_i ? push_index : top_index_q - 1'b1;
  end

  // The count stops at full and at empty, while the index wraps round.
  wire stack_full = entry_count_q[AddressBits];
  wire count_changes = push_i ? !stack_full : pop_i && !empty_o;
  wire [AddressBits:0] count_step = {{AddressBits{!push_i}}, 1'b1};  // +1 for a push, -1 for a pop

  always @(posedge clk_i) begin
    if (!rst_ni || flush_i) entry_count_q <= 0;
    else if (count_changes) entry_count_q <= entry_count_q + count_step;
  end

  assign empty_o = entry_count_q == 0;
endmodule

`default_nettype wire
