import { join } from "node:path";
import { execa } from "execa";
import { expect, it } from "vitest";
import { instantiate } from "../../index.js";
import { ROOT, scratch } from "../support/index.js";

const PROGRAM = `import { instantiate } from ${JSON.stringify(join(ROOT, "dist/index.js"))};
const misr = instantiate("misr", { width: 16 });
export const width: number = misr.param("width");
export const poly: bigint = misr.param("poly");
// @ts-expect-error The width is a number.
export const text: string = misr.param("width");
// @ts-expect-error A MISR has no such parameter.
misr.param("cores");
// @ts-expect-error Nor can it be given one.
instantiate("misr", { cores: 2 });
export const mixed = [misr];
mixed.push(instantiate("stagger"));
`;

it("an instance keeps its block's parameters and their types", async () => {
  const misr = instantiate("misr", { width: 16, poly: "0x0291" });
  expect([misr.param("width"), misr.param("poly")]).toEqual([16, 0x291n]);
  const cwd = scratch({ "program.mts": PROGRAM });
  const flags = "--strict --noEmit --skipLibCheck --module nodenext program.mts".split(" ");
  const tsc = join(ROOT, "node_modules/.bin/tsc");
  expect((await execa(tsc, flags, { cwd, reject: false })).stdout).toBe("");
});
