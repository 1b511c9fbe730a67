// Works out the address, the bytes and the data of each load and store.
`default_nettype none

module execution_checker_memory (
  input  wire        ran_i,        // retired without a trap
  input  wire [31:0] a_i,          // 0 if not read
  input  wire [31:0] b_i,          // 0 if not read
  input  wire  [4:0] written_i,    // the core's rd; 0 for none
  input  wire [31:0] result_i,     // 0 for none
  input  wire [31:0] mem_addr_i,
  input  wire  [3:0] mem_rmask_i,
  input  wire  [3:0] mem_wmask_i,
  input  wire [31:0] mem_rdata_i,
  input  wire [31:0] mem_wdata_i,
  input  wire        known_i,
  input  wire        load_i,
  input  wire        store_i,
  input  wire  [2:0] funct3_i,
  input  wire [31:0] imm_i,
  output wire        address_o,
  output wire        data_o
);
  wire [31:0] address = a_i + imm_i;

  // A core reports either the word's address and the bytes in their lanes, or the first byte's
  // address and the bytes from lane 0 on. A load may report more bytes than it needs.
  wire by_word = mem_addr_i[1:0] == 2'b0;
  wire [1:0] lane = by_word ? address[1:0] : 2'd0;
  wire [3:0] bytes = {funct3_i[1], funct3_i[1], |funct3_i[1:0], 1'b1};
  wire [3:0] lanes = bytes << lane;

  wire elsewhere = mem_addr_i[31:2] != address[31:2] || !(by_word || mem_addr_i[1:0] ==
      address[1:0]);
  wire wrong_read = load_i && (mem_rmask_i & lanes) != lanes;
  wire wrong_write = mem_wmask_i != (store_i ? lanes : 4'b0);

  assign address_o =
      ran_i && known_i && (((load_i || store_i) && elsewhere) || wrong_read || wrong_write);

  wire [31:0] moved = (store_i ? mem_wdata_i : mem_rdata_i) >> {lane, 3'b0};
  wire [31:0] value = store_i ? b_i : result_i;
  wire sign = !funct3_i[2] && (funct3_i[0] ? value[15] : value[7]);
  wire [3:0] wrong;

  genvar k;
  generate
    for (k = 0; k < 4; k = k + 1) begin : gen_byte
      wire [7:0] part = value[8*k +: 8];
      assign wrong[k] = bytes[k] ? part != moved[8*k +: 8] : load_i && part != {8{sign}};
    end
  endgenerate

  assign data_o = ran_i && (store_i || (load_i && written_i != 5'd0)) && wrong != 4'b0;
endmodule

`default_nettype wire
