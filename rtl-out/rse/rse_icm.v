// The instruction checker of rse. It finds an instruction in the directory, then fetches its copy,
// then compares. Both lookups have a direct-mapped cache.
//
// A word of the directory covers 32 bytes of code. Its low half marks the halfwords at which
// checked instructions start, and its high half is the place of the first one's copy.
`default_nettype none

module rse_icm (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire        enabled_i,
  input  wire        command_i,
  input  wire  [2:0] operation_i,
  input  wire [31:0] parameter_i,
  input  wire        fetch_valid_i,
  input  wire  [3:0] fetch_tag_i,
  input  wire [31:0] fetch_pc_i,
  input  wire [31:0] fetch_insn_i,
  input  wire [15:0] gone_i,
  input  wire        head_pending_i,
  input  wire  [3:0] head_tag_i,
  input  wire [31:0] head_pc_i,
  input  wire [31:0] head_insn_i,
  output wire        result_valid_o,
  output wire  [3:0] result_tag_o,
  output wire        result_error_o,
  output wire        mem_valid_o,
  output wire [29:0] mem_addr_o,
  input  wire        mem_ready_i,
  input  wire [31:0] mem_rdata_i
);
  localparam [2:0] Start = 3'd2, End = 3'd3, Memory = 3'd4;
  localparam [2:0] Idle = 3'd0, Sweep = 3'd1, Locate = 3'd2, Line = 3'd3, Copies = 3'd4;

  // ---- Settings, in units of 32 bytes. Each change empties the caches. ----

  reg [26:0] start_q, end_q, memory_q;
  reg stale_q;
  reg [2:0] state_q;
  wire rests = state_q == Idle && !stale_q;

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      {start_q, end_q, memory_q} <= 81'b0;
      stale_q <= 1'b1;
    end else begin
      if (command_i && operation_i == Start) start_q <= parameter_i[31:5];
      if (command_i && operation_i == End) end_q <= parameter_i[31:5];
      if (command_i && operation_i == Memory) memory_q <= parameter_i[31:5];
      stale_q <= state_q != Sweep && (command_i || (stale_q && state_q != Idle));
    end
  end

  // ---- Stage 1: the directory. What missed on its way in is looked up again as the oldest. ----

  reg first_q, second_q;
  reg [3:0] first_tag_q, second_tag_q;
  reg [31:1] pc_q;
  reg [31:0] first_insn_q, second_insn_q;

  wire under_way = (first_q && first_tag_q == head_tag_i) || (second_q && second_tag_q ==
      head_tag_i);
  wire again = head_pending_i && !under_way;
  wire [31:1] pc = again ? head_pc_i[31:1] : fetch_pc_i[31:1];

  // Valid, the upper bits of the address, and the word.
  (* no_rw_check *) reg [52:0] lines[0:127];
  reg [52:0] line_q;

  always @(posedge clk_i) begin
    line_q       <= lines[pc[11:5]];
    pc_q         <= pc;
    first_tag_q  <= again ? head_tag_i : fetch_tag_i;
    first_insn_q <= again ? head_insn_i : fetch_insn_i;
  end

  // ---- Stage 2: the copy ----

  wire has_line = line_q[52:32] == {1'b1, pc_q[31:12]};
  wire [15:0] starts = line_q[15:0];
  wire [15:0] earlier = starts & ~(16'hFFFF << pc_q[4:1]);

  // The set bits of each value of four bits, so that a LUT counts them.
  localparam [63:0] Ones = 64'h4332_3221_3221_2110;
  wire [3:0] rank = Ones[4*earlier[3:0] +: 4] + Ones[4*earlier[7:4] +: 4] +
                    Ones[4*earlier[11:8] +: 4] + Ones[4*earlier[15:12] +: 4];
  wire [15:0] place = line_q[31:16] + {12'b0, rank};

  (* no_rw_check *) reg [40:0] copies[0:255];
  reg [40:0] copy_q;
  reg has_line_q, checked_q;
  reg [26:0] sought_q;  // the line, or if that is there the copy

  always @(posedge clk_i) begin
    copy_q        <= copies[place[7:0]];
    has_line_q    <= has_line;
    checked_q     <= starts[pc_q[4:1]];
    sought_q      <= has_line ? {11'b0, place} : pc_q[31:5];
    second_tag_q  <= first_tag_q;
    second_insn_q <= first_insn_q;
  end

  always @(posedge clk_i) begin
    if (!rst_ni) {first_q, second_q} <= 2'b0;
    else begin
      first_q  <= enabled_i && rests && (again ? !gone_i[head_tag_i] : fetch_valid_i);
      second_q <= first_q && rests && !gone_i[first_tag_q];
    end
  end

  // ---- Stage 3: the comparison ----

  wire has_copy = copy_q[40:32] == {1'b1, sought_q[15:8]};
  wire upper_differs = &copy_q[1:0] && copy_q[31:16] != second_insn_q[31:16];
  wire hits = has_line_q && (!checked_q || has_copy);

  assign result_valid_o = second_q && hits;
  assign result_tag_o = second_tag_q;
  assign result_error_o = result_valid_o && checked_q && (copy_q[15:0] != second_insn_q[15:0] ||
      upper_differs);

  // ---- Refills, only for the oldest instruction: a wrong path brings none ----

  reg wants_copies_q;
  reg [26:0] wanted_q;
  reg [29:0] addr_q;
  reg [7:0] slot_q;

  wire refills = second_q && !hits && head_pending_i && second_tag_q == head_tag_i &&
      !gone_i[head_tag_i];
  wire outside = !wants_copies_q && (wanted_q < start_q || wanted_q >= end_q);
  wire [26:0] offset = wants_copies_q ? {wanted_q[26:3], 3'b0} : wanted_q - start_q;
  wire sweeps = state_q == Sweep;

  always @(posedge clk_i) begin
    if (!rst_ni) state_q <= Idle;
    else begin
      case (state_q)
        Idle:    state_q <= stale_q ? Sweep : refills ? Locate : Idle;
        Sweep:   if (&slot_q) state_q <= Idle;
        Locate:  state_q <= outside ? Idle : wants_copies_q ? Copies : Line;
        Line:    if (mem_ready_i) state_q <= Idle;
        default: if (mem_ready_i && &slot_q[2:0]) state_q <= Idle;
      endcase
    end
  end

  always @(posedge clk_i) begin
    if (state_q == Idle) begin
      {wants_copies_q, wanted_q} <= {has_line_q, sought_q};
      slot_q <= stale_q ? 8'd0 : {sought_q[7:3], 3'b0};
    end else if (sweeps || mem_ready_i) begin
      slot_q <= slot_q + 8'd1;
    end
    if (state_q == Locate) addr_q <= {memory_q, 3'b0} + {3'b0, offset};
    else if (mem_ready_i) addr_q[2:0] <= addr_q[2:0] + 3'd1;
  end

  // Code that the directory does not cover gets a line that marks nothing.
  wire [6:0] line_slot = sweeps ? slot_q[6:0] : wanted_q[6:0];
  wire [31:0] line = state_q == Line ? mem_rdata_i : 32'b0;

  always @(posedge clk_i) begin
    if (sweeps || (state_q == Locate && outside) || (state_q == Line && mem_ready_i)) begin
      lines[line_slot] <= {!sweeps, wanted_q[26:7], line};
    end
    if (sweeps || (state_q == Copies && mem_ready_i)) begin
      copies[slot_q] <= {!sweeps, wanted_q[15:8], mem_rdata_i};
    end
  end

  assign mem_valid_o = state_q == Line || state_q == Copies;
  assign mem_addr_o = addr_q;

  wire unused_bits = ^{parameter_i[4:0], head_pc_i[0], fetch_pc_i[0]};
endmodule

`default_nettype wire
