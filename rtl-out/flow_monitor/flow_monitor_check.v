// Stage 2 of flow_monitor: follows the program from one retired instruction to the next, and flags
// each rule that an instruction breaks. The outputs pulse one clock after the inputs.
// flow_monitor.v defines the terms, and says what each cause means.
//
// For each instruction, this module:
// 1. compares the PC with the one that the previous instruction led to;
// 2. after an indirect jump, checks that the table allows this target;
// 3. adds the instruction to the signature, and at a block's end compares that with the table's.
//
// A trap can interrupt a block anywhere. The state of these checks is then pushed on a stack, and
// the handler's mret pops it, so the interrupted block is still checked as a whole.
// A second stack, the shadow stack, holds the return address of each open call.
`default_nettype none

module flow_monitor_check (
  input  wire        clk_i,
  input  wire        rst_ni,

  // The retired instruction
  input  wire        valid_i,
  input  wire [16:1] pc_i,
  input  wire  [6:1] successor_pc_i,     // the PC that should retire after it
  input  wire [15:0] insn_hash_i,        // its contribution to the signature
  input  wire        trap_i,             // it raised an exception
  input  wire        indirect_i,         // it is an indirect jump
  input  wire        mret_i,             // it returns from a trap handler
  input  wire        call_i,             // it is a function call
  input  wire        ecall_ebreak_i,     // it is ecall or ebreak
  input  wire  [6:1] sequential_pc_i,    // the address after it, to which a call returns
  input  wire        wrong_parity_i,     // its parity differs from the table's
  input  wire        wrong_next_pc_i,    // its encoding does not allow the reported next PC

  // The table's entry for pc_i, from flow_monitor_lookup
  input  wire        in_range_i,         // the table covers this address
  input  wire        line_ok_i,          // the table's line has the right parity
  input  wire        record_ok_i,        // the block's record has the right parity
  input  wire        block_end_i,        // this is the last instruction of its block
  input  wire        trap_entry_i,       // the block starts a trap handler
  input  wire        return_site_i,      // the block follows a call
  input  wire  [2:0] label_i,            // which indirect jumps may lead to the block
  input  wire [15:0] reference_i,        // the block's signature XOR its target rule

  // The results. Each bad_ output raises the cause of its name: bad_table_o gives CauseTable.
  output reg         bad_table_o,
  output reg         bad_range_o,
  output reg         bad_break_o,
  output reg         bad_instruction_o,
  output reg         bad_target_o,
  output reg         bad_jump_o,
  output reg         bad_signature_o,
  output wire        bad_return_o,
  output reg         bad_length_o,
  output reg         resync_o            // an event for pickups_o to count; it is not an error
);
  // The program's entry point, without bit 0. After reset, a start elsewhere in the table counts as
  // a resynchronisation.
  localparam [6:1] EntryPc = 6'h2B;

  // A block that ends in an indirect jump or mret has a target rule, which says where it may lead:
  //
  //   Rule          After an indirect jump         After an mret
  //   RuleReturn    any return site                back to the interrupted code
  //   RuleAnywhere  anywhere, as for a longjmp     anywhere, as for a task switch
  //   2 and up      a block that has this label    (not used)
  //
  // Labels start at 2. A label_i of 0 means that the block has no label, and is unrelated to
  // RuleReturn, which is never compared with label_i.
  localparam [2:0] RuleReturn = 3'd0;
  localparam [2:0] RuleAnywhere = 3'd1;

  // ---- The context: what the instructions so far require of this one ----

  // Three flags relax the checks, each in its own way: no_context_q (no PC is expected),
  // any_pc_allowed (an unexpected PC is no alarm) and partial_block (the signature is not
  // compared).
  //
  //   State        no_context  any_pc_allowed  partial_block  An unexpected PC is
  //   Following    0           0               0              an alarm
  //   Joined late  0           0               1              an alarm
  //   PC is free   0           1               0 or 1         a resynchronisation
  //   No context   1           1               ignored        a resynchronisation
  //
  // Reset leads to "PC is free", and so does an mret whose destination is not fixed. That state
  // lasts for one instruction. An unexpected PC or a jump with RuleAnywhere leads to "Joined late",
  // which lasts until the block ends. In every state, the entry into a trap handler is neither an
  // alarm nor a resynchronisation.

  reg [6:1] expected_pc_q;  // the PC that should retire next
  reg [15:0] signature_q;  // the signature of the current block so far
  reg [2:0] target_rule_q;  // has a meaning only while after_indirect_q is set
  reg block_start_q;  // the next instruction is the first of a block
  reg partial_block_q;  // the monitor may have missed this block's start
  reg after_indirect_q;  // the previous instruction was an indirect jump

  // The trap stack is a synchronous RAM, so a popped context appears a clock after the mret. It is
  // not copied into the registers above: the next instruction reads it from the stack's output.
  reg use_saved_context_q;
  wire [27:0] saved_context;
  wire [27:0] current_context = use_saved_context_q ? saved_context :
      {expected_pc_q, signature_q, target_rule_q, block_start_q, partial_block_q, after_indirect_q};

  wire [6:1] expected_pc;
  wire [15:0] signature;
  wire [2:0] target_rule;
  wire block_start, partial_block, after_indirect;

  assign {expected_pc, signature, target_rule, block_start, partial_block, after_indirect} =
      current_context;

  // The context is not valid, so no PC is expected. This follows an instruction that the table
  // cannot describe, or an mret that found the trap stack empty.
  reg no_context_q;

  // An unexpected PC is a resynchronisation, and not an alarm. This is set after reset, whenever
  // no_context_q is, and after an mret for which mret_target_free holds.
  reg any_pc_allowed_q;

  // Any PC is also allowed if the trap stack says so: that held when the trap was taken, or the
  // trap was an exception (after_exception_q). The checks use the OR of the two.
  wire saved_any_pc_allowed;
  wire any_pc_allowed = any_pc_allowed_q || (use_saved_context_q && saved_any_pc_allowed);

  // ---- Check 1: is the instruction at the expected PC? ----

  wire table_has_pc = in_range_i && line_ok_i;
  wire retire_in_table = valid_i && table_has_pc;
  wire drop_context = valid_i && !table_has_pc;

  // The table makes each trap entry a block of one instruction. Its address is therefore the only
  // one that has both of these flags.
  wire at_trap_entry = trap_entry_i && block_end_i;

  // Exactly one of these three holds. A trap is recognised by a PC that is not the expected one,
  // and is a trap entry.
  wire at_expected_pc = !no_context_q && pc_i[6:1] == expected_pc;
  wire enters_handler = !at_expected_pc && at_trap_entry;
  wire unexpected_pc = !at_expected_pc && !enters_handler;

  // ---- Check 2: may the previous indirect jump lead here? ----

  // After an indirect jump, the expected PC is only what the core reported, so the target rule
  // decides. The flags are those of the whole block. A jump into the middle of an allowed block
  // passes here, and fails check 3, because the signature then starts from the wrong address.
  wire at_jump_target = at_expected_pc && after_indirect;
  wire at_unknown_target = at_jump_target && target_rule == RuleAnywhere;
  wire breaks_target_rule = target_rule == RuleReturn ? !return_site_i
                          : target_rule != RuleAnywhere && target_rule != label_i;

  // ---- Check 3: does the block have the right signature? ----

  // The monitor may have joined the block in its middle, so the signature cannot be compared. The
  // table marks only the ends of blocks, so this lasts until the block ends.
  wire joined_late = unexpected_pc || at_unknown_target || (at_expected_pc && partial_block);
  wire skip_signature = joined_late;

  // A signature starts as the block's address in halfwords. Each instruction shifts it, as in a
  // linear-feedback shift register, and XORs its own hash into it.
  wire [15:0] signature_before = block_start || at_trap_entry ? pc_i[16:1] : signature;
  wire [15:0] signature_shifted;

  flow_monitor_step step (.signature_i(signature_before), .shifted_o(signature_shifted));

  wire [15:0] signature_d = signature_shifted ^ insn_hash_i;

  // The table has no field for the target rule. It stores reference_i = correct signature XOR rule,
  // with a rule of 0 for a block that has none. So at the end of a correct block, signature_diff
  // is:
  //
  //   after an indirect jump or mret:  the target rule in bits [2:0], and zero above them
  //   after any other instruction:     zero
  //
  // In the first case the low 3 bits are not compared, and an error in only those changes the rule.
  wire [15:0] signature_diff = signature_d ^ reference_i;
  wire has_target_rule = indirect_i || mret_i;
  wire signature_differs = |signature_diff[15:3] || (!has_target_rule && |signature_diff[2:0]);

  // This has a meaning only at a block's end with has_target_rule set. Without a signature the rule
  // cannot be recovered, so any target is allowed.
  wire [2:0] decoded_rule = skip_signature ? RuleAnywhere : signature_diff[2:0];

  // ---- Update the context for the next instruction ----

  // An instruction that traps does not jump.
  wire takes_indirect = block_end_i && indirect_i && !trap_i;
  wire takes_mret = mret_i && !trap_i;

  // A handler that consists of a single mret pushes and pops nothing, and the interrupted context
  // stays in its registers. It still sets any_pc_allowed_q, so its destination is not checked, and
  // it restarts the length count.
  wire update_context = retire_in_table && !(enters_handler && takes_mret);
  wire trap_stack_empty;

  // An mret must return to the saved context's PC. It is free to go elsewhere if it is the whole
  // handler, if the trap stack is empty, if the table has no block end here, or if its rule is not
  // RuleReturn.
  wire mret_target_free =
      enters_handler || trap_stack_empty || !block_end_i || decoded_rule != RuleReturn;

  // These two are not read until an instruction has written them, so they need no reset.
  always @(posedge clk_i) begin
    if (update_context) begin
      signature_q   <= signature_d;
      target_rule_q <= decoded_rule;
    end
  end

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      expected_pc_q       <= EntryPc;
      block_start_q       <= 1'b1;
      partial_block_q     <= 1'b0;
      after_indirect_q    <= 1'b0;
      use_saved_context_q <= 1'b0;
      no_context_q        <= 1'b0;
      any_pc_allowed_q    <= 1'b1;
    end else begin
      if (update_context) begin
        expected_pc_q    <= successor_pc_i;
        block_start_q    <= block_end_i;
        partial_block_q  <= skip_signature && !block_end_i;
        after_indirect_q <= takes_indirect;
      end

      if (drop_context) begin
        use_saved_context_q <= 1'b0;
        no_context_q        <= 1'b1;
      end else if (update_context) begin
        use_saved_context_q <= takes_mret && !trap_stack_empty;
        no_context_q        <= takes_mret && trap_stack_empty;
      end

      if (drop_context) any_pc_allowed_q <= 1'b1;
      else if (retire_in_table) any_pc_allowed_q <= takes_mret && mret_target_free;
    end
  end

  // ---- The trap stack: the contexts of up to 8 nested traps ----

  // The entries of both stacks are discarded whenever they may belong to other code. target_unknown
  // holds for a jump or mret that the table marks as RuleAnywhere, and also for any that ends a
  // block whose signature was skipped, because that one could be a task switch too.
  wire target_unknown =
      (takes_indirect || (block_end_i && takes_mret)) && decoded_rule == RuleAnywhere;
  wire flush_stacks = drop_context || (retire_in_table && (unexpected_pc || target_unknown));

  // The previous instruction raised an exception. Its handler may retry it, skip it or go
  // elsewhere, so the context is saved with any PC allowed. An interrupt's handler must return
  // exactly.
  reg after_exception_q;

  always @(posedge clk_i) begin
    if (!rst_ni) after_exception_q <= 1'b0;
    else if (retire_in_table) after_exception_q <= trap_i || ecall_ebreak_i;
  end

  flow_monitor_stack #(.Width(29), .AddressBits(3)) trap_stack (
    .clk_i(clk_i),
    .rst_ni(rst_ni),
    .flush_i(flush_stacks),
    .empty_o(trap_stack_empty),
    .push_i(retire_in_table && enters_handler && !takes_mret && !no_context_q),
    .push_data_i({any_pc_allowed || after_exception_q, current_context}),
    .pop_i(update_context && takes_mret),
    .pop_data_o({saved_any_pc_allowed, saved_context})
  );

  // ---- The shadow stack: the return addresses of the latest 256 open calls ----

  wire takes_return = retire_in_table && takes_indirect && !call_i && decoded_rule == RuleReturn;
  wire call_stack_empty;
  wire [6:1] popped_return_pc;

  flow_monitor_stack #(.Width(6), .AddressBits(8)) call_stack (
    .clk_i(clk_i),
    .rst_ni(rst_ni),
    .flush_i(flush_stacks),
    .empty_o(call_stack_empty),
    .push_i(retire_in_table && call_i && !trap_i),
    .push_data_i(sequential_pc_i),
    .pop_i(takes_return),
    .pop_data_o(popped_return_pc)
  );

  reg compare_return_q;  // a return popped an address in the previous cycle
  reg wrong_mret_target_q;  // the instruction after an mret was not the interrupted one

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      compare_return_q    <= 1'b0;
      wrong_mret_target_q <= 1'b0;
    end else begin
      compare_return_q    <= takes_return && !call_stack_empty;
      wrong_mret_target_q <=
          retire_in_table && unexpected_pc && !any_pc_allowed && use_saved_context_q;
    end
  end

  // The popped address appears a clock after the return, when expected_pc_q holds the address that
  // the return went to. bad_return_o therefore has the same timing as the registered ones.
  assign bad_return_o =
      wrong_mret_target_q || (compare_return_q && popped_return_pc != expected_pc_q);

  // ---- The length limit: a signature check is due at least every 32 instructions ----

  // No block in the table is longer than this. The limit is the first check to fail when a
  // corrupted instruction with the right parity jumps back within its block, so that the block
  // never ends.
  // The count is not saved across a trap: the handler's blocks restart it. That causes no false
  // alarm, but traps that come more often than the limit hide such a loop.
  localparam [4:0] MaxLengthLessOne = 5'd31;

  reg [4:0] block_length_q;  // instructions since the last end of a block
  wire block_too_long = !block_end_i && block_length_q == MaxLengthLessOne;
  wire restart_length = drop_context || (retire_in_table && (block_end_i || block_too_long));

  always @(posedge clk_i) begin
    if (!rst_ni || restart_length) block_length_q <= 5'b0;
    else if (retire_in_table) block_length_q <= block_length_q + 1'b1;
  end

  // ---- The results ----

  // A return that finds the shadow stack empty is counted too. It must still reach a return site,
  // and the signature is not skipped.
  wire resync_d = (retire_in_table && ((unexpected_pc && any_pc_allowed) || at_unknown_target)) ||
      (takes_return && call_stack_empty);
  // An unexpected PC straight after an mret is reported on bad_return_o instead.
  wire flow_broken = unexpected_pc && !any_pc_allowed && !use_saved_context_q;

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      bad_table_o       <= 1'b0;
      bad_range_o       <= 1'b0;
      bad_break_o       <= 1'b0;
      bad_instruction_o <= 1'b0;
      bad_target_o      <= 1'b0;
      bad_jump_o        <= 1'b0;
      bad_signature_o   <= 1'b0;
      bad_length_o      <= 1'b0;
      resync_o          <= 1'b0;
    end else begin
      bad_table_o       <= valid_i && in_range_i && !(line_ok_i && record_ok_i);
      bad_range_o       <= valid_i && !in_range_i;
      bad_break_o       <= retire_in_table && flow_broken;
      bad_instruction_o <= retire_in_table && wrong_parity_i;
      bad_target_o      <= retire_in_table && at_jump_target && breaks_target_rule;
      bad_jump_o        <= retire_in_table && wrong_next_pc_i;
      bad_signature_o   <= retire_in_table && block_end_i && !skip_signature && signature_differs;
      bad_length_o      <= retire_in_table && block_too_long;
      resync_o          <= resync_d;
    end
  end
endmodule

`default_nettype wire
