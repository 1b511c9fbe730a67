// An extension module for the engine. It recomputes the address of each load and store, and fails
// the instruction if the core's address differs, so that the core retries it.
// It misses compressed instructions, and a wrong value of rs1.
`default_nettype none

module address_checker (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire        enabled_i,

  input  wire        head_valid_i,
  input  wire [31:0] pc_i,
  input  wire [31:0] insn_i,
  input  wire [31:0] operand_i,
  input  wire [31:0] result_i,
  input  wire        load_i,
  input  wire        store_i,
  input  wire        loaded_i,
  input  wire [31:0] data_i,
  output wire        ready_o,
  output wire        fail_o,
  input  wire        commit_i,

  input  wire        command_i,
  input  wire [2:0]  operation_i,
  input  wire [31:0] parameter_i,
  output wire        busy_o,
  output wire [30:0] reply_o,

  output wire        mem_valid_o,
  output wire        mem_write_o,
  output wire [29:0] mem_addr_o,
  output wire [31:0] mem_wdata_o,
  input  wire        mem_ready_i,
  input  wire [31:0] mem_rdata_i
);
  localparam [2:0] SetCount = 3'd2;

  // The blocking CHECK with module 5 and operation 0, in any register.
  wire is_test = {insn_i[31:20], insn_i[14:0]} == {12'h008, 15'h3033};
  wire checks = is_test || ((load_i || store_i) && &insn_i[1:0]);

  // A TEST goes through the same comparison. With the parameter 0 this offset cannot be right.
  wire [11:0] offset = is_test ? 12'd2 : {insn_i[31:25], store_i ? insn_i[11:7] : insn_i[24:20]};
  wire [31:0] address = operand_i + {{20{offset[11]}}, offset};

  assign ready_o = 1'b1;
  assign fail_o = checks && address != result_i;

  // An instruction may yet be squashed, so state changes only as it commits.
  reg [30:0] count_q;

  always @(posedge clk_i) begin
    if (!rst_ni) count_q <= 31'b0;
    else if (command_i && operation_i == SetCount) count_q <= parameter_i[30:0];
    else if (commit_i && checks) count_q <= count_q + 31'd1;
  end

  assign reply_o = count_q;
  assign {busy_o, mem_valid_o, mem_write_o, mem_addr_o, mem_wdata_o} = 65'b0;

  wire unused_bits = ^{enabled_i, head_valid_i, pc_i, insn_i[19:15], loaded_i, data_i,
                       parameter_i[31], mem_ready_i, mem_rdata_i};
endmodule

`default_nettype wire
