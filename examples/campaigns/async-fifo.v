// A FIFO between two clocks, with Gray-coded pointers and a parity bit on each word.
module async_fifo (
  input  wire       wr_clk,
  input  wire       wr_rst_n,
  input  wire       push,
  input  wire [7:0] wr_data,
  output wire       full,
  output reg        level_error,   // the write side counts more words than fit

  input  wire       rd_clk,
  input  wire       rd_rst_n,
  input  wire       pop,
  output wire [7:0] rd_data,
  output wire       empty,
  output wire       parity_error   // high for one cycle of rd_clk, with the wrong word
);
  reg [8:0] words [0:7];
  reg [3:0] wr_count, wr_gray, rd_gray_meta, rd_gray_sync;
  reg [3:0] rd_count, rd_gray, wr_gray_meta, wr_gray_sync;

  function [3:0] to_gray(input [3:0] count);
    to_gray = count ^ (count >> 1);
  endfunction

  function [3:0] from_gray(input [3:0] gray);
    from_gray = gray ^ (gray >> 1) ^ (gray >> 2) ^ (gray >> 3);
  endfunction

  wire       writes  = push && !full;
  wire [3:0] wr_next = wr_count + {3'd0, writes};
  wire [3:0] level   = wr_count - from_gray(rd_gray_sync);
  assign full = wr_gray == (rd_gray_sync ^ 4'b1100);

  always @(posedge wr_clk) begin
    if (writes) words[wr_count[2:0]] <= {^wr_data, wr_data};
  end

  always @(posedge wr_clk or negedge wr_rst_n) begin
    if (!wr_rst_n) begin
      {wr_count, wr_gray, rd_gray_meta, rd_gray_sync} <= 16'd0;
      level_error <= 1'b0;
    end else begin
      wr_count     <= wr_next;
      wr_gray      <= to_gray(wr_next);
      rd_gray_meta <= rd_gray;
      rd_gray_sync <= rd_gray_meta;
      level_error  <= level > 4'd8;
    end
  end

  wire       reads   = pop && !empty;
  wire [3:0] rd_next = rd_count + {3'd0, reads};
  wire [8:0] word    = words[rd_count[2:0]];
  assign empty        = rd_gray == wr_gray_sync;
  assign rd_data      = word[7:0];
  assign parity_error = reads && ^word;

  always @(posedge rd_clk or negedge rd_rst_n) begin
    if (!rd_rst_n) begin
      {rd_count, rd_gray, wr_gray_meta, wr_gray_sync} <= 16'd0;
    end else begin
      rd_count     <= rd_next;
      rd_gray      <= to_gray(rd_next);
      wr_gray_meta <= wr_gray;
      wr_gray_sync <= wr_gray_meta;
    end
  end
endmodule

// Sends 100 bytes through the FIFO. The reader pauses for long enough to let it fill.
module fifo_traffic (
  input  wire       wr_clk,
  input  wire       wr_rst_n,
  input  wire       rd_clk,
  input  wire       rd_rst_n,
  output wire       valid,
  output wire [7:0] data,
  output wire       done,
  output wire       parity_error,
  output wire       level_error
);
  localparam [7:0] Bytes = 8'd100;

  reg [7:0] sent, received;
  reg [5:0] tick;
  wire full, empty;
  wire push = sent != Bytes;
  wire pop  = tick < 6'd40;

  async_fifo fifo (
    .wr_clk(wr_clk), .wr_rst_n(wr_rst_n), .push(push), .wr_data(sent * 8'd37), .full(full),
    .level_error(level_error),
    .rd_clk(rd_clk), .rd_rst_n(rd_rst_n), .pop(pop), .rd_data(data), .empty(empty),
    .parity_error(parity_error)
  );

  assign valid = pop && !empty;
  assign done  = received == Bytes;

  always @(posedge wr_clk or negedge wr_rst_n) begin
    if (!wr_rst_n)          sent <= 8'd0;
    else if (push && !full) sent <= sent + 8'd1;
  end

  always @(posedge rd_clk or negedge rd_rst_n) begin
    if (!rd_rst_n) begin
      {tick, received} <= 14'd0;
    end else begin
      tick     <= tick + 6'd1;
      received <= received + {7'd0, valid};
    end
  end
endmodule
