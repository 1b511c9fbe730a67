// The rights, as rules that each say who alone may touch some memory.
`default_nettype none

module access_checker_access (
  input  wire        ran_i,        // retired without a trap
  input  wire [31:0] pc_i,
  input  wire [31:0] mem_addr_i,
  input  wire  [3:0] mem_wmask_i,
  output wire        execute_o,
  output wire        entry_o,
  output wire        write_o,
  output wire        read_o,
  output wire        range_o,
  output wire        step_o
);
  // value >= bound. Against a constant, these gates are fewer than a carry chain's.
  function from(input [31:0] value, input [31:0] bound);
    integer i;
    begin
      from = 1'b1;
      for (i = 0; i < 32; i = i + 1) from = bound[i] ? value[i] && from : value[i] || from;
    end
  endfunction

  // ---- The bytes of the access ----

  wire [3:0] stores = mem_wmask_i << mem_addr_i[1:0];
  wire writes = stores != 4'b0;
  wire [3:0] lanes = stores;
  wire [1:0] lowest = lanes[0] ? 2'd0 : lanes[1] ? 2'd1 : lanes[2] ? 2'd2 : 2'd3;
  wire [1:0] highest = lanes[3] ? 2'd3 : lanes[2] ? 2'd2 : lanes[1] ? 2'd1 : 2'd0;
  wire [31:0] first = {mem_addr_i[31:2], lowest};
  wire [31:0] last = {mem_addr_i[31:2], highest};

  // ---- The rules ----

  // No code may run from these addresses.
  wire execute0 =
      (!from(pc_i, 32'h80000000) ||
      from(pc_i, 32'h80000062));

  // No code may write to these addresses.
  wire write0 =
      (from(last, 32'h80000000) && !from(first, 32'h80000062));

  assign execute_o = ran_i && (execute0);
  assign entry_o = 1'b0;
  assign write_o = ran_i && writes && (write0);
  assign read_o = 1'b0;

  assign range_o = 1'b0;
  assign step_o = 1'b0;

  wire unused_bits = ^{first, last, pc_i};
endmodule

`default_nettype wire
