// What one instruction says about the next address, and whether the core went there.
`default_nettype none

module flow_monitor_decode (
  input  wire  [6:1] pc_i,
  input  wire  [6:1] next_i,
  input  wire [31:0] insn_i,
  input  wire        trap_i,
  output wire        indirect_o,
  output wire        resume_o,       // mret and its kin
  output wire        environment_o,  // ecall and ebreak
  output wire        call_o,
  output wire  [6:1] following_o,
  output wire  [6:1] successor_o,    // where the program goes on, if need be after a trap
  output wire        wrong_jump_o
);
  wire [31:0] i = insn_i;
  wire full = &i[1:0];
  wire [4:0] compressed = {i[1:0], i[15:13]};

  wire branch = i[6:0] == 7'h63 || compressed[4:1] == 4'b01_11;
  wire jump = i[6:0] == 7'h6F || compressed == 5'b01_001 || compressed == 5'b01_101;
  wire system = i[6:0] == 7'h73 && i[14:12] == 3'b0;
  wire no_rs2 = compressed == 5'b10_100 && i[6:2] == 5'b0;

  assign indirect_o = i[6:0] == 7'h67 || (no_rs2 && i[11:7] != 5'b0);
  assign resume_o = system && i[25:21] == 5'd1;
  assign environment_o = (system && i[25:21] == 5'd0 && !i[28]) || (no_rs2 && i[12:7] == 6'h20);

  // A jump that writes ra or t0.
  wire links = full ? i[11:7] == 5'd1 || i[11:7] == 5'd5 : i[1] ? i[12] : !i[15];
  assign call_o = (jump || indirect_o) && links;

  // Only a jump's or a branch's offset is used, so one bit tells the two apart.
  wire [31:1] offset =
      full ? (i[2] ? {{12{i[31]}}, i[19:12], i[20], i[30:21]} : {{20{i[31]}}, i[7], i[30:25],
          i[11:8]})
    : i[14] ? {{24{i[12]}}, i[6:5], i[2], i[11:10], i[4:3]}
    : {{21{i[12]}}, i[8], i[10:9], i[6], i[7], i[2], i[11], i[5:3]};
  wire unused_offset = ^offset[31:7];

  assign following_o = pc_i + {4'b0, full, !full};

  wire goes_on = !jump && next_i == following_o;
  wire jumps = (jump || branch) && next_i == pc_i + offset[6:1];

  // After a trap or an mret, cores differ in the address that they report.
  assign wrong_jump_o = !(trap_i || environment_o || resume_o || indirect_o || goes_on || jumps);
  assign successor_o = !trap_i && (jump || branch || indirect_o) ? next_i : following_o;
endmodule

`default_nettype wire
