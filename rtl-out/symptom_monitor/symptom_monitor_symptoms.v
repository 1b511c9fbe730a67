// What no right run of the program does.
`default_nettype none

module symptom_monitor_symptoms (
  input  wire        clk_i,
  input  wire        rst_ni,
  input  wire        valid_i,
  input  wire        ran_i,      // retired without a trap
  input  wire        broken_i,   // pc is not where the one before led
  input  wire [31:0] pc_i,
  input  wire        trap_i,
  input  wire        intr_i,
  input  wire        sleep_i,    // the core is in wfi or halted; else tie to 0
  input  wire        jal_i,
  input  wire        branch_i,
  input  wire        load_i,
  input  wire        store_i,
  input  wire        ecall_i,
  input  wire        ebreak_i,
  input  wire        resume_i,
  input  wire        wfi_i,
  input  wire  [4:0] rd_i,
  input  wire [31:0] offset_i,
  output wire        trap_o,
  output wire        panic_o,
  output wire        loop_o,
  output wire        handler_o,
  output wire        timeout_o
);
  wire fatal = !(load_i || store_i || ebreak_i || ecall_i) || load_i || store_i;

  assign trap_o = valid_i && trap_i && fatal;
  assign panic_o = 1'b0;

  // ---- A handler begins with intr, a break in the addresses, or a trap. Any mret ends it. ----

  reg handling_q;
  wire handling = handling_q || intr_i || broken_i;
  wire resumes = ran_i && resume_i;

  always @(posedge clk_i) begin
    if (!rst_ni) handling_q <= 1'b0;
    else if (valid_i) handling_q <= !resumes && (handling || trap_i);
  end

  reg [15:0] stay_q;
  wire stays = handling && !resumes;

  assign handler_o = valid_i && stays && stay_q == 16'd49999;

  always @(posedge clk_i) begin
    if (!rst_ni) stay_q <= 16'd0;
    else if (valid_i) stay_q <= stays && !handler_o ? stay_q + 16'd1 : 16'd0;
  end

  // ---- Rounds of one loop, outside handlers. A loop with a wfi waits for work. ----

  reg looping_q;
  reg [31:0] loop_q;
  reg [19:0] rounds_q;
  wire counts = ran_i && !handling;
  wire closes = counts && (branch_i || (jal_i && rd_i == 5'd0)) && (offset_i[31] || offset_i ==
      32'b0);
  wire [19:0] rounds = looping_q && loop_q == pc_i ? rounds_q : 20'd0;
  wire spins = rounds == 20'd1048575;

  assign loop_o = closes && spins;

  always @(posedge clk_i) begin
    if (!rst_ni) looping_q <= 1'b0;
    else if (closes) looping_q <= !spins;
    else if (counts && wfi_i) looping_q <= 1'b0;
  end

  always @(posedge clk_i) if (closes) {loop_q, rounds_q} <= {pc_i, rounds + 20'd1};

  // ---- Clocks without a retirement. Some cores retire a wfi before they sleep. ----

  reg dozing_q;
  reg [15:0] wait_q;
  wire waits = !(valid_i || sleep_i || dozing_q);

  assign timeout_o = waits && wait_q == 16'd65535;

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      dozing_q <= 1'b0;
      wait_q   <= 16'd0;
    end else begin
      if (valid_i) dozing_q <= ran_i && wfi_i;
      wait_q <= waits && !timeout_o ? wait_q + 16'd1 : 16'd0;
    end
  end
endmodule

`default_nettype wire
