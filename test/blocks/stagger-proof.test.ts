import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { instantiate, render } from "../../index.js";
import { findYosys, runYosys } from "../../synth/yosys.js";
import { inScratch } from "../../system/files.js";

const PROPERTIES = readFileSync(new URL("stagger-properties.sv", import.meta.url), "utf8");

async function yosysSays(text, commands, defines = "") {
  const script = `read_verilog -sv -formal ${defines} m.sv; prep -top m; memory; opt -fast; dffunmap
    tee -o log.txt ${commands}`;
  const yosys = await findYosys();
  return inScratch([{ path: "m.sv", text }], (cwd) =>
    runYosys(yosys, cwd, { script, result: "log.txt" }),
  );
}

describe("the minimum distance of two cores", () => {
  const [{ text }] = render(instantiate("stagger", { lanes: 2, slip: 3, statistics: false }, "m"));
  const monitored = text.replace("endmodule", () => `${PROPERTIES}endmodule`);
  const DEFINES = "-DLANES=2 -DSLIP=3";

  it("is proved by induction", async () => {
    const command = "sat -tempinduct -prove-asserts -set-assumes -maxsteps 3";
    expect(await yosysSays(monitored, command, `${DEFINES} -DLEMMAS`)).toContain(
      "Induction step proven: SUCCESS!",
    );
  });

  it("has a counterexample from reset once the margin leaves out the slip", async () => {
    const unsafe = monitored.replace("Margin = 16'd5", "Margin = 16'd2");
    expect(unsafe).not.toBe(monitored);
    const command = "sat -seq 12 -prove-asserts -set-assumes";
    expect(await yosysSays(unsafe, command, DEFINES)).toContain("model found: FAIL!");
  });
});

it.each([
  ["axi-lite", 0],
  ["apb", 1],
])("on %s, %d outputs depend on an input within the cycle", async (bus, count) => {
  const [{ text }] = render(instantiate("stagger", { bus }, "m"));
  const log = await yosysSays(text, "select -count i:* %co*:-$dff o:* %i");
  expect(log.trim()).toBe(`${count} objects.`);
});
