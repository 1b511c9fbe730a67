/**
 * A design with a case for each shortcut, and beside it one that looks alike and must not be cut short.
 * It is done in cycle 3,000. The macros add a random input, a second clock, a register on the falling
 * edge, a derived clock, and logic that reads the clock or the time.
 */
export const STATION = `
module station (input clk, input rst_n, input [11:0] noise, input aux_clk,
                output valid, output [7:0] out, output reg error, output done);
  reg [11:0] step;
  reg [7:0] sum, copy, mode, trouble, cause, ticks, strided, cleared, capped, leaky;
  reg [4:0] beat;
  reg [12:0] patience;
  reg [95:0] history;
  reg [7:0] log[0:3];

  // A bit of trouble stops the steps: for good, or until its own way out.
  wire stalls = trouble != 0;
  wire resumes = trouble[1] && patience == 5000 || trouble[3] && wakes;
\`ifdef SECOND_CLOCK
  // Only one phase of the two clocks in 47 has two edges of aux_clk in one cycle.
  reg [1:0] aux, aux_before;
  always @(posedge aux_clk) aux <= aux + 2'd1;
  always @(posedge clk) aux_before <= aux;
  wire wakes = aux - aux_before == 2'd2 && patience > 3000;
\`else
  wire wakes = noise == 12'hABC;
\`endif
\`ifdef FALLING_EDGE
  reg late;
  always @(negedge clk) if (mode[0]) late <= 1;
\`elsif DERIVED_CLOCK
  reg late, slow;
  always @(posedge clk) slow <= mode[0] && step[2];
  always @(posedge slow) late <= 1;
\`elsif TIME_AS_DATA
  wire late = mode[0] && noise == 0 && $time % 10 < 5;
\`elsif CLOCK_AS_DATA
  wire late = mode[0] && !clk;
\`else
  wire late = 0;
\`endif

  always @(posedge clk) begin
    if (!stalls) step <= step + 1;
    if (resumes || trouble[2] && $time > 70000) trouble <= 0;
    patience <= stalls ? patience + 1 : 0;
    beat <= beat == 22 ? 0 : beat + 1;
    if (!stalls) {sum, copy} <= {sum + step[7:0], copy + step[7:0]};

    // The monitor keeps its findings, which the outputs show only early in the run.
    if (sum != copy || trouble[4] && patience == 7000) error <= 1;
    if (error && cause == 0) cause <= step[7:0] | 8'd1;
    if (error) history <= history + {step, 84'd1};
    if (error) log[step[1:0]] <= sum;

    // Each of these is read in every cycle, and only the first two keep a difference for good.
    ticks <= ticks + 1;
    if (step[2:0] == 0) strided <= strided - 3;
    cleared <= step == 2500 ? 0 : cleared + 1;
    capped <= capped + (capped != 255 && step[2:0] == 0);
    leaky <= leaky + 1;
    if (step == 2700) leaky <= leaky & 8'h0F;

    if (!rst_n) begin
      {step, sum, copy, mode, trouble, cause, ticks, strided, cleared, capped, leaky} <= 0;
      {error, beat, history} <= 0;
    end
  end

  wire [7:0] gate = {8{step == 1023}};
  assign valid = !stalls && step[7:0] == 255 || trouble[5] && beat == 0 && patience[0] || trouble[6] && beat == 0;
  assign out = (step == 511 ? ticks : step == 767 ? history[91:84] ^ log[1] : 8'd0) ^ (cause & gate) ^
               (stalls ? 8'd0 : sum) ^ {7'd0, late} ^ (mode[1] ? strided : 8'd0);
  assign done = step == 3000;
endmodule`;

export const STATION_KEYS = {
  ...{ top: "station", outputs: ["out"], valid: "valid", alarms: ["error"], done: "done" },
  ...{ cycles: 100_000, grace: 3 },
};
