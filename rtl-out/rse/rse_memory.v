// The memory access unit of rse. Its clients take turns, a word at a time. In safe mode a request
// that has begun ends, and no other begins.
`default_nettype none

module rse_memory (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire        safe_i,
  input  wire  [1:0] valid_i,
  input  wire  [1:0] write_i,
  input  wire [59:0] addr_i,
  input  wire [31:0] wdata_i,
  output wire  [1:0] ready_o,
  output wire        mem_valid_o,  // a request for a word stands until ready
  output wire        mem_write_o,
  output wire [31:0] mem_addr_o,
  output wire [31:0] mem_wdata_o,
  input  wire        mem_ready_i,
  input  wire        mem_error_i
);
  reg open_q;
  reg  [1:0] turn_q;
  wire [1:0] others = valid_i & ~turn_q;
  wire [1:0] later = others & ~(turn_q - 2'd1);
  wire [1:0] wanting = |later ? later : others;
  wire stays = mem_valid_o && !mem_ready_i;

  always @(posedge clk_i) begin
    if (!rst_ni) turn_q <= 2'd1;
    else if (!stays && |others) turn_q <= wanting & -wanting;
  end

  assign mem_valid_o = |(valid_i & turn_q) && (open_q || !safe_i);
  assign mem_write_o = mem_valid_o && |(write_i & turn_q);
  assign mem_addr_o = {turn_q[0] ? addr_i[29:0] : addr_i[59:30], 2'b0};
  assign mem_wdata_o = wdata_i[31:0];
  assign ready_o = mem_valid_o && mem_ready_i && !mem_error_i ? turn_q : 2'b0;

  always @(posedge clk_i) begin
    if (!rst_ni) open_q <= 1'b0;
    else open_q <= mem_valid_o && !mem_ready_i;
  end
endmodule

`default_nettype wire
