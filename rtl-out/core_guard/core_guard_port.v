// Port check. The monitors stay quiet on an RVFI port that is switched off or partly connected, so
// this module raises the alarm for such a port.
`default_nettype none

module core_guard_port (
  input  wire clk_i,
  input  wire rst_ni,
  input  wire valid_i,                // an instruction retired
  input  wire valid_no_trap_i,        // an instruction retired without a trap
  input  wire waits_for_interrupt_i,  // the core may sleep after it
  input  wire sleep_i,                // the core is asleep or halted; 0 if unused
  output wire dead_port_error_o,      // raises CauseDeadPort
  input  wire testing_i               // the inputs are a test case; change no state
);
  // ---- A port on which nothing retires ----

  localparam [15:0] LastIdleCount = 16'd65535;  // --timeout, less 1

  // Some cores retire a wfi and then sleep, so the time after a wfi does not count.
  reg after_wfi_q;
  reg [15:0] idle_count_q;  // consecutive clocks awake without a retirement
  wire is_idle = !(valid_i || sleep_i || after_wfi_q);

  // A test case is compared as if the count were at its limit. Its clock does not count, so that it
  // cannot hide a real time-out.
  assign dead_port_error_o = (is_idle || testing_i) && (testing_i ? LastIdleCount : idle_count_q) ==
      LastIdleCount;

  always @(posedge clk_i) begin
    if (!rst_ni) begin
      after_wfi_q  <= 1'b0;
      idle_count_q <= 16'd0;
    end else begin
      if (valid_i) after_wfi_q <= valid_no_trap_i && waits_for_interrupt_i;
      if (!(is_idle && testing_i))
        idle_count_q <= is_idle && !dead_port_error_o ? idle_count_q + 16'd1 : 16'd0;
    end
  end
endmodule

`default_nettype wire
