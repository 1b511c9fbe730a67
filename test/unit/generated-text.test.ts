import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { tidy } from "../../generators/contract/verilog.js";
import { generate, instantiate, packageFiles, render } from "../../index.js";
import { FIRMWARE, ROOT, scratch } from "../support/index.js";

describe("a user's name in a comment", () => {
  const PRAGMA = /\/\/\s*(verilator|synopsys|synthesis|pragma)/i;

  it.each(["verilator_mode", "Verilator", "synopsys translate_off", "synthesis", "pragma"])(
    "%s starts no line, wherever the comment is broken",
    (name) => {
      for (let before = 0; before < 60; before++) {
        const comment = `// ${"a ".repeat(before)}${name} is stored here`;
        for (const line of [`  ${comment}`, `  wire x;  ${comment}`]) {
          expect(tidy(line)).not.toMatch(PRAGMA);
          expect(tidy(line)).toContain(name.split(" ")[0]);
        }
      }
    },
  );
});

it("a decimal polynomial gets a warning that names the hexadecimal one", () => {
  const warningsFor = (poly) => instantiate("crc", { width: 16, poly }).warnings;
  expect(warningsFor("1021")).toEqual([
    expect.stringMatching(/decimal, which is 0x3FD.*write 0x1021/),
  ]);
  expect(() => warningsFor("8408")).toThrow("write 0x8408");
  for (const meant of ["0x1021", "4129", 0x3fd]) expect(warningsFor(meant)).toEqual([]);
});

it("a table with room for many more blocks takes little more Verilog", () => {
  const sizeOf = (params) =>
    render(instantiate("flow-monitor", { elf: FIRMWARE, ...params })).reduce(
      (sum, { text }) => sum + text.length,
      0,
    );
  expect(sizeOf({ blocks: 16_384 })).toBeLessThan(1.1 * sizeOf({}));
});

it.each([{ mayTrap: "0..0x100000000" }, { mayLoop: "0..0x80000000,0x80000000..0x100000000" }])(
  "a symptom monitor with %j is refused",
  (params) => expect(() => instantiate("symptom-monitor", params)).toThrow("covers every address"),
);

it("a block cannot have the name of a module that another block wraps", async () => {
  const wrapper = instantiate("lockstep", { module: join(ROOT, "examples/lockstep/summer.v") });
  const design = [wrapper, instantiate("misr", {}, "summer")];
  await expect(generate(design, { out: scratch() })).rejects.toThrow(
    "summer is a module of your own",
  );
});

describe("IP-XACT names only logical ports that its bus definition has", () => {
  // From Arm's APB4_rtl r0p0_0, AXI4_rtl r0p0_0 and AXI4Stream_rtl r0p0_1, and Kactus2's wishbone.absDef b4.
  const DEFINED = {
    apb: "PADDR PSELx PENABLE PWRITE PRDATA PWDATA PPROT PSTRB PREADY PSLVERR",
    "axi-lite":
      "AWADDR AWVALID AWREADY WDATA WSTRB WVALID WREADY BRESP BVALID BREADY ARADDR ARVALID ARREADY RDATA RRESP RVALID RREADY",
    wishbone: "ack adr cyc dat_sm dat_ms err rty sel stb we stall lock",
    stream: "TVALID TREADY TDATA TSTRB TKEEP TLAST TID TDEST TUSER",
  };

  function logicalPorts(instance) {
    const { text } = packageFiles(instance, []).find(({ path }) => path.endsWith(".xml"));
    return [...text.matchAll(/logicalPort>\s*<\w+:name>(\w+)/g)].map(([, name]) => name);
  }

  it.each(Object.keys(DEFINED))("for %s", (bus) => {
    const instance = bus === "stream" ? instantiate("crc-stream") : instantiate("stagger", { bus });
    const ports = logicalPorts(instance);
    expect(ports.length).toBeGreaterThan(4);
    expect(DEFINED[bus].split(" ")).toEqual(expect.arrayContaining(ports));
  });

  it("and keeps Vivado's PSEL in the 2009 edition", () => {
    expect(logicalPorts(instantiate("stagger", { ipxact: "2009" }))).toContain("PSEL");
  });
});
