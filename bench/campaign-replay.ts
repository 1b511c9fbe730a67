/** Peak memory and time of a whole campaign on a VCD of 1 GB that holds only the design's ports. */

import { readdirSync, readFileSync } from "node:fs";
import { open } from "node:fs/promises";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { execa } from "execa";
import { inScratch } from "../system/files.js";
import { against, show } from "./section.js";

const CLI = fileURLToPath(new URL("../cli/main.js", import.meta.url));
const BYTES = 1e9;
const MOST_MEGABYTES = 300;
const POLL_MILLISECONDS = 50;
/** The tools that build the engine. Their memory does not depend on the recording. */
const BUILD_TOOLS = /^(cc1plus|verilator|as|ld|collect2|make|[cg]\+\+|sh|perl|python|ar|cat|rm)/;

const DESIGN = `
module window (input clk, input rst, input [7:0] din, output [7:0] sum, output valid);
  reg [7:0] newer, older;
  always @(posedge clk) {newer, older} <= rst ? 16'd0 : {din, newer};
  assign sum = newer + older;
  assign valid = !rst;
endmodule
`;

const CAMPAIGN = `
files: [window.v]
top: window
stimulus: { file: run.vcd, scope: tb.dut }
reset: { port: rst, active: high }
outputs: [sum]
valid: valid
faults: { count: 10000 }
`;

const HEADER = `$timescale 1ns $end $scope module tb $end $scope module dut $end
$var wire 1 ! clk $end $var wire 1 r rst $end $var wire 8 d din [7:0] $end
$var wire 8 s sum [7:0] $end $var wire 1 v valid $end $upscope $end $upscope $end
$enddefinitions $end
#0 0! 1r b0 d 0v
#5 1! b0 s
#10 0! 0r 1v
`;

/** Small ports give the most cycles for the size, which is the hardest case. */
async function writeDump(path: string): Promise<void> {
  const file = await open(path, "w");
  const digits = Array.from({ length: 256 }, (_, value) => value.toString(2));
  let [text, bytes, newer, din] = [HEADER, 0, 0, 0];
  for (let time = 15, seed = 1; bytes < BYTES; time += 10) {
    const sum = (din + newer) & 255;
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    [newer, din] = [din, seed >>> 24];
    text += `#${time}\n1!\nb${digits[sum]} s\nb${digits[din]} d\n#${time + 5}\n0!\n`;
    if (text.length < 2 ** 20) continue;
    await file.writeFile(text, "latin1");
    [bytes, text] = [bytes + text.length, ""];
  }
  await file.close();
}

/** Notes the peak in kB of the process and of all below it, by the program's name. */
function notePeaks(pid: string, peaks: Map<string, number>): void {
  try {
    const status = readFileSync(`/proc/${pid}/status`, "utf8");
    const [, name, peak] = /^Name:\s*(\S+).*^VmHWM:\s*(\d+)/ms.exec(status) ?? [];
    if (name && !BUILD_TOOLS.test(name))
      peaks.set(name, Math.max(peaks.get(name) ?? 0, Number(peak)));
    for (const task of readdirSync(`/proc/${pid}/task`)) {
      const children = readFileSync(`/proc/${pid}/task/${task}/children`, "utf8");
      for (const child of children.match(/\d+/g) ?? []) notePeaks(child, peaks);
    }
  } catch {
    // The process has just ended.
  }
}

export function benchCampaignReplay(): Promise<void> {
  const files = [
    { path: "window.v", text: DESIGN },
    { path: "campaign.yaml", text: CAMPAIGN },
  ];
  return inScratch(files, async (cwd) => {
    await writeDump(join(cwd, "run.vcd"));
    const peaks = new Map<string, number>();
    const child = execa(process.execPath, [CLI, "inject", "campaign.yaml", "--json"], { cwd });
    const timer = setInterval(() => notePeaks(String(child.pid), peaks), POLL_MILLISECONDS);
    const { stdout, durationMs } = await child.finally(() => clearInterval(timer));
    const { cycles, injections } = JSON.parse(stdout);
    show(
      `A campaign on a VCD of 1 GB: ${cycles} cycles and ${injections} faults in ${Math.round(durationMs / 1000)} s`,
      ["process", "peak MB"],
      [...peaks].map(([name, kilobytes]) => [
        name,
        against((kilobytes / 1024).toFixed(0), kilobytes / 1024 <= MOST_MEGABYTES),
      ]),
    );
  });
}
