import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { inject, readCampaign } from "../../index.js";
import { ROOT, scratch } from "./index.js";

export const EXAMPLES = join(ROOT, "examples/campaigns");
export const RESULT_FILES = ["report.html", "results.csv", "results.json"];

/** A sum over a memory with parity, which is read and written seldom. */
export const VAULT = `
module vault (input clk, input rst_n, output valid, output reg [3:0] sum, output reg error,
              output done);
  reg [10:0] step;
  reg [4:0] words[0:7];
  wire [4:0] word = words[step[8:6]];
  always @(posedge clk) begin
    step <= step + 1;
    if (step[5:0] == 0) begin
      sum <= sum + word[3:0] + 1;
      if (^word) error <= 1;
    end
    if (step[6:0] == 77) words[sum[2:0]] <= {^sum, sum};
    if (!rst_n) {step, sum, error} <= 0;
  end
  assign valid = step[7:0] == 255;
  assign done = step == 1500;
endmodule`;

const USUAL = { files: ["dut.v"], clock: "clk", reset: { port: "rst_n", active: "low" } };

export const VAULT_KEYS = {
  ...{ top: "vault", outputs: ["sum"], valid: "valid", alarms: ["error"], done: "done" },
  cycles: 2000,
};

/** A folder with dut.v and c.yaml, and the latter's path. */
export function campaignOn(verilog, keys, files = {}) {
  const text = JSON.stringify({ ...USUAL, ...keys });
  return join(scratch({ "dut.v": verilog, "c.yaml": text, ...files }), "c.yaml");
}

export function resultsIn(out) {
  return RESULT_FILES.map((name) => readFileSync(join(out, name), "utf8"));
}

/** The results, with the rows of results.csv, and every warning that is not about the workload. */
export async function injected(path, options = {}) {
  const out = options.out ?? scratch();
  const warnings = [];
  const onWarning = (warning) => warnings.push(warning);
  const results = await inject(await readCampaign(path), { ...options, out, onWarning });
  const isAboutWorkload = (warning) =>
    results.caveats.some(({ kind, text }) => kind !== "idleOutputs" && warning.startsWith(text));
  return {
    ...results,
    out,
    warnings: warnings.filter((warning) => !isAboutWorkload(warning)),
    rows: parse(resultsIn(out)[1], { columns: true }),
  };
}
