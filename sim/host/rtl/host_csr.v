// The machine-mode CSRs, and the choice of the interrupt to take.
`default_nettype none

module host_csr (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire [1:0]  hart_i,
  input  wire [2:0]  irq_i,        // external, timer, software

  input  wire [11:0] addr_i,
  input  wire [1:0]  op_i,         // 1 writes, 2 sets, 3 clears; 0 only reads
  input  wire [31:0] operand_i,
  output reg  [31:0] rdata_o,
  output wire        illegal_o,

  input  wire        retire_i,     // an instruction retires without a trap
  input  wire        mret_i,
  input  wire        interrupt_i,
  input  wire        exception_i,
  input  wire [3:0]  cause_i,
  input  wire [31:1] pc_i,
  input  wire [31:0] value_i,

  output wire        wake_o,       // an interrupt is pending and enabled in mie
  output wire        pending_o,    // the same, and interrupts are enabled in mstatus
  output wire [31:0] vector_o,
  output wire [31:0] mepc_o
);
  localparam [11:0] Mstatus = 12'h300, Misa = 12'h301, Mie = 12'h304, Mtvec = 12'h305;
  localparam [11:0] Mscratch = 12'h340, Mepc = 12'h341, Mcause = 12'h342, Mtval = 12'h343;
  localparam [11:0] Mip = 12'h344, Mhartid = 12'hF14;
  localparam [11:0] Mcycle = 12'hB00, Minstret = 12'hB02, Mcycleh = 12'hB80, Minstreth = 12'hB82;

  reg enabled_q, was_enabled_q, vectored_q, interrupted_q;
  reg [2:0] mie_q;
  reg [3:0] cause_q;
  reg [31:2] base_q;
  reg [31:1] mepc_q;
  reg [31:0] mscratch_q, mtval_q;
  reg [63:0] mcycle_q, minstret_q;

  reg exists;
  always @* begin
    exists = 1'b1;
    case (addr_i)
      Mstatus:  rdata_o = {19'b0, 2'b11, 3'b0, was_enabled_q, 3'b0, enabled_q, 3'b0};
      Misa:     rdata_o = 32'h40001104;
      Mie:      rdata_o = {20'b0, mie_q[2], 3'b0, mie_q[1], 3'b0, mie_q[0], 3'b0};
      Mip:      rdata_o = {20'b0, irq_i[2], 3'b0, irq_i[1], 3'b0, irq_i[0], 3'b0};
      Mtvec:    rdata_o = {base_q, 1'b0, vectored_q};
      Mscratch: rdata_o = mscratch_q;
      Mepc:     rdata_o = mepc_o;
      Mcause:   rdata_o = {interrupted_q, 27'b0, cause_q};
      Mtval:    rdata_o = mtval_q;
      Mhartid:  rdata_o = {30'b0, hart_i};
      Mcycle,    12'hC00: rdata_o = mcycle_q[31:0];
      Mcycleh,   12'hC80: rdata_o = mcycle_q[63:32];
      Minstret,  12'hC02: rdata_o = minstret_q[31:0];
      Minstreth, 12'hC82: rdata_o = minstret_q[63:32];
      12'hF11, 12'hF12, 12'hF13: rdata_o = 32'b0;  // vendor, architecture, implementation
      default:  {exists, rdata_o} = 33'b0;
    endcase
  end

  wire [31:0] wdata = !op_i[1] ? operand_i : op_i[0] ? rdata_o & ~operand_i : rdata_o | operand_i;
  wire [2:0] requests = irq_i & mie_q;
  wire [3:0] chosen = requests[2] ? 4'd11 : requests[0] ? 4'd3 : 4'd7;

  always @(posedge clk_i) begin
    mcycle_q <= mcycle_q + 64'd1;
    if (retire_i) minstret_q <= minstret_q + 64'd1;

    if (!rst_ni) begin
      {enabled_q, was_enabled_q, vectored_q, interrupted_q, mie_q, cause_q} <= 11'b0;
      {base_q, mepc_q, mscratch_q, mtval_q} <= 125'b0;
      {mcycle_q, minstret_q} <= 128'b0;
    end else if (interrupt_i || exception_i) begin
      {was_enabled_q, enabled_q} <= {enabled_q, 1'b0};
      {interrupted_q, cause_q} <= interrupt_i ? {1'b1, chosen} : {1'b0, cause_i};
      mepc_q  <= pc_i;
      mtval_q <= interrupt_i ? 32'b0 : value_i;
    end else if (retire_i && mret_i) begin
      {was_enabled_q, enabled_q} <= {1'b1, was_enabled_q};
    end else if (retire_i && op_i != 2'b00) begin
      case (addr_i)
        Mstatus:   {was_enabled_q, enabled_q} <= {wdata[7], wdata[3]};
        Mie:       mie_q <= {wdata[11], wdata[7], wdata[3]};
        Mtvec:     {base_q, vectored_q} <= {wdata[31:2], wdata[0]};
        Mscratch:  mscratch_q <= wdata;
        Mepc:      mepc_q <= wdata[31:1];
        Mcause:    {interrupted_q, cause_q} <= {wdata[31], wdata[3:0]};
        Mtval:     mtval_q <= wdata;
        Mcycle:    mcycle_q <= {mcycle_q[63:32], wdata};
        Mcycleh:   mcycle_q <= {wdata, mcycle_q[31:0]};
        Minstret:  minstret_q <= {minstret_q[63:32], wdata};
        Minstreth: minstret_q <= {wdata, minstret_q[31:0]};
        default:   ;
      endcase
    end
  end

  assign illegal_o = !exists || (op_i != 2'b00 && &addr_i[11:10]);
  assign wake_o = |requests;
  assign pending_o = wake_o && enabled_q;
  assign vector_o = {base_q + (vectored_q && interrupt_i ? {26'b0, chosen} : 30'b0), 2'b0};
  assign mepc_o = {mepc_q, 1'b0};
endmodule

`default_nettype wire
