// Access check. The program's access rights are built in as rules. Each rule has some address
// ranges and the code that may use them, and its wire is high if other code does. An access that no
// rule covers is allowed.
`default_nettype none

module access_checker_access (
  input  wire        valid_no_trap_i,  // an instruction retired without a trap
  input  wire [31:0] pc_i,             // the instruction's address
  input  wire [31:0] mem_addr_i,       // the address of the data access
  input  wire  [3:0] mem_wmask_i,      // bit n: the byte at mem_addr + n was written
  // the byte of the word that bit 0 of the masks and the data stands for
  input  wire  [1:0] lane_offset_i,
  output wire        execute_error_o,  // raises CauseExecute
  output wire        entry_error_o,    // raises CauseEntry
  output wire        write_error_o,    // raises CauseWrite
  output wire        read_error_o,     // raises CauseRead
  output wire        range_error_o,    // raises CauseRange
  output wire        step_error_o      // raises CauseStep
);
  // Returns value >= bound. With a constant bound, this AND-OR chain is smaller than a comparator.
  function at_least(input [31:0] value, input [31:0] bound);
    integer i;
    begin
      at_least = 1'b1;
      for (i = 0; i < 32; i = i + 1) begin
        at_least = bound[i] ? value[i] && at_least : value[i] || at_least;
      end
    end
  endfunction

  // ---- The first and the last byte of the data access in the addressed word ----

  // Lanes 0 to 3 are the bytes of the addressed word. A misaligned access may reach lanes 4 to 6,
  // which are in the next word.
  wire [6:0] store_lanes = {3'b0, mem_wmask_i} << lane_offset_i;
  wire writes_memory = mem_wmask_i != 4'b0;
  wire [6:0] lanes = store_lanes;
  // The bytes in the next word are tested apart from the others, so that the address needs no
  // adder.
  wire [2:0] next_word_lanes = lane_offset_i != 2'd0 ? lanes[6:4] : 3'b0;
  wire [1:0] first_lane = lanes[0] ? 2'd0 : lanes[1] ? 2'd1 : lanes[2] ? 2'd2 : 2'd3;
  wire [1:0] last_lane = lanes[3] || |next_word_lanes ? 2'd3 : lanes[2] ? 2'd2 : {1'b0, lanes[1]};
  wire [31:0] first_byte = {mem_addr_i[31:2], first_lane};
  wire [31:0] last_byte = {mem_addr_i[31:2], last_lane};

  // ---- The rules ----

  // No code may run from these addresses.
  wire breaks_execute_rule0 =
      (!at_least(pc_i, 32'h80000000) ||
      at_least(pc_i, 32'h80000062));

  // No code may write to these addresses.
  wire breaks_write_rule0 =
      ((at_least(last_byte, 32'h80000000) && !at_least(first_byte, 32'h80000062)) ||
      (mem_addr_i[31:2] == 30'h1FFFFFFF && |next_word_lanes[2:0]));

  assign execute_error_o = valid_no_trap_i && (breaks_execute_rule0);
  assign entry_error_o = 1'b0;
  assign write_error_o = valid_no_trap_i && writes_memory && (breaks_write_rule0);
  assign read_error_o = 1'b0;

  assign range_error_o = 1'b0;
  assign step_error_o = 1'b0;

  // Which of these bits are read depends on the rules.
  wire unused_bits = ^{first_byte, last_byte, next_word_lanes, pc_i, mem_addr_i[1:0]};
endmodule

`default_nettype wire
