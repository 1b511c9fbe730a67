import { describe, expect, it } from "vitest";
import { compileTemplate } from "../../generators/contract/templates.js";
import { listBlocks, packageFiles, render } from "../../index.js";
import { gridOf } from "../support/grid.js";

describe("a template that reads a missing field fails", () => {
  it.each([
    "{{wdith}}",
    "{{#if wdith}}x{{/if}}",
    "{{#unless wdith}}x{{/unless}}",
    "{{#each wdith}}x{{/each}}",
    "{{range wdith}}",
    "{{#each lanes}}{{../wdith}}{{/each}}",
    "{{#each lanes}}{{#if wdith}}x{{/if}}{{/each}}",
    "{{bus.wdith}}",
  ])("%s", (source) => {
    const view = { width: 8, lanes: [{ width: 8 }], bus: { width: 8 } };
    expect(() => compileTemplate(source)(view)).toThrow("wdith");
    expect(() => compileTemplate(source.replace("wdith", "width"))(view)).not.toThrow();
  });

  it("and so does one that prints what is not text or a number", () => {
    for (const width of [undefined, false, Number.NaN, {}]) {
      expect(() => compileTemplate("{{width}}")({ width })).toThrow('"width"');
    }
  });
});

it.each(listBlocks().map(({ name }) => name))("%s renders across its parameters", (name) => {
  for (const { instance } of gridOf(name, 8)) {
    for (const { path, text } of [...render(instance), ...packageFiles(instance, [])]) {
      expect(text, path).not.toMatch(/\bNaN\b|\[object |[^a-z ]undefined/);
    }
  }
});
