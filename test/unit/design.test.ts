import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { InputError, readDesign } from "../../index.js";
import { scratch } from "../support/index.js";

const YAML = `# Prüfsumme
blocks:
  - block: crc
    name: wide
    params:
      width: 64
      poly: 0x42F0_E1EB_A9EA_3693
      init: 18446744073709551615
      xorout: 64'hFFFFFFFFFFFFFFFE
      refin: true
`;

const JSON_TEXT = `{\n\t"blocks": [{"block": "crc", "name": "wide", "params": {"width": 64,
\t"poly": 4823603603198064275, "init": 18446744073709551615, "xorout": "0xFFFFFFFFFFFFFFFE",
\t"refin": true}}]\n}`;

function read(content) {
  return readDesign(join(scratch({ "my design.yaml": content }), "my design.yaml"));
}

describe("a design file", () => {
  const utf16 = (text) => Buffer.from(text, "utf16le");

  it.each([
    ["YAML", YAML],
    ["JSON", JSON_TEXT],
    ["UTF-8 with a byte-order mark", `\ufeff${JSON_TEXT}`],
    ["CRLF", YAML.replaceAll("\n", "\r\n")],
    ["UTF-16LE", utf16(`\ufeff${YAML.replaceAll("\n", "\r\n")}`)],
    ["UTF-16BE", utf16(`\ufeff${YAML}`).swap16()],
    ["UTF-16 with no mark", utf16(JSON_TEXT)],
    ["Latin-1", Buffer.from(YAML, "latin1")],
  ])("keeps every digit as %s", async (_, content) => {
    const [{ module, parameters }] = await read(content);
    expect({ module, ...parameters }).toMatchObject({
      module: "wide",
      poly: "0x42F0E1EBA9EA3693",
      init: "0xFFFFFFFFFFFFFFFF",
      xorout: "0xFFFFFFFFFFFFFFFE",
      refin: true,
    });
  });

  it.each([
    ["", "needs blocks"],
    ["block: crc", "Did you mean blocks?"],
    ["blocks: [{name: a}]", "block 1: block is missing"],
    ["blocks: [{block: crc, params: {data-width: 8}}]", "Did you mean dataWidth?"],
    ["blocks: [{block: crc, params: {dataWidth: }}]", "dataWidth needs a value"],
    ["blocks: [{block: crc, params: {dataWidth: [8, 16]}}]", "dataWidth needs one number"],
    [
      "blocks: [{block: misr}, {block: crc, params: {dataWidth: 0}}]",
      "block 2: dataWidth 0 is out",
    ],
    ["blocks: [{block: crc, params: {keep: true, keep: false}}]", "must be unique at line 1"],
    ["blocks: [{block: crc, name: a}, {block: misr, name: A}]", "Two modules are named A"],
    ['blocks: [{block: crc, name: "a\\n`include"}]', "no legal Verilog identifier"],
    ["blocks: [{block: crc", "line 1"],
    ["blocks: [*nowhere]", "nowhere"],
    ["formatVersion: 2\nblocks: [{block: crc}]", "This cedgen reads 1"],
    [`blocks: [${"{block: crc},".repeat(257)}]`, "limit of 256"],
    ["#".repeat(2 ** 20 + 1), "limit of 1 MiB"],
  ])("is refused by name, case %#", async (content, cause) => {
    const error = await read(content).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toContain(cause);
    expect(error.message).toContain("my design.yaml");
  });
});
