// One of the two block RAMs that hold the table of core_guard_flow. It has an entry, called a line,
// for each 32 bytes of code.
// From the top bit down, an entry is: odd parity (1 bit), the number of blocks that end before the
// line (4), instruction parities (16) and block ends (16). core_guard_flow_lookup.v explains them.
// The contents were computed from the program. They are loaded at power-up, and not by a reset.
`default_nettype none

module core_guard_flow_lines (
  input  wire        clk_i,
  input  wire  [1:0] read_index_i,
  output reg  [36:0] read_data_o    // a clock after read_index_i
);
  (* rom_style = "block", no_rw_check *) reg [36:0] entries[0:2];

  always @(posedge clk_i) read_data_o <= entries[read_index_i];

  initial entries[0] = 37'h107BFB814C;
  initial entries[1] = 37'h0530AFA002;
  initial entries[2] = 37'h18E3FF8504;
endmodule

`default_nettype wire
