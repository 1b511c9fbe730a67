import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { XMLParser } from "fast-xml-parser";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { generate, instantiate, listBlocks } from "../../index.js";
import { FIRMWARE, filesIn, ROOT, scratch } from "../support/index.js";

const SCHEMAS = process.env.CEDGEN_SCHEMAS;

async function generated(block, params, name = "m") {
  const out = scratch();
  const instance = instantiate(block, params, name);
  await generate(instance, { out });
  return { out, instance, read: (end) => readFileSync(join(out, `${name}.${end}`), "utf8") };
}

const DESIGNS = [
  ["crc", { effort: "low", dataWidth: 1, match: true }],
  ["crc-stream", { effort: "low", mode: "check" }],
  ["misr", {}],
  ["fletcher", { pipeline: "full", lanes: 8 }],
  ["stagger", {}],
  ["stagger", { cores: 8, bus: "axi-lite", harden: true }],
  ["stagger", { cores: 3, bus: "wishbone", statistics: false }],
  ["fingerprint", { width: 8, effort: "low" }],
  ["flow-monitor", { elf: FIRMWARE }],
  ["flow-monitor", { elf: FIRMWARE, bus: "apb", shadowStack: true }],
  ["signature-monitor", { tags: true }],
  ["activity-watchdog", {}],
  ["output-gate", {}],
  ["lockstep", { copies: 3, hold: "all" }],
  ["fsm-monitor", { fsm: join(ROOT, "examples/fsm/dma.kiss2") }],
  ["pair-coupler", { recovery: true }],
  ["consistency-checker", {}],
  ["execution-checker", { multiplier: "serial" }],
  ["reuse-checker", {}],
  ["symptom-monitor", {}],
  ["access-checker", { elf: FIRMWARE }],
  ["core-guard", { elf: FIRMWARE, bus: "wishbone" }],
  ["rse", { elf: FIRMWARE }],
  ["rse", { attachment: "passive", modules: "ahbm", extension: true }],
];

it("is tried on every block", () => {
  expect(new Set(DESIGNS.map(([block]) => block))).toEqual(
    new Set(listBlocks().map(({ name }) => name)),
  );
});

// The schemas may not be redistributed. CEDGEN_SCHEMAS names a folder that has them.
describe(
  SCHEMAS ? "XML is valid against its schema" : "XML is well formed (CEDGEN_SCHEMAS is not set)",
  () => {
    const lint = (cwd, file, schema) =>
      execa(
        "xmllint",
        ["--nonet", "--noout", ...(SCHEMAS ? ["--schema", join(SCHEMAS, schema)] : []), file],
        { cwd },
      );

    it.each(DESIGNS)("%s %j", async (block, params) => {
      for (const ipxact of ["2014", "2009"]) {
        const { out, instance, read } = await generated(block, { ...params, ipxact });
        await lint(out, "m.xml", `ipxact-${ipxact}/index.xsd`);
        if (instance.slave) await lint(out, "m.svd", "CMSIS-SVD.xsd");
        const { component } = new XMLParser({ removeNSPrefix: true }).parse(read("xml"));
        expect(component.model.ports.port.map(({ name }) => name)).toEqual(
          instance.ports.map(({ name }) => name),
        );
        expect("busInterfaces" in component).toBe(
          /stream|stagger|fingerprint/.test(block) || "bus" in params,
        );
      }
    });
  },
);

it("SVD, IP-XACT and the datasheet give the published offsets", async () => {
  const { read } = await generated("stagger", {});
  const parser = new XMLParser({ removeNSPrefix: true, parseTagValue: false });
  const named = (list, name) => list.find((entry) => entry.name === name);
  const svd = parser.parse(read("svd")).device.peripherals.peripheral.registers.register;
  const xact = parser.parse(read("xml")).component.memoryMaps.memoryMap.addressBlock.register;
  expect(named(svd, "SMALLEST0")).toMatchObject({
    addressOffset: "0x30",
    resetValue: "0xFFFFFFFF",
  });
  expect(named(svd, "STATUS").fields.field[0].modifiedWriteValues).toBe("oneToClear");
  expect(named(xact, "SMALLEST0").addressOffset).toBe("'h30");
  expect(named(named(xact, "CONFIG").field, "MAXIMUM")).toMatchObject({
    bitOffset: "15",
    bitWidth: "15",
  });
  expect(read("md")).toContain("| 0x08 | CRITICAL1 | 0 | ACTIVE |");
});

it.each(DESIGNS)(
  "the datasheet of %s %j has an instantiation that compiles, and a diagram",
  async (block, params) => {
    const { out, instance, read } = await generated(block, params);
    const [, usage, diagram] = read("md").match(/```verilog\n(.*?)```.*```text\n(.*?)```/s);
    const wires = instance.ports.map(({ name, width }) => `wire [${width - 1}:0] ${name};`);
    writeFileSync(join(out, "user.v"), `module user;\n${wires.join("\n")}\n${usage}endmodule\n`);
    const { stderr } = await execa("iverilog", ["-Wall", "-o", "user.vvp", "-f", "m.f", "user.v"], {
      cwd: out,
    });
    expect(stderr).toBe("");
    for (const { name } of instance.ports.slice(2)) expect(diagram).toContain(name);
  },
);

it.each([
  ["gcc", "-std=c99", "-xc"],
  ["c++", "-std=c++11", "-xc++"],
])(
  "the C header compiles without a warning under %s %s, and its driver works",
  async (compiler, ...flags) => {
    const { out } = await generated("stagger", { cores: 3, harden: true });
    const program = `#include "m.h"
    int main(void) {
      static uint32_t r[64];
      uintptr_t base = (uintptr_t)r;
      if (m_links_joined_set(base, 4) != M_ERROR_RANGE || m_links_joined_set(base, 1) || r[M_LINKS_OFFSET / 4] != 1) return 1;
      if (m_start(base, 20, 22) != M_ERROR_RANGE || m_start(base, 40000, 0) != M_ERROR_RANGE || r[0]) return 2;
      if (m_start(base, 10, 100) || r[0] != 0xC032000Au) return 3;
      if (m_config_minimum_set(base, 11) || r[0] != 0x4032000Bu || m_config_maximum_get(base) != 100) return 4;
      if (m_links_joined_set(base, 2) != M_ERROR_LOCKED) return 5;
      if (m_enter(base, 3) != M_ERROR_RANGE || m_enter(base, 2) || r[3] != 1 || m_leave(base, 2) || r[3]) return 6;
      r[M_STATUS_OFFSET / 4] = 7;
      return m_status_overrun_clear(base) || r[M_STATUS_OFFSET / 4] != 2 ? 7 : 0;
    }\n`;
    writeFileSync(join(out, "main.c"), program);
    const strict = ["-Wall", "-Wextra", "-Wconversion", "-pedantic", "-Werror", "-ffreestanding"];
    await execa(compiler, [...flags, ...strict, "-o", "main", "main.c"], { cwd: out });
    expect((await execa("./main", { cwd: out, reject: false })).exitCode).toBe(0);
  },
);

it.each(DESIGNS.filter(([block, params]) => instantiate(block, params).slave))(
  "the C headers of %s %j compile without a warning",
  async (block, params) => {
    const { out } = await generated(block, params);
    const headers = filesIn(out).filter((name) => name.endsWith(".h"));
    writeFileSync(join(out, "main.c"), headers.map((name) => `#include "${name}"\n`).join(""));
    const flags = ["-std=c99", "-Wall", "-Wextra", "-Wconversion", "-pedantic", "-c", "main.c"];
    expect((await execa("gcc", flags, { cwd: out })).stderr).toBe("");
  },
);

describe("as a FuseSoC generator", () => {
  const { command, interpreter } = parse(readFileSync(join(ROOT, "cedgen.core"), "utf8")).generators
    .cedgen;

  async function ask(parameters) {
    const text = `files_root: /somewhere\ngapi: '1.0'\nvlnv: acme:soc:top-sum:1\nparameters: ${parameters}`;
    const [input, cwd] = [join(scratch({ "in.yml": text }), "in.yml"), scratch()];
    return {
      cwd,
      ...(await execa(interpreter, [join(ROOT, command), input], { cwd, reject: false })),
    };
  }

  it("writes the sources and one core, with the name that it was given", async () => {
    const { cwd, exitCode } = await ask(
      "{ block: crc, name: 'on', params: { dataWidth: 4, effort: low } }",
    );
    const text = readFileSync(join(cwd, "on.core"), "utf8");
    expect([exitCode, text.split("\n")[0]]).toEqual([0, "CAPI=2:"]);
    expect(parse(text, { schema: "yaml-1.1" })).toMatchObject({
      name: "acme:soc:top-sum:1",
      filesets: { rtl: { files: ["on.v", "on_next.v"] } },
      targets: { default: { filesets: ["rtl"] }, lint: { toplevel: "on" } },
    });
  });

  it("explains bad input on standard error", async () => {
    const { cwd, exitCode, stderr } = await ask("{ block: crc, params: { datawidth: 4 } }");
    expect([exitCode, filesIn(cwd), stderr]).toEqual([
      2,
      [],
      expect.stringContaining("Did you mean dataWidth?"),
    ]);
  });
});
