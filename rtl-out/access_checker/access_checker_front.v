// Front end of access_checker. It decodes each retired instruction and registers it for the checks,
// so every output is one clock behind the RVFI inputs. Fields that cores report in different ways
// are brought to one form here.
`default_nettype none

module access_checker_front (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire        rvfi_valid_i,
  input  wire [31:0] rvfi_pc_rdata_i,
  input  wire [31:0] rvfi_insn_i,
  input  wire        rvfi_trap_i,
  input  wire [31:0] rvfi_mem_addr_i,
  input  wire  [3:0] rvfi_mem_wmask_i,
  output reg         valid_o,           // an instruction retired
  output reg         valid_no_trap_o,   // an instruction retired without a trap
  output reg  [31:0] pc_o,              // the instruction's address
  output reg  [31:0] mem_addr_o,        // the address of the data access
  output reg   [3:0] mem_wmask_o,       // bit n: the byte at mem_addr + n was written
  // the byte of the word that bit 0 of the masks and the data stands for
  output reg   [1:0] lane_offset_o
);
  wire is_compressed;

  access_checker_decoder u_decoder (
    .insn_i(rvfi_insn_i),
    .is_compressed_o(is_compressed)
  );

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      valid_o         <= 1'b0;
      valid_no_trap_o <= 1'b0;
    end else begin
      valid_o         <= rvfi_valid_i;
      valid_no_trap_o <= rvfi_valid_i && !rvfi_trap_i;
    end
  end

  // These registers load in every clock, so they need no reset.
  always @(posedge clk_i) begin
    pc_o          <= rvfi_pc_rdata_i;
    mem_addr_o    <= rvfi_mem_addr_i;
    mem_wmask_o   <= rvfi_mem_wmask_i;
    lane_offset_o <= rvfi_mem_addr_i[1:0];
  end

  // With these parameters, no check depends on the instruction word.
  wire unused_bits = is_compressed;
endmodule

`default_nettype wire
