// Flow check. It compares each retired instruction with a table that was computed from the linked
// program.
//
// Terms used in these files:
// - Block: a run of at most 32 consecutive instructions. Jumps lead only to its first instruction,
//   and only its last can jump.
// - Signature: a 16-bit hash of a block's start address and instruction words. The table holds the
//   correct one for each block.
// - Indirect jump: a jump to an address in a register, including a function return.
// - Return site: the instruction after a call.
// - Label: a number shared by an indirect jump, other than a return, and all its allowed targets.
// - Trap entry: the address at which an interrupt or exception handler starts. They are found
//   from the program's writes to mtvec, its fixed vectors, or its routines that contain an mret.
//   Hints can add more. A trap to any other address raises an alarm, so if the program has no
//   handler, every trap does.
// - Resynchronisation (resync): the program went to an address that the monitor could not predict
//   but must allow, as after a task switch. There is no alarm. The monitor goes on from there,
//   empties its trap stack, and skips the signature check of that block. If the block ends in an
//   indirect jump, that may go anywhere, and its target is another resynchronisation.
// - Pickup: an event that pickups_o counts, which is a resynchronisation.
//
// Stage 1 is the clock in which the front end shows an instruction, and stage 2 the next. The
// errors come one clock after that, in stage 3. A signal that starts with s1_, s2_ or s3_ belongs
// to the instruction in that stage.
//
// Bit 0 of a PC is 0, and bits [31:7] are the same throughout the program. The range check compares
// those bits, so most other address signals carry only bits [6:1].
`default_nettype none

module core_guard_flow (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire        valid_i,                   // an instruction retired
  input  wire [31:0] pc_i,                      // the instruction's address
  input  wire [31:0] next_pc_i,                 // the next PC, as the core reports it
  // the instruction word, with 0 above a compressed one
  input  wire [31:0] insn_i,
  input  wire        trap_i,                    // the instruction trapped
  input  wire        leaves_handler_i,          // a return from a trap handler
  input  wire        is_jal_i,
  input  wire        any_branch_i,              // a branch, or a reserved encoding with its opcode
  // a jump to a register, or a reserved encoding with its opcode
  input  wire        any_jalr_i,
  input  wire        any_ecall_ebreak_i,        // ecall or ebreak, or a reserved encoding like them
  output wire        flow_table_error_o,        // raises CauseFlowTable
  output wire        flow_range_error_o,        // raises CauseFlowRange
  output wire        flow_break_error_o,        // raises CauseFlowBreak
  output wire        flow_instruction_error_o,  // raises CauseFlowInstruction
  output wire        flow_target_error_o,       // raises CauseFlowTarget
  output wire        flow_jump_error_o,         // raises CauseFlowJump
  output wire        flow_signature_error_o,    // raises CauseFlowSignature
  output wire        flow_length_error_o,       // raises CauseFlowLength
  output wire [15:0] pickups_o,                 // counts resynchronisations, which are not errors
  input  wire [31:0] early_pc_i,                // the value of pc_i in the next clock
  input  wire [31:0] target_i,                  // a sum that another check has computed
  input  wire [31:0] fall_through_i,            // a sum that another check has computed
  input  wire        testing_i,                 // the inputs are a test case; change no state
  input  wire        flip_record_i,             // the test case's record has a wrong bit
  input  wire        flip_line_i                // the test case's line has a wrong bit
);
  // ---- Stage 1: check the next PC against the decoded instruction ----

  // The program has no retirq, whose opcode differs from that of mret in bit 4.
  wire s1_mret = leaves_handler_i && insn_i[4];

  wire s1_indirect, s1_ecall_ebreak, s1_wrong_next_pc;
  wire [6:1] s1_sequential_pc, s1_successor_pc;

  core_guard_flow_successor successor (
    .next_pc_i(next_pc_i[6:1]),
    .trap_i(trap_i),
    .mret_i(s1_mret),
    .is_jal_i(is_jal_i),
    .any_jalr_i(any_jalr_i),
    .any_branch_i(any_branch_i),
    .any_ecall_ebreak_i(any_ecall_ebreak_i),
    .target_i(target_i[6:1]),
    .following_pc_i(fall_through_i[6:1]),
    .indirect_o(s1_indirect),
    .ecall_ebreak_o(s1_ecall_ebreak),
    .sequential_pc_o(s1_sequential_pc),
    .successor_pc_o(s1_successor_pc),
    .wrong_next_pc_o(s1_wrong_next_pc)
  );

  // The range check covers the bits of an address that the table does not need.
  wire unused_bits = ^{next_pc_i, target_i, fall_through_i};

  // Only a monitor with a shadow stack needs these.
  wire unused_decoded = ^{s1_sequential_pc, s1_ecall_ebreak};

  // The instruction word, reduced to the 16 bits that stage 2 XORs into the signature.
  wire [15:0] s1_insn_hash;

  core_guard_flow_word word (.insn_i(insn_i), .hash_o(s1_insn_hash));

  // ---- Stage 2: check the instruction against the table and the instructions before it ----

  reg s2_valid_q;
  reg [16:1] s2_pc_q;
  reg [6:1] s2_successor_pc_q;
  reg [15:0] s2_insn_hash_q;
  reg s2_insn_parity_q, s2_trap_q, s2_indirect_q, s2_mret_q, s2_wrong_next_pc_q;

  always @(posedge clk_i) begin
    if (!rst_ni) s2_valid_q <= 1'b0;
    else s2_valid_q <= valid_i;
  end

  always @(posedge clk_i) begin
    s2_pc_q              <= pc_i[16:1];
    s2_successor_pc_q    <= s1_successor_pc;
    s2_insn_hash_q       <= s1_insn_hash;
    s2_insn_parity_q     <= ^insn_i;
    s2_trap_q            <= trap_i;
    s2_indirect_q        <= s1_indirect;
    s2_mret_q            <= s1_mret;
    s2_wrong_next_pc_q   <= s1_wrong_next_pc;
  end

  // A case of the self-test passes through the stages as an instruction does.
  reg s2_testing_q, s2_flip_record_q;

  always @(posedge clk_i) begin
    if (!rst_ni) {s2_testing_q, s2_flip_record_q} <= 2'b0;
    else {s2_testing_q, s2_flip_record_q} <= {testing_i, flip_record_i};
  end

  // The lookup takes two clocks. It gets the PC straight from the port, so that its result arrives
  // together with the instruction in stage 2.
  wire s2_in_range, s2_line_ok, s2_record_ok, s2_block_end, s2_table_parity;
  wire s2_trap_entry, s2_return_site;
  wire [2:0] s2_label;
  wire [15:0] s2_reference;

  core_guard_flow_lookup lookup (
    .clk_i(clk_i),
    .pc_i(early_pc_i),
    .registered_pc_i(pc_i),
    .flip_line_i(flip_line_i),
    .flip_record_i(s2_flip_record_q),
    .in_range_o(s2_in_range),
    .line_ok_o(s2_line_ok),
    .record_ok_o(s2_record_ok),
    .block_end_o(s2_block_end),
    .insn_parity_o(s2_table_parity),
    .trap_entry_o(s2_trap_entry),
    .return_site_o(s2_return_site),
    .label_o(s2_label),
    .reference_o(s2_reference)
  );

  // The check module registers its results, so they belong to stage 3.
  wire s3_bad_table, s3_bad_range, s3_bad_break, s3_bad_instruction, s3_bad_target, s3_bad_jump,
      s3_bad_signature, s3_bad_length;
  wire s3_resync;

  core_guard_flow_check check (
    .clk_i(clk_i),
    .rst_ni(rst_ni),
    .testing_i(s2_testing_q),
    .valid_i(s2_valid_q),
    .pc_i(s2_pc_q[16:1]),
    .successor_pc_i(s2_successor_pc_q),
    .insn_hash_i(s2_insn_hash_q),
    .trap_i(s2_trap_q),
    .indirect_i(s2_indirect_q),
    .mret_i(s2_mret_q),
    .wrong_parity_i(s2_insn_parity_q != s2_table_parity),
    .wrong_next_pc_i(s2_wrong_next_pc_q),
    .in_range_i(s2_in_range),
    .line_ok_i(s2_line_ok),
    .record_ok_i(s2_record_ok),
    .block_end_i(s2_block_end),
    .trap_entry_i(s2_trap_entry),
    .return_site_i(s2_return_site),
    .label_i(s2_label),
    .reference_i(s2_reference),
    .bad_table_o(s3_bad_table),
    .bad_range_o(s3_bad_range),
    .bad_break_o(s3_bad_break),
    .bad_instruction_o(s3_bad_instruction),
    .bad_target_o(s3_bad_target),
    .bad_jump_o(s3_bad_jump),
    .bad_signature_o(s3_bad_signature),
    .bad_length_o(s3_bad_length),
    .resync_o(s3_resync)
  );

  // ---- Stage 3 ----

  assign flow_table_error_o = s3_bad_table;
  assign flow_range_error_o = s3_bad_range;
  assign flow_break_error_o = s3_bad_break;
  assign flow_instruction_error_o = s3_bad_instruction;
  assign flow_target_error_o = s3_bad_target;
  assign flow_jump_error_o = s3_bad_jump;
  assign flow_signature_error_o = s3_bad_signature;
  assign flow_length_error_o = s3_bad_length;

  // The count of pickups stops at its maximum. Only a reset clears it.
  reg [15:0] resync_count_q;
  wire [16:0] next_resync_count = {1'b0, resync_count_q} + 1'b1;

  always @(posedge clk_i) begin
    if (!rst_ni) resync_count_q <= 16'b0;
    else if (s3_resync && !next_resync_count[16]) resync_count_q <= next_resync_count[15:0];
  end

  assign pickups_o = resync_count_q;
endmodule

`default_nettype wire
