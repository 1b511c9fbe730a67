// The input queues of rse. An instruction's fields come at different times, under its tag, and are
// read when it is the oldest.
`default_nettype none

module rse_queues (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire        fetch_valid_i,     // an instruction enters the pipeline
  input  wire  [3:0] fetch_tag_i,
  input  wire [31:0] fetch_pc_i,
  input  wire [31:0] fetch_insn_i,
  input  wire        operand_valid_i,   // it has read rs1
  input  wire  [3:0] operand_tag_i,
  input  wire [31:0] operand_i,
  input  wire [15:0] gone_i,
  input  wire  [3:0] head_tag_i,
  output wire [15:0] present_o,
  output wire        head_is_check_o,
  output wire  [2:0] head_module_o,
  output wire  [2:0] head_operation_o,
  output wire [31:0] head_operand_o,
  output wire        head_blocks_o,
  output wire [31:0] head_pc_o,
  output wire [31:0] head_insn_o
);
  // A CHECK is slli, srli, slt or sltu with rd = x0, but not the marker of semihosting.
  wire [6:0] opcode = fetch_insn_i[6:0];
  wire [2:0] funct3 = fetch_insn_i[14:12];
  wire is_shift = opcode == 7'h13 && funct3[1:0] == 2'b01 && fetch_insn_i != 32'h01F01013;
  wire is_slt = opcode == 7'h33 && funct3[2:1] == 2'b01;
  wire is_check = (is_shift || is_slt) && fetch_insn_i[11:7] == 5'd0 && fetch_insn_i[31:25] == 7'd0;
  wire upper_module = opcode[5] ? funct3[0] : funct3[2];

  reg [7:0] checks[0:15];
  reg [31:0] pcs[0:15];
  reg [31:0] insns[0:15];
  reg [31:0] operands[0:15];

  always @(posedge clk_i) begin
    if (fetch_valid_i) checks[fetch_tag_i] <= {is_check, opcode[5], upper_module,
        fetch_insn_i[24:20]};
    if (fetch_valid_i) pcs[fetch_tag_i] <= fetch_pc_i;
    if (fetch_valid_i) insns[fetch_tag_i] <= fetch_insn_i;
    if (operand_valid_i) operands[operand_tag_i] <= operand_i;
  end

  assign {head_is_check_o, head_blocks_o, head_module_o, head_operation_o} = checks[head_tag_i];
  assign head_pc_o = pcs[head_tag_i];
  assign head_insn_o = insns[head_tag_i];
  assign head_operand_o = operands[head_tag_i];

  // A tag that is freed can be taken again in the same cycle.
  reg  [15:0] present_q;
  wire [15:0] fetched = fetch_valid_i ? 16'd1 << fetch_tag_i : 16'b0;

  always @(posedge clk_i) begin
    if (!rst_ni) present_q <= 16'b0;
    else present_q <= (present_q & ~gone_i) | fetched;
  end

  assign present_o = present_q;
endmodule

`default_nettype wire
