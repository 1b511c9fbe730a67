// The integer registers, as block RAM. Reads are synchronous and write-first.
`default_nettype none

module host_registers (
  input  wire        clk_i,
  input  wire [4:0]  rs1_addr_i,
  output wire [31:0] rs1_o,
  input  wire [4:0]  rs2_addr_i,
  output wire [31:0] rs2_o,
  input  wire        write_i,
  input  wire [4:0]  rd_addr_i,
  input  wire [31:0] rd_i
);
  (* no_rw_check *) reg [31:0] x[0:31];
  reg [31:0] rs1_q, rs2_q, written_q;
  reg rs1_written_q, rs2_written_q;

  integer i;
  initial for (i = 0; i < 32; i = i + 1) x[i] = 32'b0;

  always @(posedge clk_i) begin
    if (write_i) x[rd_addr_i] <= rd_i;
    rs1_q         <= x[rs1_addr_i];
    rs2_q         <= x[rs2_addr_i];
    written_q     <= rd_i;
    rs1_written_q <= write_i && rd_addr_i == rs1_addr_i;
    rs2_written_q <= write_i && rd_addr_i == rs2_addr_i;
  end

  assign rs1_o = rs1_written_q ? written_q : rs1_q;
  assign rs2_o = rs2_written_q ? written_q : rs2_q;
endmodule

`default_nettype wire
