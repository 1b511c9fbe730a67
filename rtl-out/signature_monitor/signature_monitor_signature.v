// The signature of signature_monitor: a 12-bit multiple-input signature register (MISR). Each
// retired instruction shifts it, and XORs in a hash of the instruction's word and address.
//
// Two kinds of HINT check it:
// - A reference (slti x0) holds the whole expected signature in its immediate. The signature then
//   restarts from the reference's own hash.
// - A justifier (sltiu x0) holds a 5-bit digest of the expected signature in its rs1 field. It is
//   hashed like any other instruction. Its immediate is chosen so that paths that merge arrive with
//   the same signature.
//
// An mret checks the signature too, before it restores the saved one. A justifier in front of it
// makes the signature equal to the mret's top 12 bits, where a reference has its immediate. An mret
// straight after a reference that compares needs no justifier.
//
// The rvfi_ inputs and mret_i come in the cycle in which an instruction retires (cycle 0). All
// other ports are about the same instruction one clock later (cycle 1).
`default_nettype none

module signature_monitor_signature (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire [31:0] rvfi_pc_rdata_i,
  input  wire [31:0] rvfi_insn_i,
  input  wire        rvfi_trap_i,
  input  wire        mret_i,           // the instruction returns from a trap handler
  input  wire        valid_i,          // an instruction retired in the previous cycle
  input  wire        hint_i,           // it is a HINT of any kind
  input  wire        reference_i,      // it is a reference
  input  wire [14:0] saved_state_i,    // the state that an mret restores
  output wire [14:0] state_o,          // the state before the instruction, which a trap saves
  output wire        full_check_o,     // the instruction compares every bit of the signature
  output wire        mismatch_o        // its comparison fails
);
  // The MISR's polynomial, without its x^12 term.
  localparam [11:0] Poly = 12'h053;

  // ---- The RVFI port, in a form that is the same for every core ----

  // The instruction. The core leaves arbitrary bits above a compressed one, and they are cleared.
  wire [31:0] retired_insn = rvfi_insn_i[1:0] == 2'b11 ? rvfi_insn_i : {16'b0, rvfi_insn_i[15:0]};

  // ---- Cycle 0: fold the address and the instruction's low bits to 12 bits ----

  // The hash is the XOR of the address's three 12-bit pieces and of the instruction's: bits 31:20,
  // bits 19:8, and bits 7:0 shifted left by 4. The instruction's bits 31:12 are added in cycle 1,
  // where the LUTs that update the signature have inputs to spare.
  wire [31:0] insn = retired_insn;
  wire [31:0] pc = rvfi_pc_rdata_i;
  wire [11:0] folded_pc = pc[11:0] ^ pc[23:12] ^ {4'b0, pc[31:24]};

  reg [11:0] partial_hash_q;
  reg [31:12] insn_q;
  reg [2:1] pc_low_q;
  reg trap_q, mret_q;

  always @(posedge clk_i) begin
    partial_hash_q <= folded_pc ^ {insn[7:0], insn[11:8]};
    insn_q         <= insn[31:12];
    pc_low_q       <= pc[2:1];
    trap_q         <= rvfi_trap_i;
    mret_q         <= mret_i;
  end

  wire [11:0] hint_imm = insn_q[31:20];
  wire [4:0] hint_rs1 = insn_q[19:15];

  // ---- Cycle 1: update the signature ----

  reg [11:0] signature_q;

  // An instruction that raises an exception is hashed once, whether the handler retries it or skips
  // it. A retry is recognised by the same PC bits 2:1, which differ for the following instruction.
  reg previous_trapped_q;
  // After an exception, the PC's bits 2:1. Otherwise bit 0 is set after a reference that compares.
  reg [1:0] previous_info_q;
  wire is_retry = previous_trapped_q && previous_info_q == pc_low_q && !reference_i;
  wire follows_reference = !previous_trapped_q && previous_info_q[0];
  wire reference_compares = reference_i && !hint_rs1[3];  // that bit is the command to start
  wire [1:0] previous_info_d = trap_q ? pc_low_q : {1'b0, reference_compares};

  wire [11:0] signature_shifted = {signature_q[10:0], 1'b0} ^ (signature_q[11] ? Poly : 12'b0);
  wire [11:0] signature_before = reference_i ? 12'b0 : signature_shifted;

  // With this wire kept, synthesis needs two 4-input LUTs for most bits of the signature, and not
  // three.
  (* keep *) wire [11:0] partial_signature;

  assign partial_signature = signature_before ^ partial_hash_q ^ {insn_q[19:12], 4'b0};

  wire [11:0] signature_d = partial_signature ^ insn_q[31:20];

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      {previous_trapped_q, previous_info_q, signature_q} <= 15'b0;
    end else if (valid_i) begin
      if (mret_q) begin
        {previous_trapped_q, previous_info_q, signature_q} <= saved_state_i;
      end else begin
        {previous_trapped_q, previous_info_q} <= {trap_q, previous_info_d};
        if (!is_retry) signature_q <= signature_d;
      end
    end
  end

  assign state_o = {previous_trapped_q, previous_info_q, signature_q};

  // ---- Cycle 1: compare the signature from before this instruction with a HINT's fields ----

  // Bit 0 of a reference's rs1 is the command to stop checking. It is XORed into the stored
  // signature, so that a flip of that bit fails this check and cannot turn checking off unnoticed.
  wire [11:0] expected_signature = {hint_imm[11:1], hint_imm[0] ^ hint_rs1[0]};
  wire [4:0] digest = signature_q[4:0] ^ signature_q[9:5] ^ {3'b0, signature_q[11:10]};

  // An mret that is retried changed the signature when it trapped, so it cannot be checked again.
  wire compare_whole = reference_i || (mret_q && !follows_reference && !is_retry);
  wire compare_digest = hint_i && !reference_i;

  assign full_check_o = reference_i;
  assign mismatch_o =
      (compare_whole && signature_q != expected_signature) || (compare_digest && digest !=
          hint_rs1);
endmodule

`default_nettype wire
