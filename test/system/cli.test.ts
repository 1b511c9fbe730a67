import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { listBlocks } from "../../index.js";
import { cedgen, FIRMWARE, filesIn, onlyTools, ROOT, scratch } from "../support/index.js";

describe("bad input ends with status 2, names its cause and writes nothing", () => {
  it.each([
    ["genrate crc", "Did you mean generate?"],
    ["lockstep --delay 2", "Did you mean: cedgen generate lockstep?"],
    ["generate", "Name a block"],
    ["generate crx", "Did you mean crc?"],
    ["generate none.yaml", "Cannot read none.yaml: no such file"],
    ["generate crc extra", 'Unexpected argument "extra"'],
    ["generate crc --data-widht 8", "Did you mean --data-width?"],
    ["generate crc --dataWidth 8", "Did you mean --data-width?"],
    ["generate crc --preset CRC-32/ISO-HDLX", "Did you mean CRC-32/ISO-HDLC?"],
    ["generate crc --preset xmodem --init 1", "contradicts --preset CRC-16/XMODEM"],
    ["generate crc --data-width 1025", "limits are 1 and 1024"],
    ["generate crc --data-width -8", "not a whole number"],
    ["generate crc --data-width", "--data-width needs a value"],
    ["generate crc --data-width 8 --data-width 16", "given twice"],
    ["generate crc --data-width 12 --keep", "--keep needs whole bytes"],
    ["generate crc --keep=maybe", "true or false"],
    ["generate crc --width 16", "--width needs --poly"],
    ["generate crc --width 129 --poly 1", "limits are 1 and 128"],
    ["generate crc --poly 0x1021", "needs --width"],
    ["generate crc --width 8 --poly 0x1021", "does not fit --width 8"],
    ["generate crc --width 8 --poly x^9+1", "does not fit --width 8"],
    ["generate crc --poly x^999999999+1", "limit of 128"],
    ["generate crc --width 32 --poly 0xEDB88320", "use --poly-notation reversed"],
    ["generate crc --width 8 --poly 7 --init 0x100", "does not fit --width 8"],
    ["generate crc --target lut5", "not one of generic, lut4, lut6"],
    ["generate misr --width 1", "limits are 2 and 128"],
    ["generate misr --poly x^8+x", "no constant term"],
    ["generate misr --name 2fast", "no legal Verilog identifier"],
    ["generate misr --name ../up", "no legal Verilog identifier"],
    ["generate misr --name wire", "keyword"],
    ["generate misr --name logic", "keyword"],
    ["generate misr --name sum_o", "taken by a signal"],
    ["generate misr --out=", "--out needs a value"],
    ["generate fletcher --width 24", "not one of 8, 16, 32, 64"],
    ["generate fletcher --data-width 24", "whole number of 16-bit blocks"],
    ["generate fletcher --lanes 65", "The limit is 1024"],
    ["verify misr --cycles 1e9", "not a whole number"],
    ["verify misr --cycles 999999999", "limits are 1 and 500000"],
    ["area misr --device xc7 --timing", "ice40 only"],
    ["generate flow-monitor", "--elf"],
    ["generate flow-monitor --elf none.elf", "Cannot read none.elf: no such file"],
    ["generate flow-monitor --elf a.elf --no-armed", "needs a --bus"],
    ["generate flow-monitor --elf a.elf --nesting 3", "not a power of two"],
    ["replay misr --trace a.csv", "misr has no retirement inputs"],
    ["analyse", "Name an ELF"],
    ["run", "Name an ELF"],
    ["run a.elf --cores 4", "limits are 1 and 3"],
    ["compile", "Name a source"],
    ["compile srot", "nor one of the built-in workloads: arithmetic"],
    ["sum crc", "Name a FILE"],
    ["sum crc .", "Cannot read .: illegal operation on a directory"],
    ["list crc32", "Did you mean crc?"],
    ["doctor --fix", "Unknown flag"],
  ])("%s", async (args, cause) => {
    const cwd = scratch();
    const { exitCode, stdout, stderr } = await cedgen(args, { cwd });
    expect(stderr).toContain(cause);
    expect(stderr).not.toMatch(/^\s+at /m);
    expect([exitCode, stdout, filesIn(cwd)]).toEqual([2, "", []]);
  });
});

describe("the command line", () => {
  it("keeps digits past 2^53", async () => {
    const flags = "--width 64 --poly 4823603603198064275 --init 18446744073709551615";
    const { stdout } = await cedgen(
      `sum crc ${flags} --xorout 64'hFFFF_FFFF_FFFF_FFFF --refin --refout -`,
      {
        input: "123456789",
      },
    );
    expect(stdout).toBe("0x995DC9BBDF1939FA");
  });

  it("prints one document with --json, and warnings beside it", async () => {
    const args = "generate misr --width 16 --poly 0x8811 --json";
    const { stdout, stderr } = await cedgen(args, { cwd: scratch() });
    expect(JSON.parse(stdout).modules[0].folder).toBe("rtl-out/misr16_d16");
    expect(stderr).toContain("not primitive");
    expect(JSON.parse((await cedgen("list nothing --json")).stdout).status).toBe(2);
  });

  it("lists the blocks, and a block's flags and presets", async () => {
    const { blocks } = JSON.parse((await cedgen("list --json")).stdout);
    expect(blocks.map(({ name }) => name)).toEqual(
      expect.arrayContaining(["crc", "misr", "fletcher"]),
    );
    expect((await cedgen("list crc")).stdout).toMatch(/--data-width.*CRC-82\/DARC/s);
  });

  it.each(listBlocks())("has help for $name whose examples work", async ({ name, examples }) => {
    const help = await cedgen(`generate ${name} --help`);
    for (const example of examples) {
      const command = `generate ${name} ${example}`;
      expect(help.stdout).toContain(command);
      const cwd = scratch({
        "firmware.elf": readFileSync(FIRMWARE),
        "machine.kiss2": readFileSync(`${ROOT}/examples/fsm/dma.kiss2`),
      });
      expect(await cedgen(command, { cwd })).toMatchObject({ exitCode: 0, stderr: "" });
    }
  });

  it("tells which tools are missing, and how to get them", async () => {
    const { stdout } = await cedgen("doctor --json", { env: onlyTools("iverilog", "vvp") });
    const { tools, advice, yosys } = JSON.parse(stdout);
    expect(tools.filter(({ found }) => found).map(({ name }) => name)).toEqual(["iverilog", "vvp"]);
    expect(advice).toMatch(/apt-get install verilator .*yosys/);
    expect(yosys.source).toBe("embedded");
  });

  it("fails when it cannot install what is missing", async () => {
    const { exitCode, stderr } = await cedgen("doctor --install", { env: onlyTools() });
    expect([exitCode, stderr]).toEqual([3, expect.stringContaining("apt-get install verilator")]);
  });
});
