// A small system with no protection: a RISC-V core, a program in logic, and an output port.
// The core's RVFI outputs are left open, as they are in most systems.
module soc (
  input  wire        clk,
  input  wire        rst_n,
  output wire        out_valid,
  output wire [31:0] out_data,
  output wire        finished
);
  wire [31:0] fetch_addr, data_addr;
  wire        data_valid;
  wire [3:0]  data_wstrb;
  reg  [31:0] instruction;

  // Writes 40 terms of a series to 0x1000_0000, and then a word to 0x1000_0004.
  always @* begin
    case (fetch_addr)
      32'h00:  instruction = 32'h10000437;  //       lui  s0, 0x10000
      32'h04:  instruction = 32'h00100513;  //       li   a0, 1
      32'h08:  instruction = 32'h00100593;  //       li   a1, 1
      32'h0C:  instruction = 32'h02800293;  //       li   t0, 40
      32'h10:  instruction = 32'h00B50633;  // loop: add  a2, a0, a1
      32'h14:  instruction = 32'h0055C533;  //       xor  a0, a1, t0
      32'h18:  instruction = 32'h00060593;  //       mv   a1, a2
      32'h1C:  instruction = 32'h00B42023;  //       sw   a1, 0(s0)
      32'h20:  instruction = 32'hFFF28293;  //       addi t0, t0, -1
      32'h24:  instruction = 32'hFE0296E3;  //       bnez t0, loop
      32'h28:  instruction = 32'h00042223;  //       sw   zero, 4(s0)
      default: instruction = 32'h0000006F;  //       j    .
    endcase
  end

  host_core cpu (
    .clk_i(clk), .rst_ni(rst_n),
    .entry_i(32'h0), .hart_i(2'd0), .irq_i(3'b0), .stall_i(1'b0),
    .ibus_addr_o(fetch_addr), .ibus_ready_i(1'b1), .ibus_rdata_i(instruction), .ibus_error_i(1'b0),
    .dbus_valid_o(data_valid), .dbus_addr_o(data_addr), .dbus_wstrb_o(data_wstrb),
    .dbus_wdata_o(out_data), .dbus_ready_i(1'b1), .dbus_rdata_i(32'h0), .dbus_error_i(1'b0),
    .check_valid_i(1'b1), .check_error_i(1'b0)
  );

  wire stores = data_valid && data_wstrb != 4'b0;

  assign out_valid = stores && data_addr == 32'h1000_0000;
  assign finished  = stores && data_addr == 32'h1000_0004;
endmodule
