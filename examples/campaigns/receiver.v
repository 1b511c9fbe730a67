// A UART receiver for 8 data bits. Its shift register has a parity bit, and its control has none.
module receiver #(
  parameter integer CLOCKS_PER_BIT = 868
) (
  input  wire       clk,
  input  wire       rst_n,
  input  wire       rx,
  output reg  [7:0] data,
  output reg        valid,
  output reg        error
);
  localparam integer TimerBits = $clog2(CLOCKS_PER_BIT);
  localparam integer WholeBit = CLOCKS_PER_BIT - 1;
  localparam integer HalfBit = CLOCKS_PER_BIT / 2 - 1;

  reg [1:0]           synchroniser;
  reg [TimerBits-1:0] timer;
  reg [3:0]           bits_left;  // 10 in the start bit, 1 in the stop bit, and 0 when idle
  reg                 parity;

  wire level = synchroniser[1];

  always @(posedge clk or negedge rst_n) begin
    if (!rst_n) begin
      synchroniser <= 2'b11;
      {timer, bits_left, parity, data, valid, error} <= 0;
    end else begin
      synchroniser <= {synchroniser[0], rx};
      valid <= 1'b0;
      if (^data != parity) error <= 1'b1;
      if (bits_left == 0) begin
        timer <= HalfBit[TimerBits-1:0];
        if (!level) bits_left <= 4'd10;
      end else if (timer != 0) begin
        timer <= timer - 1'b1;
      end else begin
        timer <= WholeBit[TimerBits-1:0];
        bits_left <= bits_left - 1'b1;
        if (bits_left == 1) begin
          valid <= level;
        end else begin
          data <= {level, data[7:1]};
          parity <= parity ^ level ^ data[0];
        end
      end
    end
  end
endmodule
