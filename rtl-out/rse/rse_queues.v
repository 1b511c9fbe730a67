// The input queues of rse: one entry for each of the 16 tags.
//
// The fields of an instruction may arrive in different cycles, so each field has a small memory of
// its own, addressed by the tag. All are read at head_tag_i, the tag of the oldest instruction,
// asynchronously.
`default_nettype none

module rse_queues (
  input  wire        clk_i,
  input  wire        rst_ni,
  // raise for one cycle for each instruction that enters the pipeline
  input  wire        fetch_valid_i,
  // a tag from 0 to 15 that is free, or is freed in this cycle
  input  wire  [3:0] fetch_tag_i,
  input  wire [31:0] fetch_pc_i,          // the address of the fetched instruction
  // the instruction as fetched; a compressed one is in bits 15:0, not expanded
  input  wire [31:0] fetch_insn_i,
  // raise for one cycle when an instruction has its rs1 value, in the cycle of its fetch or later
  input  wire        operand_valid_i,
  input  wire  [3:0] operand_tag_i,       // the tag that the instruction got at its fetch
  // the value of rs1, after forwarding; it is the parameter of a CHECK
  input  wire [31:0] operand_i,
  input  wire [15:0] freed_tags_i,        // a bit for each tag that leaves in this cycle
  output wire [15:0] in_flight_o,         // a bit for each tag that is in use
  input  wire  [3:0] head_tag_i,          // the tag of the head, the oldest instruction
  output wire        head_is_check_o,     // the head is a CHECK
  output wire        head_is_blocking_o,  // for a CHECK: it is the blocking form
  output wire  [2:0] head_module_o,       // for a CHECK: the module that it addresses
  output wire  [2:0] head_operation_o,    // for a CHECK: its operation
  output wire [31:0] head_operand_o,      // the head's rs1 value
  output wire [31:0] head_pc_o,           // the head's address
  output wire [31:0] head_insn_o          // the head's instruction word
);
  // ---- CHECK decoder ----

  wire opcode_op_imm = fetch_insn_i[6:0] == 7'h13;
  wire opcode_op = fetch_insn_i[6:0] == 7'h33;
  wire [2:0] funct3 = fetch_insn_i[14:12];

  // A CHECK is slli or srli (non-blocking), or slt or sltu (blocking), with rd = x0. The exception
  // is slli x0, x0, 31, which starts a semihosting call.
  localparam [31:0] SemihostingMarker = 32'h01F01013;
  wire is_shift_form = opcode_op_imm && funct3[1:0] == 2'b01 && fetch_insn_i != SemihostingMarker;
  wire is_slt_form = opcode_op && funct3[2:1] == 2'b01;
  wire is_check =
      (is_shift_form || is_slt_form) && fetch_insn_i[11:7] == 5'd0 && fetch_insn_i[31:25] == 7'd0;

  // These have a meaning only for a CHECK. Bit 5 of the opcode tells the two forms apart. srli and
  // sltu address modules 4 to 7, and the shift amount or rs2 field holds the rest.
  wire is_blocking = fetch_insn_i[5];
  wire [2:0] check_module = {is_blocking ? funct3[0] : funct3[2], fetch_insn_i[24:23]};
  wire [2:0] check_operation = fetch_insn_i[22:20];

  // ---- Fields ----

  reg [7:0] check_queue[0:15];
  always @(posedge clk_i) if (fetch_valid_i) check_queue[fetch_tag_i] <= {is_check, is_blocking,
      check_module, check_operation};
  assign {head_is_check_o, head_is_blocking_o, head_module_o, head_operation_o} =
      check_queue[head_tag_i];

  reg [31:0] pc_queue[0:15];
  always @(posedge clk_i) if (fetch_valid_i) pc_queue[fetch_tag_i] <= fetch_pc_i;
  assign head_pc_o = pc_queue[head_tag_i];

  reg [31:0] insn_queue[0:15];
  always @(posedge clk_i) if (fetch_valid_i) insn_queue[fetch_tag_i] <= fetch_insn_i;
  assign head_insn_o = insn_queue[head_tag_i];

  reg [31:0] operand_queue[0:15];
  always @(posedge clk_i) if (operand_valid_i) operand_queue[operand_tag_i] <= operand_i;
  assign head_operand_o = operand_queue[head_tag_i];

  // ---- One bit for each tag ----

  // A tag can be freed and taken again in the same cycle.
  reg  [15:0] in_flight_q;
  wire [15:0] fetch_mask = fetch_valid_i ? 16'd1 << fetch_tag_i : 16'b0;

  always @(posedge clk_i) begin
    if (!rst_ni) in_flight_q <= 16'b0;
    else in_flight_q <= (in_flight_q & ~freed_tags_i) | fetch_mask;
  end

  assign in_flight_o = in_flight_q;
endmodule

`default_nettype wire
