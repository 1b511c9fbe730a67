import { z } from "zod";
import { describeParams, toggle } from "../base/params.js";
import { findYosys } from "../synth/yosys.js";
import { cacheFolder } from "../system/cache.js";
import { installAdvice, installTools, surveyTools, type ToolStatus } from "../system/install.js";
import {
  checkFlags,
  type Declare,
  declareFlags,
  operandsOf,
  type Report,
  table,
} from "./command.js";

const flags = describeParams(
  z.object({
    install: toggle("Install the missing tools with apt (Debian only); asks first on a terminal"),
    tests: toggle("Include the tools that only npm run test:full needs"),
  }),
);

function missingOf(tools: readonly ToolStatus[]): ToolStatus[] {
  return tools.filter(({ version }) => version === undefined);
}

async function doctor(install: boolean, tests: boolean): Promise<Report> {
  let tools = await surveyTools({ tests });
  if (install && missingOf(tools).length > 0) {
    await installTools(missingOf(tools));
    tools = await surveyTools({ tests });
  }
  const missing = missingOf(tools);
  const yosys = await findYosys();
  const rows = tools.map((tool) => [
    tool.command,
    tool.version ?? `missing: needed for ${tool.neededFor}`,
  ]);
  if (yosys.source === "embedded") rows.push(["embedded", yosys.version]);
  const advice =
    missing.length > 0
      ? `cedgen doctor --install installs the rest.\n${installAdvice(missing)}`
      : undefined;
  const found = tools.map(({ command, version, neededFor }) => ({
    name: command,
    found: version !== undefined,
    version,
    neededFor,
  }));
  return {
    document: { tools: found, yosys, cache: cacheFolder(), advice },
    text: [table([...rows, ["cache", cacheFolder()]]), ...(advice ? ["", advice] : [])].join("\n"),
    status: install && missing.length > 0 ? 3 : 0,
  };
}

export const declare: Declare = (cli, print, words) =>
  declareFlags(cli, flags, "Flags:")
    .usage("$0 doctor [--install]\n\nList the tools that were found, and how to install the rest")
    .example("$0 doctor --install", "")
    .command("$0", false, {}, async (parsed) => {
      checkFlags(words, flags);
      operandsOf(parsed, 1, 0);
      print(await doctor(parsed.install === true, parsed.tests === true));
    });
