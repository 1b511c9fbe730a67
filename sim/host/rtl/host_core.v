// An RV32IMC core with machine mode, in four stages: fetch, decode, execute (x) and commit (m).
// Memory, CSRs, traps and the write to rd all happen in the last stage, so nothing is undone.
//
// On both buses a request is held until ready, which comes with the data or an error.
// While stall_i is high, at most one more instruction retires. A misaligned access traps.
`default_nettype none

module host_core (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire [31:0] entry_i,
  input  wire [1:0]  hart_i,
  input  wire [2:0]  irq_i,         // external, timer, software
  input  wire        stall_i,
  output reg         sleep_o,       // in wfi
  output reg         interrupt_o,   // an interrupt was taken on the last clock edge

  output wire        ibus_valid_o,
  output wire [31:0] ibus_addr_o,
  input  wire        ibus_ready_i,
  input  wire [31:0] ibus_rdata_i,
  input  wire        ibus_error_i,

  output wire        dbus_valid_o,
  output wire [31:0] dbus_addr_o,   // word-aligned
  output wire [3:0]  dbus_wstrb_o,  // 0 for a read
  output wire [31:0] dbus_wdata_o,
  input  wire        dbus_ready_i,
  input  wire [31:0] dbus_rdata_i,
  input  wire        dbus_error_i,

  // For a block that checks the pipeline. Without one, tie check_valid_i to 1, check_error_i to 0.
  output wire        fetch_valid_o,    // an instruction enters the execute stage
  output wire [31:0] fetch_pc_o,
  output wire [31:0] fetch_insn_o,
  output wire        execute_valid_o,  // an instruction leaves the execute stage
  output wire [31:0] operand_o,
  output wire [31:0] execute_result_o,
  output wire        execute_load_o,
  output wire        execute_store_o,
  output wire        head_valid_o,     // an instruction is in the commit stage
  input  wire        check_valid_i,    // lets it commit; until then an interrupt may squash it
  input  wire        check_error_i,    // squashes it, and fetches it again
  output wire        commit_o,
  output wire        flush_o,

  output reg         rvfi_valid_o,
  output reg  [31:0] rvfi_pc_rdata_o,
  output reg  [31:0] rvfi_pc_wdata_o,
  output reg  [31:0] rvfi_insn_o,
  output reg         rvfi_trap_o,
  output reg         rvfi_intr_o,
  output reg  [4:0]  rvfi_rs1_addr_o,
  output reg  [31:0] rvfi_rs1_rdata_o,
  output reg  [4:0]  rvfi_rs2_addr_o,
  output reg  [31:0] rvfi_rs2_rdata_o,
  output reg  [4:0]  rvfi_rd_addr_o,
  output reg  [31:0] rvfi_rd_wdata_o,
  output reg  [31:0] rvfi_mem_addr_o,
  output reg  [3:0]  rvfi_mem_rmask_o,
  output reg  [3:0]  rvfi_mem_wmask_o,
  output reg  [31:0] rvfi_mem_rdata_o,
  output reg  [31:0] rvfi_mem_wdata_o
);
  // ---- Pipeline registers, and the signals from later stages to earlier ones ----

  reg x_valid_q, x_unfetched_q;
  reg [31:0] x_pc_q, x_raw_q, x_insn_q;

  reg m_valid_q, m_begun_q;
  reg m_unfetched_q, m_illegal_q, m_ecall_q, m_ebreak_q;
  reg m_load_q, m_store_q, m_csr_q, m_mret_q, m_wfi_q, m_fence_i_q;
  reg [2:0] m_funct3_q;
  reg [4:0] m_rs1_addr_q, m_rs2_addr_q, m_rd_addr_q;
  reg [31:0] m_pc_q, m_next_pc_q, m_raw_q, m_rs1_q, m_rs2_q, m_result_q;

  wire x_free, x_jumps, m_free, m_flushes, m_retires;
  wire [31:0] x_next_pc, m_next_pc, m_rd;

  // ---- Fetch and decode ----

  wire d_valid, d_unfetched;
  wire [31:0] d_pc, d_raw, d_insn;

  host_fetch fetch (
    .clk_i(clk_i), .rst_ni(rst_ni), .entry_i(entry_i),
    .redirect_i(m_flushes || x_jumps), .target_i(m_flushes ? m_next_pc : x_next_pc),
    .bus_valid_o(ibus_valid_o), .bus_addr_o(ibus_addr_o), .bus_ready_i(ibus_ready_i),
    .bus_rdata_i(ibus_rdata_i), .bus_error_i(ibus_error_i),
    .valid_o(d_valid), .take_i(d_valid && x_free),
    .pc_o(d_pc), .insn_o(d_raw), .error_o(d_unfetched)
  );

  host_expand expand (.insn_i(d_raw), .insn_o(d_insn));

  always @(posedge clk_i) begin
    if (!rst_ni || m_flushes || x_jumps) x_valid_q <= 1'b0;
    else if (x_free) x_valid_q <= d_valid;
    if (x_free && d_valid) begin
      {x_pc_q, x_raw_q, x_insn_q, x_unfetched_q} <= {d_pc, d_raw, d_insn, d_unfetched};
    end
  end

  // ---- Execute ----

  wire [4:0] x_rs1_addr = x_insn_q[19:15], x_rs2_addr = x_insn_q[24:20];
  wire [31:0] stored_rs1, stored_rs2;

  // A stalled instruction reads its operands again each cycle, so it sees newly committed values.
  // x0 is a word of the RAM too. The reset clears it, and no instruction writes it.
  host_registers registers (
    .clk_i(clk_i),
    .rs1_addr_i(x_free ? d_insn[19:15] : x_rs1_addr), .rs1_o(stored_rs1),
    .rs2_addr_i(x_free ? d_insn[24:20] : x_rs2_addr), .rs2_o(stored_rs2),
    .write_i(!rst_ni || (m_retires && m_rd_addr_q != 5'd0)),
    .rd_addr_i(rst_ni ? m_rd_addr_q : 5'd0), .rd_i(rst_ni ? m_rd : 32'b0)
  );

  wire forwards = m_valid_q && m_rd_addr_q != 5'd0;
  wire forward_rs1 = forwards && m_rd_addr_q == x_rs1_addr;
  wire forward_rs2 = forwards && m_rd_addr_q == x_rs2_addr;
  wire [31:0] x_rs1 = forward_rs1 ? m_result_q : stored_rs1;
  wire [31:0] x_rs2 = forward_rs2 ? m_result_q : stored_rs2;

  wire reads_rs1, reads_rs2, writes_rd, x_taken, x_muldiv, muldiv_done;
  wire x_illegal, x_ecall, x_ebreak, x_load, x_store, x_csr, x_mret, x_wfi, x_fence_i;
  wire [31:0] x_result, muldiv_result;

  host_execute execute (
    .insn_i(x_insn_q), .compressed_i(x_raw_q[1:0] != 2'b11), .pc_i(x_pc_q),
    .rs1_i(x_rs1), .rs2_i(x_rs2),
    .reads_rs1_o(reads_rs1), .reads_rs2_o(reads_rs2), .writes_rd_o(writes_rd),
    .load_o(x_load), .store_o(x_store), .csr_o(x_csr), .muldiv_o(x_muldiv), .fence_i_o(x_fence_i),
    .ecall_o(x_ecall), .ebreak_o(x_ebreak), .mret_o(x_mret), .wfi_o(x_wfi), .illegal_o(x_illegal),
    .taken_o(x_taken), .next_pc_o(x_next_pc), .result_o(x_result)
  );

  // A load's or a CSR's value comes too late to be forwarded.
  wire depends = (reads_rs1 && forward_rs1) || (reads_rs2 && forward_rs2);
  wire x_has_operands = x_valid_q && !(depends && (m_load_q || m_csr_q));
  wire x_leaves = x_has_operands && (!x_muldiv || muldiv_done) && m_free;

  host_muldiv muldiv (
    .clk_i(clk_i), .clear_i(x_free), .start_i(x_has_operands && x_muldiv),
    .funct3_i(x_insn_q[14:12]), .a_i(x_rs1), .b_i(x_rs2),
    .done_o(muldiv_done), .result_o(muldiv_result)
  );

  assign x_free = !x_valid_q || x_leaves;
  assign x_jumps = x_leaves && x_taken;

  always @(posedge clk_i) begin
    if (!rst_ni || m_flushes) m_valid_q <= 1'b0;
    else if (m_free) m_valid_q <= x_leaves;
    if (x_leaves) begin
      {m_unfetched_q, m_illegal_q} <= {x_unfetched_q, x_illegal};
      {m_ecall_q, m_ebreak_q, m_mret_q, m_wfi_q} <= {x_ecall, x_ebreak, x_mret, x_wfi};
      {m_load_q, m_store_q, m_csr_q, m_fence_i_q} <= {x_load, x_store, x_csr, x_fence_i};
      {m_pc_q, m_next_pc_q, m_raw_q, m_funct3_q} <= {x_pc_q, x_next_pc, x_raw_q, x_insn_q[14:12]};
      {m_rs1_addr_q, m_rs1_q} <= reads_rs1 ? {x_rs1_addr, x_rs1} : 37'b0;
      {m_rs2_addr_q, m_rs2_q} <= reads_rs2 ? {x_rs2_addr, x_rs2} : 37'b0;
      m_rd_addr_q <= writes_rd ? x_insn_q[11:7] : 5'd0;
      m_result_q  <= execute_result_o;
    end
  end

  // ---- Commit. Once started, a bus access or a wfi completes despite any interrupt or stall. ----

  wire wake, pending, csr_illegal;
  wire [31:0] csr_rdata, vector, mepc;

  wire interrupt = m_valid_q && !m_begun_q && !stall_i && pending;
  wire checked = !stall_i && !pending && check_valid_i;
  wire retries = m_valid_q && !m_begun_q && checked && check_error_i;
  wire m_runs = m_valid_q && (m_begun_q || (checked && !check_error_i));

  wire [1:0] size = m_funct3_q[1:0], lane = m_result_q[1:0];
  wire accesses = m_load_q || m_store_q;
  wire misaligned = size[1] ? lane != 2'b00 : size[0] && lane[0];
  wire [3:0] lanes = {{2{size[1]}}, |size, 1'b1} << lane;
  wire [31:0] aligned = dbus_rdata_i >> {lane, 3'b0};
  wire sign = !m_funct3_q[2] && (size[0] ? aligned[15] : aligned[7]);
  wire [31:0] loaded = size[1] ? aligned
                     : size[0] ? {{16{sign}}, aligned[15:0]}
                     :           {{24{sign}}, aligned[7:0]};

  assign dbus_valid_o = m_runs && accesses && !misaligned;
  assign dbus_addr_o = {m_result_q[31:2], 2'b0};
  assign dbus_wstrb_o = m_store_q ? lanes : 4'b0;
  assign dbus_wdata_o = m_rs2_q << {lane, 3'b0};

  wire m_ends = m_runs && (dbus_valid_o ? dbus_ready_i : !m_wfi_q || wake);
  wire faulty = m_illegal_q || m_ecall_q || m_ebreak_q || (m_csr_q && csr_illegal) ||
                (accesses && (misaligned || dbus_error_i));
  wire exception = m_ends && faulty;
  wire [3:0] cause = m_unfetched_q ? 4'd1
                   : accesses      ? {2'b01, m_store_q, !misaligned}
                   : m_ecall_q     ? 4'd11
                   : m_ebreak_q    ? 4'd3
                   :                 4'd2;
  wire only_reads = !m_csr_q || (m_funct3_q[1] && m_raw_q[19:15] == 5'd0);

  host_csr csr (
    .clk_i(clk_i), .rst_ni(rst_ni), .hart_i(hart_i), .irq_i(irq_i),
    .addr_i(m_raw_q[31:20]), .op_i(only_reads ? 2'b00 : m_funct3_q[1:0]), .operand_i(m_result_q),
    .rdata_o(csr_rdata), .illegal_o(csr_illegal),
    .retire_i(m_retires), .mret_i(m_mret_q), .interrupt_i(interrupt), .exception_i(exception),
    .cause_i(cause), .pc_i(m_pc_q[31:1]),
    .value_i(accesses ? m_result_q : m_unfetched_q ? m_pc_q : 32'b0),
    .wake_o(wake), .pending_o(pending), .vector_o(vector), .mepc_o(mepc)
  );

  assign m_retires = m_ends && !faulty;
  assign m_free = !m_valid_q || m_ends;
  assign m_flushes = interrupt || exception || retries || (m_ends && (m_mret_q || m_fence_i_q));
  assign m_next_pc = retries             ? m_pc_q
                   : interrupt || faulty ? vector
                   : m_mret_q            ? mepc
                   :                       m_next_pc_q;
  assign m_rd = m_load_q ? loaded : m_csr_q ? csr_rdata : m_result_q;

  assign fetch_valid_o = d_valid && x_free && !m_flushes && !x_jumps;
  assign {fetch_pc_o, fetch_insn_o} = {d_pc, d_raw};
  assign execute_valid_o = x_leaves;
  assign {operand_o, execute_result_o} = {x_rs1, x_muldiv ? muldiv_result : x_result};
  assign {execute_load_o, execute_store_o} = {x_load, x_store};
  assign {head_valid_o, commit_o, flush_o} = {m_valid_q, m_retires, m_flushes};

  // ---- RVFI. An interrupt has no retirement of its own. ----

  reg entering_q;
  wire writes = !faulty && m_rd_addr_q != 5'd0;
  wire reads_memory = !faulty && m_load_q, writes_memory = !faulty && m_store_q;

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      {m_begun_q, sleep_o, interrupt_o, rvfi_valid_o, entering_q} <= 5'b0;
    end else begin
      m_begun_q    <= m_runs && !m_ends;
      sleep_o      <= m_runs && !m_ends && m_wfi_q;
      interrupt_o  <= interrupt;
      rvfi_valid_o <= m_ends;
      if (interrupt || m_ends) entering_q <= interrupt || exception;
    end
    if (m_ends) begin
      {rvfi_pc_rdata_o, rvfi_pc_wdata_o, rvfi_insn_o} <= {m_pc_q, m_next_pc, m_raw_q};
      {rvfi_trap_o, rvfi_intr_o} <= {faulty, entering_q};
      {rvfi_rs1_addr_o, rvfi_rs1_rdata_o} <= {m_rs1_addr_q, m_rs1_q};
      {rvfi_rs2_addr_o, rvfi_rs2_rdata_o} <= {m_rs2_addr_q, m_rs2_q};
      {rvfi_rd_addr_o, rvfi_rd_wdata_o} <= writes ? {m_rd_addr_q, m_rd} : 37'b0;
      {rvfi_mem_rmask_o, rvfi_mem_rdata_o} <= reads_memory ? {lanes, dbus_rdata_i} : 36'b0;
      {rvfi_mem_wmask_o, rvfi_mem_wdata_o} <= writes_memory ? {lanes, dbus_wdata_o} : 36'b0;
      rvfi_mem_addr_o <= reads_memory || writes_memory ? dbus_addr_o : 32'b0;
    end
  end
endmodule

`default_nettype wire
