// Prefetches words into a three-entry queue, and extracts 16-bit and 32-bit instructions from it.
`default_nettype none

module host_fetch (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire [31:0] entry_i,
  input  wire        redirect_i,
  input  wire [31:0] target_i,

  output wire        bus_valid_o,
  output wire [31:0] bus_addr_o,
  input  wire        bus_ready_i,
  input  wire [31:0] bus_rdata_i,
  input  wire        bus_error_i,

  output wire        valid_o,
  input  wire        take_i,
  output wire [31:0] pc_o,
  output wire [31:0] insn_o,   // the upper half of a compressed instruction is zero
  output wire        error_o
);
  reg [32:0] word0_q, word1_q, word2_q;  // the top bit marks a bus error
  reg [1:0] count_q;
  reg [31:1] pc_q;
  reg [31:2] addr_q;
  reg stale_q;  // the outstanding request was made before a jump, so its data is discarded

  wire [31:0] window = pc_q[1] ? {word1_q[15:0], word0_q[31:16]} : word0_q[31:0];
  wire full_length = &window[1:0] && !word0_q[32];
  wire straddles = pc_q[1] && full_length;

  wire answered = bus_valid_o && bus_ready_i;
  wire waiting = bus_valid_o && !bus_ready_i;
  wire push = answered && !stale_q;
  wire pop = take_i && (pc_q[1] || full_length);
  wire [1:0] kept = count_q - {1'b0, pop};

  always @(posedge clk_i) begin
    if (pop) {word1_q, word0_q} <= {word2_q, word1_q};
    if (push && kept == 2'd0) word0_q <= {bus_error_i, bus_rdata_i};
    if (push && kept == 2'd1) word1_q <= {bus_error_i, bus_rdata_i};
    if (push && kept == 2'd2) word2_q <= {bus_error_i, bus_rdata_i};
  end

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      count_q <= 2'd0;
      pc_q    <= entry_i[31:1];
      addr_q  <= entry_i[31:2];
      stale_q <= 1'b0;
    end else if (redirect_i) begin
      count_q <= 2'd0;
      pc_q    <= target_i[31:1];
      stale_q <= waiting;
      if (!waiting) addr_q <= target_i[31:2];
    end else begin
      count_q <= kept + {1'b0, push};
      if (take_i) pc_q <= pc_q + (full_length ? 31'd2 : 31'd1);
      if (answered) addr_q <= stale_q ? pc_q[31:2] : addr_q + 30'd1;
      if (answered) stale_q <= 1'b0;
    end
  end

  assign bus_valid_o = count_q != 2'd3;
  assign bus_addr_o = {addr_q, 2'b0};
  assign valid_o = count_q != 2'd0 && (count_q != 2'd1 || !straddles);
  assign pc_o = {pc_q, 1'b0};
  assign error_o = word0_q[32] || (straddles && word1_q[32]);
  assign insn_o = error_o ? 32'b0 : {full_length ? window[31:16] : 16'b0, window[15:0]};

  wire unused_low = entry_i[0] ^ target_i[0];
endmodule

`default_nettype wire
