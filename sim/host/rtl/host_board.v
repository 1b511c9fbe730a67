// One core's private devices: RAM with random wait states, a timer, an interrupt source, a console,
// and a DMA-like writer that stores random values to the RAM. Addresses 0x50000000 to 0x6FFFFFFF
// go to the shared bus. Any other address is a bus error.
`default_nettype none

module host_board #(
  parameter RamBits = 20,
  parameter Image = "ram.hex"
) (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire [31:0] ram_base_i,
  input  wire [31:0] tohost_i,     // storing a non-zero word at this address ends the program
  input  wire [31:0] seed_i,
  input  wire [7:0]  waits_i,      // the probability of a wait state, in 256ths
  input  wire [15:0] gap_i,        // EXTERNAL_GAP after reset

  input  wire        ibus_valid_i,
  input  wire [31:0] ibus_addr_i,
  output wire        ibus_ready_o,
  output wire [31:0] ibus_rdata_o,
  output wire        ibus_error_o,

  input  wire        twin_valid_i, // a second fetch port, for the trailing core of a pair
  input  wire [31:0] twin_addr_i,
  output wire        twin_ready_o,
  output wire [31:0] twin_rdata_o,
  output wire        twin_error_o,

  input  wire        dbus_valid_i,
  input  wire [31:0] dbus_addr_i,
  input  wire [3:0]  dbus_wstrb_i,
  input  wire [31:0] dbus_wdata_i,
  output wire        dbus_ready_o,
  output wire [31:0] dbus_rdata_o,
  output wire        dbus_error_o,

  output wire        shared_valid_o,
  input  wire        shared_ready_i,
  input  wire [31:0] shared_rdata_i,
  input  wire        shared_error_i,

  output wire [2:0]  irq_o,        // external, timer, software
  output reg         print_o,
  output reg  [7:0]  character_o,
  output reg  [31:0] status_o      // what was stored to tohost
);
  localparam Words = 1 << (RamBits - 2);
  localparam [2:0] Time = 3'd0, TimeCompare = 3'd1, ExternalAck = 3'd2, ExternalGap = 3'd3;
  localparam [2:0] SoftwareIrq = 3'd4, Console = 3'd5, Writer = 3'd6;

  // ---- Random numbers: Marsaglia's xorshift32 ----

  reg [31:0] random_q;
  wire [31:0] mixed = random_q ^ (random_q << 13);
  wire [31:0] stirred = mixed ^ (mixed >> 17);

  always @(posedge clk_i) random_q <= rst_ni ? stirred ^ (stirred << 5) : seed_i;

  // ---- Memory ----

  reg [31:0] ram[0:Words-1];

  integer i;
  initial begin
    for (i = 0; i < Words; i = i + 1) ram[i] = 32'b0;
    if (Image != "") $readmemh(Image, ram);
  end

  wire [31:0] fetched = ibus_addr_i - ram_base_i, accessed = dbus_addr_i - ram_base_i;
  wire [31:0] twin_fetched = twin_addr_i - ram_base_i;
  wire in_ram = accessed[31:RamBits] == 0;
  wire [2:0] device = dbus_addr_i[4:2];
  wire in_devices = !in_ram && dbus_addr_i[31:5] == 27'h2000000 && device <= Writer;
  wire in_shared = !in_ram && (dbus_addr_i[31:28] == 4'h5 || dbus_addr_i[31:28] == 4'h6);

  wire stores = rst_ni && dbus_valid_i && dbus_ready_o && dbus_wstrb_i != 4'b0;
  wire [31:0] word = ram[accessed[RamBits-1:2]];
  wire [31:0] mask = {{8{dbus_wstrb_i[3]}}, {8{dbus_wstrb_i[2]}}, {8{dbus_wstrb_i[1]}},
                      {8{dbus_wstrb_i[0]}}};

  reg [31:0] writer_q;
  wire [31:0] random_write_addr = writer_q + {28'b0, random_q[25:24], 2'b0};
  wire [31:0] random_write_offset = random_write_addr - ram_base_i;
  wire random_write = writer_q != 32'b0 && random_q[28:26] == 3'b0 && !(stores && in_ram);

  always @(posedge clk_i) begin
    if (stores && in_ram) ram[accessed[RamBits-1:2]] <= (word & ~mask) | (dbus_wdata_i & mask);
    else if (rst_ni && random_write) ram[random_write_offset[RamBits-1:2]] <= random_q;
  end

  // ---- Devices, which take whole-word accesses ----

  reg [31:0] time_q, compare_q;
  reg [15:0] gap_q;
  reg [16:0] countdown_q;  // cycles to the next external interrupt; 0 if none is scheduled
  reg external_q, software_q;

  wire [31:0] scaled_gap = gap_q * random_q[31:16];
  wire device_write = stores && in_devices;

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      {time_q, compare_q, gap_q, writer_q} <= {32'b0, 32'hFFFFFFFF, gap_i, 32'b0};
      {countdown_q, external_q, software_q, print_o, character_o, status_o} <= 60'b0;
    end else begin
      time_q <= time_q + 32'd1;
      // The external interrupt rises after 0.25 to 1.25 gaps.
      if (external_q || gap_q == 16'b0) countdown_q <= 17'b0;
      else if (countdown_q != 17'b0) countdown_q <= countdown_q - 17'd1;
      else countdown_q <= {3'b0, gap_q[15:2]} + {1'b0, scaled_gap[31:16]} + 17'd1;
      if (countdown_q == 17'd1) external_q <= 1'b1;

      if (device_write && device == TimeCompare) compare_q <= dbus_wdata_i;
      if (device_write && device == ExternalAck) external_q <= 1'b0;
      if (device_write && device == ExternalGap) begin
        {gap_q, countdown_q} <= {dbus_wdata_i[15:0], 17'b0};
      end
      if (device_write && device == SoftwareIrq) software_q <= dbus_wdata_i[0];
      if (device_write && device == Console) character_o <= dbus_wdata_i[7:0];
      if (device_write && device == Writer) writer_q <= {dbus_wdata_i[31:2], 2'b0};
      print_o <= device_write && device == Console;
      if (stores && dbus_addr_i == tohost_i && status_o == 32'b0) status_o <= dbus_wdata_i & mask;
    end
  end

  wire [31:0] device_rdata = device == Time        ? time_q
                           : device == TimeCompare ? compare_q
                           : device == ExternalGap ? {16'b0, gap_q}
                           : device == SoftwareIrq ? {31'b0, software_q}
                           :                         32'b0;

  assign ibus_ready_o = ibus_valid_i && random_q[7:0] >= waits_i;
  assign ibus_rdata_o = ram[fetched[RamBits-1:2]];
  assign ibus_error_o = fetched[31:RamBits] != 0;
  assign twin_ready_o = twin_valid_i && random_q[23:16] >= waits_i;
  assign twin_rdata_o = ram[twin_fetched[RamBits-1:2]];
  assign twin_error_o = twin_fetched[31:RamBits] != 0;
  assign dbus_ready_o = in_shared ? shared_ready_i : dbus_valid_i && random_q[15:8] >= waits_i;
  assign dbus_rdata_o = in_ram ? word : in_shared ? shared_rdata_i : device_rdata;
  assign dbus_error_o = in_shared ? shared_error_i : !in_ram && !in_devices;
  assign shared_valid_o = dbus_valid_i && in_shared;
  assign irq_o = {external_q, time_q >= compare_q, software_q};

  wire unused_bits = ^{fetched[1:0], twin_fetched[1:0], accessed[1:0], scaled_gap[15:0],
                       random_write_offset[31:RamBits], random_write_offset[1:0]};
endmodule

`default_nettype wire
