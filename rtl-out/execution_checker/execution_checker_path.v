// Works out the next address, and sees that the core goes there unless an interrupt comes.
`default_nettype none

module execution_checker_path (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire        valid_i,
  input  wire        ran_i,         // retired without a trap
  input  wire [31:0] next_pc_i,
  input  wire        broken_i,      // pc is not where the one before led
  input  wire [31:0] a_i,           // 0 if not read
  input  wire [31:0] b_i,           // 0 if not read
  input  wire [31:0] pc_i,
  input  wire        intr_i,
  input  wire        known_i,
  input  wire        compressed_i,
  input  wire        jal_i,
  input  wire        jalr_i,
  input  wire        branch_i,
  input  wire        ecall_i,
  input  wire        ebreak_i,
  input  wire        resume_i,
  input  wire        sets_mtvec_i,
  input  wire  [2:0] funct3_i,
  input  wire [31:0] offset_i,
  output wire        sequence_o,
  output wire        target_o
);
  wire is_signed = !funct3_i[1];
  wire less = {a_i[31] ^ is_signed, a_i[30:0]} < {b_i[31] ^ is_signed, b_i[30:0]};
  wire taken = branch_i && (funct3_i[2] ? less : a_i == b_i) != funct3_i[0];

  // Both ways are compared while the condition is worked out, which keeps it off the adders' path.
  wire [31:0] target = (jalr_i ? a_i : pc_i) + offset_i;
  wire [31:0] following = pc_i + (compressed_i ? 32'd2 : 32'd4);
  wire misses_target = next_pc_i != (target & ~32'd1);
  wire misses_following = next_pc_i != (following & ~32'd1);
  wire leads = ran_i && known_i && !(ecall_i || ebreak_i || resume_i);

  assign target_o = leads && (jal_i || jalr_i || taken ? misses_target : misses_following);

  // Not every core raises intr, so the 32 words from mtvec on are a way in too. It is kept
  // inverted, which lets an adder subtract it.
  reg [31:2] vector_nq;
  reg set_q;

  always @(posedge clk_i) begin
    if (!rst_ni) {set_q, vector_nq} <= 31'b0;
    else if (ran_i && sets_mtvec_i) {set_q, vector_nq} <= {1'b1, ~a_i[31:2]};
  end

  wire [31:2] distance = pc_i[31:2] + vector_nq + 30'd1;
  wire at_vector = set_q && distance[31:7] == 25'b0 && pc_i[1:0] == 2'b0;
  wire unused_bits = ^distance[6:2];

  assign sequence_o = valid_i && broken_i && !intr_i && !at_vector;
endmodule

`default_nettype wire
