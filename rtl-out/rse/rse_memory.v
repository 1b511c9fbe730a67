// The memory arbiter of rse. Its 2 requesters share the memory port in round-robin order, one word
// at a time. Requester 0 has the lowest bits of each vector.
//
// In safe mode, an access that is already on the bus is completed, and no new one starts. An access
// that ends in an error is not acknowledged to its requester.
`default_nettype none

module rse_memory (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire        safe_i,       // the engine is in safe mode
  input  wire  [1:0] valid_i,      // each requester's request, held until its ready_o
  input  wire  [1:0] write_i,      // for each requester: the request is a write
  input  wire [59:0] addr_i,       // a 30-bit word address for each requester
  input  wire [31:0] wdata_i,      // a word for each requester that can write: 0
  output wire  [1:0] ready_o,      // for each requester: its access has succeeded
  // the engine requests one 32-bit access, and holds the request until mem_ready_i
  output wire        mem_valid_o,
  output wire        mem_write_o,  // the request is a write
  output wire [31:0] mem_addr_o,   // the byte address, a multiple of 4
  output wire [31:0] mem_wdata_o,  // the word to write
  // raise for one cycle to complete the request, in its first cycle or later
  input  wire        mem_ready_i,
  input  wire        mem_error_i   // raise with mem_ready_i if the access failed
);
  reg outstanding_q;  // the access on the bus began in an earlier cycle
  wire access_waits = mem_valid_o && !mem_ready_i;

  always @(posedge clk_i) begin
    if (!rst_ni) outstanding_q <= 1'b0;
    else outstanding_q <= access_waits;
  end

  // The one-hot grant moves to the other requester if that one is waiting.
  reg  [1:0] grant_q;
  wire [1:0] other_requests = valid_i & ~grant_q;

  always @(posedge clk_i) begin
    if (!rst_ni) grant_q <= 2'd1;
    else if (!access_waits && |other_requests) grant_q <= ~grant_q;
  end

  assign mem_valid_o = |(valid_i & grant_q) && (outstanding_q || !safe_i);
  assign mem_write_o = mem_valid_o && |(write_i & grant_q);
  assign mem_addr_o = {grant_q[0] ? addr_i[29:0] : addr_i[59:30], 2'b0};
  assign mem_wdata_o = wdata_i[31:0];
  assign ready_o = mem_valid_o && mem_ready_i && !mem_error_i ? grant_q : 2'b0;
endmodule

`default_nettype wire
