import { expect, it } from "vitest";
import { BLOCKS } from "../../generators/registry.js";

it("every block declares an oracle, since verify would pass one that has no claims", () => {
  expect(BLOCKS.filter(({ oracle }) => !oracle).map(({ name }) => name)).toEqual([]);
});
