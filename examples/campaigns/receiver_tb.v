// Sends 16 bytes to the receiver, at a rate that is not locked to its clock, and checks each.
`timescale 1ns / 1ps

module receiver_tb;
  reg        clk = 1'b0;
  reg        rst_n = 1'b0;
  reg        rx = 1'b1;
  wire [7:0] data;
  wire       valid;
  wire       error;

  receiver #(.CLOCKS_PER_BIT(16)) dut (
    .clk(clk), .rst_n(rst_n), .rx(rx), .data(data), .valid(valid), .error(error)
  );

  always #5 clk = ~clk;

  reg [7:0] sent = 8'h5a;
  reg [9:0] frame;
  integer   i;

  initial begin
    #42 rst_n = 1'b1;
    repeat (16) begin
      #203.7 frame = {1'b1, sent, 1'b0};
      for (i = 0; i < 10; i = i + 1) begin
        rx = frame[i];
        #161.3;
      end
      sent = sent * 8'd37 + 8'd11;
    end
    #400 $finish;
  end

  always @(posedge clk) begin
    if (valid && data != sent) $fatal(1, "Received %h, and %h was sent.", data, sent);
  end
endmodule
