// Memory check. It recomputes the address and the byte lanes of each load and store, and compares
// the data on the bus with the register that is stored or loaded. It is combinational.
`default_nettype none

module execution_checker_memory (
  input  wire        valid_no_trap_i,      // an instruction retired without a trap
  input  wire [31:0] rs1_value_i,          // 0 if the instruction does not read rs1
  input  wire [31:0] rs2_value_i,          // 0 if the instruction does not read rs2
  input  wire  [4:0] written_reg_i,        // the register that the core wrote; 0 for none
  input  wire [31:0] rd_value_i,           // the value that the core wrote; 0 for none
  input  wire [31:0] mem_addr_i,           // the address of the data access
  input  wire  [3:0] mem_rmask_i,          // bit n: the byte at mem_addr + n was read
  input  wire  [3:0] mem_wmask_i,          // bit n: the byte at mem_addr + n was written
  input  wire [31:0] mem_rdata_i,
  input  wire [31:0] mem_wdata_i,
  // the byte of the word that bit 0 of the masks and the data stands for
  input  wire  [1:0] lane_offset_i,
  input  wire        rmask_may_be_wide_i,  // the core may mark more bytes than a load needs
  input  wire        is_known_i,           // a legal instruction of RV32IMC or Zicsr
  input  wire        is_load_i,
  input  wire        is_store_i,
  input  wire  [2:0] funct3_i,             // of the 32-bit form of the instruction
  input  wire [31:0] imm_i,                // immediate operand; for a jump, its length
  output wire        address_error_o,      // raises CauseAddress
  output wire        data_error_o          // raises CauseData
);
  // ---- Address and byte lanes ----

  wire [31:0] address = rs1_value_i + imm_i;

  // A core reports either the word's address with each byte in its own lane, or the first byte's
  // address with the bytes from lane 0 upwards.
  wire reports_word = lane_offset_i == 2'd0;
  wire [1:0] first_lane = reports_word ? address[1:0] : 2'd0;
  // 0001 for a byte, 0011 for a halfword and 1111 for a word.
  wire [3:0] size_mask = {funct3_i[1], funct3_i[1], |funct3_i[1:0], 1'b1};
  wire [3:0] lanes = size_mask << first_lane;

  wire wrong_word = mem_addr_i[31:2] != address[31:2];
  wire wrong_byte_offset = mem_addr_i[1:0] != (reports_word ? 2'd0 : address[1:0]);
  wire wrong_address = (is_load_i || is_store_i) && (wrong_word || wrong_byte_offset);
  // On some cores a load reads more bytes than it needs. Only a store may write, and only its own
  // bytes.
  wire wrong_rmask = is_load_i && (rmask_may_be_wide_i ? mem_rmask_i & lanes : mem_rmask_i) !=
      lanes;
  wire wrong_wmask = mem_wmask_i != (is_store_i ? lanes : 4'b0);

  assign address_error_o =
      valid_no_trap_i && is_known_i && (wrong_address || wrong_rmask || wrong_wmask);

  // ---- Data ----

  wire [31:0] bus_data = (is_store_i ? mem_wdata_i : mem_rdata_i) >> {first_lane, 3'b0};
  wire [31:0] reg_data = is_store_i ? rs2_value_i : rd_value_i;
  // A load extends its data with this bit: the sign for lb and lh, and 0 for lbu and lhu.
  wire extension_bit = !funct3_i[2] && (funct3_i[0] ? reg_data[15] : reg_data[7]);
  wire [3:0] wrong_bytes;

  genvar k;
  generate
    for (k = 0; k < 4; k = k + 1) begin : gen_byte
      wire [7:0] reg_byte = reg_data[8*k +: 8];
      assign wrong_bytes[k] = size_mask[k] ? reg_byte != bus_data[8*k +: 8]
                                           : is_load_i && reg_byte != {8{extension_bit}};
    end
  endgenerate

  // A load into x0 has no result to compare.
  wire has_data = is_store_i || (is_load_i && written_reg_i != 5'd0);

  assign data_error_o = valid_no_trap_i && has_data && wrong_bytes != 4'b0;
endmodule

`default_nettype wire
