// Part of flow_monitor's table, in block RAM. A line for each 32 bytes of code.
`default_nettype none

module flow_monitor_lines (
  input  wire        clk_i,
  input  wire  [1:0] index_i,
  output reg  [36:0] entry_o
);
  (* rom_style = "block", no_rw_check *) reg [36:0] entries[0:2];

  always @(posedge clk_i) begin
    entry_o <= entries[index_i];
  end

  initial entries[0] = 37'h107BFB814C;
  initial entries[1] = 37'h0530AFA002;
  initial entries[2] = 37'h18E3FF8504;
endmodule

`default_nettype wire
