import { expect, it } from "vitest";
import { synchroniserView } from "../../../generators/parts/synchroniser.js";
import { runPart } from "../../support/parts.js";

/** Each argument has a digit for each step. A clear comes before them. */
async function run({ clearsAsynchronously = false, enable = "" }, bits, clears, enables = "") {
  const steps = [...bits].map((bit, i) => ({
    ...{ bit_i: +bit, clear_i: clears[i] === "1", enable_i: enables[i] === "1" },
  }));
  const seen = await runPart({
    body: `{{> synchroniser domain name="bit_q" input="bit_i" ${enable}}}\nassign bit_o = bit_q[1];`,
    view: { domain: synchroniserView({ clock: "clk_i", clear: "clear_i", clearsAsynchronously }) },
    ...{ inputs: { bit_i: 1, clear_i: 1, enable_i: 1 }, outputs: { bit_o: 1 } },
    steps: [{ clear_i: 1 }, ...steps],
  });
  return seen.slice(1).reduce((text, { bit_o }) => text + bit_o, "");
}

it("delays its input by two clocks", async () => {
  expect(await run({}, "10110000", "")).toBe("00101100");
});

it("clears both stages, at the clock or at once", async () => {
  expect(await run({}, "1111111", "0001000")).toBe("0011001");
  expect(await run({ clearsAsynchronously: true }, "1111111", "0001000")).toBe("0010001");
});

it("holds while it is not enabled", async () => {
  expect(await run({ enable: 'enable="enable_i"' }, "1000000", "", "1001001")).toBe("0000111");
});
