// The signature of signature_monitor: x * signature + the instruction and its address, each folded
// to 12 bits. The RVFI ports and resume_i are a cycle ahead of the others.
//
// A reference holds the signature before it, and starts afresh from its own word. A justifier holds
// five bits of that signature, and its constant brings the paths into a merge to one value.
`default_nettype none

module signature_monitor_signature (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire [31:0] rvfi_pc_rdata_i,
  input  wire [31:0] rvfi_insn_i,
  input  wire        rvfi_trap_i,
  input  wire        resume_i,
  input  wire        valid_i,
  input  wire        hint_i,
  input  wire        reference_i,
  input  wire [14:0] kept_i,
  output wire [14:0] state_o,
  output wire        compares_o,       // every bit
  output wire        differs_o
);
  localparam [11:0] Poly = 12'h053;

  // Some cores leave junk above a compressed instruction.
  wire [31:0] insn = {&rvfi_insn_i[1:0] ? rvfi_insn_i[31:16] : 16'b0, rvfi_insn_i[15:0]};
  wire [31:0] pc = rvfi_pc_rdata_i;

  reg [11:0] word_q;
  reg [31:15] fields_q;
  reg [2:1] place_q;
  reg trap_q, restore_q;

  always @(posedge clk_i) begin
    word_q   <= resume_i ? 12'b0 : insn[31:20] ^ insn[19:8] ^ {insn[7:0], 4'b0} ^ pc[11:0] ^
        pc[23:12] ^ {4'b0, pc[31:24]};
    fields_q <= rvfi_insn_i[31:15];
    place_q  <= pc[2:1];
    {trap_q, restore_q} <= {rvfi_trap_i, resume_i};
  end

  // An instruction that traps is taken in once. If it is skipped, the next has other low bits.
  reg [11:0] signature_q;
  reg [2:1] last_place_q;
  reg trapped_q;
  wire retried = trapped_q && last_place_q == place_q && !reference_i;

  wire [11:0] s = signature_q;
  wire [11:0] shifted = reference_i || restore_q ? 12'b0 : {s[10:0], 1'b0} ^ (s[11] ? Poly : 12'b0);

  // Of the word and what is kept, one is 0.
  always @(posedge clk_i) begin
    if (!rst_ni) begin
      {trapped_q, last_place_q, signature_q} <= 15'b0;
    end else if (valid_i) begin
      {trapped_q, last_place_q} <= restore_q ? kept_i[14:12] : {trap_q, place_q};
      if (!retried || restore_q) signature_q <= shifted ^ word_q ^ kept_i[11:0];
    end
  end

  // The bit that stops the checking is compared too.
  wire [11:0] expected = {fields_q[31:21], fields_q[20] ^ fields_q[15]};
  wire [4:0] digest = s[4:0] ^ s[9:5] ^ {3'b0, s[11:10]};

  assign state_o = {trapped_q, last_place_q, signature_q};
  assign compares_o = reference_i;
  assign differs_o = reference_i ? s != expected : hint_i && digest != fields_q[19:15];
endmodule

`default_nettype wire
