// The table of core_guard_flow, which describes the program in 397 bits. It takes a PC in every
// clock, and returns that address's entry two clocks later.
//
// The table is two memories, which are read one after the other:
// - core_guard_flow_lines has a line for each 32 bytes of code.
//   A line has 16 slots, one for each halfword at which an instruction could start.
// - core_guard_flow_records has a record for each block, in address order.
//
// A line marks the slots whose instruction ends a block. The number of blocks that end before an
// address is the index of that address's record, so no pointers are stored.
`default_nettype none

module core_guard_flow_lookup (
  input  wire        clk_i,
  input  wire [31:0] pc_i,
  input  wire [31:0] registered_pc_i,  // pc_i, one clock later
  // for the self-test: adds a wrong bit to the line of registered_pc_i
  input  wire        flip_line_i,
  input  wire        flip_record_i,    // the same for the record on the outputs

  // The outputs after these two have a meaning only if both are high.
  output reg         in_range_o,       // the PC is even, and the table covers it
  output reg         line_ok_o,        // the line has the right parity

  // About the instruction at the PC
  output reg         block_end_o,      // it is the last of its block
  output reg         insn_parity_o,    // the XOR of its bits

  // About the block that holds the PC
  output wire        record_ok_o,      // the record has the right parity
  output wire        trap_entry_o,     // it starts a trap handler
  output wire        return_site_o,    // it follows a call, so a return may lead to it
  output wire  [2:0] label_o,          // jumps with this label may lead to it; 0 if it has none
  output wire [15:0] reference_o       // its signature XOR its target rule (see the check module)
);
  // ---- First clock: check the PC's range, and read its line ----

  wire in_window0 = pc_i[6:5] <= 2'h2;  // 0x80000000 to 0x8000005F
  // Lines are numbered from 0 at the lowest covered address.
  wire [1:0] line_index = pc_i[6:5];

  // The other bits of the PC are not needed until the second clock.
  wire unused_pc = ^{pc_i, registered_pc_i};
  wire [3:0] slot = registered_pc_i[4:1];  // the PC's halfword within its line
  reg in_window_q;

  always @(posedge clk_i) in_window_q <= in_window0;

  wire [36:0] line;

  core_guard_flow_lines lines (
    .clk_i(clk_i),
    .read_index_i(line_index),
    .read_data_o(line)
  );

  // ---- Second clock: pick the PC's slot from the line, and read its block's record ----

  // The fields of a line. Its top bit makes its parity odd, so a line of zeros is an error.
  wire [15:0] block_ends = line[15:0];
  // Where no instruction starts, the stored bit is the opposite of the parity of the bytes there.
  // Executing from such an address therefore fails the parity check.
  wire [15:0] insn_parities = line[31:16];
  wire [3:0] blocks_before_line = line[32 +: 4];

  wire [14:0] earlier_ends = block_ends[14:0] & ~(15'h7FFF << slot);  // those below the PC's slot
  wire [3:0] earlier_end_count =
      {3'b0, earlier_ends[0]} + {3'b0, earlier_ends[1]} + {3'b0, earlier_ends[2]} +
      {3'b0, earlier_ends[3]} + {3'b0, earlier_ends[4]} + {3'b0, earlier_ends[5]} +
      {3'b0, earlier_ends[6]} + {3'b0, earlier_ends[7]} + {3'b0, earlier_ends[8]} +
      {3'b0, earlier_ends[9]} + {3'b0, earlier_ends[10]} + {3'b0, earlier_ends[11]} +
      {3'b0, earlier_ends[12]} + {3'b0, earlier_ends[13]} + {3'b0, earlier_ends[14]};
  wire [3:0] record_index = blocks_before_line + earlier_end_count;

  always @(posedge clk_i) begin
    in_range_o    <= registered_pc_i[31:7] == 25'h1000000 && !registered_pc_i[0] && in_window_q;
    line_ok_o     <= ^{flip_line_i, line};
    block_end_o   <= block_ends[slot];
    insn_parity_o <= insn_parities[slot];
  end

  wire [21:0] record;

  core_guard_flow_records records (
    .clk_i(clk_i),
    .read_index_i(record_index),
    .read_data_o(record)
  );

  // The fields of a record. Its top bit only makes its parity odd.
  wire unused_parity_bit;

  assign {unused_parity_bit, trap_entry_o, return_site_o, label_o, reference_o} = record;
  assign record_ok_o = ^{flip_record_i, record};
endmodule

`default_nettype wire
