/** Flips every flip-flop of the lockstep checker, in every cycle of a window, beside a twin with no fault. */

import { describe, expect, it } from "vitest";
import { area, render } from "../../index.js";
import { expectCleanWrappers, printed, wrapText } from "../support/lockstep.js";

const RESETS = ["sync-low", "sync-high", "async-low", "async-high"];
/** The flips come in each of this many cycles, from the release of the reset on. */
const WINDOW = 16;
const HANDSHAKES = { handshake: "in_valid:in_ready,out_valid:out_ready" };

/** An accumulator between two streams. `age` is not 0 in reset, and changes in every cycle. */
function wrapAdder(reset, params) {
  const low = reset.endsWith("low");
  const edge = reset.startsWith("async") ? ` or ${low ? "neg" : "pos"}edge clear` : "";
  const text = `module adder (input clk, input clear, input in_valid, input [1:0] in_data,
      input out_ready, output in_ready, output reg out_valid, output reg [1:0] sum, output reg [1:0] age);
    assign in_ready = !out_valid;
    always @(posedge clk${edge})
      if (${low ? "!" : ""}clear) {out_valid, sum, age} <= 5'b00101;
      else begin
        age <= age + 2'd1;
        out_valid <= out_valid ? !out_ready : in_valid;
        if (in_valid && in_ready) sum <= sum + in_data;
      end
  endmodule\n`;
  return wrapText(text, { hold: "all", reset, resetPort: "clear", ...params });
}

/** The checker's registers and delay lines, read from its RTL. */
function registersOf(instance) {
  const { text } = render(instance).find(({ path }) => path.endsWith("_checker.v"));
  const declared = [...text.matchAll(/^ *reg (?:\[.*?\] )?([^;]*);/gm)];
  const lines = [...text.matchAll(/_delay #\(.*\) (u_\w+) \(/g)];
  return [
    ...declared.flatMap(([, names]) => names.split(/,\s*/)),
    ...lines.map(([, name]) => `${name}.line_q`),
  ];
}

/**
 * Gives the number of flip-flops, and the registers in which a flip had each effect:
 * `wrong`, a held output is neither the twin's nor 0; `silent`, the outputs are blocked with no
 * alarm after the next clock; `blocked`, they are blocked with one; `resets`, two copies' resets
 * differ from the twin's.
 */
async function flipAll(instance) {
  const { copies, delay, reset } = instance.parameters;
  const wrapper = (name) => `
    wire [5:0] ${name}_out;
    wire [3:0] ${name}_alarm;
    m ${name} (clk, ${reset.endsWith("low") ? "!" : ""}in_reset, in[0], in[2:1], in[3], ${name}_out[0], ${name}_out[1],
      ${name}_out[3:2], ${name}_out[5:4], 4'b0110, 1'b0, ${name}_alarm, ${copies === 3 ? "," : ""});
    wire [2:0] ${name}_resets = {${name}.u_main.clear, ${name}.u_shadow.clear, ${copies === 3 ? `${name}.u_third.clear` : "1'b0"}};`;
  const trials = (register) => `
    {wrong, silent, blocked, resets} = 0;
    for (index = 0; index < $bits(dut.u_checker.${register}); index++) begin
      bits++;
      for (moment = 0; moment < ${WINDOW}; moment++) begin
        start; run(moment);
        dut.u_checker.${register} = dut.u_checker.${register} ^ (1 << index);
        run(${2 * delay + 6});
      end
    end
    ${["wrong", "silent", "blocked", "resets"].map((effect) => `if (${effect}) $display("${effect} ${register}");`).join(" ")}`;
  const bench = `module bench;
    reg clk = 0, in_reset = 0, wrong, silent, blocked, resets, differs;
    reg [3:0] in = 0;
    reg [2:0] disturbed;
    integer seed, index, moment, bits = 0;
    ${wrapper("dut")} ${wrapper("twin")}
    task run(input integer cycles); repeat (cycles) begin
      in = $random(seed) >> 8;
      #1 differs = dut_out !== twin_out;
      disturbed |= dut_resets ^ twin_resets;
      if (disturbed & (disturbed - 3'd1)) resets = 1;
      if (differs && dut_out !== 0) wrong = 1;
      clk = 1; #1 clk = 0;
      if (differs && dut_alarm === 4'b1001) silent = 1;
      else if (differs) blocked = 1;
      if (twin_alarm !== 4'b1001) $display("wrong twin");
    end endtask
    task start; begin
      seed = 1; disturbed = 0; in_reset = 1;
      repeat (${delay + 1}) begin #1 clk = 1; #1 clk = 0; end
      in_reset = 0;
    end endtask
    initial begin ${registersOf(instance).map(trials).join("")} $display("bits %0d", bits); end
  endmodule`;
  const lines = (await printed([instance], bench)).map((line) => line.split(" "));
  const [wrong, silent, blocked, resets, [bits]] = [
    "wrong",
    "silent",
    "blocked",
    "resets",
    "bits",
  ].map((effect) => lines.filter(([word]) => word === effect).map(([, name]) => name));
  return { wrong, silent, blocked, resets, bits: Number(bits) };
}

describe.each(RESETS)("one flip in the checker, with a %s reset", (reset) => {
  it.each([0, 1, 3])("changes no output of three copies at delay %i", async (delay) => {
    const effects = await flipAll(wrapAdder(reset, { copies: 3, delay }));
    expect(effects).toMatchObject({ wrong: [], silent: [], blocked: [], resets: [] });
  });

  it.each([1, 2])("spoils no transfer of three copies at delay %i", async (delay) => {
    const effects = await flipAll(wrapAdder(reset, { copies: 3, delay, ...HANDSHAKES }));
    expect(effects).toMatchObject({ wrong: [], silent: [], resets: [] });
    // The main copy takes data before the vote, so the outputs are blocked once it is suspect.
    expect(effects.blocked).toEqual(["faulty_q", "u_held.line_q"]);
  });

  it.each([1, 2])("changes no output of two copies without an alarm at delay %i", async (delay) => {
    for (const params of [{}, HANDSHAKES]) {
      const effects = await flipAll(wrapAdder(reset, { delay, ...params }));
      expect(effects).toMatchObject({ wrong: [], silent: [] });
    }
  });

  it.each([2, 3])(
    "is tried on as many flip-flops as synthesis keeps for %i copies",
    async (copies) => {
      const instance = wrapAdder(reset, { copies, delay: 2, ...HANDSHAKES });
      const [{ bits }, { flipFlops }] = await Promise.all([flipAll(instance), area(instance)]);
      // Each copy has 5.
      expect(bits).toBe(flipFlops - copies * 5);
      await expectCleanWrappers([instance]);
    },
  );
});
