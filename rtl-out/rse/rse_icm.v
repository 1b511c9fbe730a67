// The instruction checker module (ICM) of rse. It compares each fetched instruction with a
// reference copy from the checker memory, a table that is linked into the program.
//
// The checker memory starts with a directory, which has one word for each 32-byte line of code. Bit
// n of that word is set if a checked instruction starts at halfword n of the line. Bits 31:16 hold
// the word index of the copy of the line's first checked instruction, and the other copies follow
// that one.
//
// Directory words and copies each have a direct-mapped cache. A lookup takes two cycles:
//   cycle 0  The PC addresses the directory cache.
//   stage 1  The directory word gives the index of the copy, which addresses the copy cache.
//   stage 2  The copy is compared with the instruction, which gives the verdict.
// A lookup that misses a cache gives no verdict. It is repeated when its instruction is the oldest,
// until the refills let it hit.
//
// Each cache entry has a parity bit. An entry with wrong parity counts as a miss, so a refill
// repairs a flipped bit.
`default_nettype none

module rse_icm (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire        enabled_i,             // software has enabled this module
  input  wire        command_i,             // high for one cycle for each command
  input  wire  [2:0] operation_i,           // the command's operation
  input  wire [31:0] parameter_i,           // the command's parameter
  input  wire        fetch_valid_i,         // a new instruction enters the queues
  input  wire  [3:0] fetch_tag_i,           // the new instruction's tag
  input  wire [31:0] fetch_pc_i,            // the new instruction's address
  input  wire [31:0] fetch_insn_i,          // the new instruction's word
  input  wire [15:0] freed_tags_i,          // a bit for each tag that leaves in this cycle
  input  wire        head_needs_verdict_i,  // the oldest instruction has no verdict yet
  input  wire  [3:0] head_tag_i,            // the oldest instruction's tag
  input  wire [31:0] head_pc_i,             // the oldest instruction's address
  input  wire [31:0] head_insn_i,           // the oldest instruction's word
  output wire        verdict_valid_o,       // a lookup has finished with a verdict
  output wire  [3:0] verdict_tag_o,         // the tag that the verdict is for
  // with verdict_valid_o: the instruction differs from its copy
  output wire        verdict_error_o,
  // with verdict_error_o: it differs in bits 30:0, which a TEST does not
  output wire        verdict_low_error_o,
  output wire        mem_valid_o,           // a memory request, held until mem_ready_i
  output wire [29:0] mem_addr_o,            // the word address
  input  wire        mem_ready_i,           // the request completes in this cycle
  input  wire [31:0] mem_rdata_i            // the word read, valid with mem_ready_i
);
  localparam [2:0] OpStart = 3'd2;   // set the first address that the directory covers
  localparam [2:0] OpEnd = 3'd3;     // set the first address after those
  localparam [2:0] OpMemory = 3'd4;  // set the address of the directory

  localparam [2:0] StateIdle = 3'd0;
  localparam [2:0] StateFlush = 3'd1;          // invalidate both caches, one entry in each cycle
  localparam [2:0] StateAddress = 3'd2;        // compute the address of a refill
  localparam [2:0] StateReadDirectory = 3'd3;  // read one directory word
  localparam [2:0] StateReadCopies = 3'd4;     // read an aligned group of 8 copies

  reg [2:0] state_q;

  // ---- Settings, in units of 32 bytes. A reset or any command flushes the caches. ----

  reg [26:0] code_start_q, code_end_q, directory_base_q;
  reg flush_pending_q;
  wire caches_usable = state_q == StateIdle && !flush_pending_q;

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      code_start_q     <= 27'b0;
      code_end_q       <= 27'b0;
      directory_base_q <= 27'b0;
      flush_pending_q  <= 1'b1;
    end else begin
      if (command_i && operation_i == OpStart) code_start_q <= parameter_i[31:5];
      if (command_i && operation_i == OpEnd) code_end_q <= parameter_i[31:5];
      if (command_i && operation_i == OpMemory) directory_base_q <= parameter_i[31:5];
      // A flush that is already running also serves a command that arrives during it.
      flush_pending_q <= state_q != StateFlush &&
          (command_i || (flush_pending_q && state_q != StateIdle));
    end
  end

  // ---- Cycle 0: choose an instruction, and read the directory cache ----

  reg stage1_valid_q, stage2_valid_q;
  reg [3:0] stage1_tag_q, stage2_tag_q;
  reg [31:0] stage1_insn_q, stage2_insn_q;
  reg [31:1] stage1_pc_q;

  // The oldest instruction has priority over a new fetch, which then waits for its own repeat.
  wire head_in_lookup = (stage1_valid_q && stage1_tag_q == head_tag_i) ||
      (stage2_valid_q && stage2_tag_q == head_tag_i);
  wire repeat_head = head_needs_verdict_i && !head_in_lookup;
  wire [31:1] lookup_pc = repeat_head ? head_pc_i[31:1] : fetch_pc_i[31:1];

  // An entry is {parity, valid, PC bits 31:12, directory word}.
  (* no_rw_check *) reg [53:0] directory_cache[0:127];
  reg [53:0] directory_entry_q;
  always @(posedge clk_i) directory_entry_q <= directory_cache[lookup_pc[11:5]];

  always @(posedge clk_i) begin
    stage1_pc_q   <= lookup_pc;
    stage1_tag_q  <= repeat_head ? head_tag_i : fetch_tag_i;
    stage1_insn_q <= repeat_head ? head_insn_i : fetch_insn_i;
  end

  // A lookup is dropped if its instruction leaves, or if a flush or a refill is in progress.
  always @(posedge clk_i) begin
    if (!rst_ni) begin
      stage1_valid_q <= 1'b0;
      stage2_valid_q <= 1'b0;
    end else begin
      stage1_valid_q <= enabled_i && caches_usable &&
          (repeat_head ? !freed_tags_i[head_tag_i] : fetch_valid_i);
      stage2_valid_q <= stage1_valid_q && caches_usable && !freed_tags_i[stage1_tag_q];
    end
  end

  // ---- Stage 1: compute the index of the copy, and read the copy cache ----

  wire directory_parity_ok = ~^directory_entry_q;
  wire directory_hit = directory_parity_ok &&
      directory_entry_q[52:32] == {1'b1, stage1_pc_q[31:12]};
  wire [15:0] checked_mask = directory_entry_q[15:0];
  wire [15:0] first_copy_index = directory_entry_q[31:16];

  // Count the checked instructions that come before this one in its line. Digit n of OnesInNibble
  // is the number of set bits in n; a table maps to LUTs better than a tree of adders does.
  localparam [63:0] OnesInNibble = 64'h4332_3221_3221_2110;
  wire [15:0] earlier_mask = checked_mask & ~(16'hFFFF << stage1_pc_q[4:1]);
  wire [3:0] earlier_count =
      OnesInNibble[4*earlier_mask[3:0] +: 4] + OnesInNibble[4*earlier_mask[7:4] +: 4] +
      OnesInNibble[4*earlier_mask[11:8] +: 4] + OnesInNibble[4*earlier_mask[15:12] +: 4];
  wire [15:0] copy_index = first_copy_index + {12'b0, earlier_count};

  // An entry is {parity, valid, index bits 15:8, copy}.
  (* no_rw_check *) reg [41:0] copies[0:255];
  reg [41:0] copy_entry_q;
  always @(posedge clk_i) copy_entry_q <= copies[copy_index[7:0]];

  reg stage2_directory_hit_q;
  reg stage2_is_checked_q;  // the directory lists this instruction
  // After a directory hit this is the index of the copy. After a miss it is the line's number.
  reg [26:0] stage2_key_q;

  always @(posedge clk_i) begin
    stage2_directory_hit_q <= directory_hit;
    stage2_is_checked_q    <= checked_mask[stage1_pc_q[4:1]];
    stage2_key_q           <= directory_hit ? {11'b0, copy_index} : stage1_pc_q[31:5];
    stage2_tag_q           <= stage1_tag_q;
    stage2_insn_q          <= stage1_insn_q;
  end

  // ---- Stage 2: compare. An instruction that the directory does not list passes. ----

  wire copy_parity_ok = ~^copy_entry_q;
  wire copy_hit = copy_parity_ok && copy_entry_q[40:32] == {1'b1, stage2_key_q[15:8]};
  wire lookup_hit = stage2_directory_hit_q && (!stage2_is_checked_q || copy_hit);
  wire low_half_differs = copy_entry_q[15:0] != stage2_insn_q[15:0];
  // The high half counts only if the copy is a 32-bit instruction, whose two low bits are set.
  wire [31:16] high_difference = &copy_entry_q[1:0] ? copy_entry_q[31:16] ^ stage2_insn_q[31:16] :
      16'b0;

  assign verdict_valid_o = stage2_valid_q && lookup_hit;
  assign verdict_tag_o = stage2_tag_q;
  assign verdict_error_o = stage2_is_checked_q && (verdict_low_error_o || high_difference[31]);
  assign verdict_low_error_o = low_half_differs || |high_difference[30:16];

  // ---- Refills and flushes ----

  reg refill_is_copies_q;   // the miss was in the copy cache, not in the directory cache
  reg [26:0] refill_key_q;  // stage2_key_q of the lookup that missed
  reg [29:0] refill_addr_q;
  reg [7:0] write_slot_q;   // steps through a group of copies, or through a flush

  // Only the oldest instruction starts a refill, so a mispredicted path cannot change the caches.
  wire start_refill = stage2_valid_q && !lookup_hit &&
      head_needs_verdict_i && stage2_tag_q == head_tag_i && !freed_tags_i[head_tag_i];
  wire outside_directory =
      !refill_is_copies_q && (refill_key_q < code_start_q || refill_key_q >= code_end_q);
  // In words from the start of the directory.
  wire [26:0] refill_offset =
      refill_is_copies_q ? {refill_key_q[26:3], 3'b0} : refill_key_q - code_start_q;
  wire is_flushing = state_q == StateFlush;

  always @(posedge clk_i) begin
    if (!rst_ni) state_q <= StateIdle;
    else begin
      case (state_q)
        StateIdle:
          state_q <= flush_pending_q ? StateFlush : start_refill ? StateAddress : StateIdle;
        StateFlush:
          if (&write_slot_q) state_q <= StateIdle;
        StateAddress:
          if (outside_directory) state_q <= StateIdle;
          else state_q <= refill_is_copies_q ? StateReadCopies : StateReadDirectory;
        StateReadDirectory:
          if (mem_ready_i) state_q <= StateIdle;
        default:  // StateReadCopies
          if (mem_ready_i && &write_slot_q[2:0]) state_q <= StateIdle;
      endcase
    end
  end

  always @(posedge clk_i) begin
    if (state_q == StateIdle) begin
      refill_is_copies_q <= stage2_directory_hit_q;
      refill_key_q       <= stage2_key_q;
      write_slot_q       <= flush_pending_q ? 8'd0 : {stage2_key_q[7:3], 3'b0};
    end else if (is_flushing || mem_ready_i) begin
      write_slot_q <= write_slot_q + 8'd1;
    end
    if (state_q == StateAddress) refill_addr_q <= {directory_base_q, 3'b0} + {3'b0, refill_offset};
    else if (mem_ready_i) refill_addr_q[2:0] <= refill_addr_q[2:0] + 3'd1;
  end

  // A line outside the directory is cached with a word of zeros, so all its instructions pass.
  wire directory_write = is_flushing || (state_q == StateAddress && outside_directory) ||
      (state_q == StateReadDirectory && mem_ready_i);
  wire [6:0] directory_slot = is_flushing ? write_slot_q[6:0] : refill_key_q[6:0];
  wire [31:0] directory_word = state_q == StateReadDirectory ? mem_rdata_i : 32'b0;
  wire [52:0] directory_fields = {!is_flushing, refill_key_q[26:7], directory_word};
  wire [53:0] directory_wdata = {^directory_fields, directory_fields};
  always @(posedge clk_i) if (directory_write) directory_cache[directory_slot] <= directory_wdata;

  wire copy_write = is_flushing || (state_q == StateReadCopies && mem_ready_i);
  wire [40:0] copy_fields = {!is_flushing, refill_key_q[15:8], mem_rdata_i};
  wire [41:0] copy_wdata = {^copy_fields, copy_fields};
  always @(posedge clk_i) if (copy_write) copies[write_slot_q] <= copy_wdata;

  assign mem_valid_o = state_q == StateReadDirectory || state_q == StateReadCopies;
  assign mem_addr_o = refill_addr_q;

  wire unused_bits = ^{parameter_i[4:0], head_pc_i[0], fetch_pc_i[0]};
endmodule

`default_nettype wire
