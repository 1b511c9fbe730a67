/** Installs the package outside the checkout, as users do. Needs the npm registry. */

import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { execa } from "execa";
import { PACKAGE_ROOT } from "../base/package.js";
import { inScratch } from "../system/files.js";
import { against, type Row, show } from "./section.js";

function installRow(label: string, source: (cwd: string) => Promise<string>): Promise<Row> {
  return inScratch([{ path: "package.json", text: "{}" }], async (cwd) => {
    await execa("npm", ["install", "--no-audit", "--no-fund", await source(cwd)], { cwd });
    await execa(join(cwd, "node_modules/.bin/cedgen"), ["generate", "crc", "--name", "c"], { cwd });
    return [label, against("generates", existsSync(join(cwd, "rtl-out/c/c.v")))];
  });
}

export async function benchInstall(): Promise<void> {
  const packed = await installRow("npm pack", async (cwd) => {
    const { stdout } = await execa("npm", ["pack", "--json", fileURLToPath(PACKAGE_ROOT)], { cwd });
    return `./${JSON.parse(stdout)[0].filename}`;
  });
  const cloned = await installRow(
    "git URL",
    async () => `git+${PACKAGE_ROOT.href.replace(/\/$/, "")}`,
  );
  show("Installed outside the checkout", ["from", "result"], [packed, cloned]);
}
