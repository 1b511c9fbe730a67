// The checkpoint of pair_coupler: the architectural state after the latest instruction on which
// both cores agreed. It is built from retirements alone, and has no access to the cores' own
// registers. After a rollback, the recovery routine reads it through the checkpoint window:
//
//   Word     Contents                                   Protection
//   0 to 31  x0 to x31                                  SEC-DED, corrected when read
//   32       the PC of the next instruction             parity, checked when read
//   33       mepc                                       parity, checked when read
//   34       mtvec                                      parity, checked when read
//   35       mscratch                                   parity, checked when read
//   36       status: parts of mstatus, mie and mcause   parity, checked in every cycle
//   37       operand: rs1 of the latest exception       SEC-DED, corrected when read
//
// Of mstatus it keeps only MIE, MPIE and MPP, and of mie only MSIE, MTIE and MEIE. An operand with
// a 1 in any other bit of these two makes the checkpoint incomplete.
//
// After an interrupt or ecall, mcause is known and mtval is 0. A retirement does not show them for
// any other exception. The recovery routine then runs the instruction at mepc again, with the
// operand in every register, and the cores' own exception sets both CSRs.
//
// A retirement does not show the CSRs, so this module applies the rules of RISC-V machine mode to
// work out their values. It cannot do that for every CSR, and reports the gaps in two ways:
//
//   incomplete_o     The checkpoint lacks some state, so a rollback from now on is fatal.
//   uses_lost_csr_o  An earlier rollback destroyed a counter, or mcause and mtval. That is harmless
//                    until an instruction reads or writes such a CSR, as this one does.
`default_nettype none

module pair_coupler_shadow (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire        update_i,            // apply the instruction on the next nine inputs
  input  wire        system_i,            // it has the SYSTEM opcode
  input  wire        trap_i,              // it raised an exception
  input  wire        intr_i,              // it is the first instruction of a trap handler
  input  wire  [2:0] irq_i,               // the lines that it saw: {external, timer, software}
  input  wire [30:0] next_pc_i,           // bits 31:1 of the next instruction's address
  input  wire  [4:0] rd_addr_i,           // the register that it wrote, or 0
  input  wire [31:0] rd_wdata_i,          // the value that it wrote
  input  wire [19:0] insn_upper_i,        // bits 31:12 of the instruction word
  input  wire [31:0] rs1_rdata_i,         // the value of its rs1
  output wire        uses_lost_csr_o,     // it reads or writes a CSR that a rollback destroyed
  input  wire        rollback_i,          // the cores are being reset
  input  wire        restoring_i,         // the recovery routine is running
  input  wire        repeat_done_i,       // the routine has raised the latest exception again
  input  wire        repeat_failed_i,     // it tried to, but the instruction did not trap
  input  wire        clear_incomplete_i,  // the program restores the untracked CSRs itself
  output wire        incomplete_o,        // a rollback could not restore all state
  input  wire  [5:0] window_index_i,      // the word to read
  input  wire        window_check_i,      // the word is being used, so check it for errors
  output wire [31:0] window_rdata_o,      // the word; valid a clock after its index
  output wire        corrupt_o            // a parity error, or two wrong bits in a register
);
  // ---- The integer registers ----

  // A Hsiao SEC-DED code: it corrects one wrong bit and detects two. Each mask selects the data
  // bits that one check bit covers. Every data bit is in three masks, and no two bits are in the
  // same three.
  localparam [31:0] CheckMask0 = 32'h44B12CB7;
  localparam [31:0] CheckMask1 = 32'h8952555B;
  localparam [31:0] CheckMask2 = 32'h12649A6D;
  localparam [31:0] CheckMask3 = 32'h2388E38E;
  localparam [31:0] CheckMask4 = 32'h3C0F03F0;
  localparam [31:0] CheckMask5 = 32'hC00FFC00;
  localparam [31:0] CheckMask6 = 32'hFFF00000;

  function [6:0] check_bits_of(input [31:0] data_bits);
    check_bits_of = {
      ^(data_bits & CheckMask6),
      ^(data_bits & CheckMask5),
      ^(data_bits & CheckMask4),
      ^(data_bits & CheckMask3),
      ^(data_bits & CheckMask2),
      ^(data_bits & CheckMask1),
      ^(data_bits & CheckMask0)
    };
  endfunction

  // Each word is {check bits, data}. All zeros is a valid code word, so a register that the program
  // has not written reads as 0. That relies on the initial block below, because a reset does not
  // clear the RAM. x0 needs no storage, so word 0 holds the operand.
  (* no_rw_check *) reg [38:0] registers[0:31];

  integer registers_index;
  initial begin
    for (registers_index = 0; registers_index <= 31; registers_index = registers_index + 1) begin
      registers[registers_index] = 39'b0;
    end
  end

  wire write_register = update_i && (trap_i || rd_addr_i != 5'd0);
  wire [4:0] write_address = trap_i ? 5'd0 : rd_addr_i;
  wire [31:0] write_value = trap_i ? rs1_rdata_i : rd_wdata_i;
  wire [38:0] write_word = {check_bits_of(write_value), write_value};
  wire [4:0] read_address = window_index_i[5] ? 5'd0 : window_index_i[4:0];
  reg [38:0] read_word_q;

  always @(posedge clk_i) if (write_register) registers[write_address] <= write_word;
  always @(posedge clk_i) read_word_q <= registers[read_address];

  // A syndrome bit is set for each check that fails. Two wrong bits fail an even number of checks.
  wire [6:0] syndrome = check_bits_of(read_word_q[31:0]) ^ read_word_q[38:32];
  // A check that passes shows that all the data bits in its mask are good. A bit for which all
  // three checks fail is the wrong one, and is inverted.
  wire [31:0] known_good_bits =
      (syndrome[6] ? 32'b0 : CheckMask6) |
      (syndrome[5] ? 32'b0 : CheckMask5) |
      (syndrome[4] ? 32'b0 : CheckMask4) |
      (syndrome[3] ? 32'b0 : CheckMask3) |
      (syndrome[2] ? 32'b0 : CheckMask2) |
      (syndrome[1] ? 32'b0 : CheckMask1) |
      (syndrome[0] ? 32'b0 : CheckMask0);
  wire [31:0] bit_to_invert = ~known_good_bits;
  wire [31:0] corrected = read_word_q[31:0] ^ bit_to_invert;
  wire uncorrectable = syndrome != 7'b0 && !(^syndrome);

  // ---- What the instruction does to the CSRs ----

  localparam [11:0] CsrMstatus  = 12'h300;
  localparam [11:0] CsrMie      = 12'h304;
  localparam [11:0] CsrMtvec    = 12'h305;
  localparam [11:0] CsrMscratch = 12'h340;
  localparam [11:0] CsrMepc     = 12'h341;
  localparam [11:0] CsrMcause   = 12'h342;
  localparam [11:0] CsrMtval    = 12'h343;
  localparam [11:0] Funct12Mret = 12'h302;  // mret has this where a CSR instruction has its address

  // The low two bits of funct3. The fourth value, 3, clears bits (csrrc).
  localparam [1:0] OpNotCsr = 2'd0, OpWrite = 2'd1, OpSet = 2'd2;

  wire [11:0] csr_addr;
  wire [4:0] rs1_field;  // a register's number, or the immediate operand
  wire csr_uses_immediate;
  wire [1:0] csr_op;

  assign {csr_addr, rs1_field, csr_uses_immediate, csr_op} = insn_upper_i;

  wire is_ecall = system_i && insn_upper_i == 20'b0;
  wire is_mret = system_i && csr_op == OpNotCsr && csr_addr == Funct12Mret;
  wire accesses_csr = system_i && !trap_i && csr_op != OpNotCsr;
  wire modifies_csr = accesses_csr && (csr_op == OpWrite || rs1_field != 5'd0);
  wire overwrites_csr = accesses_csr && csr_op == OpWrite;
  wire [31:0] csr_operand = csr_uses_immediate ? {27'b0, rs1_field} : rs1_rdata_i;

  wire csr_is_word = csr_addr == CsrMtvec || csr_addr == CsrMscratch || csr_addr == CsrMepc;
  wire csr_is_mcause_mtval = csr_addr == CsrMcause || csr_addr == CsrMtval;
  wire csr_is_counter = csr_addr[11:8] == 4'hB || csr_addr[11:8] == 4'hC;  // mcycle, instret, ...

  localparam [31:0] TrackedInMstatus = 32'h00001888;  // MPP, MPIE and MIE
  localparam [31:0] TrackedInMie     = 32'h00000888;  // MEIE, MTIE and MSIE

  // The writes that leave the checkpoint complete. Setting or clearing bits of mtvec, mscratch or
  // mepc is not tracked. A write to mcause or mtval only makes those two unknown.
  wire write_is_tracked = csr_is_mcause_mtval || (csr_is_word && overwrites_csr) ||
      (csr_addr == CsrMstatus && (csr_operand & ~TrackedInMstatus) == 32'b0) ||
      (csr_addr == CsrMie && (csr_operand & ~TrackedInMie) == 32'b0);

  // One bit of a CSR after a write, set or clear.
  function csr_bit_after(input [1:0] op, input old_bit, input operand_bit);
    csr_bit_after = op == OpWrite ? operand_bit :
                    op == OpSet   ? old_bit || operand_bit : old_bit && !operand_bit;
  endfunction

  // ---- The flags: short CSR fields, and what is known about the CSRs ----

  // mcause is kept as {mcause[31], mcause[3:2]}. In all four of these causes, mcause[1:0] is 2'b11.
  localparam [2:0] McauseEcall    = 3'b010;  // exception 11
  localparam [2:0] McauseSoftware = 3'b100;  // interrupt 3
  localparam [2:0] McauseTimer    = 3'b101;  // interrupt 7
  localparam [2:0] McauseExternal = 3'b110;  // interrupt 11

  // The values of mstatus.MPP. The reserved one says that MPP still has the cores' reset value.
  localparam [1:0] MppUser = 2'b00, MppAtReset = 2'b10, MppMachine = 2'b11;

  // Four flags record what the checkpoint lacks. The first two concern a future rollback, and the
  // last two a past one. Each that names mcause covers mtval too.
  //
  //   Flag            Set by                           Cleared by             Effect
  //   incomplete      an untracked change of a CSR     a write to the window  a rollback is fatal
  //   mcause_unknown  reset, a write to mcause, or an  an interrupt or ecall  a rollback sets
  //                   exception other than ecall                              mcause_lost
  //   mcause_lost     a rollback with mcause_unknown   any trap, or a         an access is fatal
  //                                                    repeated exception
  //   counters_lost   any rollback                     reset only             an access is fatal

  // All flags share one register, with a parity bit on top. Reset sets MPP and mcause_unknown (bit
  // 11), so the parity is 0.
  localparam [17:0] FlagsAtReset = {2'b00, MppAtReset, 14'd1 << 11};
  reg [17:0] flags_q;

  wire can_repeat          = flags_q[16];   // mepc still points to the exception that set mcause
  wire [1:0] mstatus_mpp   = flags_q[15:14];
  wire counters_lost       = flags_q[13];   // there has been a rollback, which resets the counters
  wire mcause_lost         = flags_q[12];   // a rollback came while mcause_unknown was set
  wire mcause_unknown      = flags_q[11];   // the cores' mcause and mtval cannot be worked out
  wire incomplete          = flags_q[10];   // state has changed in a way that is not tracked
  wire after_exception     = flags_q[9];    // the previous instruction trapped
  wire mtvec_written       = flags_q[8];    // if not, the routine leaves mtvec at its reset value
  wire [2:0] short_mcause  = flags_q[7:5];
  wire [2:0] irq_enables   = flags_q[4:2];  // the mie CSR: {external, timer, software}
  wire mstatus_mpie        = flags_q[1];
  wire mstatus_mie         = flags_q[0];

  // An interrupt has no retirement of its own: intr_i marks the first instruction of its handler.
  // It marks that of an exception's handler too, but then the previous instruction trapped.
  wire interrupt_taken = intr_i && !after_exception;

  // The interrupt's cause is the enabled line of the highest priority: external, software, timer.
  wire [2:0] interrupt_mcause = irq_i[2] && irq_enables[2] ? McauseExternal :
                                irq_i[0] && irq_enables[0] ? McauseSoftware : McauseTimer;
  wire unused_timer_irq = irq_i[1];

  reg mcause_lost_d, mcause_unknown_d, incomplete_d, after_exception_d, mtvec_written_d;
  reg [2:0] short_mcause_d, irq_enables_d;
  reg [1:0] mstatus_mpp_d;
  reg can_repeat_d, mstatus_mpie_d, mstatus_mie_d;

  always @* begin
    can_repeat_d      = can_repeat && !repeat_failed_i;
    mcause_lost_d     = (mcause_lost && !repeat_done_i) || (rollback_i && mcause_unknown);
    mcause_unknown_d  = mcause_unknown;
    incomplete_d      = incomplete && !clear_incomplete_i;
    after_exception_d = update_i ? trap_i : after_exception;
    mtvec_written_d   = mtvec_written;
    short_mcause_d    = short_mcause;
    irq_enables_d     = irq_enables;
    mstatus_mpp_d     = mstatus_mpp;
    mstatus_mpie_d    = mstatus_mpie;
    mstatus_mie_d     = mstatus_mie;

    if (update_i) begin
      // First apply the entry into an interrupt handler, which came before this instruction.
      if (interrupt_taken) begin
        can_repeat_d     = 1'b0;
        mstatus_mpp_d    = MppMachine;
        mstatus_mpie_d   = mstatus_mie;
        mstatus_mie_d    = 1'b0;
        short_mcause_d   = interrupt_mcause;
        mcause_unknown_d = 1'b0;
        mcause_lost_d    = 1'b0;
      end

      // Then apply the instruction itself.
      if (trap_i) begin
        can_repeat_d     = !is_ecall && !interrupt_taken;
        mstatus_mpp_d    = MppMachine;
        mstatus_mpie_d   = mstatus_mie_d;
        mstatus_mie_d    = 1'b0;
        short_mcause_d   = McauseEcall;
        mcause_unknown_d = !is_ecall;  // a retirement does not say which other exception it was
        mcause_lost_d    = 1'b0;
        // If a handler's first instruction traps, mepc is the handler's address, which is not
        // known.
        if (interrupt_taken) incomplete_d = 1'b1;
      end else if (is_mret) begin
        can_repeat_d   = 1'b0;
        mstatus_mpp_d  = MppUser;  // a core with no user mode ignores this value
        mstatus_mie_d  = mstatus_mpie_d;
        mstatus_mpie_d = 1'b1;
      end else if (modifies_csr) begin
        if (csr_addr == CsrMstatus) begin
          mstatus_mpp_d[1] = csr_bit_after(csr_op, mstatus_mpp_d[1], csr_operand[12]);
          mstatus_mpp_d[0] = csr_bit_after(csr_op, mstatus_mpp_d[0], csr_operand[11]);
          mstatus_mpie_d   = csr_bit_after(csr_op, mstatus_mpie_d, csr_operand[7]);
          mstatus_mie_d    = csr_bit_after(csr_op, mstatus_mie_d, csr_operand[3]);
        end
        if (csr_addr == CsrMie) begin
          irq_enables_d[2] = csr_bit_after(csr_op, irq_enables[2], csr_operand[11]);
          irq_enables_d[1] = csr_bit_after(csr_op, irq_enables[1], csr_operand[7]);
          irq_enables_d[0] = csr_bit_after(csr_op, irq_enables[0], csr_operand[3]);
        end
        if (csr_addr == CsrMtvec) mtvec_written_d = 1'b1;
        if (csr_is_mcause_mtval) mcause_unknown_d = 1'b1;
        if (csr_is_mcause_mtval || csr_addr == CsrMepc) can_repeat_d = 1'b0;
        if (!write_is_tracked) incomplete_d = 1'b1;
      end
    end
  end

  wire counters_lost_d = counters_lost || rollback_i;
  wire [16:0] flags_d = {can_repeat_d, mstatus_mpp_d, counters_lost_d, mcause_lost_d,
                         mcause_unknown_d, incomplete_d, after_exception_d, mtvec_written_d,
                         short_mcause_d, irq_enables_d, mstatus_mpie_d, mstatus_mie_d};

  always @(posedge clk_i) begin
    if (!rst_ni) flags_q <= FlagsAtReset;
    else flags_q <= {^flags_d, flags_d};
  end

  assign incomplete_o = incomplete;

  // An interrupt just before this instruction has given mcause and mtval new, correct values.
  assign uses_lost_csr_o = accesses_csr &&
      (csr_is_counter ? counters_lost : csr_is_mcause_mtval && mcause_lost && !interrupt_taken);

  // ---- The PC and the word-wide CSRs. Bit 32 of each is its parity. ----

  // Bit 0 of an instruction's address is always 0, and is not stored. So bits 31:1 of these two are
  // address bits 31:1, which the port next_pc_i numbers 30:0.
  reg [32:1] pc_q, mepc_q;
  reg [32:0] mtvec_q, mscratch_q;

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      pc_q       <= 32'b0;
      mepc_q     <= 32'b0;
      mtvec_q    <= 33'b0;
      mscratch_q <= 33'b0;
    end else if (update_i) begin
      pc_q <= {^next_pc_i, next_pc_i};
      // On a trap, pc_q still holds the address of the instruction that trapped or was interrupted.
      if (overwrites_csr && csr_addr == CsrMepc) mepc_q <= {^csr_operand[31:1], csr_operand[31:1]};
      else if (interrupt_taken || trap_i) mepc_q <= pc_q;
      if (overwrites_csr && csr_addr == CsrMtvec) mtvec_q <= {^csr_operand, csr_operand};
      if (overwrites_csr && csr_addr == CsrMscratch) mscratch_q <= {^csr_operand, csr_operand};
    end
  end

  // ---- The window's read port. The words above 37 are aliases of words 32 to 37. ----

  // Each CSR's bits are placed so that the recovery routine needs only a shift and a mask.
  wire [31:0] status_word = {
    short_mcause[2], 3'b0,            // 31: mcause[31]
    irq_enables[2], 3'b0,             // 27: mie.MEIE
    irq_enables[1], 3'b0,             // 23: mie.MTIE
    irq_enables[0], 5'b0,             // 19: mie.MSIE
    mstatus_mpp,                      // 13 and 12
    short_mcause[1:0], 2'b11,         // 11 to 8: mcause[3:0]
    mstatus_mpie, 2'b0,               // 7: as in mstatus
    can_repeat,                       // 4
    mstatus_mie,                      // 3: as in mstatus
    mtvec_written,                    // 2
    incomplete,                       // 1
    restoring_i                       // 0: tells the routine a rollback from a power-up
  };

  wire select_x0 = window_index_i == 6'd0;
  // or word 37
  wire select_register = !window_index_i[5] || (window_index_i[2] && window_index_i[0]);
  wire select_status = window_index_i[2];  // otherwise word 36, rather than words 32 to 35
  wire [32:0] parity_word = window_index_i[1] ? (window_index_i[0] ? mscratch_q : mtvec_q)
                                              : {window_index_i[0] ? mepc_q : pc_q, 1'b0};
  wire read_error = select_register ? uncorrectable : !select_status && ^parity_word;

  assign window_rdata_o =
      select_x0       ? 32'b0 :
      select_register ? corrected :
      select_status   ? status_word : parity_word[31:0];
  assign corrupt_o = ^flags_q || (window_check_i && read_error);
endmodule

`default_nettype wire
