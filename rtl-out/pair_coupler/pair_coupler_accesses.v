// The access queue: a FIFO of the leader's data accesses that the trailer has not yet matched.
// An entry is {bus error, address, byte strobes, data}.
// The entries are kept in a RAM with a registered read, so an entry reaches head_o two clocks after
// its push, at the earliest.
`default_nettype none

module pair_coupler_accesses (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire        flush_i,        // discard all entries; wins over push and pop
  input  wire        push_i,         // append entry_i
  input  wire [68:0] entry_i,
  input  wire        pop_i,          // remove the oldest entry
  input  wire        hold_i,         // keep head_o as it is, without reading the RAM again
  output wire [68:0] head_o,         // the oldest entry
  output wire        head_valid_o,   // head_o holds an entry
  output wire        empty_o,        // no entry is queued, not even one on its way to head_o
  output wire        full_o,         // the number of queued entries is 8
  output wire        parity_error_o  // a bit of a pointer has flipped
);
  // The pointers have one bit more than an address, so that a full FIFO differs from an empty one.
  // queue_readable_q follows the write pointer a clock late, when the RAM can return the entry.
  reg [3:0] queue_write_q, queue_readable_q, queue_read_q;
  reg [68:0] queue_head_q;
  wire queue_head_valid = queue_read_q != queue_readable_q;
  wire queue_empty = queue_read_q == queue_write_q;
  wire queue_full = queue_write_q == {!queue_read_q[3], queue_read_q[2:0]};

  (* no_rw_check *) reg [68:0] queue_entries[0:7];
  wire [3:0] queue_read_d = queue_read_q + {3'd0, pop_i};

  always @(posedge clk_i) if (push_i) queue_entries[queue_write_q[2:0]] <= entry_i;
  always @(posedge clk_i) if (!hold_i) queue_head_q <= queue_entries[queue_read_d[2:0]];

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      queue_write_q <= 4'd0;
      queue_readable_q <= 4'd0;
      queue_read_q <= 4'd0;
    end else if (flush_i) begin
      queue_write_q <= 4'd0;
      queue_readable_q <= 4'd0;
      queue_read_q <= 4'd0;
    end else begin
      if (push_i) queue_write_q <= queue_write_q + 4'd1;
      queue_readable_q <= queue_write_q;
      queue_read_q <= queue_read_d;
    end
  end

  assign head_o = queue_head_q;
  assign head_valid_o = queue_head_valid;
  assign empty_o = queue_empty;
  assign full_o = queue_full;

  // One parity bit covers the three pointers. An error shows for one cycle, the first after a flip.
  wire [3:0] queue_write_d = queue_write_q + {3'd0, push_i};
  reg pointer_parity_q;

  always @(posedge clk_i) begin
    if (!rst_ni) pointer_parity_q <= 1'b0;
    else if (flush_i) pointer_parity_q <= 1'b0;
    else pointer_parity_q <= ^{queue_write_d, queue_write_q, queue_read_d};
  end

  assign parity_error_o = ^{pointer_parity_q, queue_write_q, queue_readable_q, queue_read_q};
endmodule

`default_nettype wire
