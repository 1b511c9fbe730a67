import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, it } from "vitest";
import { filesIn, ROOT, scratch } from "../support/index.js";

it("packs all that the command and the library need", async () => {
  const cwd = scratch();
  const list = await execa("npm", ["pack", "--dry-run", "--json", "--ignore-scripts"], {
    cwd: ROOT,
  });
  const paths = JSON.parse(list.stdout)[0].files.map(({ path }) => path);
  await execa("tar", ["-cf", join(cwd, "packed.tar"), ...paths], { cwd: ROOT });
  await execa("tar", ["-xf", "packed.tar"], { cwd });
  symlinkSync(join(ROOT, "node_modules"), join(cwd, "node_modules"));

  await execa("node", ["dist/cli/main.js", "generate", "crc", "--name", "c", "--out", "out"], {
    cwd,
  });
  expect(filesIn(join(cwd, "out"))).toEqual([
    "c.core",
    "c.f",
    "c.json",
    "c.md",
    "c.v",
    "c.xml",
    "c_next.v",
    "c_properties.sva",
  ]);
  const program = `import { instantiate, render } from "cedgen";
    console.log(render(instantiate("fletcher"))[0].path)`;
  const { stdout } = await execa("node", ["--input-type=module", "-e", program], { cwd });
  expect(stdout).toBe("fletcher32_d16.v");
});
