// One of the two block RAMs that hold the table of core_guard_flow. It has an entry, called a
// record, for each block of the program. The entries after the last block's are blank.
// From the top bit down, an entry is: odd parity (1 bit), trap entry (1), return site (1), label
// (3) and reference signature (16). core_guard_flow_lookup.v explains them.
// The contents were computed from the program. They are loaded at power-up, and not by a reset.
`default_nettype none

module core_guard_flow_records (
  input  wire        clk_i,
  input  wire  [3:0] read_index_i,
  output reg  [21:0] read_data_o    // a clock after read_index_i
);
  (* rom_style = "block", no_rw_check *) reg [21:0] entries[0:12];

  always @(posedge clk_i) read_data_o <= entries[read_index_i];

  initial entries[0] = 22'h03CFFB;
  initial entries[1] = 22'h00577B;
  initial entries[2] = 22'h009C51;
  initial entries[3] = 22'h208092;
  initial entries[4] = 22'h02081A;
  initial entries[5] = 22'h008522;
  initial entries[6] = 22'h002220;
  initial entries[7] = 22'h04E4FC;
  initial entries[8] = 22'h20C624;
  initial entries[9] = 22'h28B2E6;
  initial entries[10] = 22'h28B7A1;
  initial entries[11] = 22'h203C84;
  initial entries[12] = 22'h200000;
endmodule

`default_nettype wire
